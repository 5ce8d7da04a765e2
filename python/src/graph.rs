//! A graph in memory, seen by the numbers of its vertices and edges.

use std::sync::{Arc, OnceLock};

use pathcomb::cypher::Database;
use pathcomb::{EdgeId, Input, PropertyGraph, VertexId};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::cli::named::Named;
use crate::error::{Failure, Outcome};
use crate::value::to_dict;

self_cell::self_cell!(
    /// The graph, with the index that Cypher keeps between queries.
    struct Opened {
        owner: PropertyGraph,
        #[covariant]
        dependent: Database,
    }
);

struct Shared {
    opened: Opened,
    /// The ids by number, since only the graph can make one.
    vertex_ids: OnceLock<Vec<VertexId>>,
    edge_ids: OnceLock<Vec<EdgeId>>,
}

#[pyclass(frozen, module = "pathcomb._native")]
#[derive(Clone)]
pub struct Graph(Arc<Shared>);

impl Graph {
    pub fn new(graph: PropertyGraph) -> Self {
        let opened = Opened::new(graph, |graph| Database::new(graph));
        Self(Arc::new(Shared { opened, vertex_ids: OnceLock::new(), edge_ids: OnceLock::new() }))
    }

    pub fn get(&self) -> &PropertyGraph {
        self.0.opened.borrow_owner()
    }

    pub fn database(&self) -> &Database<'_> {
        self.0.opened.borrow_dependent()
    }

    pub fn vertex_ids(&self) -> &[VertexId] {
        self.0.vertex_ids.get_or_init(|| self.get().vertex_ids().collect())
    }

    pub fn vertex_id(&self, number: usize) -> Outcome<VertexId> {
        let id = self.vertex_ids().get(number);
        id.copied().ok_or_else(|| Failure::usage("no vertex has that number"))
    }

    fn edge_id(&self, number: usize) -> Outcome<EdgeId> {
        let ids = self.0.edge_ids.get_or_init(|| self.get().edge_ids().collect());
        ids.get(number).copied().ok_or_else(|| Failure::usage("no edge has that number"))
    }
}

#[pymethods]
impl Graph {
    fn vertex_count(&self) -> usize {
        self.get().vertex_count()
    }

    fn edge_count(&self) -> usize {
        self.get().edge_count()
    }

    fn edge_labels(&self) -> Outcome<Vec<String>> {
        let labels = self.get().labels()?.unwrap_or_default();
        Ok(labels.edges().map(String::from).collect())
    }

    /// The vertex that the command would take `name` for.
    fn find(&self, name: &str) -> Outcome<Option<usize>> {
        Ok(self.get().find_all(&[name], None)?.concat().first().map(|vertex| vertex.index()))
    }

    fn name(&self, vertex: usize) -> Outcome<&str> {
        Ok(self.get().name(self.vertex_id(vertex)?))
    }

    fn names(&self) -> Vec<&str> {
        self.get().vertex_ids().map(|vertex| self.get().name(vertex)).collect()
    }

    /// The labels and the properties of a vertex.
    fn vertex<'py>(
        &self,
        py: Python<'py>,
        vertex: usize,
    ) -> Outcome<(Vec<&str>, Bound<'py, PyDict>)> {
        let vertex = self.vertex_id(vertex)?;
        Ok((self.get().vertex_labels(vertex).collect(), to_dict(py, &self.get()[vertex])?))
    }

    /// The source, label, target and properties of an edge.
    fn edge<'py>(
        &self,
        py: Python<'py>,
        edge: usize,
    ) -> Outcome<(usize, &str, usize, Bound<'py, PyDict>)> {
        let (graph, edge) = (self.get(), self.edge_id(edge)?);
        let (from, to) = graph.edge_ends(edge);
        Ok((from.index(), graph.edge_label(edge), to.index(), to_dict(py, &graph[edge])?))
    }
}
