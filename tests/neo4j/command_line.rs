use std::io::{Seek, Write};
use std::process::Command;

use crate::answers::graph;
use crate::scratch::{self, Scratch};

/// Exit status, standard output and standard error.
fn pathcomb(command: &str, password: &str, rest: &[&str]) -> (i32, String, String) {
    with_input(command, password, rest, "")
}

fn with_input(command: &str, password: &str, rest: &[&str], input: &str) -> (i32, String, String) {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input.as_bytes()).and_then(|()| file.rewind()).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_pathcomb"))
        .args([command, &scratch::url(), "--database", scratch::DATABASE, "--user", "neo4j"])
        .args(["--name-property", "name"])
        .args(rest)
        .env("NEO4J_PASSWORD", password)
        .stdin(file)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_bolt_url_is_a_graph() {
    let scratch = Scratch::new();
    scratch.store(&graph("ann KNOWS bob\nbob KNOWS cat\ncat LIKES ann\n"));
    scratch.run("MATCH (n {name: 'bob'}) SET n:Person");
    let run = |command, rest: &[&str]| pathcomb(command, &scratch::password(), rest);
    let success = |output: &str| (0, output.to_owned(), String::new());
    assert_eq!(run("query", &["-e", "S -> KNOWS+", "--count"]), success("3\n"));
    assert_eq!(run("query", &["-e", "S -> KNOWS LIKES"]), success("bob\tann\n"));
    assert_eq!(
        run("query", &["-e", "S -> KNOWS+", "--from", "bob", "--ends-label", "Person"]),
        success("bob\tcat\n")
    );
    assert_eq!(run("query", &["-e", "S -> KNOWS+", "--to", "bob"]), success("ann\tbob\n"));
    assert_eq!(run("cypher", &["MATCH (p:Person) RETURN p.name"]), success("p.name\nbob\n"));
    let (_, path, _) = run("paths", &["-e", "S -> KNOWS{2}", "--from", "ann", "--format", "jsonl"]);
    let path: serde_json::Value = serde_json::from_str(&path).unwrap();
    assert_eq!(path["vertices"], serde_json::json!(["ann", "bob", "cat"]));

    assert!(run("query", &["-e", "S -> LIKE"]).2.contains("`LIKES`"));
    let (status, _, message) =
        run("query", &["-e", "S -> KNOWS", "--from", "ann", "--ends-label", "Person"]);
    assert!(status == 2 && message.contains("`ann`"), "{message}");
    let (status, _, message) = pathcomb("query", "a-wrong-one", &["-e", "S -> KNOWS"]);
    assert!(
        status == 1 && message.contains("password") && !message.contains("a-wrong-one"),
        "{message}"
    );
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn watching_keeps_nodes_apart_that_share_a_name() {
    let scratch = Scratch::new();
    let ids = scratch.run(
        "CREATE ({name: 'ann'})-[:p]->(one {name: 'bob'}), (two {name: 'bob'})-[:p]->({name: 'cat'}) \
         RETURN id(one) AS one, id(two) AS two",
    );
    let [one, two] = ["one", "two"].map(|key| ids[0].get::<i64>(key).unwrap());
    let later = format!("bob ({})", one.max(two));
    let [one, two] = if one < two { ["bob", &later] } else { [&later, "bob"] };
    let change = format!("+\t{one}\t{two}\tp\n");
    for ends in [&["--from", "ann"][..], &[]] {
        let arguments = [&["-e", "S -> p p p"], ends].concat();
        let (status, output, _) = with_input("watch", &scratch::password(), &arguments, &change);
        assert_eq!((status, output.as_str()), (0, "\n+\tann\tcat\n\n"));
    }
    let arguments = ["-e", "S -> p+", "--from", "ann"];
    assert_eq!(pathcomb("watch", &scratch::password(), &arguments).1, format!("+\tann\t{one}\n\n"));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn an_element_id_is_a_source() {
    let scratch = Scratch::new();
    scratch.store(&graph("ann p bob\n"));
    let id: String =
        scratch.run("MATCH (n {name: 'ann'}) RETURN elementId(n) AS id")[0].get("id").unwrap();
    let ended = pathcomb("query", &scratch::password(), &["-e", "S -> p", "--from", &id]);
    assert_eq!(ended, (0, "ann\tbob\n".to_owned(), String::new()));
}
