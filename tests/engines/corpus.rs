//! The corpus's counts, through the command line.

use crate::common::corpus::{self, Case};

/// The budget makes a row that takes over two minutes or 8 GB fail.
fn check(case: &Case, engine: &str) {
    let budget = ["--timeout", "120", "--max-memory", "8GB"];
    let output = case
        .command(env!("CARGO_BIN_EXE_pathcomb"))
        .args(["--engine", engine])
        .args(budget)
        .output()
        .unwrap();
    let (count, messages) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert_eq!(count, format!("{}\n", case.pairs), "{} on {engine}: {messages}", case.name());
}

fn cases() -> impl Iterator<Item = Case> {
    let is_rdf = |case: &Case| {
        case.graph.extension().is_some_and(|ending| ending == "rdf" || ending == "owl")
    };
    corpus::cases().into_iter().filter(move |case| cfg!(feature = "rdf") || !is_rdf(case))
}

#[test]
fn the_matrix_engine_counts_the_small_rows() {
    cases().filter(|case| case.size == "small").for_each(|case| check(&case, "matrix"));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs a release build")]
fn the_default_engine_counts_every_row() {
    cases().for_each(|case| check(&case, "auto"));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs a release build")]
fn gll_counts_the_small_rows() {
    cases().filter(|case| case.size == "small").for_each(|case| check(&case, "gll"));
}

#[test]
#[cfg(feature = "dataflow")]
#[cfg_attr(debug_assertions, ignore = "needs a release build")]
fn dataflow_counts_the_small_rows() {
    cases().filter(|case| case.size == "small").for_each(|case| check(&case, "dataflow"));
}
