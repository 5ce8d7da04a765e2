//! What goes into a live answer, and what comes out.

use super::PairSet;

/// Changes that [`Live::apply`](super::Live::apply) makes all at once.
///
/// Edges, vertex labels and sources are sets. Inserting what is there and removing what is not
/// do nothing, and of two changes to one thing the later counts. A vertex needs no inserting:
/// it appears with the first change that names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch<V> {
    /// Each with whether it is inserted.
    pub(super) changes: Vec<(Subject<V>, bool)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Subject<V> {
    Edge(V, String, V),
    Label(V, String),
    Source(V),
}

impl<V> Default for Batch<V> {
    fn default() -> Self {
        Self { changes: Vec::new() }
    }
}

impl<V> Batch<V> {
    /// A batch without changes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Inserts an edge. `load_7` is index 7 of the family `load`.
    pub fn insert_edge(&mut self, from: V, label: &str, to: V) -> &mut Self {
        self.push(Subject::Edge(from, label.to_owned(), to), true)
    }

    /// Removes an edge.
    pub fn remove_edge(&mut self, from: V, label: &str, to: V) -> &mut Self {
        self.push(Subject::Edge(from, label.to_owned(), to), false)
    }

    /// Gives `vertex` one more label.
    pub fn insert_label(&mut self, vertex: V, label: &str) -> &mut Self {
        self.push(Subject::Label(vertex, label.to_owned()), true)
    }

    /// Takes a label from `vertex`.
    pub fn remove_label(&mut self, vertex: V, label: &str) -> &mut Self {
        self.push(Subject::Label(vertex, label.to_owned()), false)
    }

    /// Makes `vertex` a source. The run must have been given a list of sources, if only an
    /// empty one, with [`from`](crate::Run::from).
    pub fn insert_source(&mut self, vertex: V) -> &mut Self {
        self.push(Subject::Source(vertex), true)
    }

    /// Takes `vertex` from the list of sources.
    pub fn remove_source(&mut self, vertex: V) -> &mut Self {
        self.push(Subject::Source(vertex), false)
    }

    /// The number of changes, counting those that will do nothing.
    pub fn len(&self) -> usize {
        self.changes.len()
    }

    /// Whether there are no changes.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    fn push(&mut self, subject: Subject<V>, is_inserted: bool) -> &mut Self {
        self.changes.push((subject, is_inserted));
        self
    }
}

/// How a batch changed the answer. Each list is in a repeatable order, and no pair is in both.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes<V> {
    /// The `(from, to)` pairs that appeared.
    pub added: Vec<(V, V)>,
    /// The `(from, to)` pairs that disappeared.
    pub removed: Vec<(V, V)>,
}

/// How a batch changed the answer, with no pair listed yet. No pair is in both sets.
#[derive(Debug)]
#[non_exhaustive]
pub struct Difference<'a, V> {
    /// The pairs that appeared.
    pub added: PairSet<'a, V>,
    /// The pairs that disappeared.
    pub removed: PairSet<'a, V>,
}
