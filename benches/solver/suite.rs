//! The speed suite against the peer, with memory, threads and spelling.

use std::path::Path;

use crate::corpus::Case;
use crate::measure::{Stats, at_least, at_most, commands, find};
use crate::peer::Peer;
use crate::plot;

/// Ratios count on the rows that the peer finishes in this many seconds.
const PEER_SECONDS: f64 = 30.0;

struct Row<'a> {
    case: &'a Case,
    ours: Stats,
    one_thread: f64,
    peer: Option<f64>,
}

impl Row<'_> {
    fn speedup(&self) -> Option<f64> {
        Some(self.peer? / self.ours.seconds)
    }
}

pub fn run(cases: &[Case], peer: &Peer, plot: Option<&Path>) {
    println!(
        "| case | pairs | {} ms | pathcomb ms | times faster | one thread ms | peak MB |",
        peer.name()
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let worst_case = find(cases, "two-cycles-512", "");
    let mut rows = Vec::new();
    for case in cases.iter().filter(|case| case.peer_seconds.is_some()) {
        let [ours, alone] = commands([(case, &[]), (case, &["--threads", "1"])]);
        let is_feasible = case
            .peer_seconds
            .as_ref()
            .and_then(|seconds| seconds.parse().ok())
            .is_some_and(|seconds: f64| seconds < PEER_SECONDS);
        let peer =
            (is_feasible || case.graph == worst_case.graph).then(|| peer.seconds(case)).flatten();
        let row = Row { case, ours, one_thread: alone.seconds, peer };
        let shown =
            |value: Option<f64>| value.map_or("-".to_owned(), |value| format!("{value:.1}"));
        let times = [
            peer.map(|peer| peer * 1e3),
            Some(ours.seconds * 1e3),
            row.speedup(),
            Some(alone.seconds * 1e3),
        ];
        println!(
            "| {} | {} | {} | {:.0} |",
            case.name(),
            case.pairs,
            times.map(shown).join(" | "),
            ours.megabytes
        );
        rows.push(row);
    }
    println!();
    verdicts(cases, &rows);
    if let Some(file) = plot {
        let points: Vec<_> =
            rows.iter().map(|row| (row.case.name(), row.ours.seconds, row.peer)).collect();
        std::fs::write(file, plot::svg(&points, peer.name())).unwrap();
    }
}

fn verdicts(cases: &[Case], rows: &[Row<'_>]) {
    let row = |graph, grammar| {
        rows.iter().find(|row| std::ptr::eq(row.case, find(cases, graph, grammar))).unwrap()
    };
    let counted = rows.iter().filter(|row| row.peer.is_some_and(|peer| peer < PEER_SECONDS));
    let speedups: Vec<f64> = counted.filter_map(Row::speedup).collect();
    let mean =
        (speedups.iter().map(|speedup| speedup.ln()).sum::<f64>() / speedups.len() as f64).exp();
    at_least(&format!("times faster, geometric mean of {} rows", speedups.len()), mean, 20.0);
    at_least(
        "times faster, worst of those rows",
        speedups.iter().copied().fold(f64::INFINITY, f64::min),
        2.0,
    );
    for (graph, target) in [("alias-povray", 50.0), ("two-cycles-512", 100.0)] {
        match row(graph, "").speedup() {
            Some(speedup) => at_least(&format!("times faster, {graph}"), speedup, target),
            None => println!("- times faster, {graph}: the peer did not finish"),
        }
    }
    at_most(
        "two-cycles-2048 over two-cycles-512",
        row("two-cycles-2048", "").ours.seconds / row("two-cycles-512", "").ours.seconds,
        25.0,
    );
    let memory = [
        ("ncbi", "generation", 4000.0),
        ("go.", "generation", 100.0),
        ("flow-x264", "", 200.0),
        ("alias-perlbench", "", 300.0),
    ];
    for (graph, grammar, target) in memory {
        let row = row(graph, grammar);
        at_most(&format!("peak MB, {}", row.case.name()), row.ours.megabytes, target);
    }
    for row in rows.iter().filter(|row| row.one_thread > 0.2) {
        at_least(
            &format!("one thread over all, {}", row.case.name()),
            row.one_thread / row.ours.seconds,
            1.5,
        );
    }
}

pub fn spelling(cases: &[Case]) {
    for graph in ["avrora", "flow-xz", "flow-x264", "alias-xz", "alias-povray"] {
        let transitive = if graph == "avrora" { ".cnf" } else { "transitive.cnf" };
        let forms = [".txt", ".cnf", transitive].map(|form| (find(cases, graph, form), &[][..]));
        let seconds = commands(forms).map(|stats| stats.seconds);
        let spread = seconds.into_iter().fold(0.0, f64::max)
            / seconds.into_iter().fold(f64::INFINITY, f64::min);
        at_most(&format!("slowest form over fastest, {graph}"), spread, 1.5);
    }
}
