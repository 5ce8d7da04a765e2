//! Grammars as other tools write them.

#[cfg(all(feature = "cli", feature = "rdf"))]
mod command_line;
mod files;
#[cfg(feature = "rdf")]
mod sparql;

use pathcomb::{Grammar, Graph, Query};

/// The pairs as sorted text, such as `ab ac`, by the last letter of each name.
fn pairs<V, E>(grammar: Grammar, graph: &Graph<V, E>) -> String {
    let relation = Query::new(grammar).unwrap().on(graph).pairs().unwrap();
    let letter = |vertex| graph.name(vertex).chars().last().unwrap();
    let mut pairs: Vec<String> =
        relation.iter().map(|(from, to)| [letter(from), letter(to)].iter().collect()).collect();
    pairs.sort();
    pairs.join(" ")
}

fn warnings<V, E>(grammar: Grammar, graph: &Graph<V, E>) -> String {
    let warnings = Query::new(grammar).unwrap().on(graph).warnings().unwrap();
    warnings.iter().map(|warning| format!("{warning}\n")).collect()
}
