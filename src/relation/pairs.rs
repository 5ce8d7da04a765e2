//! Lists the pairs of a [`Relation`](super::Relation).

use std::fmt;
use std::hash::Hash;
use std::iter::FusedIterator;
use std::slice;

use super::row::RowId;
use super::rows::{Members, Rows};
use crate::base::id::NONE;
use crate::input::numbering::Numbering;

/// The `(from, to)` pairs of a relation. Made by [`Relation::iter`](super::Relation::iter).
#[derive(Clone)]
#[must_use = "pairs are listed only as they are drawn"]
pub struct Pairs<'a, V> {
    rows: &'a Rows,
    vertices: &'a Numbering<V>,
    later_rows: slice::Iter<'a, (u32, RowId)>,
    from: u32,
    targets: Members<'a>,
    left: u64,
}

impl<'a, V> Pairs<'a, V> {
    pub(super) fn new(rows: &'a Rows, vertices: &'a Numbering<V>) -> Self {
        Self {
            rows,
            vertices,
            later_rows: rows.entries().iter(),
            from: NONE,
            targets: rows.members(RowId::EMPTY),
            left: rows.len(),
        }
    }
}

impl<V: Clone + Eq + Hash> Iterator for Pairs<'_, V> {
    type Item = (V, V);

    #[inline]
    fn next(&mut self) -> Option<(V, V)> {
        loop {
            if let Some(to) = self.targets.next() {
                self.left -= 1;
                return Some((self.vertices.vertex(self.from), self.vertices.vertex(to)));
            }
            let &(from, id) = self.later_rows.next()?;
            (self.from, self.targets) = (from, self.rows.members(id));
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = usize::try_from(self.left).ok();
        (left.unwrap_or(usize::MAX), left)
    }
}

impl<V: Clone + Eq + Hash> FusedIterator for Pairs<'_, V> {}

impl<V> fmt::Debug for Pairs<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pairs").field("left", &self.left).finish_non_exhaustive()
    }
}
