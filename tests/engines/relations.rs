//! What a relation, an index and a stream of chunks say about one answer.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use pathcomb::{ErrorKind, Graph, Query, Relation, VertexId};
use rayon::iter::ParallelIterator;

use crate::common::random::{RandomGrammar, RandomGraph};
use crate::{ENGINES, seeds};

fn set(relation: &Relation<VertexId>) -> BTreeSet<(VertexId, VertexId)> {
    relation.iter().collect()
}

#[test]
fn every_view_of_a_relation_shows_the_same_pairs() {
    for seed in seeds(6) {
        let graph = RandomGraph::new(&mut Rng::with_seed(seed), 400, false).build();
        let run = Query::parse("S -> (a | b)* c?").unwrap().on(&graph);
        let targets: Vec<_> = graph.vertex_ids().step_by(seed as usize + 1).take(300).collect();
        let expected: BTreeSet<_> =
            run.pairs().unwrap().iter().filter(|pair| targets.contains(&pair.1)).collect();
        let few = targets[..targets.len().min(3)].to_vec();
        for (targets, relation) in [&targets, &few]
            .map(|targets| (targets, run.clone().to(targets.clone()).pairs().unwrap()))
        {
            let expected: BTreeSet<_> =
                expected.iter().copied().filter(|pair| targets.contains(&pair.1)).collect();
            let matrix = relation.to_csr().unwrap();
            assert_eq!((relation.len(), matrix.nnz()), (expected.len() as u64, expected.len()));
            assert!(relation.iter().eq(expected.iter().copied()));
            assert_eq!(relation.par_iter().collect::<BTreeSet<_>>(), expected);
            for from in graph.vertex_ids().step_by(7) {
                let row: Vec<_> =
                    graph.vertex_ids().filter(|&to| expected.contains(&(from, to))).collect();
                assert!(relation.row(&from).eq(row.iter().copied()));
                assert!(
                    graph
                        .vertex_ids()
                        .filter(|to| relation.contains(&from, to))
                        .eq(row.iter().copied())
                );
                assert!(row.iter().all(|to| matrix.get(from.index(), to.index()) == Some(&true)));
            }
        }
    }
}

#[test]
fn billions_of_pairs_are_counted_without_being_listed() {
    let children = 70_000u64;
    let graph = Graph::from_edges((0..children).map(|child| (child.to_string(), "parent", "root")))
        .unwrap();
    let siblings = Query::parse("S -> parent ^parent").unwrap().on(&graph).pairs().unwrap();
    assert_eq!(siblings.len(), children * children);
}

#[test]
fn an_index_and_a_stream_give_the_answer_in_parts() {
    for seed in seeds(200) {
        let mut random = Rng::with_seed(seed);
        let query =
            Query::parse(&RandomGrammar::new(&mut random, seed % 2 == 0).to_string()).unwrap();
        let graph = RandomGraph::new(&mut random, 40, seed % 2 == 0).build();
        let run = query.on(&graph).to(graph.vertex_ids().filter(|_| random.u32(0..4) > 0));
        let whole = set(&run.pairs().unwrap());

        let mut index = run.index().unwrap();
        for _ in 0..6 {
            let sources: Vec<_> = graph.vertex_ids().filter(|_| random.u32(0..5) == 0).collect();
            let expected = whole.iter().copied().filter(|pair| sources.contains(&pair.0)).collect();
            assert_eq!(set(&index.pairs_from(sources).unwrap()), expected, "seed {seed}");
        }
        let parts = run.chunks(random.usize(1..9)).unwrap().map(Result::unwrap);
        assert!(parts.flat_map(|part| set(&part)).eq(whole), "seed {seed}");
    }
}

#[test]
fn an_index_solves_no_source_twice() {
    let graph = RandomGraph::new(&mut Rng::with_seed(3), 300, false).build();
    let mut index = Query::parse("S -> a S? b | c+").unwrap().on(&graph).index().unwrap();
    let first = index.pairs_from(graph.vertex_ids()).unwrap();
    let solved = index.memory_usage();
    assert!(solved > 0);
    assert_eq!(set(&index.pairs_from(graph.vertex_ids()).unwrap()), set(&first));
    assert_eq!(index.memory_usage(), solved);
}

#[test]
fn closures_run_on_every_engine_once_for_each_element_touched() {
    let mut model = RandomGraph {
        size: 50,
        edges: (0..49).map(|from| (from, "a".into(), from + 1)).collect(),
        marks: Vec::new(),
    };
    model.edges.push((42, "b".into(), 40));
    let graph = model.build();
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let below_45 = pathcomb::vertex(move |&number: &usize| {
        counter.fetch_add(1, Ordering::Relaxed);
        number < 45
    });
    let query = pathcomb::many(pathcomb::any_edge() >> below_45).compile().unwrap();
    let source = graph.vertex("41").unwrap();
    for &engine in ENGINES {
        let run = query.on(&graph).from([source]).engine(engine);
        let reached: Vec<_> = run.pairs().unwrap().row(&source).map(VertexId::index).collect();
        assert_eq!(
            (reached, calls.swap(0, Ordering::Relaxed)),
            (vec![40, 41, 42, 43, 44], 6),
            "{engine}"
        );
    }
    let mut index = query.on(&graph).from([source]).index().unwrap();
    assert_eq!(index.pairs_from(graph.vertex_ids()).unwrap().len(), 5);
}

#[test]
fn a_source_that_the_graph_lacks_is_an_error() {
    let small = Graph::from_edges([("0", "a", "0")]).unwrap();
    let foreign = Graph::from_edges([("0", "a", "1")]).unwrap().vertex("1").unwrap();
    let run = Query::parse("S -> a").unwrap().on(&small);
    assert_eq!(run.clone().from([foreign]).pairs().unwrap_err().kind(), ErrorKind::UnknownVertex);
    assert_eq!(run.clone().to([foreign]).pairs().unwrap_err().kind(), ErrorKind::UnknownVertex);
    assert_eq!(
        run.index().unwrap().pairs_from([foreign]).unwrap_err().kind(),
        ErrorKind::UnknownVertex
    );
}
