//! The corpus's counts, through the command line.

use crate::common::corpus::{self, Case};

/// The budget makes a row that takes over two minutes or 8 GB fail.
fn check(case: &Case, options: [&str; 2]) {
    let budget = ["--timeout", "120", "--max-memory", "8GB"];
    let output =
        case.command(env!("CARGO_BIN_EXE_pathcomb")).args(options).args(budget).output().unwrap();
    let (count, messages) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert_eq!(count, format!("{}\n", case.pairs), "{} with {options:?}: {messages}", case.name());
}

fn cases() -> impl Iterator<Item = Case> {
    let is_rdf = |case: &Case| {
        case.graph.extension().is_some_and(|ending| ending == "rdf" || ending == "owl")
    };
    corpus::cases().into_iter().filter(move |case| cfg!(feature = "rdf") || !is_rdf(case))
}

fn check_small_rows(options: [&str; 2]) {
    cases().filter(|case| case.size == "small").for_each(|case| check(&case, options));
}

#[test]
#[ignore = "needs ../shared/corpus and a release build"]
fn the_default_engine_counts_every_row() {
    cases().for_each(|case| check(&case, ["--engine", "auto"]));
}

#[test]
#[ignore = "needs ../shared/corpus, numpy and a release build"]
fn the_default_engine_counts_the_wide_rows() {
    corpus::wide_cases().iter().for_each(|case| check(case, ["--engine", "auto"]));
}

#[test]
#[ignore = "needs ../shared/corpus and a release build"]
fn every_strategy_counts_the_small_rows() {
    for strategy in ["sparse", "dense", "shared"] {
        // Dense would take a round over all vertices for each pair of the two cycles.
        let suits = |case: &Case| strategy != "dense" || !case.name().starts_with("two-cycles");
        let small = cases().filter(|case| case.size == "small").filter(suits);
        small.for_each(|case| check(&case, ["--strategy", strategy]));
    }
}

#[test]
#[ignore = "needs ../shared/corpus and a release build"]
fn gll_counts_the_small_rows() {
    check_small_rows(["--engine", "gll"]);
}

#[test]
#[cfg(feature = "dataflow")]
#[ignore = "needs ../shared/corpus and a release build"]
fn dataflow_counts_the_small_rows() {
    check_small_rows(["--engine", "dataflow"]);
}
