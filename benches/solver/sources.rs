//! What a query from some sources, or to some targets, costs next to all pairs.

use pathcomb::{Graph, Query, VertexId};

use crate::corpus::Case;
use crate::measure::{RUNS, at_most, commands, find, load, time};

pub fn run(cases: &[Case]) {
    let few = cases.iter().find(|case| case.name().ends_with("ncbi-taxonomy-16.txt")).unwrap();
    let [few, all] = commands([(few, &[]), (find(cases, "ncbi", "g1"), &[])]);
    at_most("16 sources over all pairs, ncbi-taxonomy", few.seconds / all.seconds, 0.01);

    let graphs = [
        ("go.", "g1"),
        ("go.", "generation"),
        ("wordnet", "g1"),
        ("avrora", ""),
        ("flow-x264", ""),
        ("alias-povray", ""),
    ];
    for (graph, grammar) in graphs {
        worst_set(find(cases, graph, grammar));
    }

    let [short, long] = [100_000, 1_000_000].map(chain);
    at_most("one source on a chain ten times as long, time", long.0 / short.0, 15.0);
    at_most("one source on a chain ten times as long, memory", long.1 / short.1, 15.0);
    println!(
        "- one source on the chain of a million edges: {:.0} ms, {:.0} MB of rows",
        long.0 * 1e3,
        long.1 / 1e6
    );
}

/// Tries random sets from one vertex up to all, as sources and as targets.
fn worst_set(case: &Case) {
    let (graph, query) = load(case);
    let mut vertices: Vec<VertexId> = graph.vertex_ids().collect();
    fastrand::Rng::with_seed(1).shuffle(&mut vertices);
    let all = query.on(&graph);
    let mut worst = (0.0, String::new());
    for size in [1, 16, 1000, vertices.len() / 10, vertices.len() / 2, vertices.len()] {
        let set = || vertices[..size].iter().copied();
        for (ends, run) in
            [("sources", all.clone().from(set())), ("targets", all.clone().to(set()))]
        {
            let ratios = (0..RUNS)
                .map(|_| time(1, || run.pairs().unwrap()) / time(1, || all.pairs().unwrap()));
            let ratio = crate::measure::median(ratios.collect());
            if ratio > worst.0 {
                worst = (ratio, format!("{size} {ends}"));
            }
        }
    }
    at_most(&format!("dearest set over all pairs, {} ({})", case.name(), worst.1), worst.0, 1.2);
}

/// The seconds and bytes that `a*` takes from the head of a chain.
fn chain(edges: u64) -> (f64, f64) {
    let graph =
        Graph::from_edges((0..edges).map(|from| (from.to_string(), "a", (from + 1).to_string())))
            .unwrap();
    let run = Query::parse("S -> a S | eps").unwrap().on(&graph);
    let mut bytes = 0;
    let seconds = time(RUNS, || {
        let mut index = run.index().unwrap();
        assert_eq!(index.pairs_from(graph.vertex("0")).unwrap().len(), edges + 1);
        bytes = index.memory_usage();
    });
    (seconds, bytes as f64)
}
