//! How closely the engine keeps to a budget, and what a query costs before any real work.

use std::fmt::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use pathcomb::{Budget, Engine, ErrorKind, Graph, Query};

use crate::{Case, Outcome, heading, resident_mebibytes, row_in_new_process, timed, verdict};

const LATE_WITHIN: Duration = Duration::from_millis(100);
const OVER_WITHIN: f64 = 1.25;
/// Long enough for the workers of a stopped run to wind down.
const AFTERMATH: Duration = Duration::from_millis(1000);

pub fn tables(cases: &[Case]) -> Outcome {
    heading(
        &format!(
            "Memory budgets in MiB. Target: the process grows by at most {OVER_WITHIN} times the budget."
        ),
        &["graph", "budget", "outcome", "growth", "target"],
    );
    for case in cases {
        ["16", "128", "1024"]
            .into_iter()
            .try_for_each(|size| row_in_new_process(&[case.name, size]))?;
    }
    heading(
        &format!("Timeouts of 5 to 1,280 ms. Target: the error is at most {LATE_WITHIN:?} late."),
        &["graph", "latest", "target"],
    );
    cases.iter().try_for_each(timeout_row)?;
    heading("A chain of rules on a graph of two edges.", &["rules", "solve"]);
    [1, 1_000, 10_000].into_iter().try_for_each(grammar_row)
}

pub fn memory_row(case: &Case, budget: usize) -> Outcome {
    let (graph, query) = case.load()?;
    let run = query.on(&graph).engine(Engine::Dataflow).budget(Budget::new().memory(budget << 20));
    let before = resident_mebibytes();
    let is_over = AtomicBool::new(false);
    let (outcome, peak) = thread::scope(|scope| {
        let sampler = scope.spawn(|| {
            let mut peak = before;
            while !is_over.load(Relaxed) {
                peak = peak.max(resident_mebibytes());
                thread::sleep(Duration::from_micros(500));
            }
            peak
        });
        let outcome = run.pairs();
        thread::sleep(AFTERMATH);
        is_over.store(true, Relaxed);
        (outcome, sampler.join().expect("sampling does not panic"))
    });
    let outcome = match outcome {
        Ok(_) => "solved",
        Err(error) if error.kind() == ErrorKind::Memory => "stopped",
        Err(error) => return Err(error.into()),
    };
    let growth = peak - before;
    let verdict = verdict(growth <= OVER_WITHIN * budget as f64);
    println!("| {} | {budget} | {outcome} | {growth:.0} | {verdict} |", case.name);
    Ok(())
}

fn timeout_row(case: &Case) -> Outcome {
    let (graph, query) = case.load()?;
    let mut latest = Duration::ZERO;
    for timeout in [5, 40, 320, 1280].map(Duration::from_millis) {
        let run = query.on(&graph).engine(Engine::Dataflow).budget(Budget::new().timeout(timeout));
        latest = latest.max(timed(|| run.pairs()).1.saturating_sub(timeout));
        thread::sleep(AFTERMATH);
    }
    println!("| {} | {latest:.1?} | {} |", case.name, verdict(latest <= LATE_WITHIN));
    Ok(())
}

fn grammar_row(rules: usize) -> Outcome {
    let mut text = String::new();
    for rule in 1..rules {
        writeln!(text, "R{rule} -> a R{} a?", rule + 1)?;
    }
    writeln!(text, "R{rules} -> a")?;
    let graph = Graph::from_edges([("0", "a", "1"), ("1", "a", "0")])?;
    let run = Query::parse(&text)?.on(&graph).engine(Engine::Dataflow);
    let (pairs, time) = timed(|| run.pairs());
    assert_eq!(pairs?.len(), if rules == 1 { 2 } else { 4 });
    println!("| {rules} | {time:.2?} |");
    Ok(())
}
