//! One value of a result, as text or as JSON.

use std::borrow::Cow;

use pathcomb::cypher::{Database, Value};
use pathcomb::{EdgeId, Properties, PropertyGraph};

use crate::cli::escape;

#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub graph: &'a PropertyGraph,
    pub database: &'a Database<'a>,
}

impl<'a> Cells<'a> {
    /// A string is itself and a node is its name.
    pub fn text<'v>(self, value: &'v Value) -> Cow<'v, str>
    where
        'a: 'v,
    {
        match value {
            Value::String(text) => text.into(),
            Value::Node(node) => self.graph.name(*node).into(),
            other => other.display(self.database).to_string().into(),
        }
    }

    pub fn json(self, value: &Value) -> String {
        let graph = self.graph;
        match value {
            Value::Float(float) if !float.is_finite() => escape::json(&float.to_string()),
            Value::String(text) => escape::json(text),
            Value::List(items) => array(items.iter().map(|item| self.json(item))),
            Value::Map(entries) => {
                object(entries.iter().map(|(key, value)| (key, self.json(value))))
            }
            Value::Node(node) => object([
                ("name", escape::json(graph.name(*node))),
                ("labels", array(graph.vertex_labels(*node).map(escape::json))),
                ("properties", self.properties(&self.database.node_properties(*node))),
            ]),
            Value::Relationship(edge) => self.edge(*edge),
            Value::Path { nodes, relationships } => {
                let step = |(&edge, &from): (&EdgeId, _)| {
                    let backward = (graph.edge_ends(edge).0 != from).to_string();
                    object([
                        ("label", escape::json(graph.edge_label(edge))),
                        ("backward", backward),
                    ])
                };
                object([
                    ("vertices", array(nodes.iter().map(|&node| escape::json(graph.name(node))))),
                    ("edges", array(relationships.iter().zip(nodes).map(step))),
                ])
            }
            scalar => scalar.display(self.database).to_string(),
        }
    }

    fn edge(self, edge: EdgeId) -> String {
        let (from, to) = self.graph.edge_ends(edge);
        object([
            ("from", escape::json(self.graph.name(from))),
            ("to", escape::json(self.graph.name(to))),
            ("label", escape::json(self.graph.edge_label(edge))),
            ("properties", self.properties(&self.graph[edge])),
        ])
    }

    fn properties(self, properties: &Properties) -> String {
        object(properties.iter().map(|(key, value)| (key, self.json(&value.clone().into()))))
    }
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

/// The values are JSON already.
pub fn object(entries: impl IntoIterator<Item = (impl AsRef<str>, String)>) -> String {
    let entry = |(key, value): (_, _)| format!("{}: {value}", escape::json(AsRef::as_ref(&key)));
    format!("{{{}}}", entries.into_iter().map(entry).collect::<Vec<_>>().join(", "))
}
