use serde_json::{Value, json};

use crate::support::*;

const AWKWARD: [&str; 8] = [
    "a,b",
    "a;b",
    "tab\there",
    "say \"hi\"",
    "two\r\nlines",
    "back\\t",
    " Zoë 李 ",
    "a name that is longer than most",
];

/// A graph with a loop labelled `p` at each of `names`.
fn loops(names: &[&str]) -> String {
    let edges: Vec<_> =
        names.iter().map(|name| json!({"from": name, "to": name, "label": "p"})).collect();
    json!({"edges": edges}).to_string()
}

/// The pairs `(name, name)` for each of `names`, printed in `format`.
fn printed(names: &[&str], format: &str) -> String {
    query(&loops(names), "S -> p", &["--format", format]).output
}

fn csv_rows(text: &str) -> Vec<[String; 2]> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn awkward_names_come_out_intact() {
    let expected = AWKWARD.map(|name| [name; 2]);
    assert_eq!(csv_rows(&printed(&AWKWARD, "csv")), expected);
    let lines: Vec<Value> =
        printed(&AWKWARD, "jsonl").lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines, AWKWARD.map(|name| json!({"from": name, "to": name})));
    let escaped = ["a;b", r"tab\there", "say \"hi\"", r"two\r\nlines", r"back\\t"];
    assert_eq!(
        printed(&AWKWARD[1..6], "tsv"),
        escaped.map(|name| format!("{name}\t{name}\n")).concat()
    );
}

#[test]
fn one_awkward_name_among_many_plain_ones_is_still_escaped() {
    let plain: Vec<String> = (0..700).map(|number| format!("v_{number}")).collect();
    for awkward in AWKWARD[1..].iter().copied().chain(["=A1", ""]) {
        let mut names: Vec<&str> = plain.iter().map(String::as_str).collect();
        names.insert(400, awkward);
        let lines = |format, line: fn(&String) -> String| {
            let mut lines: Vec<String> = plain.iter().map(line).collect();
            // Beside a second awkward name, it surely takes the way that escapes.
            lines.insert(
                400,
                printed(&[awkward, "a,b"], format).replace(&printed(&["a,b"], format), ""),
            );
            assert_eq!(printed(&names, format), lines.concat(), "{awkward:?} as {format}");
        };
        lines("tsv", |name| format!("{name}\t{name}\n"));
        lines("csv", |name| format!("{name},{name}\n"));
        lines("jsonl", |name| format!("{{\"from\": \"{name}\", \"to\": \"{name}\"}}\n"));
    }
}

#[test]
fn csv_keeps_formulas_as_text_and_numbers_as_numbers() {
    let names = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "-inf", "-5", "-1.5e3", "a=b"];
    let found: Vec<_> = csv_rows(&printed(&names, "csv")).into_iter().map(|[_, to]| to).collect();
    assert_eq!(found[..7], names.map(|name| format!("'{name}"))[..7]);
    assert_eq!(found[7..], names[7..]);
}

#[test]
fn a_long_answer_is_whole_and_in_order() {
    let line = |from| (1..=300).map(move |to| format!("{from}\t{to}\n"));
    query(&star(300), "S -> p ^p", &[])
        .assert_prints(&(1..=300).flat_map(line).collect::<String>());
}

#[test]
fn stats_are_the_last_line_on_standard_error() {
    let ended =
        query(&star(3), "S -> p ^p | absent", &["--stats", "--limit", "1", "--engine", "gll"]);
    let stats: Value = ended.messages.lines().last().unwrap().parse().unwrap();
    assert_eq!(
        (&stats["engine"], &stats["pairs"], &*ended.output),
        (&json!("gll"), &json!(9), "1\t1\n")
    );
    assert!(
        stats["load_seconds"].as_f64() > Some(0.0) && stats["solve_seconds"].as_f64() > Some(0.0)
    );
    assert!(stats["peak_memory_bytes"].as_u64() > Some(1 << 20));
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    for arguments in [&["--help"][..], &["query", "--help"], &["explain", "-h"]] {
        let ended = run(arguments, "");
        assert!(ended.status == Some(0) && ended.output.contains("Example"), "{ended:?}");
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(&["completions", shell], "").output.contains("max-memory"));
    }
}

#[test]
fn awkward_names_come_out_intact_from_paths_and_cypher() {
    let graph = loops(&AWKWARD);
    let paths = run(&["paths", "-", "-e", "S -> p", "--format", "jsonl"], &graph).output;
    let paths: Vec<Value> = paths.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(paths.len(), AWKWARD.len());
    assert!(
        AWKWARD.iter().all(|name| paths.iter().any(|path| path["vertices"] == json!([name, name])))
    );
    let rows = run(&["cypher", "-", "MATCH (a)-->(b) RETURN a, b.id", "--format", "csv"], &graph);
    assert_eq!(csv_rows(&rows.output)[1..], AWKWARD.map(|name| [name; 2]));
}

#[test]
fn awkward_names_stay_inside_their_labels_in_dot() {
    let dot = run(&["forest", "-", "-e", "S -> p"], loops(&["\"a\"\n\\", "&lt;"])).output;
    for label in
        [r#"[label="p\n(\"a\"\\n\\, \"a\"\\n\\)","#, r#"[label="p\n(&amp;lt;, &amp;lt;)","#]
    {
        assert!(dot.contains(label), "{dot}");
    }
}
