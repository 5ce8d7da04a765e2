//! Times Cypher and the server against their targets: `cargo bench --bench cypher`.
//! The arguments `chunks`, `shapes`, `growth` and `clients` pick parts of it.

#[path = "../../tests/server/client.rs"]
mod client;
mod clients;
#[path = "../../tests/common/mod.rs"]
mod common;
mod growth;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use pathcomb::cypher::{Database, Statement, Value};
use pathcomb::{Graph, PropertyGraph, Query, Result, VertexId, read};

/// Each as grammar text and as a path pattern.
const G1: (&str, &str, &str) = (
    "g1",
    "S -> ^subClassOf S? subClassOf | ^type S? type",
    "[<:subClassOf [~S | ()] :subClassOf] | [<:type [~S | ()] :type]",
);
const UP: (&str, &str, &str) = (
    "up",
    "S -> subClassOf S? ^subClassOf | type S? ^type",
    "[:subClassOf [~S | ()] <:subClassOf] | [:type [~S | ()] <:type]",
);
const MOST_CHUNKS: usize = 30;
const ROUNDS: usize = 3;

fn range_query(pattern: &str, low: usize, high: usize) -> String {
    format!(
        "PATH PATTERN S = ()-/ {pattern} /->() MATCH (s)-/ ~S /->() \
         WHERE {low} <= s.id AND s.id <= {high} RETURN count(*)"
    )
}

fn sources(graph: &PropertyGraph, low: usize, high: usize) -> Vec<VertexId> {
    (low..=high).filter_map(|id| graph.vertex(&id.to_string()).ok()).collect()
}

/// The least time of some rounds, in milliseconds, and the result.
fn timed<T>(mut work: impl FnMut() -> Result<T>) -> Result<(f64, T)> {
    let mut once = || {
        let started = Instant::now();
        work().map(|result| (started.elapsed().as_secs_f64() * 1e3, result))
    };
    (1..ROUNDS).try_fold(once()?, |best, _| once().map(|(time, result)| (time.min(best.0), result)))
}

fn rows(database: &Database<'_>, text: &str) -> Result<Vec<Vec<Value>>> {
    Ok(Statement::parse(text)?.on(database).table()?.rows)
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}

/// The papers' experiment. Cypher pays for parsing, planning and finding its sources each
/// time; the library gets a compiled query and a list of vertices.
fn chunks(corpus: &Path) -> Result<bool> {
    println!("graph   query  sources  library ms  Cypher ms  ratio  target 1.5");
    let mut all_met = true;
    for name in ["enzyme", "go"] {
        let graph = read::graph(corpus.join(format!("graphs/hierarchies/{name}.csv.gz")))?;
        let database = Database::new(&graph);
        for (grammar, text, pattern) in [G1, UP] {
            let query = Query::parse(text)?;
            for size in [1, 10, 100, 1000, 10_000] {
                let count = (graph.vertex_count() / size).clamp(1, MOST_CHUNKS);
                let (mut library, mut cypher) = (0.0, 0.0);
                for low in (0..count).map(|chunk| chunk * graph.vertex_count() / count) {
                    let high = low + size - 1;
                    let (from, text) =
                        (sources(&graph, low, high), range_query(pattern, low, high));
                    let run = || query.on(&graph).from(from.iter().copied()).pairs();
                    let (direct, pairs) = timed(|| run().map(|pairs| pairs.len()))?;
                    let (through, rows) = timed(|| rows(&database, &text))?;
                    assert_eq!(rows, [[Value::Int(pairs as i64)]], "{text}");
                    library += direct / count as f64;
                    cypher += through / count as f64;
                }
                let ratio = cypher / library;
                let is_met = size < 100 || ratio <= 1.5;
                let verdict = if size < 100 { "" } else { verdict(is_met) };
                println!(
                    "{name:<7} {grammar:<6} {size:>7} {library:>11.3} {cypher:>10.3} {ratio:>6.2}  {verdict}"
                );
                all_met &= is_met;
            }
        }
    }
    Ok(all_met)
}

/// Queries that are quick only if they are planned well.
fn shapes() -> Result<bool> {
    let edge = |from: u32, to: u32| (from.to_string(), "p", to.to_string());
    let complete =
        Graph::from_edges((0..144).filter(|at| at % 13 != 0).map(|at| edge(at / 12, at % 12)))?;
    let chain = Graph::from_edges((0..1_000_000).map(|at| edge(at, at + 1)))?;
    let (complete, chain) = (Database::new(&complete), Database::new(&chain));
    let started = Instant::now();
    rows(&chain, "MATCH ({id: 0}) RETURN 1")?;
    println!("indexing a million ids, once: {:.1?}", started.elapsed());
    let cases = [
        (&complete, "MATCH (x)-/ <:p>* /->(y) RETURN count(*)", 144),
        (&chain, "MATCH (x {id: 999990})-/ :p+ /->(y) RETURN y.id LIMIT 5", 999_995),
        (&chain, "MATCH (x)-/ :p :p /->(y) RETURN y.id LIMIT 5", 6),
    ];
    let mut all_met = true;
    for (database, text, last) in cases {
        let (time, rows) = timed(|| rows(database, text))?;
        assert_eq!(rows.last(), Some(&vec![Value::Int(last)]), "{text}");
        println!("{text:<58} {time:>7.3} ms  target 1 ms  {}", verdict(time <= 1.0));
        all_met &= time <= 1.0;
    }
    Ok(all_met)
}

fn main() -> Result<ExitCode> {
    let picked: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wants = |part: &str| picked.is_empty() || picked.iter().any(|word| word == part);
    let mut all_met = !wants("shapes") || shapes()?;
    all_met &= !wants("growth") || growth::run()?;
    if let Some(corpus) = common::corpus::folder() {
        all_met &= !wants("chunks") || chunks(&corpus)?;
        all_met &= !wants("clients") || clients::run(&corpus)?;
    }
    Ok(if all_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
