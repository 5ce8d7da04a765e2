//! `pathcomb watch`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

use crate::support::{PALINDROMES, random_edges};

/// Watches the graph `0 a 1`.
fn start(arguments: &[&str]) -> (Child, TempDir) {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("graph.csv"), "from,to,label\n0,1,a\n").unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
    command.current_dir(&folder).args(["watch", "graph.csv"]).args(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    (command.spawn().unwrap(), folder)
}

/// The status, the output with spaces for tabs, and the errors.
fn watch(arguments: &[&str], input: impl AsRef<[u8]>) -> (i32, String, String) {
    let (mut child, _folder) = start(arguments);
    child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    let ending = child.wait_with_output().unwrap();
    let [output, errors] =
        [ending.stdout, ending.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (ending.status.code().unwrap(), output.replace(' ', "_").replace('\t', " "), errors)
}

#[test]
fn each_batch_prints_what_came_and_went() {
    let input = "+ 1 2 a\r\n\r\n\n# a comment\n- 0 1 a\n- 7 8 a\n+ 2 3 a";
    let (status, output, errors) = watch(&["-e", "S -> a+"], input);
    assert_eq!((status, errors.as_str()), (0, ""));
    assert_eq!(output, "+ 0 1\n\n+ 0 2\n+ 1 2\n\n\n+ 1 3\n+ 2 3\n- 0 1\n- 0 2\n\n");
}

#[test]
fn a_batch_with_a_bad_line_is_refused_whole() {
    let too_long = [b"+ 1 2 ", &[b'a'; 17 << 20][..]].concat();
    let bad_lines: [&[u8]; 10] = [
        b"+ 1 2",
        b"* 1 2 a",
        b"1 2 a",
        b"+ 1 2 a b",
        b"+ 1 2 a_i 3 4",
        b"+ \"1 2 a",
        b"+ 1\t\t2\ta",
        b"+ 1 \xff a",
        b"+source 1",
        &too_long,
    ];
    for line in bad_lines {
        let input = [b"- 0 1 a\n", line, b"\n+ 5 6 a\n\n+ 1 2 a\n"].concat();
        let (status, output, errors) = watch(&["-e", "S -> a+"], input);
        assert_eq!((status, output.as_str()), (2, "+ 0 1\n\n\n+ 0 2\n+ 1 2\n\n"), "{errors}");
        assert!(errors.contains("standard input, line 2: "), "{errors}");
    }
}

#[test]
fn names_may_be_quoted_or_parted_by_tabs() {
    let input = "+ 1 \"New \"\"York\"\"\" a\n+\tSan Jose\tc:\\\\d\ta\n";
    let (_, output, _) = watch(&["-e", "S -> a"], input);
    assert_eq!(output, "+ 0 1\n\n+ 1 New_\"York\"\n+ San_Jose c:\\\\d\n\n");
}

#[test]
fn an_iri_is_one_vertex_with_or_without_its_brackets() {
    let (_, output, _) = watch(&["-e", "S -> a a"], "+ 1 <urn:x> a\n+ urn:x <b> a\n");
    assert_eq!(output, "\n+ 0 urn:x\n+ 1 <b>\n\n");
}

#[test]
fn an_index_may_be_in_the_label_or_in_a_fourth_field() {
    let input = "+ 1 2 call_i 7\n+ 2 3 ret_7\n+ 2 4 ret_i 8\n";
    assert_eq!(watch(&["-e", "S -> call_i ret_i"], input).1, "\n+ 1 3\n\n");
}

#[test]
fn vertex_labels_and_sources_come_and_go() {
    let input = "+label 1 y\n+ 2 1 a\n\n+source 2\n-source 0\n\n-label 1 y\n";
    let (_, output, _) = watch(&["-e", "S -> a (:y)", "--from", "0"], input);
    assert_eq!(output, "\n+ 0 1\n\n+ 2 1\n- 0 1\n\n- 2 1\n\n");
}

#[test]
fn an_answer_arrives_before_the_input_ends_and_waiting_spends_no_time() {
    let (mut child, _folder) = start(&["-e", "S -> a", "--timeout", "2"]);
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut block = || Vec::from_iter(lines.by_ref().take_while(|line| !line.is_empty()));
    assert_eq!(block(), ["+\t0\t1"]);
    std::thread::sleep(Duration::from_millis(2200));
    input.write_all(b"- 0 1 a\n\n").unwrap();
    assert_eq!(block(), ["-\t0\t1"]);
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_batch_that_spends_the_budget_ends_the_watch() {
    let line = |(from, label, to)| format!("+ {from} {to} {label}\n");
    let batch: String = random_edges(100_000).into_iter().map(line).collect();
    let (status, output, _) = watch(&["-e", PALINDROMES, "--timeout", "1"], batch);
    assert_eq!((status, output.as_str()), (3, "+ 0 1\n\n"));
}

#[test]
fn standard_input_is_only_for_changes() {
    let (status, _, errors) = watch(&["-"], "");
    assert!(status == 2 && errors.contains("standard input"), "{errors}");
}

#[test]
fn a_count_is_one_line_for_each_batch_even_a_refused_one() {
    let (status, output, _) = watch(&["-e", "S -> a+", "--count"], "+ 1 2 a\n\n+ 2\n\n- 0 1 a\n");
    assert_eq!((status, output.as_str()), (2, "1\n3\n3\n1\n"));
}

#[test]
fn statistics_tell_of_the_last_answer_and_the_batches() {
    let (status, _, errors) = watch(&["-e", "S -> a+", "--stats"], "+ 1 2 a\n\n+ 2 3 a\n");
    let stats: serde_json::Value = serde_json::from_str(&errors).unwrap();
    assert_eq!((status, stats["pairs"].as_u64(), stats["batches"].as_u64()), (0, Some(6), Some(2)));
    assert!(
        stats["batch_seconds"].as_f64().unwrap()
            >= stats["slowest_batch_seconds"].as_f64().unwrap()
    );
}

#[test]
fn the_dataflow_engine_may_still_be_named() {
    assert_eq!(watch(&["-e", "S -> a", "--engine", "dataflow"], "").1, "+ 0 1\n\n");
}
