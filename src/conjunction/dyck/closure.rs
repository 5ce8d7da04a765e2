//! Balanced reachability by tabulation, on sets of origins.
//!
//! An *origin* is a source, or a node that a push leads to. Each node learns the origins that
//! reach it by a balanced walk. A push and a pop that enclose such a walk make a *summary* edge.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::{Action, Balance, DyckGraph, Groups, PairSet, Set, Work, order};
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::relation::row::{Block, gallop};

/// What setting up costs for each edge, in the steps of [`Work`]: a step handles one word.
pub(super) const STEPS_PER_EDGE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Push {
    pub(super) symbol: u32,
    pub(super) origin: u32,
    pub(super) from: u32,
    pub(super) to: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pop {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) symbol: u32,
}

/// A set for each node, with the members that the node has not passed on yet.
pub(super) struct Flow {
    pub(super) sets: Vec<Set>,
    unsent: Vec<Set>,
    waiting: FixedBitSet,
    fresh: Vec<Block>,
    added_words: usize,
}

impl Flow {
    pub(super) fn new(nodes: usize) -> Self {
        Self {
            sets: vec![Set::default(); nodes],
            unsent: vec![Set::default(); nodes],
            waiting: FixedBitSet::with_capacity(nodes),
            fresh: Vec::new(),
            added_words: 0,
        }
    }

    #[inline]
    pub(super) fn add(&mut self, node: u32, members: &[Block]) {
        let (set, fresh) = (&mut self.sets[node as usize], &mut self.fresh);
        let before = set.blocks().len();
        set.absorb(members, |block| fresh.push(block));
        if !fresh.is_empty() {
            self.added_words += set.blocks().len() - before;
            self.unsent[node as usize].add(fresh);
            self.waiting.insert(node as usize);
            fresh.clear();
        }
    }

    /// The first waiting node at or after `at`, going round, with what it has to pass on.
    pub(super) fn next_up(&mut self, at: u32) -> Option<(u32, Set)> {
        let (words, bits) = (self.waiting.as_slice(), usize::BITS);
        let first = (at / bits) as usize;
        let ahead = words.get(first).map_or(0, |word| word & usize::MAX << (at % bits));
        let later = (first + 1..words.len()).chain(0..words.len()).map(|at| (at, words[at]));
        let (word, set) = [(first, ahead)].into_iter().chain(later).find(|(_, set)| *set != 0)?;
        Some(self.take(word as u32 * bits + set.trailing_zeros()))
    }

    /// Like [`next_up`](Self::next_up), at or before `at`.
    pub(super) fn next_down(&mut self, at: u32) -> Option<(u32, Set)> {
        let (words, bits) = (self.waiting.as_slice(), usize::BITS);
        let first = (at / bits) as usize;
        let ahead = words.get(first)? & usize::MAX >> (bits - 1 - at % bits);
        let later = (0..first).rev().chain((0..words.len()).rev()).map(|at| (at, words[at]));
        let (word, set) = [(first, ahead)].into_iter().chain(later).find(|(_, set)| *set != 0)?;
        Some(self.take(word as u32 * bits + set.ilog2()))
    }

    fn take(&mut self, node: u32) -> (u32, Set) {
        self.waiting.remove(node as usize);
        (node, std::mem::take(&mut self.unsent[node as usize]))
    }

    /// Spare capacity and unsent members are taken to double the words.
    pub(super) fn bytes(&self) -> usize {
        2 * (size_of_val(&self.sets[..]) + self.added_words * size_of::<Block>())
    }
}

/// All balanced walks from the sources of a graph. Its nodes are the groups of [`order::groups`].
pub(crate) struct Closure<'a> {
    pub(super) graph: &'a DyckGraph,
    pub(super) balance: Balance,
    pub(super) group: Vec<u32>,
    /// For each node that a push leads to, its number as an origin. A source's is its own.
    pub(super) origin: Vec<u32>,
    pub(super) pushes: Vec<Push>,
    pub(super) pops: Vec<Pop>,
    /// For each pop, the pushes of its symbol.
    pub(super) partners: Vec<Range<usize>>,
    /// The origins that reach each node.
    pub(super) reached: Vec<Set>,
    _memory: Account,
}

