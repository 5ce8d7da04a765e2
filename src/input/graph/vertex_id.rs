//! The id of a vertex, which knows the graph that it is from.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A vertex of a [`Graph`](crate::Graph). Vertices are numbered from 0 in the order in which they
/// were added. Ids are compared, ordered and hashed by that number.
///
/// An id also knows its graph. A call that can fail, such as a query with sources or
/// [`GraphBuilder::add_edge`](crate::GraphBuilder::add_edge), refuses an id from another graph as
/// an unknown vertex, and no relation contains one. Three things cannot be told:
///
/// - Indexing, [`Graph::name`](crate::Graph::name) and the other calls that cannot fail go by the
///   number alone. [`Input::contains`](crate::Input::contains) checks an id first.
/// - A clone shares the ids of its graph or builder. So do graphs from
///   [`from_edges`](crate::Graph::from_edges) or from edge lists whose vertices have the same
///   names in the same order.
/// - The ids in the result of a Cypher query, and all ids of edges, are only numbers.
///
/// ```
/// use pathcomb::{Graph, Input};
///
/// let people = Graph::from_edges([("ann", "knows", "bob")])?;
/// let cities = Graph::from_edges([("Oslo", "road", "Bergen")])?;
/// assert!(!cities.contains(&people.vertex("ann")?)?);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexId(Stamped);

#[derive(Clone, Copy)]
struct Stamped {
    number: u32,
    stamp: Stamp,
}

/// Tells the ids of one graph from those of others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp(u32);

impl Stamp {
    /// That of an id which every graph accepts.
    pub(crate) const ANY: Self = Self(0);

    /// An odd one that no other builder has, for the first 2^31 of them.
    pub(super) fn new() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        Self(NEXT.fetch_add(2, Relaxed))
    }

    /// An even one, for a graph whose names have this hash.
    pub(super) fn of_names(hash: u64) -> Self {
        Self((hash as u32 & !1).max(2))
    }
}

impl VertexId {
    #[inline]
    pub(super) fn new(number: u32, stamp: Stamp) -> Self {
        Self(Stamped { number, stamp })
    }

    /// The id with `number`, which any graph accepts. See also `Graph::vertex_id`.
    pub(crate) fn unstamped(number: u32) -> Self {
        Self::new(number, Stamp::ANY)
    }

    /// The vertex's number.
    #[inline]
    pub fn index(self) -> usize {
        self.0.number as usize
    }

    #[inline]
    pub(super) fn number(self) -> u32 {
        self.0.number
    }

    /// Whether it may be from the graph with `stamp`.
    #[inline]
    pub(super) fn fits(self, stamp: Stamp) -> bool {
        self.0.stamp == stamp || self.0.stamp == Stamp::ANY
    }
}

impl fmt::Debug for VertexId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VertexId").field(&self.0.number).finish()
    }
}

impl PartialEq for Stamped {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Stamped {}

impl PartialOrd for Stamped {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Stamped {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl Hash for Stamped {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}
