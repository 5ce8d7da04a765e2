//! What the parser has found: a binarised shared packed parse forest in flat arenas.
//!
//! A node is an item of the parser. One in the exit of its rule is a nonterminal node, and any
//! other an intermediate node. Items in an entry have matched nothing and are left out of packs.

use super::automaton::{Automaton, State};
use super::{Mark, Symbol};
use crate::base::id::NONE;
use crate::bind::Step;

/// A descriptor: a call of a rule has come to `state` at `vertex`, with this index bound.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) call: u32,
    pub(super) vertex: u32,
    pub(super) state: u32,
    pub(super) index: u32,
}

/// How an item is derived.
#[derive(Clone, Copy)]
pub(super) struct Derived {
    /// The fewest edges, or the least sum of the lengths given to them; it saturates.
    pub(super) length: u32,
    /// A pack with that length. Following these never leads round a cycle.
    pub(super) shortest: u32,
    pub(super) last_pack: u32,
    /// It has been processed, so its length is final.
    pub(super) settled: bool,
}

/// One way to derive a node: another node, and then one transition.
#[derive(Clone, Copy)]
pub(super) struct Pack {
    pub(super) transition: u32,
    pub(super) left: u32,
    /// By the transition's symbol: a step, a nonterminal node, or `NONE`.
    pub(super) right: u32,
    pub(super) previous: u32,
}

pub(crate) struct Chart {
    pub(super) automaton: Automaton,
    pub(super) items: Vec<Item>,
    /// By item. It stays empty when only pairs are wanted.
    pub(super) derived: Vec<Derived>,
    pub(super) packs: Vec<Pack>,
    pub(super) steps: Vec<Step>,
    /// By call, the vertex where it starts.
    pub(super) origins: Vec<u32>,
    /// The nonterminal nodes that join a source to a target, shortest first.
    pub(super) roots: Vec<u32>,
}

impl Chart {
    pub(super) fn new(automaton: Automaton) -> Self {
        Self {
            automaton,
            items: Vec::new(),
            derived: Vec::new(),
            packs: Vec::new(),
            steps: Vec::new(),
            origins: Vec::new(),
            roots: Vec::new(),
        }
    }

    pub(crate) fn roots(&self) -> &[u32] {
        &self.roots
    }

    pub(crate) fn node_count(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn pack_count(&self) -> usize {
        self.packs.len()
    }

    /// The vertices where the paths of `node` start and end.
    pub(crate) fn ends(&self, node: u32) -> (u32, u32) {
        let item = self.items[node as usize];
        (self.origins[item.call as usize], item.vertex)
    }

    /// The vertex where the symbol on the right of `pack`, a pack of `node`, starts.
    pub(crate) fn start_of_symbol(&self, node: u32, pack: u32) -> u32 {
        match self.packs[pack as usize].left {
            NONE => self.ends(node).0,
            left => self.items[left as usize].vertex,
        }
    }

    pub(crate) fn state(&self, node: u32) -> &State {
        &self.automaton.states[self.items[node as usize].state as usize]
    }

    pub(crate) fn is_nonterminal(&self, node: u32) -> bool {
        self.automaton.is_exit(self.items[node as usize].state)
    }

    /// The number of edges in the shortest path of `node`; 0 for `NONE`.
    #[inline]
    pub(crate) fn length(&self, node: u32) -> u32 {
        self.derived.get(node as usize).map_or(0, |derived| derived.length)
    }

    pub(crate) fn shortest_pack(&self, node: u32) -> u32 {
        self.derived[node as usize].shortest
    }

    /// Where the list of a node's packs starts.
    pub(crate) fn first_pack(&self, node: u32) -> u32 {
        self.derived[node as usize].last_pack
    }

    /// The next in that list, or `NONE`.
    pub(crate) fn next_pack(&self, pack: u32) -> u32 {
        self.packs[pack as usize].previous
    }

    pub(crate) fn packs(&self, node: u32) -> impl Iterator<Item = u32> + '_ {
        let some = |pack| Some(pack).filter(|&pack| pack != NONE);
        std::iter::successors(some(self.first_pack(node)), move |&pack| some(self.next_pack(pack)))
    }

    pub(crate) fn has_several_packs(&self, node: u32) -> bool {
        self.packs(node).nth(1).is_some()
    }

    #[inline]
    pub(crate) fn symbol(&self, pack: u32) -> Symbol {
        self.automaton.transitions[self.packs[pack as usize].transition as usize].symbol
    }

    /// The marks between a pack's left child and its symbol, last first.
    pub(crate) fn marks(&self, pack: u32) -> impl Iterator<Item = Mark> {
        self.automaton.marks(self.packs[pack as usize].transition)
    }

    /// The nodes on the left and on the right of a pack; either may be `NONE`.
    #[inline]
    pub(crate) fn children(&self, pack: u32) -> [u32; 2] {
        let Pack { left, right, .. } = self.packs[pack as usize];
        [left, if matches!(self.symbol(pack), Symbol::Call(_)) { right } else { NONE }]
    }

    /// The edge or vertex test on the right of a pack, with a number that identifies it.
    #[inline]
    pub(crate) fn step(&self, pack: u32) -> Option<(u32, Step)> {
        let right = self.packs[pack as usize].right;
        matches!(self.symbol(pack), Symbol::Test(_)).then(|| (right, self.steps[right as usize]))
    }

    #[inline]
    pub(crate) fn walks_edge(&self, pack: u32) -> bool {
        self.step(pack).is_some_and(|(_, step)| step.edge != NONE)
    }

    /// Every edge and vertex test that has been read.
    pub(crate) fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Leaves only the first `roots` roots and the packs that are `kept`. A node that these
    /// reach must keep its shortest pack.
    pub(crate) fn retain(&mut self, roots: usize, kept: impl Fn(u32) -> bool) {
        self.roots.truncate(roots);
        for derived in &mut self.derived {
            let (mut pack, mut later) = (std::mem::replace(&mut derived.last_pack, NONE), NONE);
            while pack != NONE {
                let previous = std::mem::replace(&mut self.packs[pack as usize].previous, NONE);
                if kept(pack) {
                    match self.packs.get_mut(later as usize) {
                        Some(later) => later.previous = pack,
                        None => derived.last_pack = pack,
                    }
                    later = pack;
                }
                pack = previous;
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.automaton.bytes()
            + size_of_val(&self.items[..])
            + size_of_val(&self.derived[..])
            + size_of_val(&self.packs[..])
            + size_of_val(&self.steps[..])
            + 4 * (self.origins.len() + self.roots.len())
    }
}
