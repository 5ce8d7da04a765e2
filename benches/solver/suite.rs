//! The two suites against the peers, with memory, threads and spelling.

use crate::corpus::{self, Case};
use crate::measure::{OURS, Stats, at_least, at_most, commands, commands_of, find};
use crate::peer::Peer;

/// Ratios count on the rows that the peer finishes in this many seconds.
const PEER_SECONDS: f64 = 30.0;

/// A name, our seconds and the peer's.
pub type Point = (String, f64, Option<f64>);

struct Row {
    name: String,
    ours: Stats,
    one_thread: f64,
    baseline: Option<Stats>,
    peer: Option<Stats>,
}

impl Row {
    fn speedup(&self) -> Option<f64> {
        Some(self.peer?.seconds / self.ours.seconds)
    }
}

fn measure<'a>(
    cases: impl Iterator<Item = &'a Case>,
    peer: &Peer,
    baseline: Option<&str>,
) -> Vec<Row> {
    let name = peer.name();
    println!(
        "| case | pairs | {name} ms | pathcomb ms | times faster | one thread ms | {name} MB | pathcomb MB | baseline ms |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    let measure = |case: &Case| {
        let mut variants = vec![(OURS, case, &[][..]), (OURS, case, &["--threads", "1"])];
        variants.extend(baseline.map(|binary| (binary, case, &[][..])));
        let stats = commands_of(&variants);
        let expected = case.peer_seconds.as_ref().and_then(|seconds| seconds.parse().ok());
        let is_feasible = expected.is_some_and(|seconds: f64| seconds < PEER_SECONDS);
        let row = Row {
            name: [".gz", ".csv", ".g ", ".txt"].iter().fold(case.name(), |name, ending| {
                name.replace(ending, if ending.ends_with(' ') { " " } else { "" })
            }),
            ours: stats[0],
            one_thread: stats[1].seconds,
            baseline: stats.get(2).copied(),
            peer: is_feasible.then(|| peer.measure(case)).flatten(),
        };
        let figures = [
            (row.peer.map(|peer| peer.seconds * 1e3), 0),
            (Some(row.ours.seconds * 1e3), 1),
            (row.speedup(), 1),
            (Some(row.one_thread * 1e3), 1),
            (row.peer.map(|peer| peer.megabytes), 0),
            (Some(row.ours.megabytes), 0),
            (row.baseline.map(|old| old.seconds * 1e3), 1),
        ];
        let shown = |(value, digits): (Option<f64>, usize)| {
            value.map_or("-".into(), |value| format!("{value:.digits$}"))
        };
        println!("| {} | {} | {} |", row.name, case.pairs, figures.map(shown).join(" | "));
        row
    };
    cases.map(measure).collect()
}

/// The row with the least `figure`, among those that have one.
fn least(rows: &[Row], figure: impl Fn(&Row) -> Option<f64>) -> Option<(&str, f64)> {
    let figures = rows.iter().filter_map(|row| Some((row.name.as_str(), figure(row)?)));
    figures.min_by(|a, b| a.1.total_cmp(&b.1))
}

fn report(suite: &str, rows: &[Row], [mean_target, worst_target]: [f64; 2]) -> Vec<Point> {
    let logs: Vec<f64> = rows.iter().filter_map(Row::speedup).map(f64::ln).collect();
    let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
    at_least(
        &format!("{suite}: times faster, geometric mean of {} rows", logs.len()),
        mean,
        mean_target,
    );
    if let Some((name, worst)) = least(rows, Row::speedup) {
        at_least(&format!("{suite}: times faster at worst, on {name}"), worst, worst_target);
    }
    for row in rows.iter().filter(|row| row.one_thread > 0.2) {
        at_least(
            &format!("one thread over all, {}", row.name),
            row.one_thread / row.ours.seconds,
            1.6,
        );
    }
    let point = |row: &Row| (row.name.clone(), row.ours.seconds, row.peer.map(|peer| peer.seconds));
    rows.iter().map(point).collect()
}

pub fn wide(peer: &Peer, baseline: Option<&str>) -> Vec<Point> {
    let rows = measure(corpus::wide_cases().iter(), peer, baseline);
    let points = report("wide", &rows, [12.0, 2.0]);
    if let Some((name, ratio)) = least(&rows, |row| Some(row.peer?.megabytes / row.ours.megabytes))
    {
        at_least(
            &format!("wide: the peer's peak memory over ours at worst, on {name}"),
            ratio,
            1.0,
        );
    }
    if let Some((row, old)) = rows
        .iter()
        .filter_map(|row| Some((row, row.baseline?)))
        .max_by(|a, b| a.1.loading.total_cmp(&b.1.loading))
    {
        at_least(
            &format!("loading, times faster than the baseline, {}", row.name),
            old.loading / row.ours.loading,
            2.5,
        );
    }
    points
}

pub fn speed(cases: &[Case], peer: &Peer, baseline: Option<&str>) -> Vec<Point> {
    let rows = measure(cases.iter().filter(|case| case.peer_seconds.is_some()), peer, baseline);
    let points = report("speed suite", &rows, [40.0, 3.0]);
    if let Some((name, ratio)) = least(&rows, |row| Some(row.baseline?.seconds / row.ours.seconds))
    {
        at_most(
            &format!("speed suite: time over the baseline's at worst, on {name}"),
            1.0 / ratio,
            1.2,
        );
    }
    points
}

pub fn pocr(cases: &[Case], pocr: &Peer) {
    let wide = corpus::wide_cases();
    let is_value_flow =
        |case: &&Case| case.grammar.ends_with("value-flow.txt") && case.sources.is_none();
    for case in cases.iter().chain(&wide).filter(is_value_flow) {
        let [ours] = commands([(case, &[])]);
        let Some(theirs) = pocr.measure(case) else { continue };
        println!(
            "- {}: {:.0} ms and {:.1} ms",
            case.name(),
            theirs.seconds * 1e3,
            ours.seconds * 1e3
        );
        at_least(
            &format!("times faster than POCR, {}", case.name()),
            theirs.seconds / ours.seconds,
            1.0,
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
