//! The engines agree with the naive solver, on a grammar from a seed and a graph from the bytes.
#![no_main]

#[path = "../../tests/common/mod.rs"]
mod common;

use common::naive;
use common::random::{RandomGrammar, RandomGraph};
use fastrand::Rng;
use pathcomb::{Engine, Query};

const VERTICES: usize = 12;

libfuzzer_sys::fuzz_target!(|input: (u32, u16, &[u8])| {
    let (seed, sources, bytes) = input;
    let grammar = RandomGrammar::new(&mut Rng::with_seed(seed.into()), seed % 2 == 1);
    let edge = |&[ends, label]: &[u8; 2]| {
        let label = RandomGraph::label(&mut Rng::with_seed(label.into()), true);
        (usize::from(ends) / 16 % VERTICES, label, usize::from(ends) % 16 % VERTICES)
    };
    let edges = bytes.as_chunks().0.iter().take(48).map(edge).collect();
    let model =
        RandomGraph { size: VERTICES, edges, marks: vec![(0, "x"), (1, "x"), (1, "y"), (2, "y")] };
    let is_source = |vertex: usize| sources >> vertex & 1 == 0;
    let expected: Vec<_> =
        naive::solve(&grammar, &model).into_iter().filter(|pair| is_source(pair.0)).collect();

    let graph = model.build();
    let run = Query::parse(&grammar.to_string()).unwrap().on(&graph).threads(1);
    let run = run.from(graph.vertex_ids().filter(|vertex| is_source(vertex.index())));
    for (engine, rewrite) in [Engine::Matrix, Engine::Gll]
        .into_iter()
        .flat_map(|engine| [(engine, true), (engine, false)])
    {
        let found = run.clone().engine(engine).rewrite(rewrite).pairs().unwrap();
        let found: Vec<_> = found.iter().map(|(from, to)| (from.index(), to.index())).collect();
        assert_eq!(found, expected, "{engine}, rewriting {rewrite}\n{grammar}{model:?}");
    }
});
