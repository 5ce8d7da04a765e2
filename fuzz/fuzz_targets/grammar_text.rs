//! Any text is a grammar or an error, and a grammar prints as text with the same pairs.
#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use pathcomb::{Budget, Grammar, Graph, Query, VertexId};

static GRAPH: LazyLock<Graph> = LazyLock::new(|| {
    let edges = "0 a 1,1 a 2,2 b 0,1 b 3,3 f_1 0,0 f_2 2,2 g_1 1,2 g_2 3,3 S 3,1 c_r 0,0 h_i 3";
    Graph::from_edges(
        edges
            .split(',')
            .map(|edge| (&edge[..1], &edge[2..edge.len() - 2], &edge[edge.len() - 1..])),
    )
    .unwrap()
});

fn pairs(grammar: Grammar) -> Option<Vec<(VertexId, VertexId)>> {
    let run = Query::new(grammar)
        .unwrap()
        .on(&*GRAPH)
        .threads(1)
        .budget(Budget::new().timeout(Duration::from_millis(200)));
    run.warnings().unwrap();
    run.pairs()
        .inspect_err(|error| assert!(error.kind().is_budget()))
        .ok()
        .map(|pairs| pairs.iter().collect())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let grammar = match Grammar::parse(text) {
        Ok(grammar) => grammar,
        Err(error) => return assert!(error.report().starts_with("error: ")),
    };
    let explained = match Query::new(grammar.clone()).unwrap().on(&*GRAPH).explain() {
        Ok(explanation) => explanation.rules,
        Err(error) => return assert!(error.message().contains("`&`"), "{error:?}"),
    };
    // What a `.cnf` grammar means may depend on the graph, which only `explain` takes in.
    let is_cnf = ["count:", "production:"].iter().any(|title| text.to_lowercase().contains(title));
    let printed = (!is_cnf).then(|| grammar.to_string());
    // A conjunction is explained one operand at a time.
    let explained = (!grammar.is_conjunctive()).then_some(explained);
    let expected = pairs(grammar);
    for printed in printed.into_iter().chain(explained) {
        let again = match Grammar::parse(&printed) {
            Err(error) if error.kind() == pathcomb::ErrorKind::Limit => continue,
            again => pairs(again.unwrap_or_else(|error| panic!("{printed}\n{error:?}"))),
        };
        assert!(expected.is_none() || again.is_none() || again == expected, "{printed}");
    }
});
