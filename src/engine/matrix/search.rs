//! A breadth-first search through one rule and the graph, with a bit for each state at each
//! vertex. It makes one row, and leaves the calls that it meets to its user.

use super::bitmap::{self, Bitmap, Worklist};
use super::buffer::Buffer;
use super::edges::EdgeSet;
use super::product::{Product, Rule, State};
use super::threads::share_out;
use super::thresholds::{GATHERED_VERTICES, NARROWEST_WIDE_LEVEL, STEPS_PER_UNIT};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::meter::{Account, Meter};
use crate::engine::automaton::IndexUse;
use crate::grammar::RuleId;

/// Where the search has been in one state.
#[derive(Default)]
struct Visited {
    /// Empty until the state is first reached.
    bits: Bitmap,
    /// In the order of their visit.
    vertices: Buffer<u32>,
    /// Instead of those two, in an indexed state: each index with its vertex.
    indexed: IndexSet<(u32, u32)>,
    /// How many have had their moves followed.
    done: usize,
}

/// A call that the search has met. Its user finds the callee's row at `vertex`, and may hand that
/// to [`Search::reach`] at the call's next state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Request {
    /// A position in [`Rule::calls`].
    pub(super) call: u32,
    pub(super) index: u32,
    pub(super) vertex: u32,
}

pub(super) struct Search<'p, 'a> {
    product: &'p Product<'a>,
    pub(super) rule: &'p Rule,
    visited: Vec<Visited>,
    waiting: Worklist,
    pub(super) requests: Vec<Request>,
    /// Vertices and edges looked at since the last [`clear`](Self::clear).
    pub(super) work: usize,
    level: Buffer<u32>,
    /// One for each thread that may take part in a wide level.
    shares: Vec<Share>,
}

/// One thread's part of a level.
#[repr(align(128))] // No two threads write to one cache line.
struct Share {
    ends: Buffer<u32>,
    reached: Bitmap,
    work: usize,
    account: Account,
}

impl<'p, 'a> Search<'p, 'a> {
    pub(super) fn new(
        product: &'p Product<'a>,
        rule: RuleId,
        threads: usize,
        meter: &Meter,
    ) -> Self {
        let rule = product.rule(rule);
        let share = |_| {
            let (ends, reached, work) = Default::default();
            Share { ends, reached, work, account: meter.account(Phase::Solving) }
        };
        Self {
            product,
            rule,
            visited: rule.states.iter().map(|_| Visited::default()).collect(),
            waiting: Worklist::new(rule.states.len()),
            requests: Vec::new(),
            work: 0,
            level: Buffer::default(),
            shares: (0..threads).map(share).collect(),
        }
    }

    /// Puts the search in `state` at each of `vertices`. `index` counts if the state is indexed.
    #[inline]
    pub(super) fn reach(&mut self, state: usize, index: u32, vertices: &[u32]) {
        let visited = &mut self.visited[state];
        self.work += vertices.len();
        self.waiting.push(state);
        if self.rule.states[state].indexed {
            return visited.indexed.extend(vertices.iter().map(|&vertex| (index, vertex)));
        }
        if visited.bits.words.is_empty() {
            visited.bits = Bitmap::new(self.product.topology.vertex_count);
        }
        visited.vertices.extend_filtered(vertices, |vertex| visited.bits.insert(vertex));
    }

    /// Follows edges until none is left, or [`work`](Self::work) passes `allowance`.
    pub(super) fn run(&mut self, allowance: usize) -> Result<()> {
        while self.work <= allowance
            && let Some(at) = self.waiting.pop()
        {
            let before = self.work;
            if self.rule.states[at].indexed {
                self.leave_indexed(at);
            } else {
                self.leave(at)?;
            }
            let Self { shares, visited, requests, .. } = self;
            let held =
                || size_of_val(&requests[..]) + visited.iter().map(Visited::bytes).sum::<usize>();
            shares[0].account.spend(1 + (self.work - before) / STEPS_PER_UNIT, held)?;
        }
        Ok(())
    }

    /// The vertices where the rule has ended, in no order.
    pub(super) fn ends(&mut self) -> &mut [u32] {
        &mut self.visited[self.rule.exit].vertices
    }

    /// The same as a bitmap, unless they are few next to its words.
    pub(super) fn ends_as_words(&self) -> Option<&[u64]> {
        let Visited { bits, vertices, .. } = &self.visited[self.rule.exit];
        (vertices.len() > bits.words.len() / 2).then_some(&bits.words)
    }

    /// Makes ready for another row, in time that follows the last one.
    pub(super) fn clear(&mut self) {
        for Visited { bits, vertices, indexed, done } in &mut self.visited {
            if vertices.len() > bits.words.len() / 8 {
                bits.words.fill(0);
            } else {
                vertices.iter().for_each(|&vertex| bits.words[vertex as usize / 64] = 0);
            }
            if !indexed.is_empty() {
                *indexed = IndexSet::default();
            }
            vertices.clear();
            *done = 0;
        }
        while self.waiting.pop().is_some() {}
        self.requests.clear();
        self.work = 0;
    }

