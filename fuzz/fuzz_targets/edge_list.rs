//! Any bytes are a graph or an error, and a graph survives being written out and read again.
#![no_main]

use pathcomb::read::{Format, Reader};
use pathcomb::{Grammar, PropertyGraph};

fn edges(graph: &PropertyGraph) -> Vec<[&str; 3]> {
    let edge = |edge| {
        [
            graph.name(graph.edge_ends(edge).0),
            graph.name(graph.edge_ends(edge).1),
            graph.edge_label(edge),
        ]
    };
    graph.edge_ids().map(edge).collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = Reader::new().labels_from(&Grammar::parse("S -> a S? b | f_i").unwrap());
    if let Err(error) = reader.graph_from(bytes, "input") {
        assert!(error.report().contains("input"), "{error:?}");
    }
    let reader = reader.format(Format::EdgeList);
    let Ok(graph) = reader.graph_from(bytes, "input") else {
        return;
    };
    // A table has a label in every row or in none, and equal rows are one edge.
    let distinct: std::collections::HashSet<_> = edges(&graph).into_iter().collect();
    if distinct.len() < graph.edge_count() || distinct.iter().any(|edge| edge.contains(&"")) {
        return;
    }
    let mut text = "from,to,label\n".to_owned();
    for edge in edges(&graph) {
        text += &(edge.map(|field| format!("\"{}\"", field.replace('"', "\"\""))).join(",") + "\n");
    }
    let again = reader
        .encoding("utf-8")
        .header(true)
        .graph_from(text.as_bytes(), "copy")
        .unwrap_or_else(|error| panic!("{text:?}: {error:?}"));
    assert_eq!(edges(&again), edges(&graph), "{text:?}");
});
