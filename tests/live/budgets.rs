//! Budgets end the work, and leave everything usable.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pathcomb::live::{Batch, Live};
use pathcomb::{Budget, ErrorKind, Graph, Query};

use crate::support::{PALINDROMES, graph, random_edges, small_budgets};

const LARGE: usize = 20_000;

#[test]
fn a_spent_budget_ends_the_first_solve_with_its_own_error() {
    let edges = random_edges(LARGE).into_iter();
    let graph =
        Graph::from_edges(edges.map(|edge| (edge.0.to_string(), edge.1, edge.2.to_string())));
    for (budget, kind) in small_budgets() {
        let run = Query::parse(PALINDROMES).unwrap().on(graph.as_ref().unwrap());
        assert_eq!(run.budget(budget).live().unwrap_err().kind(), kind);
    }
}

fn on_one_edge(grammar: &str) -> Live<usize> {
    Query::parse(grammar).unwrap().on(&graph("0 a 1")).live_by(|at| at.index()).unwrap()
}

fn large_batch() -> Batch<usize> {
    let mut batch = Batch::new();
    batch.remove_edge(0, "a", 1);
    for (from, label, to) in random_edges(LARGE) {
        batch.insert_edge(10 + from, label, 10 + to);
    }
    batch
}

/// The graph is the edge `0 a 1` alone, and the answer follows it.
fn assert_unchanged(live: &mut Live<usize>) {
    assert_eq!(Vec::from_iter(live.iter()), [(0, 1)]);
    live.set_budget(Budget::new());
    let changes = live.apply(Batch::new().insert_edge(1, "a", 10).insert_edge(10, "a", 2)).unwrap();
    assert_eq!((changes.added.len(), changes.removed), (3, vec![]));
    assert!(live.contains(&0, &2));
    let changes = live.apply(Batch::new().remove_edge(1, "a", 10).remove_edge(10, "a", 2));
    assert_eq!(changes.unwrap().removed.len(), 3);
}

#[test]
fn a_batch_that_spends_its_budget_changes_nothing() {
    let mut live = on_one_edge(PALINDROMES);
    for (budget, kind) in small_budgets() {
        live.set_budget(budget);
        assert_eq!(live.apply(&large_batch()).unwrap_err().kind(), kind);
        assert_unchanged(&mut live);
    }
}

#[test]
fn a_panic_in_the_progress_callback_poisons_nothing() {
    let mut live = on_one_edge(PALINDROMES);
    live.set_budget(Budget::new().on_progress(|_| panic!("a user's fault")));
    assert!(catch_unwind(AssertUnwindSafe(|| live.apply(&large_batch()))).is_err());
    assert_unchanged(&mut live);
}

#[test]
fn a_difference_too_large_to_list_is_still_counted() {
    let mut live = on_one_edge("S -> a+");
    let mut ring = Batch::new();
    for at in 0..LARGE {
        ring.insert_edge(10 + at, "a", 10 + (at + 1) % LARGE);
    }
    live.set_budget(Budget::new().memory(32 << 20));
    assert_eq!(live.apply(&ring).unwrap_err().kind(), ErrorKind::Memory);
    assert_eq!(live.len(), 1);

    let difference = live.update(&ring).unwrap();
    assert_eq!(difference.added.len(), (LARGE * LARGE) as u64);
    assert_eq!(difference.added.iter().take(3).filter(|pair| pair.0 >= 10).count(), 3);
    let difference = live.update(Batch::new().insert_edge(10, "a", 0)).unwrap();
    assert_eq!((difference.added.len(), difference.removed.len()), (2 * LARGE as u64, 0));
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
