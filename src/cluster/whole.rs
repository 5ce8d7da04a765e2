//! The whole graph, as each process keeps it when the sources are split.

use super::shard::LabelNames;
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};
use crate::engine::dataflow::net::fingerprint;
use crate::input::Direction;
use crate::input::graph::Graph;
use crate::input::graph::adjacency::Adjacency;
use crate::input::graph::names::Names;
use crate::input::graph::topology::{Topology, TopologyBuilder};

#[derive(Default)]
pub(super) struct Whole {
    pub(super) names: Names,
    pub(super) labels: LabelNames,
    /// The arrays of the first graph that was added, for as long as nothing else has been.
    adopted: Option<Topology>,
    builder: TopologyBuilder,
}

impl Whole {
    pub(super) fn is_empty(&self) -> bool {
        self.names.len() == 0
    }

    /// Takes the names of `graph` as its own, and expects its arrays through
    /// [`adopt`](Self::adopt). It must be empty.
    pub(super) fn copy_names<V, E>(
        &mut self,
        graph: &Graph<V, E>,
        account: &mut Account,
    ) -> Result<()> {
        for vertex in graph.vertex_ids() {
            self.names.intern(graph.name(vertex), "vertices")?;
            account.spend(2, || self.names.bytes())?;
        }
        let LabelNames { edges, vertices, .. } = &mut self.labels;
        let labels = &graph.topology.labels;
        labels.edges().try_for_each(|label| edges.intern(label, "edge labels").map(drop))?;
        labels.vertices().try_for_each(|label| vertices.intern(label, "vertex labels").map(drop))
    }

    pub(super) fn adopt(&mut self, topology: Topology) {
        self.adopted = Some(topology);
    }

    /// The number of the vertex `name`. Adopted arrays go back to being a list of edges.
    pub(super) fn add_vertex(&mut self, name: &str) -> Result<u32> {
        if let Some(Topology { links, marks, labels, .. }) = self.adopted.take() {
            for link in links {
                let label = self.builder.edge_label(labels.edge_at(link.label))?;
                self.builder.link(link.from, link.to, label)?;
            }
            for (&vertex, &label) in marks.ends.iter().zip(&marks.labels) {
                self.builder.mark(vertex, labels.vertex_at(label))?;
            }
        }
        self.names.intern(name, "vertices")
    }

    pub(super) fn add_label(&mut self, vertex: &str, label: &str) -> Result<()> {
        self.labels.vertices.intern(label, "vertex labels")?;
        let vertex = self.add_vertex(vertex)?;
        self.builder.mark(vertex, label)
    }

    pub(super) fn add_edge(&mut self, from: &str, label: &str, to: &str) -> Result<()> {
        self.labels.edges.intern(label, "edge labels")?;
        let (from, to) = (self.add_vertex(from)?, self.add_vertex(to)?);
        let label = self.builder.edge_label(label)?;
        self.builder.link(from, to, label).map(drop)
    }

    pub(super) fn bytes(&self) -> usize {
        self.names.bytes() + self.builder.bytes() + self.adopted.as_ref().map_or(0, Topology::bytes)
    }

    pub(super) fn take_topology(&mut self, meter: &Meter) -> Result<Topology> {
        let builder = std::mem::take(&mut self.builder);
        self.adopted.take().map_or_else(|| builder.build(self.names.len(), meter), Ok)
    }
}

/// A hash of the graph as sets of vertices, edges and vertex labels, whatever their order.
/// `names` has the hash of each vertex's name.
pub(super) fn graph_fingerprint(
    topology: &Topology,
    names: &[u64],
    account: &mut Account,
) -> Result<[u64; 3]> {
    let mut sum = |adjacency: &Adjacency, labels: Vec<u64>| -> Result<u64> {
        let mut sum = 0u64;
        for (vertex, name) in (0..).zip(names) {
            let row = adjacency.row(vertex);
            account.tick(1 + row.len())?;
            let edge = |at: usize| (adjacency.labels[at] as usize, adjacency.ends[at] as usize);
            let distinct = row.clone().filter(|&at| at == row.start || edge(at) != edge(at - 1));
            let hashes = distinct
                .map(edge)
                .map(|(label, end)| fingerprint((name, labels[label], names[end])));
            sum = hashes.fold(sum, u64::wrapping_add);
        }
        Ok(sum)
    };
    let labels = &topology.labels;
    Ok([
        names.iter().copied().fold(0, u64::wrapping_add),
        sum(topology.adjacency(Direction::Forward), labels.edges().map(fingerprint).collect())?,
        sum(&topology.marks, labels.vertices().map(fingerprint).collect())?,
    ])
}
