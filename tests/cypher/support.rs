//! Small graphs, and results as text.

use pathcomb::cypher::{Database, Payload, Statement, Value};
use pathcomb::{Error, Graph, GraphBuilder, Properties, PropertyGraph};

/// From items such as `0 p 1` (an edge), `0 p 1 n=2`, `0 :K` (a label), `0 n=2` and `0`.
pub fn graph(items: &str) -> PropertyGraph {
    let items: Vec<Vec<&str>> = items.split(',').map(|i| i.split_whitespace().collect()).collect();
    let is_edge = |item: &[&str]| item.len() >= 3 && !item[1].contains([':', '=']);
    let properties = |words: &[&str]| -> Properties {
        let value = |text: &str| text.parse().map_or_else(|_| text.into(), pathcomb::Value::Int);
        words.iter().filter_map(|word| word.split_once('=')).map(|(k, v)| (k, value(v))).collect()
    };
    let mut builder = GraphBuilder::new();
    for item in items.iter().filter(|item| !item.is_empty() && !is_edge(item)) {
        let vertex = builder.add_vertex(item[0], properties(item)).unwrap();
        for label in item.iter().filter_map(|word| word.strip_prefix(':')) {
            builder.add_label(vertex, label).unwrap();
        }
    }
    for item in items.iter().filter(|item| is_edge(item)) {
        let (from, to) = (builder.vertex(item[0]).unwrap(), builder.vertex(item[2]).unwrap());
        builder.add_edge(from, item[1], to, properties(item)).unwrap();
    }
    builder.build().unwrap()
}

pub fn chain(edges: usize) -> Graph {
    Graph::from_edges((0..edges).map(|at| (at.to_string(), "p", (at + 1).to_string()))).unwrap()
}

pub fn complete(size: usize) -> Graph {
    let pairs = (0..size).flat_map(|a| (0..size).filter(move |&b| a != b).map(move |b| (a, b)));
    Graph::from_edges(pairs.map(|(a, b)| (a.to_string(), "p", b.to_string()))).unwrap()
}

/// Each row with spaces between its values, and nodes by name.
pub fn try_rows<V: Payload, E: Payload>(
    graph: &Graph<V, E>,
    query: &str,
) -> Result<Vec<String>, Error> {
    let database = Database::new(graph);
    let cell = |value: &Value| match value {
        Value::Node(node) => graph.name(*node).to_owned(),
        other => other.display(&database).to_string(),
    };
    let table = Statement::parse(query)?.on(&database).table()?;
    Ok(table.rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(" ")).collect())
}

/// The rows in their order, with `; ` between them.
#[track_caller]
pub fn ordered<V: Payload, E: Payload>(graph: &Graph<V, E>, query: &str) -> String {
    try_rows(graph, query).unwrap_or_else(|error| panic!("{query}\n{error:?}")).join("; ")
}

/// The same, sorted.
#[track_caller]
pub fn rows<V: Payload, E: Payload>(graph: &Graph<V, E>, query: &str) -> String {
    let mut rows = try_rows(graph, query).unwrap_or_else(|error| panic!("{query}\n{error:?}"));
    rows.sort();
    rows.join("; ")
}

#[track_caller]
pub fn failure<V: Payload, E: Payload>(graph: &Graph<V, E>, query: &str) -> Error {
    try_rows(graph, query).expect_err(&query[..query.len().min(200)])
}

/// The query of the multiple-source paper.
pub const PAPER_QUERY: &str = "PATH PATTERN S = ()-/ [:c ~S :d] | [:c (:y) :d] /->()
    MATCH (v:x)-[:a | :c]->()-/ :b ~S /->(to) RETURN v, to";
