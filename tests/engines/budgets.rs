//! A spent budget is its own error on every engine, and leaves everything usable.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use pathcomb::{Budget, CancelToken, ErrorKind, Graph, Phase, Query, Strategy};

use crate::common::random::RandomGraph;
use crate::{ENGINES, solvers};

/// `a*` has a different long row at each vertex here: more than any engine finishes in a test.
fn long_chain() -> Graph<usize, String> {
    let size = 400_000;
    RandomGraph {
        size,
        edges: (1..size).map(|to| (to - 1, "a".into(), to)).collect(),
        marks: Vec::new(),
    }
    .build()
}

#[test]
fn time_memory_and_cancellation_stop_every_engine() {
    let graph = long_chain();
    let query = Query::parse("S -> a*").unwrap();
    let near_end = graph.vertex("399998").unwrap();
    for (engine, strategy) in solvers() {
        let token = CancelToken::new();
        let cancel = token.clone();
        let on_progress = move |progress: &pathcomb::Progress| {
            assert_eq!(progress.phase, Phase::Solving);
            let cancel = cancel.clone();
            std::thread::spawn(move || cancel.cancel());
        };
        for (budget, kind) in [
            (Budget::new().timeout(Duration::from_millis(20)), ErrorKind::Timeout),
            (Budget::new().memory(2 << 20), ErrorKind::Memory),
            (Budget::new().cancel_with(&token).on_progress(on_progress), ErrorKind::Cancelled),
        ] {
            let error = query
                .on(&graph)
                .engine(engine)
                .strategy(strategy)
                .budget(budget)
                .pairs()
                .unwrap_err();
            assert!(error.kind() == kind && kind.is_budget(), "{engine}, {strategy}: {error:?}");
        }
    }
    assert_eq!(query.on(&graph).from([near_end]).pairs().unwrap().len(), 2);
}

#[test]
fn an_index_stays_right_wherever_its_budget_runs_out() {
    let (mut random, size) = (fastrand::Rng::with_seed(8), 6000);
    let edges =
        (0..size).map(|from| (from, RandomGraph::label(&mut random, false), random.usize(..size)));
    let graph = RandomGraph { size, edges: edges.collect(), marks: Vec::new() }.build();
    let run = Query::parse("S -> (a | ^a | ^b S b | ^c S c)*").unwrap().on(&graph);
    let expected = run.pairs().unwrap();
    for strategy in [Strategy::Auto, Strategy::Shared] {
        let mut index = run.clone().strategy(strategy).index().unwrap();
        let mut failures = 0;
        let found = loop {
            index.set_budget(Budget::new().memory(1000 << failures));
            match index.pairs_from(graph.vertex_ids()) {
                Ok(found) => break found,
                Err(error) => assert_eq!(error.kind(), ErrorKind::Memory),
            }
            failures += 1;
        };
        assert!(failures > 2, "only {failures} budgets were spent");
        assert!(found.iter().eq(expected.iter()));
    }
}

#[test]
fn a_panic_in_a_closure_poisons_nothing() {
    let graph = RandomGraph {
        size: 3,
        edges: vec![(0, "a".into(), 1), (1, "a".into(), 2)],
        marks: Vec::new(),
    }
    .build();
    let checked = pathcomb::vertex(
        |&number: &usize| if number == 1 { panic!("the user's own") } else { true },
    );
    let query = (pathcomb::edge("a") >> checked).compile().unwrap();
    for &engine in ENGINES {
        let run = query.on(&graph).engine(engine);
        assert!(catch_unwind(AssertUnwindSafe(|| run.pairs())).is_err());
        assert_eq!(run.from(graph.vertex("1")).pairs().unwrap().len(), 1);
    }
}
