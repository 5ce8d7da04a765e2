//! Nodes and relationships, as closures and actions see them.

use std::fmt;
use std::ops::Index;

use neo4rs::BoltType;

use super::bolt;
use super::dialect::Kind;
use crate::base::error::Result;
use crate::input::value::{Properties, Value};

/// A node's number on the server, which its element id ends with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub i64);

/// A relationship's number on the server, which its element id ends with.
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

/// What nodes and relationships have alike.
pub(super) trait Element: Clone {
    const KIND: Kind;

    /// Reads what [`Statement::node`](super::statement::Statement::node) or
    /// [`Statement::edge`](super::statement::Statement::edge) gives for `keys`.
    fn read(bolt: BoltType, keys: Option<&[String]>) -> Result<Self>;
    fn number(&self) -> i64;
    fn properties_mut(&mut self) -> &mut Properties;
}

impl Element for Node {
    const KIND: Kind = Kind::Node;

    fn read(bolt: BoltType, keys: Option<&[String]>) -> Result<Self> {
        let [id, labels, properties] = bolt::tuple(bolt)?;
        Ok(Self {
            id: NodeId(bolt::integer(id)?),
            labels: bolt::texts(labels)?,
            properties: bolt::properties(properties, keys)?,
        })
    }

    fn number(&self) -> i64 {
        self.id.0
    }

    fn properties_mut(&mut self) -> &mut Properties {
        &mut self.properties
    }
}

impl Element for Relationship {
    const KIND: Kind = Kind::Relationship;

    fn read(bolt: BoltType, keys: Option<&[String]>) -> Result<Self> {
        let [id, label, start, end, properties] = bolt::tuple(bolt)?;
        Ok(Self {
            id: RelationshipId(bolt::integer(id)?),
            label: bolt::text(label)?,
            start: NodeId(bolt::integer(start)?),
            end: NodeId(bolt::integer(end)?),
            properties: bolt::properties(properties, keys)?,
        })
    }

    fn number(&self) -> i64 {
        self.id.0
    }

    fn properties_mut(&mut self) -> &mut Properties {
        &mut self.properties
    }
}
