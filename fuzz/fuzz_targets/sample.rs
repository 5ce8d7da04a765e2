//! A small property graph for the Cypher targets.

use std::sync::LazyLock;

use pathcomb::PropertyGraph;

pub static GRAPH: LazyLock<PropertyGraph> = LazyLock::new(|| {
    let json = r#"{"nodes": [{"id": 0, "labels": ["x", "y"], "n": 1, "s": "é"}, {"id": 1, "n": 2.5, "l": [1, 2]},
            {"id": "two", "labels": ["x"]}],
        "edges": [{"source": 0, "target": 1, "label": "a", "n": 1}, {"source": 1, "target": "two", "label": "b"},
            {"source": "two", "target": 0, "label": "a"}, {"source": 1, "target": 1, "label": "b"}]}"#;
    pathcomb::read::Reader::new().graph_from(json.as_bytes(), "sample.json").unwrap()
});
