//! Times the command line and the library, and prints verdicts.

use std::process::Command;
use std::time::Instant;

use pathcomb::read::Reader;
use pathcomb::{Properties, PropertyGraph, Query};

use crate::corpus::Case;

pub const RUNS: usize = 5;

/// The median of some runs of `pathcomb query --count --stats`.
#[derive(Clone, Copy)]
pub struct Stats {
    pub seconds: f64,
    pub megabytes: f64,
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// One run, whose count must be the case's. `None` if a budget among `options` was spent.
pub fn command_once(case: &Case, options: &[&str]) -> Option<Stats> {
    let output =
        case.command(env!("CARGO_BIN_EXE_pathcomb")).arg("--stats").args(options).output().unwrap();
    if output.status.code() == Some(3) {
        return None;
    }
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{}: {messages}", case.name());
    let stats: serde_json::Value = serde_json::from_str(messages.lines().last().unwrap()).unwrap();
    assert_eq!(stats["pairs"], case.pairs, "{}", case.name());
    Some(Stats {
        seconds: stats["solve_seconds"].as_f64()?,
        megabytes: stats["peak_memory_bytes"].as_f64()? / 1e6,
    })
}

/// Medians for several variants, which take turns so that noise falls on all alike.
pub fn commands<const N: usize>(variants: [(&Case, &[&str]); N]) -> [Stats; N] {
    let runs: Vec<[Stats; N]> = (0..RUNS)
        .map(|_| variants.map(|(case, options)| command_once(case, options).unwrap()))
        .collect();
    let of = |at: usize, field: fn(&Stats) -> f64| {
        median(runs.iter().map(|run| field(&run[at])).collect())
    };
    std::array::from_fn(|at| Stats {
        seconds: of(at, |stats| stats.seconds),
        megabytes: of(at, |stats| stats.megabytes),
    })
}

/// The median seconds of `work`.
pub fn time<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        let result = std::hint::black_box(work());
        let seconds = start.elapsed().as_secs_f64();
        drop(result);
        seconds
    };
    median((0..runs).map(once).collect())
}

pub fn load(case: &Case) -> (PropertyGraph, Query<Properties, Properties>) {
    let grammar = pathcomb::read::grammar(&case.grammar).unwrap();
    (Reader::new().labels_from(&grammar).graph(&case.graph).unwrap(), Query::new(grammar).unwrap())
}

/// The all-pairs case whose name contains both parts.
pub fn find<'a>(cases: &'a [Case], graph: &str, grammar: &str) -> &'a Case {
    let fits = |case: &&Case| {
        case.sources.is_none() && case.name().starts_with(graph) && case.name().contains(grammar)
    };
    cases.iter().find(fits).unwrap_or_else(|| panic!("the corpus has no case {graph} {grammar}"))
}

pub fn shell(command: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("{command} \"$@\"")).arg("sh");
    shell
}

pub fn at_least(what: &str, value: f64, target: f64) {
    println!(
        "- {what}: {value:.2} (target at least {target}: {})",
        if value >= target { "met" } else { "MISSED" }
    );
}

pub fn at_most(what: &str, value: f64, target: f64) {
    let digits = if target < 0.1 { 4 } else { 2 };
    println!(
        "- {what}: {value:.digits$} (target at most {target}: {})",
        if value <= target { "met" } else { "MISSED" }
    );
}
