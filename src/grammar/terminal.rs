//! Terminals: one edge walked forwards, or one test of the current vertex.

use std::sync::Arc;

use crate::base::id::id_type;

id_type! {
    /// A position in [`Predicates::edges`] or [`Predicates::vertices`].
    PredicateId
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Terminal {
    Edge { label: Label, predicate: Option<PredicateId> },
    Vertex { label: Option<String>, predicate: Option<PredicateId> },
}

impl Terminal {
    pub(crate) fn edge(label: Label) -> Self {
        Self::Edge { label, predicate: None }
    }

    pub(crate) fn predicate(&self) -> Option<PredicateId> {
        match self {
            Self::Edge { predicate, .. } | Self::Vertex { predicate, .. } => *predicate,
        }
    }
}

/// How a grammar names the edges that a terminal matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    Any,
    /// This label, whatever it ends in. On RDF it may still be a local or prefixed name.
    Exact(String),
    /// The labels `STEM_0`, `STEM_1` and so on.
    Family(String),
    /// An unquoted name of grammar text, where `_r` and `_i` have their meaning.
    Bare(String),
    /// A name in a `.cnf` file: like a bare one, and it may be a family without its `_i`.
    Cnf(String),
    /// Every label but the stored ones that these name.
    Except(Vec<Label>),
}

pub(crate) type Predicate<T> = Arc<dyn Fn(&T) -> bool + Send + Sync>;

/// The closures that a grammar's terminals refer to. They stay outside the IR so that it,
/// and the engines, are not generic.
pub(crate) struct Predicates<V, E> {
    pub(crate) vertices: Vec<Predicate<V>>,
    pub(crate) edges: Vec<Predicate<E>>,
}

impl<V, E> Default for Predicates<V, E> {
    fn default() -> Self {
        Self { vertices: Vec::new(), edges: Vec::new() }
    }
}
