//! The nodes of a forest, for users to walk.

use std::fmt;

use super::path::{PathMaker, Step};
use super::search::Search;
use crate::base::id::NONE;
use crate::engine::gll::Symbol;
use crate::input::Input;

/// What a [`Node`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// One edge or one vertex test. It has no children.
    Terminal,
    /// A rule between two vertices. Its children are packed nodes.
    Nonterminal,
    /// The beginning of a rule between two vertices. Its children are packed nodes.
    Intermediate,
    /// One way to derive its parent. Its children are an intermediate node and then a terminal
    /// or nonterminal node; either is absent where it would match nothing.
    Packed,
}

#[derive(Clone, Copy)]
enum Place {
    Item(u32),
    Pack {
        item: u32,
        pack: u32,
    },
    /// The step on the right of a pack.
    Step {
        item: u32,
        pack: u32,
    },
}

/// A node of a [`Forest`](super::Forest). Nodes are shared and may form cycles, so a walk over
/// them must remember where it has been; [`id`](Self::id) is for that.
pub struct Node<'f, 'a, I: Input> {
    search: &'f Search<'a, I>,
    place: Place,
}

impl<'f, 'a, I: Input> Node<'f, 'a, I> {
    pub(super) fn of(search: &'f Search<'a, I>, item: u32) -> Self {
        Self { search, place: Place::Item(item) }
    }

    pub(super) fn terminal(search: &'f Search<'a, I>, item: u32, pack: u32) -> Self {
        Self { search, place: Place::Step { item, pack } }
    }

    /// Which of the four kinds it is.
    pub fn kind(self) -> NodeKind {
        match self.place {
            Place::Item(item) if self.search.chart().is_nonterminal(item) => NodeKind::Nonterminal,
            Place::Item(_) => NodeKind::Intermediate,
            Place::Pack { .. } => NodeKind::Packed,
            Place::Step { .. } => NodeKind::Terminal,
        }
    }

    pub(super) fn ends(self) -> (u32, u32) {
        let chart = self.search.chart();
        match self.place {
            Place::Item(item) | Place::Pack { item, .. } => chart.ends(item),
            Place::Step { item, pack } => (chart.start_of_symbol(item, pack), chart.ends(item).1),
        }
    }

    /// The vertex where its paths start.
    pub fn from(self) -> I::Vertex {
        self.search.vertex(self.ends().0)
    }

    /// The vertex where its paths end.
    pub fn to(self) -> I::Vertex {
        self.search.vertex(self.ends().1)
    }

    /// The name of the rule, the place in a rule (`S → a • S? b`), the edge's label (after a
    /// `^` if it is walked backwards), or the vertex test. A packed node has that of its parent.
    pub fn label(self) -> String {
        let (chart, names) = (self.search.chart(), self.search.names());
        match self.place {
            Place::Item(item) | Place::Pack { item, .. } => {
                let state = chart.state(item);
                if chart.is_nonterminal(item) {
                    self.search.bound.rule(state.rule).name.clone()
                } else {
                    names.slot(state.rule, state.dot)
                }
            }
            Place::Step { pack, .. } => match (self.step(), chart.symbol(pack)) {
                (None, Symbol::Test(test)) => names.tests[test.index()].clone(),
                (step, _) => step.map(|step| step.to_string()).unwrap_or_default(),
            },
        }
    }

    /// The edge, if it is a terminal node for one.
    pub fn step(self) -> Option<Step<I::Edge>> {
        let Place::Step { pack, .. } = self.place else { return None };
        PathMaker::default().step(self.search, pack).map(|(step, _)| step)
    }

    /// Its children, as [`NodeKind`] describes them.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let chart = self.search.chart();
        let (item, pack) = match self.place {
            Place::Item(item) => (Some(item), None),
            Place::Pack { item, pack } => (None, Some((item, pack))),
            Place::Step { .. } => (None, None),
        };
        let packs = item
            .into_iter()
            .flat_map(|item| chart.packs(item).map(move |pack| Place::Pack { item, pack }));
        let parts = pack.into_iter().flat_map(|(item, pack)| {
            let nodes = chart.children(pack).into_iter().filter(|&child| child != NONE);
            nodes.map(Place::Item).chain(chart.step(pack).map(|_| Place::Step { item, pack }))
        });
        packs.chain(parts).map(move |place| Self { place, ..self })
    }

    /// A number that no other node of this forest has.
    pub fn id(self) -> u64 {
        let number = match self.place {
            Place::Item(number) | Place::Pack { pack: number, .. } => number,
            Place::Step { pack, .. } => self.search.chart().step(pack).map_or(NONE, |step| step.0),
        };
        u64::from(number) << 2 | self.kind() as u64
    }
}

impl<I: Input> Clone for Node<'_, '_, I> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<I: Input> Copy for Node<'_, '_, I> {}

impl<I: Input> fmt::Debug for Node<'_, '_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("kind", &self.kind())
            .field("label", &self.label())
            .field("from", &self.from())
            .field("to", &self.to())
            .finish()
    }
}
