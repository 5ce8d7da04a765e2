//! Counts and times for each row of the corpus's `taint.tsv`:
//! `cargo bench --bench conjunctions [-- GRAPH...]`.
//!
//! `PATHCOMB_REFINEMENT_PEER` may name the `main` of sdingcn/mutual-refinement, to time it beside
//! `refined`.

#[path = "../../tests/common/corpus.rs"]
#[allow(dead_code, reason = "only its folder is needed")]
mod corpus;
mod peer;

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, ExitCode, Output};
use std::time::Instant;

use pathcomb::{Precision, PropertyGraph, Query, Relation, Result, VertexId, read};

const GRAMMAR: &str = "S -> P & B
P -> (op_i P cp_i | ob_i | cb_i)*
B -> (ob_i B cb_i | op_i | cp_i)*";

const SPEEDUP: f64 = 20.0;
const MEMORY: u64 = 1_000_000_000;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// The output of a whole process, and the least time of up to five runs within a second.
fn process(command: &mut Command) -> (Output, f64) {
    let (output, first) = timed(|| command.output().expect("the command starts"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    let again = (0..4.min((1.0 / first) as usize)).map(|_| timed(|| command.output()).1);
    let least = again.fold(first, f64::min);
    (output, least)
}

/// The table's counts leave out the pair that the empty path gives each vertex.
fn count(pairs: &Relation<VertexId>) -> u64 {
    pairs.len() - pairs.vertices().filter(|vertex| pairs.contains(vertex, vertex)).count() as u64
}

/// The seconds and the peak memory of `pathcomb query --precision refined`.
fn refined_process(file: &Path) -> (f64, u64) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
    command.arg("query").arg(file).args([
        "-e",
        GRAMMAR,
        "--precision",
        "refined",
        "--count",
        "--stats",
    ]);
    let (output, seconds) = process(&mut command);
    let messages = String::from_utf8_lossy(&output.stderr);
    let stats: serde_json::Value = serde_json::from_str(messages.lines().last().unwrap()).unwrap();
    (seconds, stats["peak_memory_bytes"].as_u64().unwrap())
}

/// The counts of `quick`, `refined`, `best` and `proven`, and the seconds that each took.
fn levels(graph: &PropertyGraph) -> Result<[(u64, f64); 4]> {
    let run = Query::parse(GRAMMAR)?.on(graph);
    let [quick, refined] = [Precision::Quick, Precision::Refined]
        .map(|level| timed(|| run.clone().precision(level).pairs()));
    let (bounds, seconds) = timed(|| run.bounds());
    let bounds = bounds?;
    Ok([
        (count(&quick.0?), quick.1),
        (count(&refined.0?), refined.1),
        (count(&bounds.best), seconds),
        (count(&bounds.proven), seconds),
    ])
}

fn main() -> Result<ExitCode> {
    let folder = corpus::folder().expect("this benchmark needs the corpus");
    let table = std::fs::read_to_string(folder.join("taint.tsv"))?;
    let mut rows = table.lines().map(|line| line.split('\t'));
    let header = rows.next().expect("the table has a header");
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let peer = std::env::var_os("PATHCOMB_REFINEMENT_PEER");
    let (mut misses, mut speedups, mut exact) = (Vec::new(), Vec::new(), Vec::new());
    println!(
        "{:<12} {:>9} {:>7} {:>9} {:>7} {:>9} {:>9} {:>7} | {:>9} {:>5} {:>7} {:>8}",
        "graph",
        "quick",
        "s",
        "refined",
        "s",
        "best",
        "proven",
        "s",
        "process s",
        "MB",
        "peer s",
        "speedup"
    );
    for row in rows {
        let row: HashMap<&str, &str> = header.clone().zip(row).collect();
        let (name, column) = (row["graph"], |title: &str| row[title].parse::<u64>().ok());
        if !wanted.is_empty() && !wanted.iter().any(|wanted| wanted == name) {
            continue;
        }
        let file = folder.join(format!("graphs/taint/{name}.g.gz"));
        let graph = read::graph(&file)?;
        let [quick, refined, best, proven] = levels(&graph)?;
        let (seconds, memory) = refined_process(&file);
        print!(
            "{name:<12} {:>9} {:>7.3} {:>9} {:>7.3} {:>9} {:>9} {:>7.3} | {seconds:>9.3} {:>5}",
            quick.0,
            quick.1,
            refined.0,
            refined.1,
            best.0,
            proven.0,
            best.1,
            memory / 1_000_000
        );
        // The peer takes gigabytes on the rows that have no time for it.
        if let Some(peer) = peer.as_ref().filter(|_| row["peer_seconds"].parse::<f64>().is_ok()) {
            let (pairs, theirs) = peer::refine(peer.as_ref(), &graph)?;
            assert!(refined.0 <= pairs, "{name}: the peer leaves only {pairs} pairs");
            print!(" {theirs:>7.2} {:>8.1}", theirs / seconds);
            speedups.push(theirs / seconds);
        }
        println!();

        let upper = [
            ("intersection", quick),
            ("refined", refined),
            ("per_pair", best),
            ("per_pair_parity", best),
        ];
        let above = upper
            .into_iter()
            .filter(|(title, ours)| column(title).is_some_and(|most| ours.0 > most));
        misses.extend(above.map(|(title, _)| format!("{name}: more pairs than `{title}`")));
        let below = ["nested", "mcfl"]
            .into_iter()
            .filter(|title| column(title).is_some_and(|least| proven.0 < least));
        misses.extend(below.map(|title| format!("{name}: fewer proven pairs than `{title}`")));
        misses.extend((memory > MEMORY).then(|| format!("{name}: `refined` takes more than 1 GB")));
        exact.extend(column("per_pair").map(|_| best.0 == proven.0));
    }
    let exact_count = exact.iter().filter(|&&is_exact| is_exact).count();
    println!("exact on {exact_count} of the {} graphs with a `per_pair` count", exact.len());
    misses.extend(
        (3 * exact_count < 2 * exact.len()).then(|| "exact on less than two thirds".into()),
    );
    if !speedups.is_empty() {
        let mean = (speedups.iter().map(|speedup| speedup.ln()).sum::<f64>()
            / speedups.len() as f64)
            .exp();
        println!("`refined` is {mean:.0} times as fast as the peer, in the geometric mean");
        misses.extend(
            (mean < SPEEDUP).then(|| format!("less than {SPEEDUP} times as fast as the peer")),
        );
    }
    misses.iter().for_each(|miss| println!("MISSED {miss}"));
    Ok(if misses.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
