//! Shortest balanced walks, by Knuth's generalisation of Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::map::Entry;

use super::{Action, Balance, DyckGraph, Groups};
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexMap};
use crate::base::id::{self, NONE};
use crate::base::limits;
use crate::base::meter::Account;

/// Edges in one walk that is written out.
const LONGEST: usize = 100_000_000;

/// A walk that is known, and the edge that follows it.
type Extension = (u32, u32);

/// The best balanced walk so far between two nodes: up to two shorter ones, each with one edge.
#[derive(Clone, Copy)]
struct Walk {
    length: u64,
    parts: [Extension; 2],
}

const NO_PART: Extension = (NONE, NONE);

/// The pushes that lead to one node with one symbol, and the pops that can answer them.
#[derive(Default)]
struct Brackets {
    pushes: Vec<Extension>,
    pops: Vec<Extension>,
}

/// A search that goes on only as far as each question needs. After an error it stays right, but
/// may miss walks.
pub(crate) struct Shortest {
    graph: DyckGraph,
    balance: Balance,
    outgoing: Groups,
    targets: Groups,
    /// By first and last node.
    walks: IndexMap<(u32, u32), Walk>,
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    brackets: HashMap<(u32, u32), Brackets>,
    /// By first node and target.
    answers: HashMap<(u32, u32), u32>,
}

impl Shortest {
    pub(crate) fn new(graph: DyckGraph, balance: Balance) -> Self {
        Self {
            balance,
            outgoing: graph.outgoing(),
            targets: Groups::new(graph.node_count, graph.ends.iter().map(|end| (end.1, end.0))),
            graph,
            walks: IndexMap::default(),
            queue: BinaryHeap::new(),
            brackets: HashMap::default(),
            answers: HashMap::default(),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let tables = 64 * self.walks.len() + 128 * self.brackets.len() + 16 * self.answers.len();
        2 * self.graph.bytes() + 16 * self.queue.len() + tables
    }

    /// The node where the walks of `source` start, if it is a source.
    pub(crate) fn start(&self, source: u32) -> Option<u32> {
        let starts = &self.graph.starts;
        starts.binary_search_by_key(&source, |start| start.0).ok().map(|at| starts[at].1)
    }

    /// The arcs of a shortest walk from `source` to `target`.
    pub(crate) fn between(
        &mut self,
        source: u32,
        target: u32,
        account: &mut Account,
    ) -> Result<Option<Vec<u32>>> {
        let Some(start) = self.start(source) else { return Ok(None) };
        self.offer((start, start), [NO_PART; 2])?;
        while !self.answers.contains_key(&(start, target)) && self.step(account)? {}
        self.answers.get(&(start, target)).map(|&walk| self.arcs(walk, account)).transpose()
    }

    /// The first node, last node and length of each balanced walk from `start`, or from a node
    /// that a push on the way leads to.
    pub(super) fn all_from(
        mut self,
        start: u32,
        account: &mut Account,
    ) -> Result<Vec<(u32, u32, u64)>> {
        self.offer((start, start), [NO_PART; 2])?;
        while self.step(account)? {}
        Ok(self.walks.iter().map(|(&(first, last), walk)| (first, last, walk.length)).collect())
    }

    fn offer(&mut self, ends: (u32, u32), parts: [Extension; 2]) -> Result<()> {
        let lengths = parts.iter().filter(|part| **part != NO_PART).map(|&(walk, edge)| {
            self.walks[walk as usize]
                .length
                .saturating_add(self.graph.edges[edge as usize].length())
        });
        let walk = Walk { length: lengths.fold(0, u64::saturating_add), parts };
        let entry = self.walks.entry(ends);
        if !matches!(&entry, Entry::Occupied(known) if known.get().length <= walk.length) {
            self.queue.push(Reverse((walk.length, id::checked(entry.index(), "walks")?)));
            *entry.or_insert(walk) = walk;
        }
        Ok(())
    }

    /// Extends the shortest walk that waits. False if there is none.
    fn step(&mut self, account: &mut Account) -> Result<bool> {
        let Some(Reverse((length, walk))) = self.queue.pop() else { return Ok(false) };
        let (first, last) = self.walks.keys()[walk as usize];
        if length > self.walks[walk as usize].length {
            return Ok(true);
        }
        for &target in self.targets.of(last) {
            self.answers.entry((first, target)).or_insert(walk);
        }
        let mut enclosing = Vec::new();
        for at in 0..self.outgoing.of(last).len() {
            let own = (walk, self.outgoing.of(last)[at]);
            let edge = self.graph.edges[own.1 as usize];
            match edge.action.under(self.balance) {
                Action::Plain => self.offer((first, edge.to), [own, NO_PART])?,
                Action::Push(symbol) => {
                    self.offer((edge.to, edge.to), [NO_PART; 2])?;
                    let brackets = self.brackets.entry((edge.to, symbol.number)).or_default();
                    brackets.pushes.push(own);
                    enclosing.extend(brackets.pops.iter().map(|&pop| [own, pop]));
                }
                Action::Pop(symbol) => {
                    let brackets = self.brackets.entry((first, symbol.number)).or_default();
                    brackets.pops.push(own);
                    enclosing.extend(brackets.pushes.iter().map(|&push| [push, own]));
                }
            }
        }
        let work = 1 + self.outgoing.of(last).len() + enclosing.len();
        for [push, pop] in enclosing {
            let ends = (self.walks.keys()[push.0 as usize].0, self.graph.edges[pop.1 as usize].to);
            self.offer(ends, [push, pop])?;
        }
        account.spend(work, || self.bytes())?;
        Ok(true)
    }

    fn arcs(&self, walk: u32, account: &mut Account) -> Result<Vec<u32>> {
        if self.walks[walk as usize].length > LONGEST as u64 {
            return Err(limits::exceeded("the number of edges in a path", LONGEST));
        }
        // Each part's edge comes after its walk, so the arcs are read from the end.
        let (mut arcs, mut parts) = (Vec::new(), self.walks[walk as usize].parts.to_vec());
        while let Some(part) = parts.pop() {
            if part != NO_PART {
                arcs.extend(Some(self.graph.edges[part.1 as usize].arc).filter(|&arc| arc != NONE));
                let inner = &self.walks[part.0 as usize];
                parts.extend(inner.parts.iter().filter(|_| inner.length > 0));
                account.tick(1)?;
            }
        }
        arcs.reverse();
        Ok(arcs)
    }
}
