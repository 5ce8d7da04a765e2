//! Builds a [`Graph`].

use std::fmt;

use super::names::{Name, NameList, Names};
use super::topology::TopologyBuilder;
use super::{EdgeId, Graph, Payloads, Stamp, VertexId};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::input::value::Properties;

/// Collects the vertices and edges of a [`Graph`].
///
/// Any call fails if it makes more vertices or edges than 32-bit ids allow. The ids of a
/// builder are those of its graph, and other builders refuse them.
///
/// ```
/// let mut builder = pathcomb::GraphBuilder::new();
/// let oslo = builder.add_vertex("Oslo", 700_000)?;
/// let bergen = builder.add_vertex("Bergen", 290_000)?;
/// builder.add_label(oslo, "Capital")?;
/// builder.add_edge(oslo, "road", bergen, 463.0)?;
/// let graph = builder.build()?;
/// assert_eq!(graph[bergen], 290_000);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct GraphBuilder<V = (), E = ()> {
    names: Names,
    stamp: Stamp,
    topology: TopologyBuilder,
    vertex_data: Vec<V>,
    edge_data: Vec<E>,
    /// What the payloads point to, where that is known.
    payload_bytes: usize,
}

impl<V, E> Default for GraphBuilder<V, E> {
    fn default() -> Self {
        Self {
            names: Names::default(),
            stamp: Stamp::new(),
            topology: TopologyBuilder::default(),
            vertex_data: Vec::new(),
            edge_data: Vec::new(),
            payload_bytes: 0,
        }
    }
}

impl<V, E> fmt::Debug for GraphBuilder<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphBuilder")
            .field("vertices", &self.vertex_data.len())
            .field("edges", &self.edge_data.len())
            .finish_non_exhaustive()
    }
}

impl<V, E> GraphBuilder<V, E> {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a vertex.
    ///
    /// # Errors
    /// If a vertex has that name already.
    pub fn add_vertex(&mut self, name: &str, data: V) -> Result<VertexId> {
        let vertex = VertexId::new(self.names.intern(name, "vertices")?, self.stamp);
        if vertex.index() < self.vertex_data.len() {
            return Err(Error::new(
                ErrorKind::Graph,
                format!("the vertex `{name}` is defined twice"),
            ));
        }
        self.vertex_data.push(data);
        Ok(vertex)
    }

    /// The vertex called `name`, which is added with a default payload if it is new.
    pub fn vertex(&mut self, name: &str) -> Result<VertexId>
    where
        V: Default,
    {
        let vertex = VertexId::new(self.names.intern(name, "vertices")?, self.stamp);
        if vertex.index() == self.vertex_data.len() {
            self.vertex_data.push(V::default());
        }
        Ok(vertex)
    }

