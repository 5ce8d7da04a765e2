//! Measures live answers against plain queries.
//!
//! `cargo bench --bench live` runs every table. Arguments pick some: `changes`, `edits`, `steady`,
//! and names of graphs such as `go`.

#[path = "../../tests/common/corpus.rs"]
#[allow(dead_code, reason = "only the corpus's folder is needed")]
mod corpus;

use std::io::{Seek, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;
use pathcomb::live::Batch;
use pathcomb::{Graph, PropertyGraph, Query, read};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Name, graph, grammar and the number of pairs.
const CASES: [(&str, &str, &str, u64); 4] = [
    ("alias-povray", "c/alias-povray.g.gz", "field-alias.txt", 27_219_043),
    ("flow-x264", "c/flow-x264.g.gz", "value-flow.txt", 20_259_480),
    ("java-guava", "wide/java-guava.g.gz", "wide/java-points-to.txt", 7_016_414),
    ("go", "hierarchies/go.csv.gz", "same-generation-up.txt", 429_076_199),
];
const TABLES: [&str; 3] = ["changes", "edits", "steady"];
const REMOVALS: usize = 50;
const STEADY_CHANGES: usize = 10_000;
/// Marks a run of this program that prints one row, so that its memory is that row's alone.
const ROW: &str = "--row";

struct Case {
    name: &'static str,
    graph: PathBuf,
    grammar: PathBuf,
    pairs: u64,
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
    }
    if has(ROW) {
        return steady_row(&cases[0]);
    }
    let wants = |table| has(table) || !TABLES.into_iter().any(has);
    if wants("changes") {
        println!(
            "\n`watch --count` with {REMOVALS} removals of a random edge and then their insertions, \
             each a batch, over `query --count`. Targets are in brackets.\n\n\
             | graph | query | its solve | first answer (1.5) | its memory (3) | all (25) \
             | slowest change ÷ solve (2) |\n|---|--:|--:|--:|--:|--:|--:|"
        );
        cases.iter().try_for_each(changes_row)?;
    }
    if wants("edits") {
        edits_table()?;
    }
    if wants("steady") {
        println!(
            "\nPeak resident MiB over {STEADY_CHANGES} changes that cancel out. Target: level.\n\n\
             | graph | first answer | 1st quarter | 2nd | 3rd | 4th |\n|---|--:|--:|--:|--:|--:|"
        );
        for case in &cases {
            let status = Command::new(std::env::current_exe()?).args([ROW, case.name]).status()?;
            assert!(status.success());
        }
    }
    Ok(())
}

/// One whole command.
struct Measured {
    seconds: f64,
    stats: serde_json::Value,
}

impl Measured {
    /// The fastest of `runs`. Each must end by counting the case's pairs.
    fn new(case: &Case, command: &str, input: &str, runs: usize) -> Outcome<Self> {
        let run = |_| -> Outcome<Self> {
            let mut file = tempfile::tempfile()?;
            file.write_all(input.as_bytes()).and_then(|()| file.rewind())?;
            let mut process = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
            process.args([command, "--count", "--stats"]).args([&case.graph, &case.grammar]);
            let started = Instant::now();
            let errors = process.stdin(file).stdout(Stdio::null()).output()?.stderr;
            let (seconds, errors) = (started.elapsed().as_secs_f64(), String::from_utf8(errors)?);
            let last = errors.lines().last().unwrap_or_default();
            let stats: serde_json::Value =
                serde_json::from_str(last).map_err(|_| errors.clone())?;
            assert_eq!(stats["pairs"], case.pairs);
            Ok(Self { seconds, stats })
        };
        let all = (0..runs).map(run).collect::<Outcome<Vec<_>>>()?;
        Ok(all.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).ok_or("no run")?)
    }

    fn get(&self, key: &str) -> f64 {
        self.stats[key].as_f64().unwrap_or(f64::NAN)
    }
}