    /// Follows the moves of a state from the vertices that are new in it.
    fn leave(&mut self, at: usize) -> Result<()> {
        let (State { steps, skips, calls, .. }, product) = (&self.rule.states[at], self.product);
        let Visited { vertices, done, bits, .. } = &mut self.visited[at];
        if steps.is_empty() && skips.is_empty() && calls.is_empty() {
            return Ok(());
        }
        // A wide level is worth a pass over the bitmap, which also sorts the next one.
        let is_wide = vertices.len() - *done >= NARROWEST_WIDE_LEVEL.max(bits.words.len() / 2);
        let end = vertices.len().min(if is_wide { usize::MAX } else { *done + GATHERED_VERTICES });
        let mut level = std::mem::take(&mut self.level);
        level.clear();
        level.extend(&vertices[std::mem::replace(done, end)..end]);
        if end < vertices.len() {
            self.waiting.push(at);
        }
        self.work += level.len() * (1 + calls.len());
        for call in calls.clone() {
            let request = |&vertex: &u32| Request { call: call as u32, index: 0, vertex };
            self.requests.extend(level.iter().map(request));
        }
        skips.iter().for_each(|&next| self.reach(next, 0, &level));
        for step in steps {
            let edges = &product.edges[step.edges];
            if step.index == IndexUse::Binds {
                level.iter().for_each(|&vertex| self.bind(edges, vertex, step.next));
            } else if is_wide {
                self.step_wide(edges, &level, step.next)?;
            } else {
                let mut ends = std::mem::take(&mut self.shares[0].ends);
                ends.clear();
                edges.gather(&level, &mut ends);
                if !ends.is_empty() {
                    self.reach(step.next, 0, &ends);
                }
                self.shares[0].ends = ends;
            }
        }
        self.level = level;
        Ok(())
    }

    /// Each thread marks the ends of its part of `level` in a bitmap of its own.
    fn step_wide(&mut self, edges: &EdgeSet<'_>, level: &[u32], next: usize) -> Result<()> {
        let vertex_count = self.product.topology.vertex_count;
        self.reach(next, 0, &[]);
        for share in self.shares.iter_mut().filter(|share| share.reached.words.is_empty()) {
            share.reached = Bitmap::new(vertex_count);
        }
        share_out(&mut self.shares, level.chunks(8 * GATHERED_VERTICES), |share, part| {
            let before = share.work;
            for part in part.chunks(GATHERED_VERTICES) {
                share.ends.clear();
                edges.gather(part, &mut share.ends);
                let words = &mut share.reached.words[..];
                share.ends.iter().for_each(|&end| words[end as usize / 64] |= 1 << (end % 64));
                share.work += share.ends.len();
            }
            share.account.tick((part.len() + share.work - before) / STEPS_PER_UNIT)
        })?;
        self.work +=
            self.shares.iter_mut().map(|share| std::mem::take(&mut share.work)).sum::<usize>();
        let Visited { bits, vertices, .. } = &mut self.visited[next];
        for (key, word) in bits.words.iter_mut().enumerate() {
            let reached = self.shares.iter_mut().map(|share| &mut share.reached.words[key]);
            let new = reached.fold(0, |all, own| all | std::mem::take(own)) & !*word;
            *word |= new;
            let (room, mut count) = (vertices.room(64), 0);
            for position in bitmap::members(&[new]) {
                room[count] = 64 * key as u32 + position;
                count += 1;
            }
            vertices.advance(count);
        }
        Ok(())
    }

    fn bind(&mut self, edges: &EdgeSet<'_>, vertex: u32, next: usize) {
        if !edges.surely_lacks(vertex) {
            for at in edges.adjacency.find(vertex, &edges.labels) {
                self.reach(next, edges.index_at(at), &[edges.adjacency.ends[at]]);
            }
        }
    }

    fn leave_indexed(&mut self, at: usize) {
        let (State { steps, skips, calls, .. }, product) = (&self.rule.states[at], self.product);
        let Visited { indexed, done, .. } = &mut self.visited[at];
        let end = indexed.len().min(*done + GATHERED_VERTICES);
        if end < indexed.len() {
            self.waiting.push(at);
        }
        for position in std::mem::replace(done, end)..end {
            let (index, vertex) = self.visited[at].indexed[position];
            // A hash table costs several times what a bitmap does.
            self.work += 4 * (1 + steps.len());
            let request = |call: usize| Request { call: call as u32, index, vertex };
            self.requests.extend(calls.clone().map(request));
            skips.iter().for_each(|&next| self.reach(next, index, &[vertex]));
            for step in steps.iter().filter(|step| !product.edges[step.edges].surely_lacks(vertex))
            {
                let edges = &product.edges[step.edges];
                match step.index {
                    IndexUse::Binds => self.bind(edges, vertex, step.next),
                    IndexUse::Ignores => self.reach(step.next, index, edges.ends(vertex)),
                    IndexUse::Needs => {
                        let found = edges.adjacency.find(vertex, &edges.labels_with(index));
                        self.reach(step.next, index, &edges.adjacency.ends[found]);
                    }
                }
            }
        }
    }
}

impl Visited {
    fn bytes(&self) -> usize {
        self.bits.bytes() + self.vertices.bytes() + 24 * self.indexed.capacity()
    }
}
