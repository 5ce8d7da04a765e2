//! How late a spent budget stops each engine, and how far memory goes past it. Each figure
//! comes from a process of its own, which has only the library's checks and no watchdog.

use std::process::Command;
use std::time::{Duration, Instant};

use pathcomb::{Budget, Engine, Graph, Query};

use crate::corpus::Case;
use crate::measure::{at_most, find, load};

const TIMEOUT: Duration = Duration::from_millis(300);

/// A name, the engine, a corpus graph or else a long chain, and a memory budget in megabytes.
const TRIALS: [(&str, Engine, Option<&str>, usize); 4] = [
    ("matrix, acyclic", Engine::Matrix, None, 300),
    ("matrix, cyclic", Engine::Matrix, Some("alias-perlbench"), 60),
    ("gll", Engine::Gll, Some("alias-perlbench"), 300),
    ("reference", Engine::Reference, Some("alias-povray"), 100),
];

pub fn run() {
    for (trial, (name, ..)) in TRIALS.iter().enumerate() {
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--trial", &trial.to_string()])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let figures: Vec<f64> = String::from_utf8_lossy(&output.stdout)
            .split_whitespace()
            .map(|figure| figure.parse().unwrap())
            .collect();
        at_most(&format!("peak memory over its budget, {name}"), figures[0], 1.25);
        at_most(&format!("milliseconds past a timeout, {name}"), figures[1], 100.0);
    }
}

pub fn trial(cases: &[Case], trial: usize) {
    let (_, engine, graph, megabytes) = TRIALS[trial];
    if let Some(graph) = graph {
        let (graph, query) = load(find(cases, graph, ""));
        measure(megabytes, |budget| {
            query.on(&graph).engine(engine).budget(budget).pairs().unwrap_err()
        });
    } else {
        let graph = Graph::from_edges(
            (0..300_000).map(|from| (from.to_string(), "a", (from + 1).to_string())),
        )
        .unwrap();
        let query = Query::parse("S -> a*").unwrap();
        measure(megabytes, |budget| {
            query.on(&graph).engine(engine).budget(budget).pairs().unwrap_err()
        });
    }
}

fn measure(megabytes: usize, fail: impl Fn(Budget) -> pathcomb::Error) {
    let before = kilobytes("VmRSS:");
    assert_eq!(
        fail(Budget::new().memory(megabytes * 1_000_000)).kind(),
        pathcomb::ErrorKind::Memory
    );
    let peak = (kilobytes("VmHWM:") - before) * 1024.0 / (megabytes as f64 * 1e6);
    let start = Instant::now();
    assert_eq!(fail(Budget::new().timeout(TIMEOUT)).kind(), pathcomb::ErrorKind::Timeout);
    println!("{peak} {}", (start.elapsed() - TIMEOUT).as_secs_f64() * 1e3);
}

fn kilobytes(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this part needs Linux");
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}
