//! Values as callers get them, and as text.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::{Database, Datum};
use crate::grammar::spelling::quoted;
use crate::input::graph::{EdgeId, VertexId};
use crate::input::value::Value as Property;

/// One cell of a result: what a [property](crate::Value) can be, or a part of the graph.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A floating-point number.
    Float(f64),
    /// Text.
    String(String),
    /// Values in order.
    List(Vec<Value>),
    /// Values by key.
    Map(BTreeMap<String, Value>),
    /// A vertex of the graph.
    Node(VertexId),
    /// An edge of the graph.
    Relationship(EdgeId),
    /// A walk through the graph.
    Path {
        /// From first to last; one more than there are relationships.
        nodes: Box<[VertexId]>,
        /// The one at position `i` joins nodes `i` and `i + 1`, in either direction.
        relationships: Box<[EdgeId]>,
    },
}

impl Value {
    /// The value, if it is a Boolean.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(value) = self { Some(*value) } else { None }
    }

    /// The value, if it is a whole number.
    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(value) = self { Some(*value) } else { None }
    }

    /// The value, if it is a number of either kind.
    pub fn as_float(&self) -> Option<f64> {
        if let Self::Float(value) = self { Some(*value) } else { Some(self.as_int()? as f64) }
    }

    /// The value, if it is text.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(value) = self { Some(value) } else { None }
    }

    /// The value, if it is a list.
    pub fn as_list(&self) -> Option<&[Value]> {
        if let Self::List(values) = self { Some(values) } else { None }
    }

    /// The value, if it is a node.
    pub fn as_node(&self) -> Option<VertexId> {
        if let Self::Node(node) = self { Some(*node) } else { None }
    }

    /// The value as text, with nodes named as `database` names them: `[1, "a"]`, `(ann)`,
    /// `(ann)-[:knows]->(bob)`. Writing it panics if the value is from another graph.
    pub fn display<'a>(&'a self, database: &'a Database<'_>) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| self.write(f, database))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, database: &Database<'_>) -> fmt::Result {
        let separator = |position| if position == 0 { "" } else { ", " };
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::String(text) => f.write_str(&quoted(text)),
            Self::List(items) => {
                f.write_char('[')?;
                for (position, item) in items.iter().enumerate() {
                    write!(f, "{}{}", separator(position), item.display(database))?;
                }
                f.write_char(']')
            }
            Self::Map(entries) => {
                f.write_char('{')?;
                for (position, (key, value)) in entries.iter().enumerate() {
                    write!(f, "{}{key}: {}", separator(position), value.display(database))?;
                }
                f.write_char('}')
            }
            Self::Node(node) => write_walk(f, database, node.index() as u32, &[]),
            Self::Relationship(edge) => {
                write_walk(f, database, database.topology.links[edge.index()].from, &[*edge])
            }
            Self::Path { nodes, relationships } => nodes.first().map_or(Ok(()), |first| {
                write_walk(f, database, first.index() as u32, relationships)
            }),
        }
    }

    /// The memory held, about.
    pub(crate) fn bytes(&self) -> usize {
        /// What the allocator adds to a block, and the least that a map allocates.
        const BLOCK: usize = 24;
        const MAP_NODE: usize = 640;
        let entry = |(key, value): (&String, &Self)| 4 * BLOCK + key.len() + value.bytes();
        size_of::<Self>()
            + match self {
                Self::String(text) => BLOCK + text.len(),
                Self::List(items) => BLOCK + items.iter().map(Self::bytes).sum::<usize>(),
                Self::Map(entries) => MAP_NODE + entries.iter().map(entry).sum::<usize>(),
                Self::Path { nodes, .. } => 2 * (BLOCK + size_of_val(&nodes[..])),
                _ => 0,
            }
    }

    pub(crate) fn from_datum(datum: &Datum) -> Self {
        match datum {
            Datum::Null | Datum::Trail(_) | Datum::Length(_) => Self::Null,
            Datum::Bool(value) => Self::Bool(*value),
            Datum::Int(value) => Self::Int(*value),
            Datum::Float(value) => Self::Float(*value),
            Datum::String(text) => Self::String(text.to_string()),
            Datum::List(items) => Self::List(items.iter().map(Self::from_datum).collect()),
            Datum::Map(entries) => Self::Map(
                entries.iter().map(|(key, value)| (key.clone(), Self::from_datum(value))).collect(),
            ),
            Datum::Node(node) => Self::Node(VertexId::unstamped(*node)),
            Datum::Relationship(edge) => Self::Relationship(EdgeId(*edge)),
            Datum::Path(walk) => Self::Path {
                nodes: walk.nodes.iter().copied().map(VertexId::unstamped).collect(),
                relationships: walk.edges.iter().copied().map(EdgeId).collect(),
            },
        }
    }
}

impl From<Property> for Value {
    fn from(value: Property) -> Self {
        match value {
            Property::Null => Self::Null,
            Property::Bool(value) => Self::Bool(value),
            Property::Int(value) => Self::Int(value),
            Property::Float(value) => Self::Float(value),
            Property::String(text) => Self::String(text),
            Property::List(items) => Self::List(items.into_iter().map(Self::from).collect()),
            Property::Map(entries) => {
                Self::Map(entries.into_iter().map(|(key, value)| (key, value.into())).collect())
            }
        }
    }
}

fn write_walk(
    f: &mut fmt::Formatter<'_>,
    database: &Database<'_>,
    mut at: u32,
    edges: &[EdgeId],
) -> fmt::Result {
    write!(f, "({})", database.name(at))?;
    for edge in edges {
        let link = database.topology.links[edge.index()];
        let (before, after);
        (before, after, at) =
            if link.from == at { ("-", "->", link.to) } else { ("<-", "-", link.from) };
        let label = database.relationship_type(edge.0);
        write!(f, "{before}[:{label}]{after}({})", database.name(at))?;
    }
    Ok(())
}
