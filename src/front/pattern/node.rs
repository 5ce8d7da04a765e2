//! The untyped tree behind a pattern. It is shared and has no cycles: a call names its rule
//! by a [`Declaration`], which does not point to the rule's body.

use std::panic::Location;
use std::sync::Arc;

use smallvec::SmallVec;

use super::action::Action;
use crate::grammar::Label;

pub(super) type Predicate<T> = Arc<dyn Fn(&T) -> bool + Send + Sync>;
pub(super) type Caller = &'static Location<'static>;

/// The identity of a rule is the address of this.
pub(super) struct Declaration {
    pub(super) name: Option<String>,
    pub(super) caller: Caller,
}

pub(super) enum Kind<V, E> {
    Edge(Label, Option<Predicate<E>>),
    Vertex(Option<String>, Option<Predicate<V>>),
    /// Sequences directly inside it are spliced in when it is compiled; so with `Alt`.
    Seq,
    Alt,
    And(Caller),
    /// The name of the start rule for the conjunction that is its child.
    NamedAnd(String),
    Repeat(u32, Option<u32>),
    Reverse,
    Action(Action<V, E>),
    /// Its children are the definitions that travel with it. `name` is for a rule without one.
    Call {
        rule: Arc<Declaration>,
        name: Option<String>,
    },
    Definition {
        rule: Arc<Declaration>,
        indexed: bool,
        caller: Caller,
    },
    /// A misuse, kept until `compile` can return it as an error.
    Mistake(&'static str, Caller),
}

pub(super) struct Node<V, E> {
    pub(super) kind: Kind<V, E>,
    pub(super) children: SmallVec<[Arc<Self>; 2]>,
    /// How deep the compiled expression is.
    pub(super) depth: usize,
    /// How many symbols and operators it has once shared parts are copied out.
    pub(super) size: usize,
    /// Bounds on the number of edges in a match.
    pub(super) fewest_edges: usize,
    pub(super) most_edges: usize,
}

impl<V, E> Node<V, E> {
    pub(super) fn new(
        kind: Kind<V, E>,
        children: impl IntoIterator<Item = Arc<Self>>,
    ) -> Arc<Self> {
        let children: SmallVec<[Arc<Self>; 2]> = children.into_iter().collect();
        let inline = if matches!(kind, Kind::Call { .. }) { &[] } else { &children[..] };
        let depth_over = |child: &Arc<Self>| match (&kind, &child.kind) {
            (Kind::Seq, Kind::Seq) | (Kind::Alt, Kind::Alt) | (Kind::And(_), Kind::And(_)) => {
                child.depth
            }
            // As text this needs brackets, which count as a level of their own.
            (Kind::Repeat(..) | Kind::Reverse, Kind::Repeat(..)) => child.depth + 2,
            _ => child.depth + 1,
        };
        let own_size = usize::from(inline.len() < 2);
        let (fewest_edges, most_edges) = Self::edge_bounds(&kind, &children);
        Arc::new(Self {
            depth: inline.iter().map(depth_over).max().unwrap_or(0),
            size: inline.iter().map(|child| child.size).fold(own_size, usize::saturating_add),
            fewest_edges,
            most_edges,
            kind,
            children,
        })
    }

    fn edge_bounds(kind: &Kind<V, E>, children: &[Arc<Self>]) -> (usize, usize) {
        let bounds = children.iter().map(|child| (child.fewest_edges, child.most_edges));
        let (fewest, most) = bounds
            .clone()
            .fold((0usize, 0usize), |a, b| (a.0.saturating_add(b.0), a.1.saturating_add(b.1)));
        match kind {
            Kind::Edge(..) => (1, 1),
            Kind::Alt => bounds.fold((usize::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1))),
            Kind::And(_) => bounds.fold((0, usize::MAX), |a, b| (a.0.max(b.0), a.1.min(b.1))),
            Kind::Repeat(min, max) => (
                fewest.saturating_mul(*min as usize),
                most.saturating_mul(max.map_or(usize::MAX, |max| max as usize)),
            ),
            Kind::Call { rule, .. } => children
                .iter()
                .find(|child| child.defines(rule))
                .map_or((0, usize::MAX), |child| (child.fewest_edges, child.most_edges)),
            _ => (fewest, most),
        }
    }

    fn defines(&self, wanted: &Arc<Declaration>) -> bool {
        matches!(&self.kind, Kind::Definition { rule, .. } if Arc::ptr_eq(rule, wanted))
    }
}

// A chain of a million `>>` is a tree as deep, too deep for the derived drop.
impl<V, E> Drop for Node<V, E> {
    fn drop(&mut self) {
        let mut orphans = std::mem::take(&mut self.children);
        while let Some(orphan) = orphans.pop() {
            if let Some(mut node) = Arc::into_inner(orphan) {
                orphans.append(&mut node.children);
            }
        }
    }
}
