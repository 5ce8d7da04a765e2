//! The forest, and the paths, trees and witnesses that are drawn from it.

#[path = "../common/mod.rs"]
mod common;

mod brute_force;
mod budgets;
#[cfg(feature = "cli")]
mod command_line;
mod forest;
mod guided;
mod laziness;
mod modes;
mod programs;
mod trees;

use pathcomb::{Graph, Query, Run};

/// A graph from `from label to` triples, separated by commas.
fn graph(edges: &str) -> Graph {
    let edges: Vec<Vec<&str>> =
        edges.split(',').map(|edge| edge.split_whitespace().collect()).collect();
    Graph::from_edges(edges.iter().map(|edge| (edge[0], edge[1], edge[2]))).unwrap()
}

/// The vertices `0..` in a row, joined by `labels`.
fn chain<'a>(labels: impl IntoIterator<Item = &'a str>) -> Graph {
    let edge = |(at, label): (usize, _)| (at.to_string(), label, (at + 1).to_string());
    Graph::from_edges(labels.into_iter().enumerate().map(edge)).unwrap()
}

/// An `a` edge from every vertex to every vertex.
fn complete(size: usize) -> Graph {
    let edge = |at: usize| ((at / size).to_string(), "a", (at % size).to_string());
    Graph::from_edges((0..size * size).map(edge)).unwrap()
}

fn run<'a>(grammar: &str, graph: &'a Graph) -> Run<'a, Graph> {
    Query::parse(grammar).unwrap().on(graph)
}

/// A run from the first vertex to the last.
fn across<'a>(grammar: &str, graph: &'a Graph) -> Run<'a, Graph> {
    run(grammar, graph).from(graph.vertex_ids().next()).to(graph.vertex_ids().last())
}

/// A grammar whose first rule derives `leaf` `2^levels` times.
fn doubling(levels: usize, leaf: &str) -> String {
    let rules = (1..=levels).rev().map(|level| format!("R{level} -> R{0} R{0}\n", level - 1));
    rules.chain([format!("R0 -> {leaf}")]).collect()
}
