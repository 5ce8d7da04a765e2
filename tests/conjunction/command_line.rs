//! `--precision`, the note on standard error, and `pathcomb slice`.

#[path = "../cli/support.rs"]
#[allow(dead_code, reason = "it serves the tests of the command line too")]
mod support;

use crate::brackets::CALLS_AND_FIELDS;
use support::{query, run};

const GRAPH: &str = "from\tto\tlabel\ns\ta\tob_1\na\tb\top_1\nb\tc\tcb_1\nc\tt\tcp_1\nc\tx\tcp_2\n";

#[test]
fn a_bound_never_passes_as_exact() {
    for (options, answer) in [
        (&[][..], "upper bound"),
        (&["--precision", "refined", "--chunk-size", "1"], "upper bound"),
        (&["--precision", "best"], "exact"),
        (&["--precision", "proven", "--effort", "0"], "lower bound"),
    ] {
        let ended = query(
            GRAPH,
            CALLS_AND_FIELDS,
            &[&["--from", "s", "--to", "t", "--stats"], options].concat(),
        );
        let (note, stats) = ended.messages.split_once('\n').unwrap();
        assert!(note.starts_with("note: ") && note.contains(answer), "{ended:?}");
        assert!(stats.contains(&format!("\"answer\": \"{answer}\"")), "{ended:?}");
        assert_eq!(ended.output, if answer == "lower bound" { "" } else { "s\tt\n" });
    }
    query(GRAPH, CALLS_AND_FIELDS, &["--precision", "exact"]).assert_fails(2, "proven");
    run(&["forest", "-", "-e", CALLS_AND_FIELDS], GRAPH).assert_fails(2, "conjunction");
}

#[test]
fn a_slice_reads_back_as_a_graph() {
    let arguments = ["slice", "-", "-e", "S -> op_i cb_i cp_i"];
    let slice = "from\tto\tlabel\na\tb\top_1\nb\tc\tcb_1\nc\tt\tcp_1\n";
    run(&arguments, GRAPH).assert_prints(slice);
    run(&arguments, slice).assert_prints(slice);
    run(&[&arguments[..], &["--count", "--to", "x"]].concat(), GRAPH).assert_prints("0\n");
    let backward = run(&["slice", "-", "-e", "S -> ^cp_2", "--format", "jsonl"], GRAPH);
    backward.assert_prints("{\"from\": \"c\", \"to\": \"x\", \"label\": \"cp_2\"}\n");
}

#[test]
fn witnesses_and_paths_are_proven() {
    let (ends, path) =
        (["--from", "s", "--to", "t"], "s -ob_1-> a -op_1-> b -cb_1-> c -cp_1-> t\n");
    let with = |options: &[&str]| {
        query(GRAPH, CALLS_AND_FIELDS, &[&ends[..], &["--witness"], options].concat())
    };
    for ended in [with(&[]), with(&["--precision", "proven"])] {
        assert_eq!(
            (ended.output, &*ended.messages),
            (format!("s\tt\t{path}"), "note: the answer is exact\n")
        );
    }
    with(&["--precision", "best", "--effort", "0"]).assert_fails(2, "--precision proven");
    run(&[&["paths", "-", "-e", CALLS_AND_FIELDS], &ends[..]].concat(), GRAPH).assert_prints(path);
}
