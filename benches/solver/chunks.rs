//! All vertices as sources, a chunk at a time: with the index, and as a stream without it.

use pathcomb::{Properties, PropertyGraph, Query, VertexId};

use crate::corpus::Case;
use crate::measure::{RUNS, at_most, command_once, find, load, time};

pub fn run(cases: &[Case]) {
    let graphs = [
        ("enzyme", "geo"),
        ("go.", "g1"),
        ("go.", "generation"),
        ("avrora", ""),
        ("flow-x264", ""),
        ("alias-povray", ""),
    ];
    for (graph, grammar) in graphs {
        let case = find(cases, graph, grammar);
        let (graph, query) = load(case);
        let all = time(RUNS, || query.on(&graph).pairs().unwrap());
        let indexed = time(RUNS, || with_index(case, &graph, &query, 1000));
        at_most(
            &format!("index in chunks of 1,000 over all pairs, {}", case.name()),
            indexed / all,
            2.0,
        );
    }

    println!(
        "\n| case | chunk | index ms | index MB | stream ms | first chunk ms | stream peak MB |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for case in [find(cases, "enzyme", "geo"), find(cases, "flow-x264", "")] {
        let (graph, query) = load(case);
        for size in [10, 100, 1000, 10_000, 100_000] {
            let mut bytes = 0;
            let indexed = time(3, || bytes = with_index(case, &graph, &query, size));
            let first = time(3, || query.on(&graph).chunks(size).unwrap().next());
            let stream = command_once(case, &["--chunk-size", &size.to_string()]).unwrap();
            let figures = [
                indexed * 1e3,
                bytes as f64 / 1e6,
                stream.seconds * 1e3,
                first * 1e3,
                stream.megabytes,
            ];
            println!(
                "| {} | {size} | {} |",
                case.name(),
                figures.map(|figure| format!("{figure:.1}")).join(" | ")
            );
        }
    }
}

/// Returns the bytes that the index ends with.
fn with_index(
    case: &Case,
    graph: &PropertyGraph,
    query: &Query<Properties, Properties>,
    size: usize,
) -> usize {
    let vertices: Vec<VertexId> = graph.vertex_ids().collect();
    let mut index = query.on(graph).index().unwrap();
    let pairs: u64 = vertices
        .chunks(size)
        .map(|chunk| index.pairs_from(chunk.iter().copied()).unwrap().len())
        .sum();
    assert_eq!(pairs, case.pairs, "{}", case.name());
    index.memory_usage()
}
