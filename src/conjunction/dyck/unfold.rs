//! Moves the top of a stack into the nodes, so that a walk which balances another stack has to
//! respect this one too.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::{Action, DyckGraph, Edge, Groups, PairSet, Work};
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexSet};

/// What a new node or edge costs, in the steps of [`Work`].
const STEPS_PER_LOOKUP: usize = 32;

/// What happens when a push would go past the depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overflow {
    /// The walk ends. All walks that are left balance the stack, which the edges no longer use.
    Stop,
    /// The lowest symbol is forgotten, but for the parity of each of up to 8 `classes` of forgotten
    /// symbols (Conrado and Pavlogiannis, SOAP 2024). Each `seed` divides the symbols in another
    /// way. No walk that balances the stack is lost.
    Forget { classes: u32, seed: u32 },
}

/// The top of a stack.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Top {
    symbols: SmallVec<[u32; 4]>,
    /// Once a symbol has been forgotten: a bit for each class that has an odd number of them.
    forgotten: Option<u8>,
}

impl Top {
    fn after(&self, action: Action, depth: usize, overflow: Overflow) -> Option<Self> {
        let class = |symbol: u32| match overflow {
            Overflow::Stop => 0,
            Overflow::Forget { classes, seed } => {
                let hash = (symbol + 1).wrapping_mul(0x9e37_79b9_u32.wrapping_mul(2 * seed + 1));
                1 << ((hash >> 16) % classes)
            }
        };
        let mut top = self.clone();
        match action {
            Action::Plain => {}
            Action::Push(_) if overflow == Overflow::Stop && top.symbols.len() == depth => {
                return None;
            }
            Action::Push(symbol) => {
                top.symbols.push(symbol.number);
                if top.symbols.len() > depth {
                    *top.forgotten.get_or_insert(0) ^= class(top.symbols.remove(0));
                }
            }
            Action::Pop(symbol) => match top.symbols.pop() {
                Some(last) => return (last == symbol.number).then_some(top),
                None => *top.forgotten.as_mut()? ^= class(symbol.number),
            },
        }
        Some(top)
    }

    fn may_be_empty(&self) -> bool {
        self.symbols.is_empty() && self.forgotten.is_none_or(|odd| odd == 0)
    }
}

/// A graph whose edges are copies of those of another.
pub(crate) struct Unfolded {
    pub(crate) graph: DyckGraph,
    /// For each edge, the position of the one that it copies.
    pub(crate) originals: Vec<u32>,
}

impl Unfolded {
    pub(crate) fn copy_of(graph: &DyckGraph) -> Self {
        Self { graph: graph.clone(), originals: (0..graph.edges.len() as u32).collect() }
    }

    /// As [`DyckGraph::restrict`].
    pub(crate) fn restrict(&mut self, kept: &FixedBitSet, pairs: &PairSet) {
        self.graph = self.graph.restrict(kept, pairs);
        self.originals = kept.ones().map(|edge| self.originals[edge]).collect();
    }

    /// Moves the top `depth` symbols of `stack` into the nodes, for the walks of `pairs`.
    pub(crate) fn unfold(
        &mut self,
        stack: u32,
        (depth, overflow): (usize, Overflow),
        pairs: &PairSet,
        work: &mut Work<'_>,
    ) -> Result<()> {
        let graph = &self.graph;
        let (outgoing, mut account) = (graph.outgoing(), work.account());
        let targets =
            Groups::new(graph.node_count, graph.ends.iter().map(|&(target, node)| (node, target)));
        let mut tops: IndexSet<Top> = [Top::default()].into_iter().collect();
        let mut moves: HashMap<(u32, Action), Option<u32>> = HashMap::default();
        let mut nodes: IndexSet<(u32, u32)> = IndexSet::default();
        let (mut new, mut originals) = (DyckGraph::default(), Vec::new());
        for &(source, node) in &graph.starts {
            new.starts.push((source, nodes.insert_full((node, 0)).0 as u32));
        }
        while let Some(&(node, top)) = nodes.get_index(new.node_count) {
            let from = new.node_count as u32;
            new.node_count += 1;
            if tops[top as usize].may_be_empty() {
                new.ends.extend(targets.of(node).iter().map(|&target| (target, from)));
            }
            for &position in outgoing.of(node) {
                let Edge { to, arc, mut action, .. } = graph.edges[position as usize];
                let mut next = Some(top);
                if action.symbol().is_some_and(|symbol| symbol.stack == stack) {
                    next = *moves.entry((top, action)).or_insert_with(|| {
                        let next = tops[top as usize].after(action, depth, overflow)?;
                        Some(tops.insert_full(next).0 as u32)
                    });
                    if overflow == Overflow::Stop {
                        action = Action::Plain;
                    }
                }
                if let Some(next) = next {
                    new.edges.push(Edge {
                        from,
                        to: nodes.insert_full((to, next)).0 as u32,
                        arc,
                        action,
                    });
                    originals.push(self.originals[position as usize]);
                }
            }
            let held = || 2 * new.bytes() + 32 * (nodes.len() + moves.len() + 2 * tops.len());
            work.spend(STEPS_PER_LOOKUP * (1 + outgoing.of(node).len()), &mut account, held)?;
        }
        *self = Self { graph: new, originals };
        self.restrict(&self.graph.leading_to_ends(), pairs);
        Ok(())
    }
}
