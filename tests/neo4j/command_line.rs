use std::process::Command;

use crate::answers::graph;
use crate::scratch::{self, Scratch};

/// Exit status, standard output and standard error.
fn pathcomb(command: &str, password: &str, rest: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_pathcomb"))
        .args([command, &scratch::url(), "--database", scratch::DATABASE, "--user", "neo4j"])
        .args(["--name-property", "name"])
        .args(rest)
        .env("NEO4J_PASSWORD", password)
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
