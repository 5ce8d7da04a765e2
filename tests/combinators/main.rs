//! Patterns: what they match, what they yield, and how they fail.

#[path = "../common/mod.rs"]
mod common;

mod common_traits;
mod errors;
mod indices;
mod inputs;
mod limits;
mod printing;
mod templates;
mod values;

use pathcomb::{Graph, Pattern, Result, Text, ValueTuple};

/// A graph from `from label to` triples, separated by commas.
fn graph(edges: &str) -> Graph {
    let triple = |edge: &str| {
        let [from, label, to] = edge.split_whitespace().collect::<Vec<_>>()[..] else { panic!() };
        (from.to_owned(), label.to_owned(), to.to_owned())
    };
    Graph::from_edges(edges.split(',').map(triple)).unwrap()
}

/// The pairs as `from>to`, sorted. Those of the forest must be the same.
fn pairs<T: ValueTuple>(pattern: &Pattern<(), (), T>, graph: &Graph) -> Vec<String> {
    let run = pattern.compile().unwrap().on(graph);
    let text = |(from, to)| format!("{}>{}", graph.name(from), graph.name(to));
    let mut pairs: Vec<_> = run.pairs().unwrap().iter().map(text).collect();
    let forest = run.forest().unwrap();
    let mut roots: Vec<_> = forest.roots().map(|root| text((root.from(), root.to()))).collect();
    pairs.sort();
    roots.sort();
    assert_eq!(pairs, roots);
    pairs
}

/// The values of all parses of the whole of `text`.
fn parse<T: ValueTuple>(pattern: Pattern<usize, char, T>, text: &str) -> Vec<T::Flat> {
    let text = Text::new(text);
    let run = pattern.compile().unwrap().on(&text).from([0]).to([text.end()]);
    run.values().unwrap().collect::<Result<_>>().unwrap()
}

fn printed<T: ValueTuple>(pattern: Pattern<(), (), T>) -> String {
    pattern.compile().unwrap().grammar().to_string()
}
