//! The smallest patterns: one edge, one test of a vertex, or nothing.

use std::sync::Arc;

use super::node::{Kind, Node, Predicate};
use super::{Pattern, reverse};
use crate::grammar::Label;

fn step<V, E>(label: Label, predicate: Option<Predicate<E>>) -> Pattern<V, E> {
    Pattern::new(Node::new(Kind::Edge(label, predicate), []))
}

/// One outgoing edge with `label`, taken as it is written: `_r` and `_i` mean nothing here.
/// On RDF a local or prefixed name will do.
pub fn edge<V, E>(label: impl Into<String>) -> Pattern<V, E> {
    step(Label::Exact(label.into()), None)
}

/// One incoming edge with `label`, walked backwards.
pub fn edge_in<V, E>(label: impl Into<String>) -> Pattern<V, E> {
    reverse(edge(label))
}

/// One outgoing edge with any label.
pub fn any_edge<V, E>() -> Pattern<V, E> {
    step(Label::Any, None)
}

/// One incoming edge with any label, walked backwards.
pub fn any_edge_in<V, E>() -> Pattern<V, E> {
    reverse(any_edge())
}

/// One outgoing edge whose payload passes `test`. If the label is known, [`edge_where`] looks
/// at fewer edges.
pub fn edge_if<V, E>(test: impl Fn(&E) -> bool + Send + Sync + 'static) -> Pattern<V, E> {
    step(Label::Any, Some(Arc::new(test)))
}

/// One incoming edge whose payload passes `test`, walked backwards.
pub fn edge_in_if<V, E>(test: impl Fn(&E) -> bool + Send + Sync + 'static) -> Pattern<V, E> {
    reverse(edge_if(test))
}

/// One outgoing edge with `label` whose payload passes `test`.
pub fn edge_where<V, E>(
    label: impl Into<String>,
    test: impl Fn(&E) -> bool + Send + Sync + 'static,
) -> Pattern<V, E> {
    step(Label::Exact(label.into()), Some(Arc::new(test)))
}

/// One incoming edge with `label` whose payload passes `test`, walked backwards.
pub fn edge_in_where<V, E>(
    label: impl Into<String>,
    test: impl Fn(&E) -> bool + Send + Sync + 'static,
) -> Pattern<V, E> {
    reverse(edge_where(label, test))
}

/// One outgoing edge of the family `stem_0`, `stem_1` and so on.
///
/// The families in one chain of `>>`, and all that is nested in it, share one index. See
/// [`Pattern::scoped`] for a fresh one.
///
/// ```
/// use pathcomb::{Graph, family};
///
/// let graph = Graph::from_edges([("a", "call_1", "f"), ("f", "ret_1", "b"), ("f", "ret_2", "c")])?;
/// let matched = (family("call") >> family("ret")).compile()?;
/// assert_eq!(matched.on(&graph).pairs()?.len(), 1);
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub fn family<V, E>(stem: impl Into<String>) -> Pattern<V, E> {
    step(Label::Family(stem.into()), None)
}

/// One incoming edge of a [`family`], walked backwards.
pub fn family_in<V, E>(stem: impl Into<String>) -> Pattern<V, E> {
    reverse(family(stem))
}

/// Stays at a vertex whose payload passes `test`.
pub fn vertex<V, E>(test: impl Fn(&V) -> bool + Send + Sync + 'static) -> Pattern<V, E> {
    Pattern::new(Node::new(Kind::Vertex(None, Some(Arc::new(test))), []))
}

/// Stays at a vertex that has `label`.
pub fn vertex_label<V, E>(label: impl Into<String>) -> Pattern<V, E> {
    Pattern::new(Node::new(Kind::Vertex(Some(label.into()), None), []))
}

/// The empty word: it stays at any vertex.
pub fn empty<V, E>() -> Pattern<V, E> {
    Pattern::new(Node::new(Kind::Seq, []))
}