impl<'a> Closure<'a> {
    pub(crate) fn new(graph: &'a DyckGraph, balance: Balance, work: &mut Work<'_>) -> Result<Self> {
        let mut account = work.account();
        let size = graph.edges.len() + graph.node_count;
        work.spend(STEPS_PER_EDGE * size, &mut account, || 64 * size)?;
        let (group, nodes) = order::groups(graph, balance);
        let (mut origin, mut flow) = (vec![NONE; nodes], Flow::new(nodes));
        let are_distinct = graph.starts.is_sorted_by(|a, b| a.0 < b.0);
        for &(source, node) in &graph.starts {
            flow.add(group[node as usize], &[Block::of(source)]);
            if are_distinct {
                origin[group[node as usize] as usize] = source;
            }
        }
        let mut unused = graph.starts.last().map_or(0, |start| start.0 + 1)..;
        let mut successors = vec![SmallVec::<[u32; 4]>::new(); nodes];
        let (mut joined, mut pushes, mut pops) = (HashSet::default(), Vec::new(), Vec::new());
        joined.reserve(graph.edges.len());
        for edge in &graph.edges {
            let (from, to) = (group[edge.from as usize], group[edge.to as usize]);
            match edge.action.under(balance) {
                Action::Plain if from != to && joined.insert((from, to)) => {
                    successors[from as usize].push(to)
                }
                Action::Plain => {}
                Action::Pop(symbol) => pops.push(Pop { from, to, symbol: symbol.number }),
                Action::Push(symbol) => {
                    let origin = &mut origin[to as usize];
                    if *origin == NONE {
                        *origin = unused.next().unwrap_or(NONE);
                    }
                    pushes.push(Push { symbol: symbol.number, origin: *origin, from, to });
                }
            }
        }
        pushes.sort_unstable();
        pushes.dedup();
        pops.sort_unstable();
        pops.dedup();
        let below = |symbol: u32| pushes.partition_point(|push| push.symbol < symbol);
        let partners: Vec<_> =
            pops.iter().map(|pop| below(pop.symbol)..below(pop.symbol + 1)).collect();
        let callees = Groups::new(nodes, pushes.iter().map(|push| (push.from, push.to)));
        let pops_from = Groups::new(nodes, pops.iter().map(|pop| pop.from).zip(0..));

        let (mut has_called, mut at) = (vec![false; nodes], 0);
        while let Some((node, news)) = flow.next_up(at) {
            at = node;
            if !std::mem::replace(&mut has_called[node as usize], true) {
                for &callee in callees.of(node) {
                    flow.add(callee, &[Block::of(origin[callee as usize])]);
                }
            }
            let mut steps = (1 + successors[node as usize].len()) * (4 + news.blocks().len());
            successors[node as usize].iter().for_each(|&next| flow.add(next, news.blocks()));
            for &pop in pops_from.of(node) {
                let to = pops[pop as usize].to;
                steps += each_push(&pushes[partners[pop as usize].clone()], &news, |_, push| {
                    if push.from == to || !joined.insert((push.from, to)) {
                        return 4;
                    }
                    successors[push.from as usize].push(to);
                    let known = std::mem::take(&mut flow.sets[push.from as usize]);
                    flow.add(to, known.blocks());
                    let steps = 8 + known.blocks().len();
                    flow.sets[push.from as usize] = known;
                    steps
                });
                let held = || 64 * size + flow.bytes() + 16 * joined.capacity();
                work.spend(std::mem::take(&mut steps), &mut account, held)?;
            }
            work.spend(steps, &mut account, || 64 * size + flow.bytes() + 16 * joined.capacity())?;
        }
        let reached = flow.sets;
        Ok(Self {
            graph,
            balance,
            group,
            origin,
            pushes,
            pops,
            partners,
            reached,
            _memory: account,
        })
    }

    /// Which of the `wanted` pairs a balanced walk joins.
    pub(crate) fn joined(&self, wanted: &PairSet) -> PairSet {
        PairSet::new(self.graph.ends.iter().filter_map(|&(target, node)| {
            let reached = &self.reached[self.group[node as usize] as usize];
            Some((target, reached.and(wanted.sources_of(target)?)))
        }))
    }

    /// All pairs that a balanced walk joins.
    pub(crate) fn pairs(&self) -> PairSet {
        let mut sources = Set::default();
        self.graph.starts.iter().for_each(|start| sources.push(start.0));
        PairSet::new(self.graph.ends.iter().map(|&(target, node)| {
            (target, self.reached[self.group[node as usize] as usize].and(&sources))
        }))
    }
}

/// Visits, with its position, each of `pushes` whose origin is in `origins`, skipping ahead on
/// both sides. It returns the steps taken, with those that `visit` returns.
#[inline]
pub(super) fn each_push(
    pushes: &[Push],
    origins: &Set,
    mut visit: impl FnMut(usize, &Push) -> usize,
) -> usize {
    let (mut words, mut at, mut steps) = (origins.blocks(), 0, 1);
    while let Some(push) = pushes.get(at) {
        steps += 1;
        words = &words[gallop(words, push.origin / 64)..];
        let Some(&Block { key, bits }) = words.first() else { break };
        if key > push.origin / 64 {
            at += pushes[at..].partition_point(|push| push.origin / 64 < key);
            continue;
        }
        if bits >> (push.origin % 64) & 1 == 1 {
            steps += visit(at, push);
        }
        at += 1;
    }
    steps
}
