//! What only the inside of the engine shows: which strategies answered, and what was kept.

use super::{Incremental, Solver, Strategy};
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::grammar::Grammar;
use crate::input::Direction;
use crate::input::graph::edit::{Edit, Item};
use crate::input::graph::topology::{Topology, TopologyBuilder};
use crate::rewrite::rewrite;

type Edge = (u32, &'static str, u32);

fn problem(text: &str, size: u32, edges: &[Edge]) -> (Bound, Topology) {
    let mut builder = TopologyBuilder::default();
    for &(from, label, to) in edges {
        let label = builder.edge_label(label).unwrap();
        builder.link(from, to, label).unwrap();
    }
    let topology = builder.build(size as usize, &Meter::unlimited()).unwrap();
    let (grammar, labels) = (Grammar::parse(text).unwrap(), Some(&topology.labels));
    let bound = Bound::to_labels(&grammar, labels, true, Direction::Forward).unwrap();
    (rewrite(&bound, labels), topology)
}

fn random_edges(seed: u64, size: u32, count: usize, labels: &[&'static str]) -> Vec<Edge> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut edges: Vec<Edge> = (0..count)
        .map(|at| (random.u32(..size), labels[at % labels.len()], random.u32(..size)))
        .collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// The strategy that is planned, and the one that answers.
fn strategies(text: &str, size: u32, edges: &[Edge], sources: Option<&[u32]>) -> [Strategy; 2] {
    let ((bound, topology), meter) = (problem(text, size, edges), Meter::unlimited());
    let mut solver = Solver::new(&bound, &topology);
    let planned = solver.explain(sources, &meter).unwrap()[0].strategy;
    let found = solver.pairs(sources, 1, &meter).unwrap();
    let mut shared = Solver::new(&bound, &topology).with_strategy(Strategy::Shared);
    assert!(found.iter().eq(shared.pairs(sources, 1, &meter).unwrap().iter()), "{text}");
    [planned, *solver.compiled.unwrap().1.history.last().unwrap()]
}

#[test]
fn the_planner_changes_its_mind_when_the_rows_prove_it_wrong() {
    let side = 60;
    let right = (0..side * side).filter(|at| at % side + 1 < side).map(|at| (at, "a", at + 1));
    let grid: Vec<Edge> = right.chain((side..side * side).map(|at| (at - side, "b", at))).collect();
    assert_eq!(
        strategies("S -> a S? b", side * side, &grid, None),
        [Strategy::Sparse, Strategy::Shared]
    );

    let one_cycle = random_edges(1, 700, 4000, &["a"]);
    assert_eq!(
        strategies("S -> ^a S? a", 700, &one_cycle, None),
        [Strategy::Shared, Strategy::Dense]
    );

    let wide = random_edges(2, 20_000, 30_000, &["a", "b", "c", "d"]);
    let (text, sources) = ("S -> a S? a | b S? b | c S? c | d S? d", Vec::from_iter(0..40));
    assert_eq!(
        strategies(text, 20_000, &wide, Some(&sources)),
        [Strategy::Shared, Strategy::Sparse]
    );
}

#[test]
fn kept_rows_follow_edits_and_are_rarely_solved_afresh() {
    let labels = ["a", "a", "a", "b", "c", "f_1", "f_2", "g_1", "g_2"];
    for (seed, text) in (0..).zip([
        "S -> (a | f_i S g_i)*",
        "V -> (M? ^a)* (M | ^f_i V f_i)? (a M?)*; M -> ^b V b",
        "P -> (a | f_i P ^P g_i)* b",
        "S -> a S? ^a | f_i c* S? c? g_i",
        "S -> b A+ c; A -> a A? a | f_i a* f_i g_i",
    ]) {
        let (size, meter) = (120, Meter::unlimited());
        let mut edges = random_edges(seed, size, 150, &labels);
        let mut spare = random_edges(seed + 9, size, 60, &labels);
        spare.retain(|edge| !edges.contains(edge));
        let (mut random, mut kept) =
            (fastrand::Rng::with_seed(seed), Incremental::new(Strategy::Auto));
        for batch in 0..120 {
            let mut edits: Vec<Edit> = Vec::new();
            let mut moved = Vec::new();
            for is_inserted in (0..random.usize(1..4)).map(|at| (at + batch) % 2 == 0) {
                let list = if is_inserted { &mut spare } else { &mut edges };
                let (from, label, to) = list.swap_remove(random.usize(..list.len()));
                moved.push(((from, label, to), is_inserted));
                edits.push(Edit { item: Item::Edge, from, to, label: label.into(), is_inserted });
            }
            for (edge, is_inserted) in moved {
                if is_inserted { edges.push(edge) } else { spare.push(edge) }
            }
            let (bound, topology) = problem(text, size, &edges);
            let edits = (batch > 0).then_some(&edits[..]);
            let found = kept.pairs(&bound, &topology, None, edits, 1, &meter).unwrap();
            let fresh = Solver::new(&bound, &topology).pairs(None, 1, &meter).unwrap();
            assert!(found.iter().eq(fresh.iter()), "{text}, batch {batch}: {edits:?}");
        }
        assert!(kept.fresh_solves < 40, "{text}: {} fresh solves", kept.fresh_solves);
    }
}

#[test]
fn one_source_at_a_time_goes_to_shared_rows_after_a_few() {
    let (bound, topology) = problem("S -> a+", 2000, &random_edges(1, 2000, 10_000, &["a"]));
    let mut solver = Solver::new(&bound, &topology);
    for source in 0..100 {
        solver.pairs(Some(&[source]), 1, &Meter::unlimited()).unwrap();
    }
    let mut history = solver.compiled.unwrap().1.history;
    history.dedup();
    assert_eq!(history, [Strategy::Frontier, Strategy::Shared]);
}

#[test]
fn sparse_gives_up_within_a_chunk_whose_rows_the_sample_missed() {
    let (size, core) = (60_000, 30_000);
    let ring = (0..core).map(|at| (at, "a", (at + 1) % core));
    let into = |at: u32| if (core..core + 400).contains(&at) { 0 } else { at };
    let edges: Vec<Edge> = ring.chain((core..size).map(|at| (at, "b", into(at)))).collect();
    let (bound, topology) = problem("S -> b a*", size, &edges);
    let meter = Meter::start(&crate::base::budget::Budget::new().memory(40 << 20));
    let found = Solver::new(&bound, &topology).pairs(None, 1, &meter).unwrap();
    assert_eq!(found.len(), u64::from(400 * core + size - core - 400));
}

#[test]
fn some_sources_on_a_long_word_stay_with_sparse_rows() {
    let (size, mut random) = (20_000, fastrand::Rng::with_seed(1));
    let word: Vec<Edge> = (1..size).map(|to| (to - 1, ["a", "b"][random.usize(..2)], to)).collect();
    let sources = Vec::from_iter(0..2000);
    let found = strategies("S -> a S? a | b S? b", size, &word, Some(&sources));
    assert_eq!(found, [Strategy::Sparse, Strategy::Sparse]);
}

#[cfg(feature = "dataflow")]
#[test]
fn a_first_chunk_of_long_rows_does_not_decide_for_the_announced_rest() {
    let (size, hub) = (20_000, 19_999);
    let mut edges = random_edges(1, size, 10_000, &["a", "b"]);
    edges.extend((0..400).flat_map(|at| [(at, "a", hub), (hub, "b", 1000 + at)]));
    let ((bound, topology), meter) = (problem("S -> a S? b", size, &edges), Meter::unlimited());
    let solve = |announced| {
        let mut solver = Solver::new(&bound, &topology);
        solver.expect_sources(announced);
        let rows = solver.pairs(Some(&Vec::from_iter(0..400)), 1, &meter).unwrap();
        (Vec::from_iter(rows.iter()), solver.compiled.unwrap().1.history)
    };
    let (alone, announced) = (solve(0), solve(10_000));
    assert_eq!([alone.1, announced.1], [[Strategy::Shared], [Strategy::Sparse]]);
    assert_eq!(alone.0, announced.0);
}
