//! Pairs that are counted and tested as shared rows, and listed only on demand.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;

use super::registry::Registry;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::id::NONE;
use crate::base::meter::Meter;
use crate::input::Direction;
use crate::input::numbering::Numbering;
use crate::relation::Relation;
use crate::relation::rows::Rows;

/// `(from, to)` pairs of a [`Live`](super::Live) answer: all of them, or those that a batch added
/// or removed. Like a [`Relation`], it can hold far more pairs than memory could list.
pub struct PairSet<'a, V> {
    /// By source.
    pub(super) rows: Cow<'a, Rows>,
    pub(super) vertices: &'a Registry<V>,
}

impl<V: Clone + Eq + Hash> PairSet<'_, V> {
    /// The number of pairs. It lists none of them.
    pub fn len(&self) -> u64 {
        self.rows.len()
    }

    /// Whether there are no pairs.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether `(from, to)` is one of the pairs.
    pub fn contains(&self, from: &V, to: &V) -> bool {
        let pair = self.vertices.find(from).zip(self.vertices.find(to));
        pair.is_some_and(|(from, to)| self.rows.contains(from, to))
    }

    /// The vertices that `from` is paired with.
    pub fn row<'a>(&'a self, from: &V) -> impl ExactSizeIterator<Item = V> + use<'a, V> {
        let from = self.vertices.find(from).unwrap_or(NONE);
        self.rows.row(from).map(|to| self.vertices.key(to).clone())
    }

    /// Every pair, grouped by source, in a repeatable order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (V, V)> + '_ {
        list(&self.rows, self.vertices)
    }

    /// The pairs as a value that outlives later batches. It copies the keys of all vertices,
    /// but lists no pair.
    pub fn to_relation(&self) -> Relation<V> {
        let mut keys = IndexSet::default();
        let number = |key: Option<&V>| {
            let number = keys.len() as u32;
            keys.extend(key.cloned());
            number
        };
        let numbers: Vec<u32> = self.vertices.keys().map(number).collect();
        let rows = without_budget(|meter| Rows::clone(&self.rows).renumber(&numbers, meter));
        Relation::new(rows, Direction::Forward, Numbering::Met(keys).into())
    }
}

pub(super) fn without_budget(work: impl FnOnce(&Meter) -> Result<Rows>) -> Rows {
    work(&Meter::unlimited()).expect("no budget is set, and memory ends before ids do")
}

/// The pairs of `rows`, by the keys of their vertices.
pub(super) fn list<'a, V: Clone + Eq + Hash>(
    rows: &'a Rows,
    vertices: &'a Registry<V>,
) -> impl ExactSizeIterator<Item = (V, V)> + 'a {
    let key = |number| vertices.key(number).clone();
    Counted { items: rows.iter().map(move |(from, to)| (key(from), key(to))), left: rows.len() }
}

/// An iterator whose length is known from elsewhere.
struct Counted<I> {
    items: I,
    left: u64,
}

impl<I: Iterator> Iterator for Counted<I> {
    type Item = I::Item;

    #[inline]
    fn next(&mut self) -> Option<I::Item> {
        self.left = self.left.checked_sub(1)?;
        self.items.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = usize::try_from(self.left).ok();
        (left.unwrap_or(usize::MAX), left)
    }
}

impl<I: Iterator> ExactSizeIterator for Counted<I> {}

impl<V> fmt::Debug for PairSet<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PairSet").field("len", &self.rows.len()).finish_non_exhaustive()
    }
}
