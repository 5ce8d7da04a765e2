//! Ten disjoint copies of a graph against one.

use std::fmt::Write;
use std::path::Path;

use crate::corpus::Case;
use crate::measure::{at_most, commands, find, load};

pub fn run(cases: &[Case], scratch: &Path) {
    let graphs = [
        ("go.", "g1"),
        ("go.", "generation"),
        ("avrora", ""),
        ("flow-leela", ""),
        ("alias-x264", ""),
        ("alias-povray", ""),
    ];
    for (graph, grammar) in graphs {
        let case = find(cases, graph, grammar);
        let [one, ten] = [1, 10].map(|count| copies(case, count, scratch));
        let [one, ten] = commands([(&one, &[]), (&ten, &[])]);
        at_most(
            &format!("ten copies over one, time, {}", case.name()),
            ten.seconds / one.seconds,
            12.0,
        );
        at_most(
            &format!("ten copies over one, memory, {}", case.name()),
            ten.megabytes / one.megabytes,
            12.0,
        );
    }
}

fn copies(case: &Case, count: usize, scratch: &Path) -> Case {
    let (graph, _) = load(case);
    let mut text = String::new();
    for shift in (0..count).map(|copy| copy * graph.vertex_count()) {
        for edge in graph.edge_ids() {
            let (from, to) = graph.edge_ends(edge);
            writeln!(
                text,
                "{} {} {}",
                shift + from.index(),
                shift + to.index(),
                graph.edge_label(edge)
            )
            .unwrap();
        }
    }
    let file = scratch.join(format!("copies-{count}.csv"));
    std::fs::write(&file, text).unwrap();
    Case { graph: file, pairs: case.pairs * count as u64, ..case.clone() }
}
