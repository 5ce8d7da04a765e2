//! The answer to a reachability query, and the rows that it is made of.

pub(crate) mod accumulator;
mod certainty;
pub(crate) mod kernels;
mod pairs;
pub(crate) mod row;
pub(crate) mod rows;

use std::fmt;
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use rayon::iter::{IntoParallelRefIterator, ParallelIterator};

pub use certainty::Certainty;
pub use pairs::Pairs;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::id::NONE;
use crate::base::meter::Meter;
use crate::input::Direction;
use crate::input::numbering::Numbering;
use rows::Rows;

/// The `(from, to)` pairs that a matching path joins.
///
/// Sources with the same targets share one compressed row, so a relation can count and test
/// far more pairs than memory could list. Two relations are equal if they have the same pairs.
///
/// ```
/// use pathcomb::{Graph, Query};
///
/// let graph = Graph::from_edges([("a", "next", "b"), ("b", "next", "c")])?;
/// let pairs = Query::parse("S -> next+")?.on(&graph).pairs()?;
/// let (a, c) = (graph.vertex("a")?, graph.vertex("c")?);
/// assert_eq!(pairs.len(), 3);
/// assert!(pairs.contains(&a, &c));
/// for (from, to) in &pairs {
///     assert!(graph.name(from) < graph.name(to));
/// }
/// assert_eq!(pairs.row(&a).map(|to| graph.name(to)).collect::<Vec<_>>(), ["b", "c"]);
/// assert_eq!(pairs.to_csr()?.get(a.index(), c.index()), Some(&true));
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone)]
pub struct Relation<V> {
    /// By source, or by target if the search went backward.
    solved: Rows,
    direction: Direction,
    /// `solved` by source, made when a backward answer is first listed.
    transposed: OnceLock<Rows>,
    vertices: Arc<Numbering<V>>,
    certainty: Certainty,
}

impl<V: Clone + Eq + Hash> Relation<V> {
    pub(crate) fn new(solved: Rows, direction: Direction, vertices: Arc<Numbering<V>>) -> Self {
        Self {
            solved,
            direction,
            transposed: OnceLock::new(),
            vertices,
            certainty: Certainty::Exact,
        }
    }

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        self.solved.bytes() + self.transposed.get().map_or(0, Rows::bytes) + self.vertices.bytes()
    }

    /// Orders a backward answer by source now, within a budget, rather than when it is listed.
    pub(crate) fn order_by_source(&mut self, meter: &Meter) -> Result<()> {
        if self.direction == Direction::Backward {
            self.solved = self.solved.transpose(meter)?;
            self.direction = Direction::Forward;
        }
        Ok(())
    }

    fn by_source(&self) -> &Rows {
        match self.direction {
            Direction::Forward => &self.solved,
            Direction::Backward => self.transposed.get_or_init(|| {
                self.solved
                    .transpose(&Meter::unlimited())
                    .expect("no budget is set, and memory ends before ids do")
            }),
        }
    }

    /// The number of pairs. It lists none of them.
    pub fn len(&self) -> u64 {
        self.solved.len()
    }

    /// Whether there are no pairs.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether a matching path leads from `from` to `to`.
    pub fn contains(&self, from: &V, to: &V) -> bool {
        let ends = self.vertices.find(from).zip(self.vertices.find(to));
        ends.is_some_and(|(from, to)| match self.direction {
            Direction::Forward => self.solved.contains(from, to),
            Direction::Backward => self.solved.contains(to, from),
        })
    }

    /// The vertices that matching paths from `from` end in.
    pub fn row<'a>(&'a self, from: &V) -> impl ExactSizeIterator<Item = V> + use<'a, V> {
        let from = self.vertices.find(from).unwrap_or(NONE);
        self.by_source().row(from).map(|to| self.vertices.vertex(to))
    }

    /// Each source that has a target, with its targets, in the order of [`iter`](Self::iter).
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (V, impl ExactSizeIterator<Item = V>)> {
        let rows = self.by_source();
        rows.entries().iter().map(move |&(from, id)| {
            (self.vertices.vertex(from), rows.members(id).map(|to| self.vertices.vertex(to)))
        })
    }

    /// Every pair, by source and then by target, each in the order of [`vertices`](Self::vertices).
    pub fn iter(&self) -> Pairs<'_, V> {
        Pairs::new(self.by_source(), &self.vertices)
    }

    /// Every pair, on the threads of [`rayon`].
    pub fn par_iter(&self) -> impl ParallelIterator<Item = (V, V)>
    where
        V: Send + Sync,
    {
        let rows = self.by_source();
        rows.entries().par_iter().flat_map_iter(move |&(from, id)| {
            rows.members(id).map(move |to| (self.vertices.vertex(from), self.vertices.vertex(to)))
        })
    }

    /// The vertices in the order that numbers the rows and columns of [`to_csr`](Self::to_csr).
    /// For a [`Graph`](crate::Graph) these are all its vertices; for other inputs, those that
    /// the query met.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = V> {
        (0..self.vertices.len() as u32).map(|number| self.vertices.vertex(number))
    }

    /// The pairs as a square sparse matrix of [`sprs`], which takes five bytes for each.
    ///
    /// # Errors
    /// If that much memory cannot be allocated.
    pub fn to_csr(&self) -> Result<sprs::CsMatI<bool, u32, usize>> {
        let too_large = || {
            Error::new(
                ErrorKind::Memory,
                format!("a matrix of {} pairs does not fit in memory", self.len()),
            )
        };
        let len = usize::try_from(self.len()).map_err(|_| too_large())?;
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        columns
            .try_reserve_exact(len)
            .and_then(|()| values.try_reserve_exact(len))
            .map_err(|_| too_large())?;
        let (rows, size) = (self.by_source(), self.vertices.len());
        let mut starts = Vec::with_capacity(size + 1);
        for &(from, id) in rows.entries() {
            starts.resize(from as usize + 1, columns.len());
            columns.extend(rows.members(id));
        }
        starts.resize(size + 1, len);
        values.resize(len, true);
        Ok(sprs::CsMatI::new((size, size), starts, columns, values))
    }
}

impl<'a, V: Clone + Eq + Hash> IntoIterator for &'a Relation<V> {
    type Item = (V, V);
    type IntoIter = Pairs<'a, V>;

    fn into_iter(self) -> Pairs<'a, V> {
        self.iter()
    }
}

impl<V: Clone + Eq + Hash> PartialEq for Relation<V> {
    fn eq(&self, other: &Self) -> bool {
        // Each run numbers the vertices in its own order, so rows cannot be compared.
        self.len() == other.len() && self.iter().all(|(from, to)| other.contains(&from, &to))
    }
}

impl<V: Clone + Eq + Hash> Eq for Relation<V> {}

impl<V: Clone + Eq + Hash + fmt::Debug> fmt::Debug for Relation<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 100;
        let mut set = f.debug_set();
        set.entries(self.iter().take(SHOWN));
        if self.len() > SHOWN as u64 { set.finish_non_exhaustive() } else { set.finish() }
    }
}
