use std::path::Path;
use std::process::Command;

/// The exit status, standard output and standard error of a command on the sample family.
fn pathcomb(command: &str, options: &str) -> (i32, String, String) {
    on_file(Path::new("examples/data/family.csv"), command, options)
}

fn on_file(graph: &Path, command: &str, options: &str) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_pathcomb"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .arg(command)
        .arg(graph)
        .args(options.split_whitespace())
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn a_path_prints_as_text_or_as_json() {
    let options = "examples/data/cousins.txt --from ann --to bob --limit 1";
    assert_eq!(pathcomb("paths", options).1, "ann -parent-> carl <-parent- bob\n");
    let edges =
        r#"[{"label": "parent", "backward": false}, {"label": "parent", "backward": true}]"#;
    assert_eq!(
        pathcomb("paths", &format!("{options} --format jsonl")).1,
        format!("{{\"vertices\": [\"ann\", \"carl\", \"bob\"], \"edges\": {edges}}}\n")
    );
    let empty = pathcomb("paths", "-e S->eps --from ann --format jsonl").1;
    assert_eq!(empty, "{\"vertices\": [\"ann\"], \"edges\": []}\n");
}

#[test]
fn ten_paths_print_unless_limit_or_length_say_otherwise() {
    let count = |options| pathcomb("paths", &format!("-e S->(_|^_)+ {options}")).1.lines().count();
    assert_eq!([count(""), count("--limit 0"), count("--limit 99 --max-length 1")], [10, 0, 12]);
}

#[test]
fn a_timeout_while_printing_has_status_3() {
    let (status, _, message) =
        pathcomb("paths", "-e S->(_|^_)+ --limit 999999999999 --timeout 0.2");
    assert_eq!(status, 3, "{message}");
}

#[test]
fn an_engine_without_derivations_is_refused() {
    for command in ["paths", "forest"] {
        let (status, output, message) = pathcomb(command, "-e S->parent --engine matrix");
        assert_eq!((status, output.as_str()), (2, ""));
        assert!(message.contains("only pairs"), "{message}");
    }
}

#[test]
fn the_forest_prints_as_dot_with_statistics_apart() {
    let (status, output, stats) =
        pathcomb("forest", "examples/data/cousins.txt --from ann --stats");
    assert_eq!(status, 0);
    assert!(output.starts_with("digraph") && output.contains(r"Cousins\n(ann, dora)"), "{output}");
    let stats: serde_json::Value = serde_json::from_str(&stats).unwrap();
    assert_eq!((&stats["engine"], &stats["pairs"]), (&"gll".into(), &3.into()));
}

#[test]
fn stopping_at_ten_is_said_only_if_more_exist_and_no_limit_was_given() {
    let message = |options| pathcomb("paths", options).2;
    assert!(message("-e S->(_|^_)+").contains("more than 10 paths"));
    assert_eq!(message("-e S->(_|^_)+ --limit 10"), "");
    let exactly_ten = pathcomb("paths", "-e S->(_|^_)+ --from ann --to ann --shortest 10");
    assert_eq!((exactly_ten.1.lines().count(), exactly_ten.2.as_str()), (10, ""));
}

#[test]
fn a_witness_is_a_further_column_or_the_key_path() {
    let options = "-e S->parent --from ann --witness";
    assert_eq!(pathcomb("query", options).1, "ann\tcarl\tann -parent-> carl\n");
    assert_eq!(
        pathcomb("query", &format!("{options} --format csv")).1,
        "ann,carl,ann -parent-> carl\n"
    );
    let json = |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap();
    let path = json(pathcomb("paths", "-e S->parent --from ann --format jsonl").1);
    let expected = serde_json::json!({"from": "ann", "to": "carl", "path": path});
    assert_eq!(json(pathcomb("query", &format!("{options} --format jsonl")).1), expected);
    assert_eq!(pathcomb("query", "-e S->parent --witness --limit 2").1.lines().count(), 2);
    assert_eq!(pathcomb("query", &format!("{options} --count")).0, 2);
}

#[test]
fn a_limited_forest_has_only_the_first_derivations() {
    let productions = |limit| {
        let options = format!("examples/data/cousins.txt --from ann --to bob --limit {limit}");
        pathcomb("forest", &options).1.matches("style=solid").count()
    };
    assert_eq!([0, 1, 2, 99].map(productions), [0, 1, 3, 3]);
}

/// `paths` from `x` to `z` by `km`, on an edge list with these rows.
fn by_km(rows: &str, options: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("roads.csv");
    std::fs::write(&file, format!("from,to,label,km\n{rows}")).unwrap();
    on_file(&file, "paths", &format!("-e S->road+ --from x --to z --weight km {options}"))
}

#[test]
fn a_column_weighs_the_paths() {
    let rows = "x,z,road,9\nx,y,road,2.5\ny,z,road,4\ny,y,road,0\nx,z,ferry,\n";
    let trails =
        "x -road-> y -road-> z\t6.5\nx -road-> y -road-> y -road-> z\t6.5\nx -road-> z\t9\n";
    assert_eq!(by_km(rows, "--mode trail").1, trails);
    assert_eq!(by_km(rows, "--mode acyclic --all-shortest").1, "x -road-> y -road-> z\t6.5\n");
    let line = by_km(rows, "--shortest 1 --format jsonl").1;
    assert_eq!(serde_json::from_str::<serde_json::Value>(&line).unwrap()["cost"], 6.5);
}

#[test]
fn a_wrong_weight_is_an_error_that_names_its_edge() {
    for (km, fault) in [
        ("", "has no `km`"),
        ("-1", "has a negative `km`, -1"),
        ("far", "has a `km` that is not a number, \"far\""),
    ] {
        let (status, output, message) =
            by_km(&format!("x,z,road,1\nx,y,road,5\ny,z,road,{km}\n"), "--limit 1");
        assert_eq!((status, output.as_str()), (2, ""), "{message}");
        assert!(message.contains(&format!("the edge y -road-> z {fault}")), "{message}");
    }
}
