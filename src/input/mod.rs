//! The [`Input`] trait, and the graphs that implement it.

pub(crate) mod adapters;
pub(crate) mod graph;
pub(crate) mod incoming;
pub(crate) mod labels;
#[cfg(feature = "neo4j")]
pub mod neo4j;
pub(crate) mod numbering;
pub(crate) mod temporal;
pub(crate) mod value;

use std::borrow::Borrow;
use std::fmt::Debug;
use std::hash::Hash;

pub use labels::{LabelFilter, Labels};

use crate::base::error::{Error, ErrorKind, Result};
use graph::topology::Topology;

/// Which way an edge is walked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// From its source to its target.
    Forward,
    /// From its target to its source.
    Backward,
}

impl Direction {
    /// The other direction.
    #[must_use]
    pub fn reverse(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }
}

/// A labelled graph that queries can run on.
///
/// Four methods are required. Any call may fail, with [`Error::input`],
/// and that ends the query. A query with sources asks only about the vertices it reaches.
///
/// ```
/// use std::borrow::Borrow;
/// use pathcomb::{Direction, Input, LabelFilter, Query, Result};
///
/// /// A clock face. An edge is known by the hour that it leaves.
/// struct Clock;
///
/// impl Input for Clock {
///     type Vertex = u8;
///     type Edge = u8;
///     type VertexData = ();
///     type EdgeData = ();
///
///     fn vertices(&self) -> Result<Vec<u8>> {
///         Ok((0..12).collect())
///     }
///
///     fn edges(
///         &self,
///         &hour: &u8,
///         direction: Direction,
///         _: &LabelFilter,
///         mut visit: impl FnMut(u8, &str, u8),
///     ) -> Result<()> {
///         let (next, previous) = ((hour + 1) % 12, (hour + 11) % 12);
///         match direction {
///             Direction::Forward => visit(hour, "tick", next),
///             Direction::Backward => visit(previous, "tick", previous),
///         }
///         Ok(())
///     }
///
///     fn vertex_data(&self, _: &u8) -> Result<impl Borrow<()>> {
///         Ok(())
///     }
///
///     fn edge_data(&self, _: &u8) -> Result<impl Borrow<()>> {
///         Ok(())
///     }
/// }
///
/// let quarters = Query::parse("S -> (tick{3})+")?.on(&Clock).from([0]).pairs()?;
/// assert_eq!(quarters.len(), 4);
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub trait Input {
    /// What identifies a vertex.
    type Vertex: Clone + Eq + Hash + Debug;
    /// What identifies an edge, the same from both of its ends.
    type Edge: Clone + Eq + Hash + Debug;
    /// What closures and actions see of a vertex.
    type VertexData;
    /// What closures and actions see of an edge.
    type EdgeData;

    /// Every vertex. It is called only for a query that has neither sources nor targets, and by
    /// the needs that [`labels`](Self::labels) and [`lists_incoming`](Self::lists_incoming) describe.
    fn vertices(&self) -> Result<Vec<Self::Vertex>>;

    /// Calls `visit(edge, label, other_end)` for each edge that leaves `vertex` (forward) or
    /// enters it (backward). Edges that fail `filter` may be left out, but need not be.
    ///
    /// A query goes backward for `^`, and when it starts at its targets. If the input lists only
    /// the edges that leave a vertex, such a query fails.
    fn edges(
        &self,
        vertex: &Self::Vertex,
        direction: Direction,
        filter: &LabelFilter,
        visit: impl FnMut(Self::Edge, &str, Self::Vertex),
    ) -> Result<()>;

    /// The payload of a vertex, by value or by reference.
    fn vertex_data(&self, vertex: &Self::Vertex) -> Result<impl Borrow<Self::VertexData>>;

    /// The payload of an edge, by value or by reference.
    fn edge_data(&self, edge: &Self::Edge) -> Result<impl Borrow<Self::EdgeData>>;

    /// Whether `vertex` has `label`. By default vertices have no labels.
    fn has_label(&self, vertex: &Self::Vertex, label: &str) -> Result<bool> {
        let _ = (vertex, label);
        Ok(false)
    }

    /// Whether `vertex` exists. Sources and targets are checked with it; by default all pass.
    fn contains(&self, vertex: &Self::Vertex) -> Result<bool> {
        let _ = vertex;
        Ok(true)
    }

    /// How a vertex is shown in drawings and messages; by default in its `Debug` form.
    fn vertex_name(&self, vertex: &Self::Vertex) -> String {
        format!("{vertex:?}")
    }

    /// `false` if [`edges`](Self::edges) gives the same edges in both directions.
    fn is_directed(&self) -> bool {
        true
    }

    /// `true` promises that [`edges`](Self::edges) also lists the edges that enter a vertex.
    ///
    /// Without the promise, a query that goes backward checks one edge. If the vertices that it
    /// has met have no edges at all, it looks for one among the [`vertices`](Self::vertices).
    fn lists_incoming(&self) -> bool {
        self.is_listable()
    }

    /// The labels in use, if they are cheap to list. Without them a query warns of no absent
    /// label, and grammar text with a name such as `x_r` looks at every edge to resolve it.
    fn labels(&self) -> Result<Option<Labels>> {
        Ok(None)
    }

    /// Whether reading edges costs far more than working with them, as in a database. Then
    /// [`Engine::Auto`](crate::Engine::Auto) prefers the engine that reads least.
    fn is_remote(&self) -> bool {
        false
    }

    /// Announces a whole frontier of coming [`edges`](Self::edges) calls, so that a database
    /// can answer them all in one round trip. By default it does nothing.
    fn prefetch(&self, frontier: &[Request<'_, Self::Vertex>]) -> Result<()> {
        let _ = frontier;
        Ok(())
    }

    /// Whether all edges may be read merely to check a query's labels.
    #[doc(hidden)]
    fn is_listable(&self) -> bool {
        false
    }

    /// Lets the engines read the in-memory graph's arrays directly.
    #[doc(hidden)]
    fn arrays(&self) -> Option<Arrays<'_, Self::Vertex, Self::Edge>> {
        None
    }
}

/// The error for a source or target that an input lacks.
pub(crate) fn unknown_vertex(vertex: &impl Debug) -> Error {
    Error::new(ErrorKind::UnknownVertex, format!("the graph has no vertex {vertex:?}"))
}

/// One part of a frontier: the edges wanted at some vertices.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request<'a, V> {
    /// The vertices whose edges are wanted.
    pub vertices: Vec<V>,
    /// Whether those are the edges that leave them or that enter them.
    pub direction: Direction,
    /// The labels wanted.
    pub filter: &'a LabelFilter,
}

/// A [`Topology`], and how its numbers map to an input's vertices and edges. The type is not
/// exported, so only this crate's inputs can offer one.
#[derive(Debug)]
pub struct Arrays<'a, V, E> {
    pub(crate) topology: &'a Topology,
    pub(crate) stamp: graph::Stamp,
    pub(crate) vertex: fn(u32, graph::Stamp) -> V,
    /// Whether a vertex may be from the graph with that stamp.
    pub(crate) fits: fn(&V, graph::Stamp) -> bool,
    pub(crate) vertex_number: fn(&V) -> u32,
    pub(crate) edge: fn(u32) -> E,
}
