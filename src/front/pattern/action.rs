//! Semantic actions with their types erased.
//!
//! A match leaves each element of its tuple on one stack, so a sequence needs no action. The
//! types on [`Pattern`](super::Pattern) guarantee that each action finds what it expects.

use std::any::Any;
use std::sync::Arc;

use crate::base::error::Result;

pub(crate) type Erased = Box<dyn Any>;

/// The values that a sub-pattern left, first to last.
pub(crate) type Parts<'a> = std::vec::Drain<'a, Erased>;

/// The piece of a path that a sub-pattern matched.
pub(crate) trait Matched<V, E> {
    /// Shows the payload of the vertex where the piece ends.
    fn vertex(&self, visit: &mut dyn FnMut(&V)) -> Result<()>;
    fn vertex_name(&self) -> String;
    /// Shows the payload of each edge, in the order of the pattern.
    fn edges(&self, visit: &mut dyn FnMut(&E)) -> Result<()>;
    /// The label of the last edge.
    fn label(&self) -> String;
}

type Compute<V, E> = dyn Fn(Parts<'_>, &dyn Matched<V, E>) -> Result<Erased> + Send + Sync;

pub(crate) enum Action<V, E> {
    /// Replaces the values with one.
    Compute(Arc<Compute<V, E>>),
    /// Drops the values.
    Ignore,
    /// Turns the values round, because the pattern inside matched from last to first.
    Mirror,
}

impl<V, E> Clone for Action<V, E> {
    fn clone(&self) -> Self {
        match self {
            Self::Compute(compute) => Self::Compute(compute.clone()),
            Self::Ignore => Self::Ignore,
            Self::Mirror => Self::Mirror,
        }
    }
}

/// What turns a derivation into a `T`.
pub(crate) struct Actions<V, E, T> {
    /// By the id of a [`Tag`](crate::grammar::Tag).
    pub(crate) tagged: Vec<Action<V, E>>,
    pub(crate) finish: fn(&mut Parts<'_>) -> T,
}

impl<V, E> Default for Actions<V, E, ()> {
    fn default() -> Self {
        Self { tagged: Vec::new(), finish: |_| () }
    }
}

pub(super) fn take<A: 'static>(parts: &mut Parts<'_>) -> A {
    let part = parts.next().and_then(|part| part.downcast().ok());
    *part.expect("a pattern's type lists the values that it leaves")
}
