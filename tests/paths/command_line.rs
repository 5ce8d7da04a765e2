use std::process::Command;

/// The exit status, standard output and standard error of a command on the sample family.
fn pathcomb(command: &str, options: &str) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_pathcomb"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args([command, "examples/data/family.csv"])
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
