//! Graphs whose vertices a user can name on the command line.

use std::borrow::Cow;
use std::ops::Index;

use pathcomb::{Input, PropertyGraph, Result, Value, VertexId};

/// A graph from a file or a database.
pub trait Named: Input<EdgeData: for<'k> Index<&'k str, Output = Value>> {
    /// The name of a vertex that a query gave.
    fn name_of(&self, vertex: &Self::Vertex) -> Cow<'_, str>;

    /// For each name, the vertices that have it: at most one in a file, any number in a database.
    /// With a label, only vertices that have it count.
    fn find_all(&self, names: &[&str], label: Option<&str>) -> Result<Vec<Vec<Self::Vertex>>>;

    /// What to call a vertex if another has its `name` already, as may happen in a database.
    fn distinct_name(&self, vertex: &Self::Vertex, name: &str) -> String {
        format!("{name} ({vertex:?})")
    }

    /// The vertex's number, if vertices are numbered from 0 without gaps.
    fn number_of(vertex: &Self::Vertex) -> Option<usize>;
}

impl Named for PropertyGraph {
    #[inline]
    fn name_of(&self, vertex: &VertexId) -> Cow<'_, str> {
        self.name(*vertex).into()
    }

    fn find_all(&self, names: &[&str], label: Option<&str>) -> Result<Vec<Vec<VertexId>>> {
        let labels = Input::labels(self)?;
        let without_brackets =
            |name: &str| self.vertex(name.strip_prefix('<')?.strip_suffix('>')?).ok();
        let find = |name: &&str| {
            let prefixed = || self.vertex(&labels.as_ref()?.iri(name)?).ok();
            self.vertex(name).ok().or_else(|| without_brackets(name)).or_else(prefixed)
        };
        let has_label = |vertex: &VertexId| {
            label.is_none_or(|label| self.vertex_labels(*vertex).any(|other| other == label))
        };
        Ok(names.iter().map(|name| find(name).filter(has_label).into_iter().collect()).collect())
    }

    #[inline]
    fn number_of(vertex: &VertexId) -> Option<usize> {
        Some(vertex.index())
    }
}
