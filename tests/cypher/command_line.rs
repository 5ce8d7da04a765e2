//! `pathcomb cypher`.

use std::process::Command;

use crate::common::corpus;
use crate::support::PAPER_QUERY;

const CALLS: &str = "examples/data/calls.json";

/// The exit status, standard output and standard error.
fn cypher(arguments: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_pathcomb"))
        .arg("cypher")
        .args(arguments)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[track_caller]
fn printed(arguments: &[&str]) -> String {
    let (status, output, errors) = cypher(arguments);
    assert_eq!((status, errors.as_str()), (0, ""));
    output
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn the_papers_query_prints_its_two_pairs() {
    let folder = corpus::folder().expect("the corpus is absent");
    let graph = folder.join("graphs/property/d1.json");
    assert_eq!(printed(&[graph.to_str().unwrap(), PAPER_QUERY]), "v\tto\n0\t4\n0\t5\n");
}

#[test]
fn each_format_keeps_text_as_text() {
    let query = r"MATCH (n:Entry) RETURN n, null AS `a,b`, '=1\t\u001b' AS s, [1.0, 'x'] AS l";
    let print = |format| printed(&[CALLS, query, "--format", format]);
    assert_eq!(print("tsv"), "n\ta,b\ts\tl\n1\t\t=1\\t\u{1b}\t[1.0, \"x\"]\n");
    assert_eq!(print("csv"), "n,\"a,b\",s,l\n1,,\"'=1\t\u{1b}\",\"[1.0, \"\"x\"\"]\"\n");
    let table = "n  a,b   s           l\n-  ----  ----------  ----------\n1  null  =1\\t\\u{1b}  [1.0, \"x\"]\n";
    assert_eq!(print("table"), table);
    let node = serde_json::json!({"name": "1", "labels": ["Entry"], "properties": {"id": 1, "name": "main"}});
    let row = serde_json::json!({"n": node, "a,b": null, "s": "=1\t\u{1b}", "l": [1.0, "x"]});
    assert_eq!(serde_json::from_str::<serde_json::Value>(&print("jsonl")).unwrap(), row);
}

#[test]
fn paths_and_relationships_print_as_json() {
    let query = "MATCH p = ({id: 2})<-[e]-() RETURN p, e";
    let expected = r#"{"p": {"vertices": ["2", "1"], "edges": [{"label": "call", "backward": true}]}, "e": {"from": "1", "to": "2", "label": "call", "properties": {"line": 10}}}"#;
    assert_eq!(printed(&[CALLS, query, "--format", "jsonl"]).trim_end(), expected);
}

#[test]
fn options_give_parameters_a_limit_and_a_query_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\u{feff}UNWIND $all AS x\r\nRETURN x + $end AS y;\r\n").unwrap();
    let options = ["--param", "all=[1, 2, 3]", "--param", "end=th", "--limit", "2"];
    let output =
        printed(&[&[CALLS, "--file", file.path().to_str().unwrap()], &options[..]].concat());
    assert_eq!(output, "y\n1th\n2th\n");
    assert_eq!(printed(&[CALLS, "MATCH (n:Absent) RETURN n"]), "n\n");
}

#[test]
fn the_querys_types_tell_the_columns_of_an_edge_list() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "ann knows bob\nbob likes eve\n").unwrap();
    let output =
        printed(&[file.path().to_str().unwrap(), "MATCH (a)-/ :knows :likes /->(b) RETURN a, b"]);
    assert_eq!(output, "a\tb\nann\teve\n");
}

#[test]
fn failures_have_their_exit_status_and_print_no_rows() {
    let endless = "UNWIND range(0, 9223372036854775807) AS x RETURN count(*)";
    let cases: [(&[&str], _, _); 3] = [
        (&[CALLS, "MATCH (n RETURN n"], 2, "^^^^^^"),
        (&[CALLS, "RETURN 1 / 0"], 2, "division by zero"),
        (&[CALLS, endless, "--timeout", "0.2"], 3, "time budget"),
    ];
    for (arguments, expected, message) in cases {
        let (status, output, errors) = cypher(arguments);
        assert!(status == expected && output.is_empty() && errors.contains(message), "{errors}");
    }
}

#[test]
fn errors_in_a_query_file_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("query.cypher");
    // They are found while parsing, while planning and while running.
    for query in ["RETURN\n  )", "RETURN\n  absent", "UNWIND [0] AS x RETURN\n  1 / x"] {
        std::fs::write(&file, query).unwrap();
        let (status, _, errors) = cypher(&[CALLS, "--file", file.to_str().unwrap()]);
        assert!(status == 2 && errors.contains(&format!("{}:2:3: ", file.display())), "{errors}");
    }
}
