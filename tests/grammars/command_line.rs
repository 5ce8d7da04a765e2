//! Prefixed names as ends, and `--start`.

#[path = "../cli/support.rs"]
#[allow(dead_code, reason = "it serves the tests of the command line too")]
mod support;

use crate::sparql::TURTLE;
use support::query;

#[test]
fn ends_may_be_prefixed_names() {
    let ends = ["--from", ":a", "--to", "<http://x.org/c>", "--to", ":d"];
    query(TURTLE, "S -> :p+", &ends).assert_prints("http://x.org/a\thttp://x.org/c\n");
    query(TURTLE, "S -> :p+", &["--from", "v:a"]).assert_fails(2, "no vertex `v:a`");
}

#[test]
fn two_start_rules_are_refused() {
    let run = |starts: [&str; 2]| {
        query("0 1 x\n1 2 y", "A -> x; B -> y", &["--start", starts[0], "--start", starts[1]])
    };
    run(["A", "B"]).assert_fails(2, "both `A` and `B`");
    run(["B", "B"]).assert_prints("1\t2\n");
}
