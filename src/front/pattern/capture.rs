//! Semantic actions: the methods that give a pattern its values.

use std::panic::Location;
use std::sync::Arc;

use super::action::{Action, Erased, Matched, Parts};
use super::node::{Kind, Node};
use super::{HasValue, Pattern};
use crate::base::error::Result;

impl<V, E, T> Pattern<V, E, T> {
    /// `node`, with the one value that `compute` makes. `T` must be `(U,)`.
    pub(super) fn computing<U: 'static>(
        node: Arc<Node<V, E>>,
        compute: impl Fn(Parts<'_>, &dyn Matched<V, E>) -> Result<U> + Send + Sync + 'static,
    ) -> Self {
        let action = Action::Compute(Arc::new(move |parts, matched| {
            Ok(Box::new(compute(parts, matched)?) as Erased)
        }));
        Self::new(Node::new(Kind::Action(action), [node]))
    }

    #[track_caller]
    pub(super) fn mistake(message: &'static str) -> Self {
        Self::new(Node::new(Kind::Mistake(message, Location::caller()), []))
    }

    /// The same paths, each with `value` in place of its own values.
    pub fn to<U: Clone + Send + Sync + 'static>(self, value: U) -> Pattern<V, E, (U,)> {
        Pattern::computing(self.node, move |_, _| Ok(value.clone()))
    }

    /// The same paths, without their values.
    pub fn ignore(self) -> Pattern<V, E> {
        Pattern::new(Node::new(Kind::Action(Action::Ignore), [self.node]))
    }

    /// The same paths, each with the payloads of all its edges in place of its own values.
    pub fn capture_edges(self) -> Pattern<V, E, (Vec<E>,)>
    where
        E: Clone + 'static,
    {
        Pattern::computing(self.node, |_, matched| {
            let mut edges = Vec::new();
            matched.edges(&mut |edge| edges.push(edge.clone()))?;
            Ok(edges)
        })
    }
}

/// Actions on a pattern that has values.
impl<V, E, T: HasValue> Pattern<V, E, T> {
    /// Turns the values into one. `action` gets a single value as it is and several as a flat
    /// tuple. It runs only for the results that are drawn.
    ///
    /// ```
    /// use pathcomb::{Graph, edge, empty};
    ///
    /// let graph = Graph::from_edges([("ann", "knows", "bob")])?;
    /// let name = || empty().capture_name();
    /// let greeting = (name() >> edge("knows") >> name()).map(|(a, b)| format!("{a} greets {b}"));
    /// let first = greeting.compile()?.on(&graph).values()?.next().transpose()?;
    /// assert_eq!(first.as_deref(), Some("ann greets bob"));
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    pub fn map<U: 'static>(
        self,
        action: impl Fn(T::Flat) -> U + Send + Sync + 'static,
    ) -> Pattern<V, E, (U,)> {
        Pattern::computing(self.node, move |mut parts, _| Ok(action(T::take(&mut parts))))
    }
}

const NOT_A_VERTEX: &str = "`map`, `capture` and `capture_name` read a vertex when a pattern has \
    no value, but this one walks edges; read an edge with `map_edge` or `capture_edge`, several \
    with `capture_edges`, or give a constant with `to`";
const NOT_AN_EDGE: &str = "`map_edge`, `capture_edge` and `capture_label` need a pattern that \
    walks exactly one edge; read a vertex with `map` or `capture`, several edges with \
    `capture_edges`";

/// Actions that read a vertex or an edge.
///
/// Those for a vertex need a pattern that walks no edge, such as [`vertex`](super::vertex) or
/// [`empty`](super::empty), and those for an edge one that walks exactly one. Anything else is
/// an error at [`compile`](Self::compile), which names the line.
impl<V, E> Pattern<V, E> {
    /// Yields what `action` makes of the vertex's payload.
    #[track_caller]
    pub fn map<U: 'static>(
        self,
        action: impl Fn(&V) -> U + Send + Sync + 'static,
    ) -> Pattern<V, E, (U,)> {
        self.reading_vertex(move |matched| only(|visit| matched.vertex(visit), &action))
    }

    /// Yields the vertex's payload.
    #[track_caller]
    pub fn capture(self) -> Pattern<V, E, (V,)>
    where
        V: Clone + 'static,
    {
        self.map(V::clone)
    }

    /// Yields the vertex's [name](crate::Input::vertex_name).
    #[track_caller]
    pub fn capture_name(self) -> Pattern<V, E, (String,)> {
        self.reading_vertex(|matched| Ok(matched.vertex_name()))
    }

    /// Yields what `action` makes of the edge's payload.
    #[track_caller]
    pub fn map_edge<U: 'static>(
        self,
        action: impl Fn(&E) -> U + Send + Sync + 'static,
    ) -> Pattern<V, E, (U,)> {
        self.reading_edge(move |matched| only(|visit| matched.edges(visit), &action))
    }

    /// Yields the edge's payload.
    #[track_caller]
    pub fn capture_edge(self) -> Pattern<V, E, (E,)>
    where
        E: Clone + 'static,
    {
        self.map_edge(E::clone)
    }

    /// Yields the edge's label.
    #[track_caller]
    pub fn capture_label(self) -> Pattern<V, E, (String,)> {
        self.reading_edge(|matched| Ok(matched.label()))
    }

    #[track_caller]
    fn reading_vertex<U: 'static>(
        self,
        read: impl Fn(&dyn Matched<V, E>) -> Result<U> + Send + Sync + 'static,
    ) -> Pattern<V, E, (U,)> {
        if self.node.most_edges > 0 {
            return Pattern::mistake(NOT_A_VERTEX);
        }
        Pattern::computing(self.node, move |_, matched| read(matched))
    }

    #[track_caller]
    fn reading_edge<U: 'static>(
        self,
        read: impl Fn(&dyn Matched<V, E>) -> Result<U> + Send + Sync + 'static,
    ) -> Pattern<V, E, (U,)> {
        if self.node.fewest_edges < 1 || self.node.most_edges > 1 {
            return Pattern::mistake(NOT_AN_EDGE);
        }
        Pattern::computing(self.node, move |_, matched| read(matched))
    }
}

/// What `action` makes of the one payload that `show` shows.
fn only<P, U>(
    show: impl FnOnce(&mut dyn FnMut(&P)) -> Result<()>,
    action: impl Fn(&P) -> U,
) -> Result<U> {
    let mut value = None;
    show(&mut |payload| value = Some(action(payload)))?;
    Ok(value.expect("the pattern was checked to match one element"))
}