fn changes_row(case: &Case) -> Outcome {
    let graph: PropertyGraph = read::graph(&case.graph)?;
    let edges = Rng::with_seed(7).choose_multiple(graph.edge_ids(), REMOVALS);
    let batch = |sign, edge| {
        let (from, to) = graph.edge_ends(edge);
        format!("{sign}\t{}\t{}\t{}\n\n", graph.name(from), graph.name(to), graph.edge_label(edge))
    };
    let batches =
        ["-", "+"].map(|sign| edges.iter().map(|&edge| batch(sign, edge)).collect::<String>());
    let query = Measured::new(case, "query", "", 3)?;
    let first = Measured::new(case, "watch", "", 3)?;
    let all = Measured::new(case, "watch", &batches.concat(), 1)?;
    let ratios = [
        (first.seconds / query.seconds, 1.5),
        (first.get("peak_memory_bytes") / query.get("peak_memory_bytes"), 3.0),
        (all.seconds / query.seconds, 25.0),
        (all.get("slowest_batch_seconds") / query.get("solve_seconds"), 2.0),
    ];
    let cell =
        |(ratio, target)| format!("{ratio:.2}{}", if ratio <= target { "" } else { " MISSED" });
    let (whole, solve) = (query.seconds, query.get("solve_seconds"));
    println!("| {} | {whole:.3} s | {solve:.3} s | {} |", case.name, ratios.map(cell).join(" | "));
    Ok(())
}

/// What a batch costs besides its solve, which here has next to nothing to do.
fn edits_table() -> Outcome {
    const EDGES: usize = 1_000_000;
    let mut random = Rng::with_seed(7);
    let edge = |_| {
        let [from, to] = [(); 2].map(|()| random.usize(..EDGES / 2).to_string());
        (from, format!("call_{}", random.usize(..20_000)), to)
    };
    let graph = Graph::from_edges((0..EDGES).map(edge))?;
    let run = Query::parse("S -> call_0")?.on(&graph).from([]);
    let mut live = run.live_by(|vertex| vertex.index())?;
    println!(
        "\nEditing a graph of {EDGES} edges and 20,000 labels.\n\n| a batch of | median |\n|---|--:|"
    );
    let kinds = [
        ("one edge", 1, 0, "call_7"),
        ("one edge with a new vertex", 1, EDGES, "call_7"),
        ("one edge with a new label", 1, 0, "call_77777"),
        ("1,000 edges", 1000, 0, "call_7"),
    ];
    for (kind, size, offset, label) in kinds {
        let mut times = Vec::new();
        for _ in 0..10 {
            let mut batches = [Batch::new(), Batch::new()];
            for _ in 0..size {
                let [from, to] =
                    [offset, 0].map(|first| first + random.usize(..graph.vertex_count()));
                batches[0].insert_edge(from, label, to);
                batches[1].remove_edge(from, label, to);
            }
            for batch in &batches {
                let started = Instant::now();
                live.update(batch)?;
                times.push(started.elapsed());
            }
        }
        times.sort_unstable();
        let median: Duration = times[times.len() / 2];
        println!("| {kind} | {median:.1?} |");
    }
    Ok(())
}

fn steady_row(case: &Case) -> Outcome {
    let resident = || memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem >> 20);
    let graph: PropertyGraph = read::graph(&case.graph)?;
    let mut live = Query::new(read::grammar(&case.grammar)?)?.on(&graph).live()?;
    let (at_first, mut random, mut peaks) = (resident(), Rng::with_seed(7), [0; 4]);
    for peak in &mut peaks {
        for _ in 0..STEADY_CHANGES / 8 {
            let edge = random.choice(graph.edge_ids()).ok_or("the graph has no edges")?;
            let ((from, to), label) = (graph.edge_ends(edge), graph.edge_label(edge));
            live.update(Batch::new().remove_edge(from, label, to))?;
            live.update(Batch::new().insert_edge(from, label, to))?;
            *peak = resident().max(*peak);
        }
    }
    assert_eq!(live.len(), case.pairs);
    println!("| {} | {at_first} | {} |", case.name, peaks.map(|peak| peak.to_string()).join(" | "));
    Ok(())
}
