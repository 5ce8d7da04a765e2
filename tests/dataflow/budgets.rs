//! Budgets end the work, and leave everything usable.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use pathcomb::dataflow::Batch;
use pathcomb::{Budget, CancelToken, Engine, ErrorKind, Query};

use crate::{graph, ring};

/// Each with the error that it gives on work that is far too large.
fn small_budgets() -> [(Budget, ErrorKind); 3] {
    let token = CancelToken::new();
    let cancelled = Budget::new().cancel_with(&token).on_progress(move |_| token.cancel());
    [
        (Budget::new().timeout(Duration::from_millis(50)), ErrorKind::Timeout),
        (Budget::new().memory(8 << 20), ErrorKind::Memory),
        (cancelled, ErrorKind::Cancelled),
    ]
}

#[test]
fn a_spent_budget_ends_a_solve_with_its_own_error() {
    let graph = ring(20_000);
    let run = Query::parse("S -> a+").unwrap().on(&graph).engine(Engine::Dataflow);
    for (budget, kind) in small_budgets() {
        assert_eq!(run.clone().budget(budget.clone()).pairs().unwrap_err().kind(), kind);
        assert_eq!(run.clone().budget(budget).live().unwrap_err().kind(), kind);
    }
}

fn large_batch() -> Batch<usize> {
    let mut batch = Batch::new();
    batch.remove_edge(0, "a", 1);
    for at in 0..10_000 {
        batch.insert_edge(10 + at, "a", 10 + (at + 1) % 10_000);
    }
    batch
}

#[test]
fn a_batch_that_spends_its_budget_changes_nothing() {
    let graph = graph("0 a 1");
    let mut live = Query::parse("S -> a+").unwrap().on(&graph).live_by(|at| at.index()).unwrap();
    for (budget, kind) in small_budgets() {
        live.set_budget(budget);
        assert_eq!(live.apply(&large_batch()).unwrap_err().kind(), kind);
        assert_eq!(Vec::from_iter(live.iter()), [(0, 1)]);

        live.set_budget(Budget::new());
        let changes = live.apply(Batch::new().insert_edge(1, "a", 10)).unwrap();
        assert_eq!((changes.added, changes.removed), (vec![(0, 10), (1, 10)], vec![]));
        assert_eq!(live.apply(Batch::new().remove_edge(1, "a", 10)).unwrap().removed.len(), 2);
    }
}

#[test]
fn a_panic_in_the_progress_callback_poisons_nothing() {
    let graph = graph("0 a 1");
    let mut live = Query::parse("S -> a+").unwrap().on(&graph).live_by(|at| at.index()).unwrap();
    live.set_budget(Budget::new().on_progress(|_| panic!("a user's fault")));
    assert!(catch_unwind(AssertUnwindSafe(|| live.apply(&large_batch()))).is_err());
    live.set_budget(Budget::new());
    assert_eq!(live.apply(Batch::new().insert_edge(1, "a", 2)).unwrap().added, [(0, 2), (1, 2)]);
}

#[test]
fn history_and_names_that_are_gone_take_no_memory() {
    let graph = graph("0 open_0 1");
    let query = Query::parse("S -> (open_i S close_i)*").unwrap();
    let mut live = query.on(&graph).live_by(|at| at.index()).unwrap();
    // Kept whole, the history of these batches would take over 10 MiB.
    live.set_budget(Budget::new().memory(2 << 20));
    for turn in 0..150 {
        let (mut come, mut go) = (Batch::new(), Batch::new());
        for at in (turn * 100..(turn + 1) * 100).map(|at| 10 + 3 * at) {
            for (from, label) in [(at, format!("open_{at}")), (at + 1, format!("close_{at}"))] {
                come.insert_edge(from, &label, from + 1);
                go.remove_edge(from, &label, from + 1);
            }
        }
        assert_eq!(live.apply(&come).unwrap().added.len(), 400);
        assert_eq!(live.apply(&go).unwrap().removed.len(), 400);
    }
}
