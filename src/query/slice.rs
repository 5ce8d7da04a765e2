//! The edges that matching paths use.

use std::sync::Arc;

use super::conjunction::Posed;
use super::{Precision, Run};
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::meter::Meter;
use crate::conjunction::SliceOf;
use crate::input::{Direction, Input};
use crate::relation::Certainty;

/// The edges that lie on some matching path, each once. Made by [`Run::slice`].
///
/// ```
/// use pathcomb::{Graph, Query};
///
/// let graph = Graph::from_edges([("a", "call_1", "b"), ("b", "ret_1", "c"), ("b", "ret_2", "d")])?;
/// let slice = Query::parse("S -> call_i S? ret_i")?.on(&graph).slice()?;
/// let labels: Vec<&str> = slice.edges().iter().map(|edge| edge.label()).collect();
/// assert_eq!(labels, ["call_1", "ret_1"]);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slice<V, E> {
    edges: Vec<SliceEdge<V, E>>,
    certainty: Certainty,
}

impl<V, E> Slice<V, E> {
    /// The edges. Those of a [`Graph`](crate::Graph) are in the order in which they were added.
    pub fn edges(&self) -> &[SliceEdge<V, E>] {
        &self.edges
    }

    /// The number of edges.
    pub fn len(&self) -> usize {
        self.edges.len()
    }

    /// Whether there are no edges.
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    /// Whether these are exactly the edges of matching paths, or a bound on them.
    pub fn certainty(&self) -> Certainty {
        self.certainty
    }
}

/// An edge of a [`Slice`], as the graph has it, whichever way the paths walk it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SliceEdge<V, E> {
    edge: E,
    from: V,
    to: V,
    label: Arc<str>,
}

impl<V, E> SliceEdge<V, E> {
    /// The edge.
    pub fn edge(&self) -> &E {
        &self.edge
    }

    /// The vertex that it leaves.
    pub fn from(&self) -> &V {
        &self.from
    }

    /// The vertex that it enters.
    pub fn to(&self) -> &V {
        &self.to
    }

    /// Its label.
    pub fn label(&self) -> &str {
        &self.label
    }
}

impl<I: Input, T> Run<'_, I, T> {
    /// The edges that lie on some matching path from the sources to the targets. On them alone
    /// the query has the same paths, so on a program's graph this is a slice.
    ///
    /// For a conjunction without an exact answer, [`Precision::Proven`] gives edges of true
    /// paths, and the others lose no such edge; the quick slice is the refined one.
    ///
    /// # Errors
    /// As [`pairs`](Self::pairs).
    pub fn slice(&self) -> Result<Slice<I::Vertex, I::Edge>> {
        let meter = &Meter::start(&self.budget);
        meter.lend(|| {
            let Posed { conjunction, mut explorer, ends } =
                self.pose(self.choose_direction(), meter)?;
            let (of, bound) = match self.accuracy.precision {
                Precision::Quick | Precision::Refined => (SliceOf::Refined, Certainty::UpperBound),
                Precision::Best => (SliceOf::Best(self.settings()?), Certainty::UpperBound),
                Precision::Proven => (SliceOf::Proofs(self.settings()?), Certainty::LowerBound),
            };
            let (arcs, is_exact) = conjunction.slice(&mut explorer, ends.get(), of, meter)?;
            let mut labels: HashSet<Arc<str>> = HashSet::default();
            let edges = arcs.into_iter().map(|arc| {
                let (edge, label) = explorer.edge(arc.edge);
                let label = labels.get(label).cloned().unwrap_or_else(|| label.into());
                labels.insert(label.clone());
                let ends = if arc.direction == Direction::Forward {
                    [arc.from, arc.to]
                } else {
                    [arc.to, arc.from]
                };
                let [from, to] = ends.map(|end| explorer.vertices.vertex(end));
                SliceEdge { edge, from, to, label }
            });
            Ok(Slice { edges: edges.collect(), certainty: bound.unless(is_exact) })
        })
    }
}
