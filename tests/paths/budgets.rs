use std::time::Duration;

use pathcomb::{Budget, CancelToken, Engine, ErrorKind};

use crate::{across, chain, complete, doubling, graph, run};

#[test]
fn parsing_stops_when_time_or_memory_is_spent() {
    // The whole forest would have 4.5 billion packed nodes.
    let graph = chain(["a"; 3000]);
    let timeout = Budget::new().timeout(Duration::from_millis(20));
    for (budget, kind) in
        [(timeout, ErrorKind::Timeout), (Budget::new().memory(1 << 20), ErrorKind::Memory)]
    {
        let run = across("S -> S S | a", &graph).budget(budget);
        assert_eq!(run.forest().unwrap_err().kind(), kind);
        assert_eq!(run.shortest_path().unwrap_err().kind(), kind);
        assert_eq!(
            run.paths().and_then(|mut paths| paths.next().unwrap()).unwrap_err().kind(),
            kind
        );
        assert_eq!(run.engine(Engine::Gll).rewrite(false).pairs().unwrap_err().kind(), kind);
    }
}

#[test]
fn cancelling_ends_each_iterator_with_one_error_and_leaves_the_forest_usable() {
    let (graph, token) = (complete(3), CancelToken::new());
    let forest = run("S -> a+", &graph).budget(Budget::new().cancel_with(&token)).forest().unwrap();
    let (mut paths, mut trees, mut values) = (forest.paths(), forest.trees(), forest.values());
    assert!(paths.next().unwrap().is_ok());
    token.cancel();
    assert_eq!(paths.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(trees.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(values.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    assert!(paths.next().is_none() && trees.next().is_none() && values.next().is_none());
    assert_eq!(forest.with_budget(Budget::new()).paths().max_length(2).count(), 9 + 27);
}

#[test]
fn drawing_counts_against_the_memory_budget() {
    let budget = || Budget::new().memory(1 << 20);
    let dense = complete(3);
    let last = run("S -> a+", &dense).budget(budget()).paths().unwrap().last().unwrap();
    assert_eq!(last.unwrap_err().kind(), ErrorKind::Memory);

    // One path of 67 million edges, from a tiny forest.
    let ring = graph("x a x");
    let run = run(&doubling(26, "a"), &ring).budget(budget());
    assert_eq!(run.paths().unwrap().next().unwrap().unwrap_err().kind(), ErrorKind::Memory);
    assert_eq!(run.shortest_path().unwrap_err().kind(), ErrorKind::Memory);
}

#[test]
fn right_recursion_over_a_chain_takes_linear_space() {
    let graph = chain(["a"; 10_000]);
    let forest = across("S -> a S | a", &graph).budget(Budget::new().memory(8 << 20)).forest();
    assert_eq!(forest.unwrap().paths().count(), 1);
}
