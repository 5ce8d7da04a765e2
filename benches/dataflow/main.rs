//! Measures clusters, and budgets on the dataflow engine.
//!
//! `cargo bench --features dataflow --bench dataflow` runs every table. Arguments pick some:
//! `sources`, `cluster`, `edges`, `budgets`, and names of graphs such as `avrora`. For `sources`,
//! `row=TEXT` picks the rows of `wide.tsv` whose graph and grammar have that text.

#[path = "../../tests/common/corpus.rs"]
#[allow(dead_code, reason = "only the corpus's folder is needed")]
mod corpus;
#[path = "../../tests/dataflow/ports.rs"]
mod ports;

mod budgets;
mod cluster;
mod sources;

use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use pathcomb::{Properties, PropertyGraph, Query, read};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Name, graph, grammar and the published number of pairs.
const CASES: [(&str, &str, &str, u64); 5] = [
    ("flow-leela", "c/flow-leela.g.gz", "value-flow.txt", 662_466),
    ("alias-xz", "c/alias-xz.g.gz", "field-alias.txt", 205_164),
    ("avrora", "java/avrora.csv", "java-points-to.txt", 21_532),
    ("alias-leela", "c/alias-leela.g.gz", "field-alias.txt", 3_968_276),
    ("flow-x264", "c/flow-x264.g.gz", "value-flow.txt", 20_259_480),
];
/// The cases after these take minutes and gigabytes, and run only when they are named.
const USUAL_CASES: usize = 3;
const TABLES: [&str; 4] = ["sources", "cluster", "edges", "budgets"];
/// Marks a run of this program that prints one row, so that its memory is that row's alone.
const ROW: &str = "--row";

struct Case {
    name: &'static str,
    graph: PathBuf,
    grammar: PathBuf,
    pairs: u64,
}

impl Case {
    fn load(&self) -> Outcome<(PropertyGraph, Query<Properties, Properties>)> {
        Ok((read::graph(&self.graph)?, Query::new(read::grammar(&self.grammar)?)?))
    }
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let has = |word: &str| arguments.iter().any(|argument| argument == word);
    let Some(folder) = corpus::folder() else { return Ok(()) };
    let mut cases = Vec::from(CASES.map(|(name, graph, grammar, pairs)| Case {
        name,
        graph: folder.join("graphs").join(graph),
        grammar: folder.join("grammars").join(grammar),
        pairs,
    }));
    if cases.iter().any(|case| has(case.name)) {
        cases.retain(|case| has(case.name));
    } else {
        cases.truncate(USUAL_CASES);
    }
    if has(ROW) {
        return budgets::memory_row(&cases[0], arguments.last().ok_or("no budget")?.parse()?);
    }
    let wants = |table| has(table) || !TABLES.into_iter().any(has);
    if wants("sources") {
        let rows: Vec<&str> =
            arguments.iter().filter_map(|word| word.strip_prefix("row=")).collect();
        sources::table(&folder, |row| {
            rows.is_empty() || rows.iter().any(|text| row.contains(text))
        })?;
    }
    if wants("cluster") {
        cluster::table(&cases)?;
    }
    if wants("edges") {
        cluster::edges_table()?;
    }
    if wants("budgets") {
        budgets::tables(&cases)?;
    }
    Ok(())
}

fn row_in_new_process(arguments: &[&str]) -> Outcome {
    let status = Command::new(std::env::current_exe()?).arg(ROW).args(arguments).status()?;
    if status.success() { Ok(()) } else { Err(format!("{arguments:?} failed").into()) }
}

fn heading(title: &str, columns: &[&str]) {
    println!("\n{title}\n\n| {} |\n|---{}|", columns.join(" | "), "|--:".repeat(columns.len() - 1));
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let started = Instant::now();
    (work(), started.elapsed())
}

fn mebibytes(bytes: usize) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}

fn resident_mebibytes() -> f64 {
    mebibytes(memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem))
}
