//! Nodes and relationships, as closures and actions see them.

use std::fmt;
use std::ops::Index;

use crate::input::value::{Properties, Value};

/// A node's number on the server, which is what Cypher's `id()` returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub i64);

/// A relationship's number on the server, which is what Cypher's `id()` returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RelationshipId(pub i64);

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for RelationshipId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A node. Indexing it with a key gives that property, or [`Value::Null`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// Its number on the server.
    pub id: NodeId,
    /// Its labels.
    pub labels: Vec<String>,
    /// Its properties. Dates, times and durations are ISO 8601 text, and points are maps.
    pub properties: Properties,
}

/// A relationship. Indexing it with a key gives that property, or [`Value::Null`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Relationship {
    /// Its number on the server.
    pub id: RelationshipId,
    /// Its type, which is the label of its edge.
    pub label: String,
    /// The node that it leaves.
    pub start: NodeId,
    /// The node that it enters.
    pub end: NodeId,
    /// Its properties, typed as those of a [`Node`].
    pub properties: Properties,
}

impl Node {
    /// Whether `label` is among its labels.
    pub fn has_label(&self, label: &str) -> bool {
        self.labels.iter().any(|other| other == label)
    }

    /// The text of the first of `keys` that the node has; without keys, its id.
    pub(super) fn name(&self, keys: &[String]) -> String {
        let text = |key: &String| match &self[key] {
            Value::Null | Value::List(_) | Value::Map(_) => None,
            scalar => Some(scalar.to_string()),
        };
        keys.iter().find_map(text).unwrap_or_else(|| unnamed(self.id, keys))
    }
}

/// The name of a node that has none of `keys`.
pub(super) fn unnamed(id: NodeId, keys: &[String]) -> String {
    if keys.is_empty() { id.to_string() } else { format!("({id})") }
}

impl Index<&str> for Node {
    type Output = Value;

    fn index(&self, key: &str) -> &Value {
        &self.properties[key]
    }
}

impl Index<&str> for Relationship {
    type Output = Value;

    fn index(&self, key: &str) -> &Value {
        &self.properties[key]
    }
}
