//! The compact in-memory graph.

pub(crate) mod adjacency;
mod builder;
pub(crate) mod cells;
pub(crate) mod edge_set;
pub(crate) mod edit;
mod linker;
pub(crate) mod names;
mod repeats;
mod rows;
pub(crate) mod topology;
mod vertex_id;

use std::borrow::Borrow;
use std::fmt;
use std::ops::Index;
use std::sync::Arc;

pub use builder::GraphBuilder;
pub(crate) use vertex_id::Stamp;
pub use vertex_id::VertexId;

use super::value::Properties;
use super::{Arrays, Direction, Input, LabelFilter, Labels, unknown_vertex};
use crate::base::error::{Error, ErrorKind, Result};
use cells::Cells;
use names::Names;
use topology::Topology;

/// An edge of a [`Graph`]. Edges are numbered from 0 in the order in which they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EdgeId(pub(crate) u32);

impl EdgeId {
    /// The edge's number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A graph whose vertices and edges carry [`Properties`], as those read from files do.
pub type PropertyGraph = Graph<Properties, Properties>;

/// An immutable graph in memory: named vertices with any number of labels and a payload `V`,
/// and directed edges with one label and a payload `E`. It is the fastest [`Input`].
///
/// Index it with a [`VertexId`] or an [`EdgeId`] to get a payload. Like a slice, it panics
/// on an id that is out of its range.
///
/// Make one with [`from_edges`](Self::from_edges), a [`GraphBuilder`] or [`read`](crate::read).
///
/// ```
/// let graph = pathcomb::Graph::from_edges([("ann", "parent", "bob"), ("bob", "knows", "cy")])?;
/// assert_eq!((graph.vertex_count(), graph.edge_count()), (3, 2));
///
/// let last = graph.edge_ids().last().expect("there are edges");
/// let (from, to) = graph.edge_ends(last);
/// assert_eq!([graph.name(from), graph.edge_label(last), graph.name(to)], ["bob", "knows", "cy"]);
/// assert_eq!(graph.vertex("cy")?, to);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone)]
pub struct Graph<V = (), E = ()> {
    names: Names,
    stamp: Stamp,
    pub(crate) topology: Topology,
    vertex_data: Payloads<V>,
    edge_data: Payloads<E>,
}

#[derive(Clone)]
enum Payloads<T> {
    Each(Vec<T>),
    /// One payload stands for all, as in an edge list.
    Same(T, usize),
    /// Columns of a table, and what makes a payload of one row.
    Cells(Arc<Cells>, fn(&Cells, usize) -> &T),
}

impl<T> Payloads<T> {
    #[inline]
    fn at(&self, position: usize) -> &T {
        match self {
            Self::Each(payloads) => &payloads[position],
            Self::Same(payload, count) => {
                assert!(position < *count, "the id {position} is out of this graph's range");
                payload
            }
            Self::Cells(cells, payload) => payload(cells, position),
        }
    }
}

impl Graph {
    /// A graph without payloads, from `(from, label, to)` triples of names.
    ///
    /// ```
    /// let graph = pathcomb::Graph::from_edges([("ann", "parent", "bob")])?;
    /// assert_eq!(graph.name(graph.vertex("bob")?), "bob");
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are more vertices or edges than 32-bit ids allow.
    pub fn from_edges(
        edges: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self> {
        let mut builder = GraphBuilder::new();
        builder.add_edges(edges.into_iter().map(|(from, label, to)| (from, label, to, ())))?;
        builder.build().map(|graph| Self { stamp: graph.names.stamp(), ..graph })
    }
}

impl<V, E> Graph<V, E> {
    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.topology.vertex_count
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.topology.links.len()
    }

    /// Every vertex.
    pub fn vertex_ids(&self) -> impl ExactSizeIterator<Item = VertexId> + use<V, E> {
        let stamp = self.stamp;
        (0..self.vertex_count() as u32).map(move |number| VertexId::new(number, stamp))
    }

    pub(crate) fn vertex_id(&self, number: u32) -> VertexId {
        VertexId::new(number, self.stamp)
    }

    /// `vertex`, if it is one of this graph's.
    fn own(&self, vertex: &VertexId) -> Result<VertexId> {
        if self.contains(vertex)? { Ok(*vertex) } else { Err(unknown_vertex(vertex)) }
    }

    /// Every edge.
    pub fn edge_ids(&self) -> impl ExactSizeIterator<Item = EdgeId> + use<V, E> {
        (0..self.edge_count() as u32).map(EdgeId)
    }

