//! Times the command line and the library, and collects the targets.

use std::process::Command;
use std::sync::Mutex;
use std::time::Instant;

use pathcomb::read::Reader;
use pathcomb::{Properties, PropertyGraph, Query};

use crate::corpus::Case;

pub const RUNS: usize = 5;
pub const OURS: &str = env!("CARGO_BIN_EXE_pathcomb");
/// A run that takes longer is not repeated.
const LONG_SECONDS: f64 = 3.0;

static TARGETS: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// The median of some runs of `pathcomb query --count --stats`.
#[derive(Clone, Copy)]
pub struct Stats {
    pub seconds: f64,
    pub loading: f64,
    pub megabytes: f64,
}

impl Stats {
    /// The median of each field.
    pub fn median(runs: &[Self]) -> Self {
        let of = |field: fn(&Self) -> f64| median(runs.iter().map(field).collect());
        Self {
            seconds: of(|run| run.seconds),
            loading: of(|run| run.loading),
            megabytes: of(|run| run.megabytes),
        }
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// One run, whose count must be the case's. `None` if a budget among `options` was spent.
pub fn command_once(case: &Case, options: &[&str]) -> Option<Stats> {
    run_once(OURS, case, options)
}

fn run_once(binary: &str, case: &Case, options: &[&str]) -> Option<Stats> {
    let output = case.command(binary).arg("--stats").args(options).output().unwrap();
    if output.status.code() == Some(3) {
        return None;
    }
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{}: {messages}", case.name());
    let stats: serde_json::Value = serde_json::from_str(messages.lines().last().unwrap()).unwrap();
    assert_eq!(stats["pairs"], case.pairs, "{}", case.name());
    Some(Stats {
        seconds: stats["solve_seconds"].as_f64()?,
        loading: stats["load_seconds"].as_f64()?,
        megabytes: stats["peak_memory_bytes"].as_f64()? / 1e6,
    })
}

/// Medians for several variants, which take turns so that noise falls on all alike.
pub fn commands<const N: usize>(variants: [(&Case, &[&str]); N]) -> [Stats; N] {
    let stats = commands_of(&variants.map(|(case, options)| (OURS, case, options)));
    std::array::from_fn(|at| stats[at])
}

/// The same for variants that each name a binary.
pub fn commands_of(variants: &[(&str, &Case, &[&str])]) -> Vec<Stats> {
    let mut runs = vec![Vec::<Stats>::new(); variants.len()];
    for _ in 0..RUNS {
        for (&(binary, case, options), runs) in variants.iter().zip(&mut runs) {
            if runs.first().is_none_or(|first| first.seconds < LONG_SECONDS) {
                runs.push(run_once(binary, case, options).unwrap());
            }
        }
    }
    runs.iter().map(|runs| Stats::median(runs)).collect()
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
    shell.arg("-c").arg(format!("exec {command} \"$@\"")).arg("sh");
    shell
}

pub fn at_least(what: &str, value: f64, target: f64) {
    record(what, value, format!("at least {target}"), value >= target);
}

pub fn at_most(what: &str, value: f64, target: f64) {
    record(what, value, format!("at most {target}"), value <= target);
}

fn record(what: &str, value: f64, target: String, is_met: bool) {
    let (what, digits) = (what.replace('|', "\\|"), if value < 0.1 { 4 } else { 2 });
    let verdict = if is_met { "met" } else { "MISSED" };
    TARGETS.lock().unwrap().push(format!("| {what} | {value:.digits$} | {target} | {verdict} |"));
}

pub fn print_targets() {
    println!("\n## targets\n\n| what | figure | target | |\n|---|--:|--:|---|");
    TARGETS.lock().unwrap().iter().for_each(|line| println!("{line}"));
}
