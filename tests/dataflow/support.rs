//! What the tests of live queries and of clusters share.
#![allow(dead_code, reason = "each test crate uses a part")]

use std::time::Duration;

use pathcomb::{Budget, CancelToken, ErrorKind, Graph};

use crate::common::naive::{self, Pairs};
use crate::common::random::{RandomGrammar, RandomGraph};

pub type Ends = Option<Vec<usize>>;

/// No list, or a few vertices.
pub fn random_ends(random: &mut fastrand::Rng, size: usize) -> Ends {
    (random.u8(..3) == 0).then(|| (0..random.usize(..3)).map(|_| random.usize(..size)).collect())
}

pub fn expected(
    grammar: &RandomGrammar,
    graph: &RandomGraph,
    sources: &Ends,
    targets: &Ends,
) -> Pairs {
    let allows = |ends: &Ends, vertex| ends.as_ref().is_none_or(|ends| ends.contains(&vertex));
    let mut pairs = naive::solve(grammar, graph);
    pairs.retain(|&(from, to)| allows(sources, from) && allows(targets, to));
    pairs
}

/// A graph from text such as `0 a 1, 1 b 2`.
pub fn graph(edges: &str) -> Graph {
    Graph::from_edges(edges.split_terminator(',').map(|edge| {
        let words: Vec<&str> = edge.split_whitespace().collect();
        (words[0], words[1], words[2])
    }))
    .unwrap()
}

/// Vertices `0..size` in a ring of `a` edges, on which `a+` joins all pairs.
pub fn ring(size: usize) -> Graph {
    Graph::from_edges((0..size).map(|at| (at.to_string(), "a", ((at + 1) % size).to_string())))
        .unwrap()
}

/// On [`random_edges`] its rows are long and all different, which no engine solves quickly.
pub const PALINDROMES: &str = "S -> a S a | b S b | a";

/// Two edges for each of the vertices `0..size`, labelled `a` or `b`.
pub fn random_edges(size: usize) -> Vec<(usize, &'static str, usize)> {
    let mut random = fastrand::Rng::with_seed(1);
    let edge = |_| (random.usize(..size), ["a", "b"][random.usize(..2)], random.usize(..size));
    (0..2 * size).map(edge).collect()
}

/// Each with the error that it gives on work that is far too large.
pub fn small_budgets() -> [(Budget, ErrorKind); 3] {
    let token = CancelToken::new();
    let cancelled = Budget::new().cancel_with(&token).on_progress(move |_| token.cancel());
    [
        (Budget::new().timeout(Duration::from_millis(50)), ErrorKind::Timeout),
        (Budget::new().memory(16 << 20), ErrorKind::Memory),
        (cancelled, ErrorKind::Cancelled),
    ]
}
