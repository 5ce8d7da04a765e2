//! Builds a [`Graph`].

use std::fmt;
use std::mem::take;

use super::linker::{Batch, Linker};
use super::names::{Name, Names};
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

    /// Adds `(from, label, to, payload)` edges by the names of their ends, as
    /// [`vertex`](Self::vertex) and [`add_edge`](Self::add_edge) would one by one. For many edges it
    /// is several times as fast, since a second thread looks up the names in batches.
    ///
    /// ```
    /// let mut builder = pathcomb::GraphBuilder::<(), f64>::new();
    /// builder.add_edges([("Oslo", "road", "Bergen", 463.0), ("Bergen", "road", "Voss", 102.0)])?;
    /// assert_eq!(builder.build()?.vertex_count(), 3);
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    pub fn add_edges(
        &mut self,
        edges: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>, impl AsRef<str>, E)>,
    ) -> Result<()>
    where
        V: Default,
    {
        let (mut edges, mut batch) = (edges.into_iter(), Batch::default());
        let mut labels = take(&mut self.topology.edge_labels);
        let (names, topology) = (take(&mut self.names), take(&mut self.topology));
        let mut linker = Linker::resume(names, topology, &Meter::unlimited());
        linker.expect(edges.size_hint().0);
        let added = edges.try_for_each(|(from, label, to, data)| {
            let label = labels.intern(label.as_ref(), "edge labels")?;
            batch.push(Name::of(from.as_ref()), label, Name::of(to.as_ref()));
            self.edge_data.push(data);
            if batch.is_full() { linker.hand_over(&mut batch) } else { Ok(()) }
        });
        let added = added.and_then(|()| linker.settle(&mut batch).map(drop));
        (self.names, self.topology) = linker.into_parts();
        self.topology.edge_labels = labels;
        self.vertex_data.resize_with(self.names.len(), V::default);
        self.edge_data.truncate(self.topology.links.len());
        added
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_added_together_make_the_graph_that_single_ones_do() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut edge = |weight: u32| {
            let label = ["a", "b", "load_1"][random.usize(..3)];
            let mut name =
                || format!("{}{}", ["", "v", "0"][random.usize(..3)], random.u32(..9000));
            (name(), label, name(), weight)
        };
        let edges: Vec<_> = (0..30_000).map(&mut edge).collect();
        let [mut singly, mut together] = [(); 2].map(|()| GraphBuilder::<u8, u32>::new());
        for (part, edges) in edges.chunks(29_000).enumerate() {
            for builder in [&mut singly, &mut together] {
                let vertex = builder.add_vertex(&format!("part {part}"), 7).unwrap();
                builder.add_label(vertex, "Part").unwrap();
            }
            for (from, label, to, weight) in edges {
                let (from, to) = (singly.vertex(from).unwrap(), singly.vertex(to).unwrap());
                singly.add_edge(from, label, to, *weight).unwrap();
            }
            together.add_edges(edges.iter().cloned()).unwrap();
        }
        let [singly, together] = [singly, together].map(|builder| {
            let graph = builder.build().unwrap();
            let vertex = |v| (graph.name(v).to_owned(), graph[v], graph.vertex_labels(v).count());
            let edge = |edge| {
                let (from, to) = graph.edge_ends(edge);
                (from.index(), graph.edge_label(edge).to_owned(), to.index(), graph[edge])
            };
            let vertices: Vec<_> = graph.vertex_ids().map(vertex).collect();
            (vertices, graph.edge_ids().map(edge).collect::<Vec<_>>())
        });
        assert_eq!(singly, together);
    }
}
