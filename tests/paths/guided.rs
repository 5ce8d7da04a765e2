//! What the solver guides, against the naive solver and the parser on its own.

use std::collections::HashSet;

use fastrand::Rng;
use pathcomb::forest::{Path, Selector};
use pathcomb::reexports::petgraph;
use pathcomb::{
    EdgeId, Engine, ErrorKind, Graph, GraphBuilder, Petgraph, Query, Run, VertexId, edge_if, many1,
};

use crate::brute_force::{matcher, random_query, seeds, walk_of};
use crate::common::naive;
use crate::{across, chain, doubling, graph, run};

/// The first paths, without those of the last length, of which some may be missing.
fn first_paths(run: &Run<'_, Graph<usize, String>>) -> HashSet<Path<VertexId, EdgeId>> {
    let paths: Vec<_> = run.paths().unwrap().take(60).map(Result::unwrap).collect();
    assert!(paths.is_sorted_by_key(Path::len));
    let last = paths.get(59).map_or(usize::MAX, Path::len);
    paths.into_iter().filter(|path| path.len() < last).collect()
}

fn check(seed: u64) -> usize {
    let random = &mut Rng::with_seed(seed);
    let (grammar, sample) = random_query(random, 12, 20);
    let (graph, context) = (sample.build(), format!("seed {seed}\n{grammar}{sample:?}"));
    let (pairs, mut matches) = (naive::solve(&grammar, &sample), matcher(&grammar, &sample));
    let whole = Query::parse(&grammar.to_string()).unwrap().on(&graph);
    let mut answer = whole.answer().unwrap();
    assert_eq!(answer.pairs().len(), pairs.len() as u64, "{context}");
    let [mut guided, mut plain] = [Engine::Matrix, Engine::Gll]
        .map(|engine| whole.clone().engine(engine).witnesses().unwrap());
    let mut edges = 0;
    for _ in 0..16 {
        let [from, to] =
            [(); 2].map(|()| graph.vertex_ids().nth(random.usize(..sample.size)).unwrap());
        let witness = answer.witness(&from, &to).unwrap();
        assert_eq!(witness.is_some(), pairs.contains(&(from.index(), to.index())), "{context}");
        let shortest = guided.between(&from, &to).unwrap();
        assert_eq!(
            shortest.as_ref().map(Path::len),
            plain.length_between(&from, &to).unwrap(),
            "{context}"
        );
        for path in witness.iter().chain(&shortest) {
            assert_eq!((path.from(), path.to()), (&from, &to), "{context}");
            assert!(matches(&walk_of(path, &graph)), "{path:?}, {context}");
            edges += path.len();
        }
        if random.u32(..4) == 0 {
            let runs = [Engine::Matrix, Engine::Gll]
                .map(|engine| whole.clone().from([from]).to([to]).engine(engine));
            assert_eq!(first_paths(&runs[0]), first_paths(&runs[1]), "{context}");
        }
    }
    edges
}

#[test]
fn witnesses_match_and_guided_paths_are_those_of_the_parser_alone() {
    assert!(seeds(100).map(check).sum::<usize>() > 1000);
}

#[test]
fn an_answer_explains_only_its_own_pairs() {
    let graph = chain(["a", "a", "a"]);
    let [first, second, last] = ["0", "1", "3"].map(|name| graph.vertex(name).unwrap());
    let all = run("S -> a+", &graph);
    for run in [
        all.clone().from([first]),
        all.clone().to([last]).from([first, last]),
        all.from([first]).engine(Engine::Gll),
    ] {
        let mut answer = run.answer().unwrap();
        assert_eq!(*answer.pairs(), run.pairs().unwrap());
        assert_eq!(answer.witness(&second, &last).unwrap(), None);
        let stranger = chain(["a"; 9]).vertex("9").unwrap();
        assert_eq!(answer.witness(&first, &stranger).unwrap_err().kind(), ErrorKind::UnknownVertex);
        assert_eq!(answer.witness(&first, &last).unwrap().unwrap().len(), 3);
    }
}

#[test]
fn closures_decide_between_parallel_edges_of_a_witness() {
    let open = many1(edge_if(|&is_open: &bool| is_open)).compile().unwrap();
    let edges =
        [(3, 0, true), (0, 1, false), (0, 1, true), (1, 2, true), (1, 2, false), (0, 2, false)];
    let mut builder = GraphBuilder::new();
    let vertices = ["0", "1", "2", "3"].map(|name| builder.vertex(name).unwrap());
    for (from, to, is_open) in edges {
        builder.add_edge(vertices[from as usize], "a", vertices[to as usize], is_open).unwrap();
    }
    let graph = builder.build().unwrap();
    let run = open.on(&graph).from([vertices[0]]).to([vertices[2]]).engine(Engine::Matrix);
    for path in [run.answer().unwrap().witness(&vertices[0], &vertices[2]), run.shortest_path()] {
        assert_eq!(
            Vec::from_iter(path.unwrap().unwrap().steps().iter().map(|step| step.edge().index())),
            [2, 3]
        );
    }

    let graph = petgraph::graph::DiGraph::<(), bool>::from_edges(edges);
    let (input, [from, to]) =
        (Petgraph::with_edge_labels(&graph, |_| "a"), [0, 2].map(petgraph::graph::NodeIndex::new));
    let run = open.on(&input).from([from]).to([to]).engine(Engine::Matrix);
    for path in [run.answer().unwrap().witness(&from, &to), run.shortest_path()] {
        assert_eq!(
            Vec::from_iter(path.unwrap().unwrap().steps().iter().map(|step| step.edge().index())),
            [2, 3]
        );
    }
}

#[test]
fn a_witness_may_be_nested_deeply_but_not_be_too_long() {
    let graph = chain([["a"; 3000], ["b"; 3000]].concat());
    let deep = across("S -> a S? b", &graph).engine(Engine::Matrix);
    let (from, to) = deep.pairs().unwrap().iter().next().unwrap();
    assert_eq!(deep.answer().unwrap().witness(&from, &to).unwrap().unwrap().len(), 6000);
    assert_eq!(deep.paths().unwrap().try_count().unwrap(), 1);

    let ring = crate::graph("x a x");
    let (huge, x) = (run(&doubling(40, "a"), &ring), ring.vertex("x").unwrap());
    assert_eq!(huge.answer().unwrap().witness(&x, &x).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn the_forest_of_the_first_trees_holds_those_trees() {
    let graph = graph("x a x, x a y, y b y, y b z");
    let run = across("S -> a S? b", &graph);
    for count in 0..5 {
        let first = Vec::from_iter(run.trees().unwrap().take(count).map(Result::unwrap));
        let forest = run.forest_of_first(count).unwrap();
        assert_eq!(Vec::from_iter(forest.trees().take(count).map(Result::unwrap)), first);
        assert_eq!(forest.roots().len(), count.min(1));
    }
    assert!(!run.forest_of_first(1).unwrap().is_ambiguous().unwrap());
    assert_eq!(run.paths().unwrap().select(Selector::Shortest(0)).try_count().unwrap(), 0);
}

#[test]
fn the_graph_may_go_before_what_was_drawn_from_it() {
    let graph = chain(["a"]);
    let run = run("S -> a", &graph);
    let (forest, _paths, _witnesses) =
        (run.forest().unwrap(), run.paths().unwrap(), run.witnesses().unwrap());
    assert!(!forest.is_empty());
    drop(graph);
}
