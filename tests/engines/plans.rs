//! What `explain` says of the matrix engine's plan.

use pathcomb::{Engine, Graph, Query, Run, Strategy};

use crate::common::random::RandomGraph;

fn graph(size: usize, edges: usize) -> Graph<usize, String> {
    let mut random = fastrand::Rng::with_seed(1);
    let edge = |at: usize| (random.usize(..size), ["a", "b"][at % 2].into(), random.usize(..size));
    RandomGraph { size, edges: (0..edges).map(edge).collect(), marks: Vec::new() }.build()
}

fn plan(run: Run<'_, Graph<usize, String>>) -> Vec<(String, Strategy)> {
    let plans = run.explain().unwrap().strategies.into_iter();
    plans.map(|plan| (plan.rules.join(" "), plan.strategy)).collect()
}

#[test]
fn each_kind_of_work_gets_its_strategy() {
    let (sparse, connected, dense) = (graph(5000, 4000), graph(5000, 20_000), graph(300, 30_000));
    let on = |text, graph| Query::parse(text).unwrap().on(graph);
    let only = |strategy| vec![("S".to_owned(), strategy)];
    assert_eq!(
        plan(on("S -> a+", &connected).from(connected.vertex("0"))),
        only(Strategy::Frontier)
    );
    assert_eq!(plan(on("S -> a+", &sparse)), only(Strategy::Sparse));
    assert_eq!(plan(on("S -> a S? b", &sparse)), only(Strategy::Sparse));
    assert_eq!(plan(on("S -> (a | b S b)*", &connected)), only(Strategy::Shared));
    assert_eq!(plan(on("S -> ^a S? a", &dense)), only(Strategy::Dense));
    assert_eq!(
        plan(on("S -> b* A; A -> a A? b", &sparse).from(sparse.vertex("0"))),
        [("S".to_owned(), Strategy::Frontier), ("A".to_owned(), Strategy::Sparse)]
    );
    assert_eq!(plan(on("S -> a+", &sparse).engine(Engine::Gll)), []);
}

#[test]
fn a_strategy_that_cannot_apply_says_so() {
    let graph = graph(50, 50);
    let run = Query::parse("S -> a S? b").unwrap().on(&graph);
    let text = |strategy| run.clone().strategy(strategy).explain().unwrap().to_string();
    assert!(text(Strategy::Dense).contains("# strategy for S: dense, as it was asked for\n"));
    let refused =
        "# strategy for S: shared, as frontier was asked for, but the rule is recursive\n";
    assert!(text(Strategy::Frontier).contains(refused));
}
