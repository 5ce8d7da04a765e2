//! Graphs whose edges push and pop symbols on several stacks, and reachability on them.
//!
//! A walk from a start to an end is *true* if it is balanced on every stack. To balance one stack
//! alone admits more walks, and to balance all as if they were one admits fewer.

mod closure;
mod order;
mod set;
mod shortest;
mod slice;
mod unfold;
mod walks;
mod work;

use fixedbitset::FixedBitSet;

pub(crate) use closure::Closure;
pub(crate) use set::{PairSet, Set};
pub(crate) use shortest::Shortest;
pub(crate) use unfold::{Overflow, Unfolded};
pub(crate) use walks::{Drawn, Walks};
pub(crate) use work::Work;

use crate::base::id::NONE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Action {
    Plain,
    Push(Symbol),
    Pop(Symbol),
}

/// No two stacks share a `number`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol {
    pub(crate) stack: u32,
    pub(crate) number: u32,
}

/// Which stacks a walk has to balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Balance {
    Only(u32),
    /// All, as one stack.
    Nested,
}

impl Action {
    pub(crate) fn symbol(self) -> Option<Symbol> {
        match self {
            Self::Plain => None,
            Self::Push(symbol) | Self::Pop(symbol) => Some(symbol),
        }
    }

    fn under(self, balance: Balance) -> Self {
        match (self.symbol(), balance) {
            (Some(symbol), Balance::Only(stack)) if symbol.stack != stack => Self::Plain,
            _ => self,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge {
    pub(crate) from: u32,
    pub(crate) to: u32,
    /// The arc of the user's graph that it walks, or `NONE`.
    pub(crate) arc: u32,
    pub(crate) action: Action,
}

impl Edge {
    fn length(&self) -> u64 {
        u64::from(self.arc != NONE)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DyckGraph {
    pub(crate) node_count: usize,
    pub(crate) edges: Vec<Edge>,
    /// Each source, ascending, with the node where its walks start.
    pub(crate) starts: Vec<(u32, u32)>,
    /// Each target with each node where its walks may end.
    pub(crate) ends: Vec<(u32, u32)>,
}

impl DyckGraph {
    /// The stacks that some edge uses, ascending.
    pub(crate) fn stacks(&self) -> Vec<u32> {
        let mut stacks = Vec::new();
        for symbol in self.edges.iter().filter_map(|edge| edge.action.symbol()) {
            if let Err(at) = stacks.binary_search(&symbol.stack) {
                stacks.insert(at, symbol.stack);
            }
        }
        stacks
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.edges[..]) + size_of_val(&self.starts[..]) + size_of_val(&self.ends[..])
    }

    fn outgoing(&self) -> Groups {
        Groups::new(self.node_count, self.edges.iter().map(|edge| edge.from).zip(0..))
    }

    /// The same walks, from the ends to the starts.
    fn reversed(&self) -> Self {
        let turn = |edge: &Edge| {
            let action = match edge.action {
                Action::Plain => Action::Plain,
                Action::Push(symbol) => Action::Pop(symbol),
                Action::Pop(symbol) => Action::Push(symbol),
            };
            Edge { from: edge.to, to: edge.from, action, ..*edge }
        };
        let (starts, ends) = (self.ends.clone(), self.starts.clone());
        Self { edges: self.edges.iter().map(turn).collect(), starts, ends, ..*self }
    }

    /// Adds a copy of `other`, with nodes of its own.
    pub(crate) fn append(&mut self, other: &Self) {
        let first = self.node_count as u32;
        let shift = |edge: &Edge| Edge { from: edge.from + first, to: edge.to + first, ..*edge };
        self.edges.extend(other.edges.iter().map(shift));
        self.starts.extend(other.starts.iter().map(|&(source, node)| (source, node + first)));
        self.ends.extend(other.ends.iter().map(|&(target, node)| (target, node + first)));
        self.starts.sort();
        self.node_count += other.node_count;
    }

    /// The edges from which an end can be reached, whatever the stacks hold.
    fn leading_to_ends(&self) -> FixedBitSet {
        let incoming = Groups::new(self.node_count, self.edges.iter().map(|edge| edge.to).zip(0..));
        let mut kept = FixedBitSet::with_capacity(self.edges.len());
        let mut seen = FixedBitSet::with_capacity(self.node_count);
        let mut pending: Vec<u32> = self.ends.iter().map(|end| end.1).collect();
        while let Some(node) = pending.pop() {
            if !seen.put(node as usize) {
                kept.extend(incoming.of(node).iter().map(|&edge| edge as usize));
                pending
                    .extend(incoming.of(node).iter().map(|&edge| self.edges[edge as usize].from));
            }
        }
        kept
    }

    /// The `kept` edges and the ends of `pairs`, with nodes numbered anew in their old order.
    pub(crate) fn restrict(&self, kept: &FixedBitSet, pairs: &PairSet) -> Self {
        let sources = pairs.sources();
        let starts = self.starts.iter().filter(|start| sources.contains(start.0));
        let edges = || kept.ones().map(|edge| self.edges[edge]);
        let mut numbers = vec![NONE; self.node_count];
        let nodes = edges().flat_map(|edge| [edge.from, edge.to]);
        nodes
            .chain(starts.clone().map(|start| start.1))
            .for_each(|node| numbers[node as usize] = 0);
        let mut node_count = 0;
        for number in numbers.iter_mut().filter(|number| **number != NONE) {
            *number = node_count;
            node_count += 1;
        }
        let new = |node: u32| numbers[node as usize];
        let ends =
            self.ends.iter().filter(|end| new(end.1) != NONE && pairs.sources_of(end.0).is_some());
        Self {
            node_count: node_count as usize,
            edges: edges()
                .map(|edge| Edge { from: new(edge.from), to: new(edge.to), ..edge })
                .collect(),
            starts: starts.map(|&(source, node)| (source, new(node))).collect(),
            ends: ends.map(|&(target, node)| (target, new(node))).collect(),
        }
    }
}

/// Numbers grouped by a dense key, in their given order.
struct Groups {
    offsets: Vec<u32>,
    items: Vec<u32>,
}

impl Groups {
    fn new(keys: usize, entries: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut offsets = vec![0u32; keys + 2];
        entries.clone().for_each(|(key, _)| offsets[key as usize + 2] += 1);
        for key in 2..offsets.len() {
            offsets[key] += offsets[key - 1];
        }
        let mut items = vec![0; offsets[keys + 1] as usize];
        for (key, item) in entries {
            let next = &mut offsets[key as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        }
        Self { offsets, items }
    }

    #[inline]
    fn of(&self, key: u32) -> &[u32] {
        &self.items[self.offsets[key as usize] as usize..self.offsets[key as usize + 1] as usize]
    }
}
