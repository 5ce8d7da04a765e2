//! The dataflow engine, live queries and clusters.
#![cfg(feature = "dataflow")]

#[path = "../common/mod.rs"]
mod common;

mod budgets;
mod cluster;
mod engine;
mod live;
mod ports;
#[cfg(feature = "cli")]
mod processes;
#[cfg(feature = "cli")]
mod watch;

use common::naive::{self, Pairs};
use common::random::{RandomGrammar, RandomGraph};
use pathcomb::Graph;

type Ends = Option<Vec<usize>>;

/// No list, or a few vertices.
fn random_ends(random: &mut fastrand::Rng, size: usize) -> Ends {
    (random.u8(..3) == 0).then(|| (0..random.usize(..3)).map(|_| random.usize(..size)).collect())
}

fn expected(grammar: &RandomGrammar, graph: &RandomGraph, sources: &Ends, targets: &Ends) -> Pairs {
    let allows = |ends: &Ends, vertex| ends.as_ref().is_none_or(|ends| ends.contains(&vertex));
    let mut pairs = naive::solve(grammar, graph);
    pairs.retain(|&(from, to)| allows(sources, from) && allows(targets, to));
    pairs
}

/// A graph from text such as `0 a 1, 1 b 2`.
fn graph(edges: &str) -> Graph {
    Graph::from_edges(edges.split_terminator(',').map(|edge| {
        let words: Vec<&str> = edge.split_whitespace().collect();
        (words[0], words[1], words[2])
    }))
    .unwrap()
}

/// Vertices `0..size` in a ring of `a` edges, on which `a+` joins all pairs.
fn ring(size: usize) -> Graph {
    Graph::from_edges((0..size).map(|at| (at.to_string(), "a", ((at + 1) % size).to_string())))
        .unwrap()
}