    /// Like [`vertex`](Self::vertex) for each of `names`. On a large graph it is several times as
    /// fast, since the look-ups wait for memory together.
    pub fn vertices(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<VertexId>>
    where
        V: Default,
    {
        /// Enough to keep the prefetches going, and few enough to stay in the cache.
        const BATCH: usize = 4096;
        let (mut list, mut numbers, mut ids) = (NameList::default(), Vec::new(), Vec::new());
        let mut names = names.into_iter().peekable();
        while names.peek().is_some() {
            list.clear();
            names.by_ref().take(BATCH).for_each(|name| list.push(Name::of(name.as_ref())));
            let interned = self.names.intern_all(&list, &mut numbers, "vertices");
            self.vertex_data.resize_with(self.names.len(), V::default);
            interned?;
            ids.extend(numbers.iter().map(|&number| VertexId::new(number, self.stamp)));
        }
        Ok(ids)
    }

    /// Gives `vertex` one more label.
    ///
    /// # Errors
    /// If this builder has no such vertex.
    pub fn add_label(&mut self, vertex: VertexId, label: &str) -> Result<()> {
        self.topology.mark(self.known(vertex)?, label)
    }

    /// Adds an edge, also if an equal one exists. `load_7` is index 7 of the family `load`.
    ///
    /// # Errors
    /// If this builder lacks one of the ends.
    pub fn add_edge(
        &mut self,
        from: VertexId,
        label: &str,
        to: VertexId,
        data: E,
    ) -> Result<EdgeId> {
        let (from, to) = (self.known(from)?, self.known(to)?);
        let label = self.topology.edge_label(label)?;
        let edge = self.topology.link(from, to, label)?;
        self.edge_data.push(data);
        Ok(EdgeId(edge))
    }

    /// Says that the edge labels are IRIs, as in RDF. A grammar may then write one by its local
    /// name, or shorten it with one of these `(prefix, IRI)` pairs.
    pub fn use_iris(&mut self, prefixes: impl IntoIterator<Item = (String, String)>) {
        self.topology.prefixes.get_or_insert_default().extend(prefixes);
    }

    fn known(&self, vertex: VertexId) -> Result<u32> {
        if vertex.fits(self.stamp) && vertex.index() < self.names.len() {
            Ok(vertex.number())
        } else {
            Err(Error::new(ErrorKind::UnknownVertex, format!("the graph has no vertex {vertex:?}")))
        }
    }

    pub(crate) fn find(&self, name: &str) -> Option<VertexId> {
        self.names.find(name).map(|number| VertexId::new(number, self.stamp))
    }

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        let payloads = size_of_val(&self.vertex_data[..]) + size_of_val(&self.edge_data[..]);
        self.names.bytes() + self.topology.bytes() + payloads + self.payload_bytes
    }

    /// Indexes the edges in both directions.
    pub fn build(self) -> Result<Graph<V, E>> {
        self.build_within(&Meter::unlimited())
    }

    pub(crate) fn build_within(self, meter: &Meter) -> Result<Graph<V, E>> {
        Ok(Graph {
            topology: self.topology.build(self.names.len(), meter)?,
            names: self.names,
            stamp: self.stamp,
            vertex_data: Payloads::Each(self.vertex_data),
            edge_data: Payloads::Each(self.edge_data),
        })
    }
}

impl<V, E: Clone> GraphBuilder<V, E> {
    /// Adds an edge and, unless it is a loop, a twin that runs the other way. A
    /// [trail](crate::forest::Mode::Trail) takes the two for one edge.
    ///
    /// # Errors
    /// As [`add_edge`](Self::add_edge).
    pub fn add_undirected_edge(
        &mut self,
        from: VertexId,
        label: &str,
        to: VertexId,
        data: E,
    ) -> Result<EdgeId> {
        let edge = self.add_edge(from, label, to, data)?;
        self.add_twins([edge]).map(|()| edge)
    }

    /// Makes `edges` undirected: each but a loop gets a twin that runs the other way.
    pub(crate) fn add_twins(&mut self, edges: impl IntoIterator<Item = EdgeId>) -> Result<()> {
        for edge in edges {
            let link = self.topology.links[edge.index()];
            if link.from != link.to {
                let twin = self.topology.link(link.to, link.from, link.label)?;
                self.topology.twins.push((edge.0, twin));
                self.edge_data.push(self.edge_data[edge.index()].clone());
            }
        }
        Ok(())
    }
}

/// For readers, which count the memory of properties against their budget.
impl GraphBuilder<Properties, Properties> {
    pub(crate) fn set_properties(&mut self, vertex: VertexId, properties: Properties) {
        self.payload_bytes += properties.heap_bytes();
        self.vertex_data[vertex.index()] = properties;
    }

    pub(crate) fn add_property_edge(
        &mut self,
        from: VertexId,
        label: &str,
        to: VertexId,
        properties: Properties,
    ) -> Result<()> {
        self.payload_bytes += properties.heap_bytes();
        self.add_edge(from, label, to, properties).map(drop)
    }
}
