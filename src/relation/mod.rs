//! The answer to a reachability query.

pub(crate) mod rows;

use std::hash::Hash;

use crate::input::numbering::Numbering;
use rows::Rows;

/// The `(from, to)` pairs that a matching path joins.
#[derive(Clone, Debug)]
pub struct Relation<V> {
    pub(crate) rows: Rows,
    pub(crate) vertices: Numbering<V>,
}

impl<V: Clone + Eq + Hash> Relation<V> {
    /// The number of pairs.
    pub fn len(&self) -> u64 {
        self.rows.len()
    }

    /// Whether there are no pairs.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether a matching path leads from `from` to `to`.
    pub fn contains(&self, from: &V, to: &V) -> bool {
        let ends = self.vertices.find(from).zip(self.vertices.find(to));
        ends.is_some_and(|(from, to)| self.rows.contains(from, to))
    }

    /// The vertices that matching paths from `from` end in.
    pub fn row<'a>(&'a self, from: &V) -> impl ExactSizeIterator<Item = V> + use<'a, V> {
        let from = self.vertices.find(from).unwrap_or(u32::MAX);
        self.rows.row(from).map(|to| self.vertices.vertex(to))
    }

    /// Every pair, in a repeatable order.
    pub fn iter(&self) -> impl Iterator<Item = (V, V)> + '_ {
        self.rows.iter().map(|(from, to)| (self.vertices.vertex(from), self.vertices.vertex(to)))
    }
}
