//! petgraph's graphs, through its `visit` traits.

use std::borrow::Borrow;
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::sync::Arc;

use petgraph::data::DataMap;
use petgraph::visit::{Data, EdgeRef, GraphProp, IntoEdgesDirected, IntoNodeIdentifiers};

use crate::base::error::{Error, Result};
use crate::input::{Direction, Input, LabelFilter};

type EdgeLabel<'a, G> = dyn Fn(&<G as Data>::EdgeWeight) -> &str + Send + Sync + 'a;
type HasLabel<'a, G> = dyn Fn(&<G as Data>::NodeWeight, &str) -> bool + Send + Sync + 'a;
type VertexName<'a, G> = dyn Fn(&<G as Data>::NodeWeight) -> String + Send + Sync + 'a;

/// A petgraph graph as an [`Input`], without a copy: `Graph`, `StableGraph`, `GraphMap`, and
/// views such as `Reversed`. Its weights are the payloads, and its ids name vertices and edges.
///
/// An undirected edge can be walked from either end, and that always counts as forward. In an
/// undirected `GraphMap` its id lists the ends in the order walked.
///
/// [`Run::warnings`](crate::Run::warnings) reads every edge to notice a misspelt label.
///
/// ```
/// use pathcomb::{Petgraph, edge, many1};
///
/// let mut graph = petgraph::Graph::new();
/// let [ann, bob, cy] = ["Ann", "Bob", "Cy"].map(|name| graph.add_node(name));
/// graph.extend_with_edges([(ann, bob, "parent"), (bob, cy, "parent")]);
///
/// let ancestors = many1(edge("parent")).compile()?;
/// assert!(ancestors.on(&Petgraph::new(&graph)).pairs()?.contains(&ann, &cy));
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[must_use]
pub struct Petgraph<'a, G: Data> {
    graph: G,
    edge_label: Arc<EdgeLabel<'a, G>>,
    has_label: Arc<HasLabel<'a, G>>,
    name: Option<Arc<VertexName<'a, G>>>,
}

impl<'a, G: Data> Petgraph<'a, G> {
    /// For a graph whose edge weights are their labels.
    pub fn new(graph: G) -> Self
    where
        G::EdgeWeight: AsRef<str>,
    {
        Self::with_edge_labels(graph, |weight| weight.as_ref())
    }

    /// For a graph with any edge weights: `label` tells the label of each. If patterns test
    /// edges only with closures, `|_| ""` will do.
    pub fn with_edge_labels(
        graph: G,
        label: impl Fn(&G::EdgeWeight) -> &str + Send + Sync + 'a,
    ) -> Self {
        Self { graph, edge_label: Arc::new(label), has_label: Arc::new(|_, _| false), name: None }
    }

    /// Gives vertices labels: `has_label` tells whether a vertex with some weight has one.
    pub fn vertex_labels(
        self,
        has_label: impl Fn(&G::NodeWeight, &str) -> bool + Send + Sync + 'a,
    ) -> Self {
        Self { has_label: Arc::new(has_label), ..self }
    }

    /// Names vertices by their weights in printed paths and drawings, instead of by their ids.
    ///
    /// ```
    /// use pathcomb::{Petgraph, edge};
    ///
    /// let mut graph = petgraph::Graph::new();
    /// let (ann, bob) = (graph.add_node("Ann"), graph.add_node("Bob"));
    /// graph.add_edge(ann, bob, "parent");
    ///
    /// let input = Petgraph::new(&graph).vertex_names(|name| name.to_string());
    /// let path = edge("parent").compile()?.on(&input).shortest_path()?.expect("there is an edge");
    /// assert_eq!(path.display(&input).to_string(), "Ann -parent-> Bob");
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    pub fn vertex_names(self, name: impl Fn(&G::NodeWeight) -> String + Send + Sync + 'a) -> Self {
        Self { name: Some(Arc::new(name)), ..self }
    }
}

impl<G> Input for Petgraph<'_, G>
where
    G: IntoEdgesDirected + IntoNodeIdentifiers + DataMap + GraphProp,
    G::NodeId: Eq + Hash + Debug,
    G::EdgeId: Eq + Hash + Debug,
{
    type Vertex = G::NodeId;
    type Edge = G::EdgeId;
    type VertexData = G::NodeWeight;
    type EdgeData = G::EdgeWeight;

    fn vertices(&self) -> Result<Vec<G::NodeId>> {
        Ok(self.graph.node_identifiers().collect())
    }

    fn edges(
        &self,
        vertex: &G::NodeId,
        direction: Direction,
        _: &LabelFilter,
        mut visit: impl FnMut(G::EdgeId, &str, G::NodeId),
    ) -> Result<()> {
        let side = match direction {
            Direction::Forward => petgraph::Outgoing,
            Direction::Backward => petgraph::Incoming,
        };
        for edge in self.graph.edges_directed(*vertex, side) {
            let other = if edge.source() == *vertex { edge.target() } else { edge.source() };
            visit(edge.id(), (self.edge_label)(edge.weight()), other);
        }
        Ok(())
    }

    fn vertex_data(&self, vertex: &G::NodeId) -> Result<impl Borrow<G::NodeWeight>> {
        let absent = || Error::input(format!("the graph has no vertex {vertex:?}"));
        self.graph.node_weight(*vertex).ok_or_else(absent)
    }

    fn edge_data(&self, edge: &G::EdgeId) -> Result<impl Borrow<G::EdgeWeight>> {
        let absent = || Error::input(format!("the graph has no edge {edge:?}"));
        self.graph.edge_weight(*edge).ok_or_else(absent)
    }

    fn has_label(&self, vertex: &G::NodeId, label: &str) -> Result<bool> {
        Ok(self.graph.node_weight(*vertex).is_some_and(|weight| (self.has_label)(weight, label)))
    }

    fn contains(&self, vertex: &G::NodeId) -> Result<bool> {
        Ok(self.graph.node_weight(*vertex).is_some())
    }

    fn vertex_name(&self, vertex: &G::NodeId) -> String {
        match (&self.name, self.graph.node_weight(*vertex)) {
            (Some(name), Some(weight)) => name(weight),
            _ => format!("{vertex:?}"),
        }
    }

    fn is_listable(&self) -> bool {
        true
    }

    fn is_directed(&self) -> bool {
        self.graph.is_directed()
    }
}

impl<G: Data + Clone> Clone for Petgraph<'_, G> {
    fn clone(&self) -> Self {
        Self {
            graph: self.graph.clone(),
            edge_label: self.edge_label.clone(),
            has_label: self.has_label.clone(),
            name: self.name.clone(),
        }
    }
}

impl<G: Data> Debug for Petgraph<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Petgraph").finish_non_exhaustive()
    }
}