    /// The vertex called `name`.
    ///
    /// # Errors
    /// If there is none.
    pub fn vertex(&self, name: &str) -> Result<VertexId> {
        let unknown =
            || Error::new(ErrorKind::UnknownVertex, format!("the graph has no vertex `{name}`"));
        self.names.find(name).map(|number| self.vertex_id(number)).ok_or_else(unknown)
    }

    /// The name of a vertex.
    pub fn name(&self, vertex: VertexId) -> &str {
        self.names.get(vertex.number())
    }

    /// The labels of a vertex.
    pub fn vertex_labels(&self, vertex: VertexId) -> impl ExactSizeIterator<Item = &str> {
        let Topology { marks, labels, .. } = &self.topology;
        marks.labels[marks.row(vertex.number())].iter().map(|&label| labels.vertex_at(label))
    }

    /// The label of an edge.
    pub fn edge_label(&self, edge: EdgeId) -> &str {
        self.topology.labels.edge_at(self.topology.links[edge.index()].label)
    }

    /// The source and the target of an edge.
    pub fn edge_ends(&self, edge: EdgeId) -> (VertexId, VertexId) {
        let link = self.topology.links[edge.index()];
        (self.vertex_id(link.from), self.vertex_id(link.to))
    }
}

impl<V, E> Default for Graph<V, E> {
    fn default() -> Self {
        GraphBuilder::new().build().expect("an empty graph is within every limit")
    }
}

impl<V, E> fmt::Debug for Graph<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("vertices", &self.vertex_count())
            .field("edges", &self.edge_count())
            .finish_non_exhaustive()
    }
}

impl<V, E> Index<VertexId> for Graph<V, E> {
    type Output = V;

    fn index(&self, vertex: VertexId) -> &V {
        self.vertex_data.at(vertex.index())
    }
}

impl<V, E> Index<EdgeId> for Graph<V, E> {
    type Output = E;

    fn index(&self, edge: EdgeId) -> &E {
        self.edge_data.at(edge.index())
    }
}

impl<V, E> Input for Graph<V, E> {
    type Vertex = VertexId;
    type Edge = EdgeId;
    type VertexData = V;
    type EdgeData = E;

    fn vertices(&self) -> Result<Vec<VertexId>> {
        Ok(self.vertex_ids().collect())
    }

    fn edges(
        &self,
        vertex: &VertexId,
        direction: Direction,
        filter: &LabelFilter,
        mut visit: impl FnMut(EdgeId, &str, VertexId),
    ) -> Result<()> {
        let adjacency = self.topology.adjacency(direction);
        for at in adjacency.find(self.own(vertex)?.number(), &self.topology.edge_labels(filter)) {
            let label = self.topology.labels.edge_at(adjacency.labels[at]);
            visit(EdgeId(adjacency.edges[at]), label, self.vertex_id(adjacency.ends[at]));
        }
        Ok(())
    }

    fn vertex_data(&self, vertex: &VertexId) -> Result<impl Borrow<V>> {
        Ok(&self[self.own(vertex)?])
    }

    fn edge_data(&self, edge: &EdgeId) -> Result<impl Borrow<E>> {
        Ok(&self[*edge])
    }

    fn has_label(&self, vertex: &VertexId, label: &str) -> Result<bool> {
        Ok(self.vertex_labels(self.own(vertex)?).any(|other| other == label))
    }

    fn contains(&self, vertex: &VertexId) -> Result<bool> {
        Ok(vertex.fits(self.stamp) && vertex.index() < self.vertex_count())
    }

    fn vertex_name(&self, vertex: &VertexId) -> String {
        self.name(*vertex).to_owned()
    }

    fn labels(&self) -> Result<Option<Labels>> {
        Ok(Some(self.topology.labels.clone()))
    }

    fn arrays(&self) -> Option<Arrays<'_, VertexId, EdgeId>> {
        Some(Arrays {
            topology: &self.topology,
            stamp: self.stamp,
            vertex: VertexId::new,
            vertex_number: |vertex| vertex.number(),
            fits: |vertex, stamp| vertex.fits(stamp),
            edge: EdgeId,
        })
    }
}

impl<'a> Arrays<'a, u32, u32> {
    /// For an input whose vertices and edges are the numbers themselves.
    pub(crate) fn numbered(topology: &'a Topology) -> Self {
        Self {
            topology,
            stamp: Stamp::ANY,
            vertex: |number, _| number,
            fits: |_, _| true,
            vertex_number: |vertex| *vertex,
            edge: |number| number,
        }
    }
}
