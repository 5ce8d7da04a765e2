//! Typed combinators: patterns as Rust values, which compile to the grammar IR.

pub(crate) mod action;
mod capture;
mod combine;
pub(crate) mod compile;
mod macros;
mod node;
mod rules;
mod steps;
mod values;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

pub use combine::{choice, conjunction, many, many1, opt, repeat, reverse, sequence};
pub use rules::{Rules, recursive, recursive_valued};
pub use steps::{
    any_edge, any_edge_in, edge, edge_if, edge_in, edge_in_if, edge_in_where, edge_where, empty,
    family, family_in, vertex, vertex_label,
};
pub use values::{Concat, HasValue, ValueTuple};

use node::Node;

/// A set of paths in graphs with vertex payloads `V` and edge payloads `E`.
///
/// `a >> b` matches `a` and then `b`. `a | b` matches what either does: it is a union, never an
/// ordered choice. `a & b` is a [`conjunction`]. Patterns are immutable and cheap to clone, and the operators also take them
/// by reference. [`compile`](Self::compile) makes a [`Query`](crate::Query).
///
/// `T` is the tuple of the values that a match yields: `()` for none, `(A,)` for one. A sequence
/// joins the tuples of its parts, so parts without a value drop out.
///
/// ```
/// use pathcomb::{Graph, edge, edge_in, opt, recursive};
///
/// let graph = Graph::from_edges([("ann", "parent", "cy"), ("bob", "parent", "cy")])?;
/// let cousins = recursive(|same| edge("parent") >> opt(same) >> edge_in("parent"));
/// let pairs = cousins.compile()?.on(&graph).pairs()?;
/// assert!(pairs.contains(&graph.vertex("ann")?, &graph.vertex("bob")?));
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[must_use = "a pattern does nothing until it is compiled and run"]
pub struct Pattern<V = (), E = (), T = ()> {
    node: Arc<Node<V, E>>,
    values: PhantomData<fn() -> T>,
}

impl<V, E, T> Pattern<V, E, T> {
    fn new(node: Arc<Node<V, E>>) -> Self {
        Self { node, values: PhantomData }
    }
}

impl<V, E, T> Clone for Pattern<V, E, T> {
    fn clone(&self) -> Self {
        Self::new(self.node.clone())
    }
}

impl<V, E, T> fmt::Debug for Pattern<V, E, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match compile::compile(self) {
            Ok(compiled) => compiled.grammar.to_string(),
            Err(error) => error.to_string(),
        };
        f.debug_tuple("Pattern").field(&text).finish()
    }
}

/// What combinators take: a [`Pattern`], a reference to one, or a string, which stands for an
/// [`edge`] with that label. The string is not grammar text: `"call_i"` is no [`family`].
///
/// A type of your own, such as an enum of labels, may implement it too.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a pattern over vertices of `{V}` and edges of `{E}`",
    label = "not a pattern",
    note = "all parts of a pattern must be for the same payload types",
    note = "a closure becomes a pattern with `vertex(...)` or `edge_if(...)`"
)]
pub trait IntoPattern<V, E> {
    /// The values that a match yields.
    type Values: ValueTuple;

    /// The pattern that this stands for.
    fn into_pattern(self) -> Pattern<V, E, Self::Values>;
}

impl<V, E, T: ValueTuple> IntoPattern<V, E> for Pattern<V, E, T> {
    type Values = T;

    fn into_pattern(self) -> Self {
        self
    }
}

impl<V, E, T: ValueTuple> IntoPattern<V, E> for &Pattern<V, E, T> {
    type Values = T;

    fn into_pattern(self) -> Pattern<V, E, T> {
        self.clone()
    }
}

impl<V, E> IntoPattern<V, E> for &str {
    type Values = ();

    fn into_pattern(self) -> Pattern<V, E> {
        edge(self)
    }
}

impl<V, E> IntoPattern<V, E> for String {
    type Values = ();

    fn into_pattern(self) -> Pattern<V, E> {
        edge(self)
    }
}

impl<V, E> IntoPattern<V, E> for &String {
    type Values = ();

    fn into_pattern(self) -> Pattern<V, E> {
        edge(self)
    }
}
