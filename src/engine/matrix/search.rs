//! A breadth-first search through one rule and the graph, with a bit for each state at each
//! vertex. It makes one row, and leaves the calls that it meets to its user.

use super::bitmap::{self, Bitmap, Worklist};
use super::buffer::Buffer;
use super::edges::EdgeSet;
use super::product::{Product, Rule, State};
use super::threads::share_out;
use super::thresholds::{
    GATHERED_VERTICES, HASHED_STEPS, NARROWEST_WIDE_LEVEL, STEPS_PER_UNIT, WIDE_LEVEL_PART,
};
use super::visited::{Vertices, Visited};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};
use crate::engine::automaton::IndexUse;
use crate::grammar::RuleId;
use crate::relation::row::Bits;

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
    wide_level: Bitmap,
    /// One for each thread that may take part in a wide level.
    shares: Vec<Share>,
}

/// One thread's part of a level.
#[repr(align(128))] // No two threads write to one cache line.
struct Share {
    vertices: Buffer<u32>,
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
            let (vertices, ends, reached, work) = Default::default();
            Share { vertices, ends, reached, work, account: meter.account(Phase::Solving) }
        };
        Self {
            product,
            rule,
            visited: rule.states.iter().map(|_| Visited::default()).collect(),
            waiting: Worklist::new(rule.states.len()),
            requests: Vec::new(),
            work: 0,
            level: Buffer::default(),
            wide_level: Bitmap::default(),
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
            self.work += (HASHED_STEPS - 1) * vertices.len();
            return visited.indexed.extend(vertices.iter().map(|&vertex| (index, vertex)));
        }
        visited.add(vertices, self.product.topology.vertex_count);
    }

    /// Like [`reach`](Self::reach), for a set. Where only edges with this index lead on, it looks
    /// at their few origins instead of all the vertices.
    pub(super) fn reach_set(&mut self, state: usize, index: u32, vertices: Bits<'_>, len: usize) {
        let (State { steps, skips, calls, .. }, product) = (&self.rule.states[state], self.product);
        let is_matched = state != self.rule.exit
            && skips.is_empty()
            && calls.is_empty()
            && steps.iter().all(|step| step.index == IndexUse::Needs);
        let origins = steps.iter().flat_map(|step| {
            let edges = &product.edges[step.edges];
            edges.labels_with(index).map(|label| edges.adjacency.origins(label))
        });
        let count = is_matched.then(|| origins.clone().map(<[u32]>::len).sum::<usize>());
        let listed: Vec<u32> = match count.filter(|&count| count < len) {
            Some(count) => {
                self.work += count;
                origins.flatten().copied().filter(|&origin| vertices.contains(origin)).collect()
            }
            None => vertices.vertices().collect(),
        };
        self.reach(state, index, &listed);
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

    /// The vertices where the rule has ended.
    pub(super) fn ends(&mut self) -> Vertices<'_> {
        self.visited[self.rule.exit].all()
    }

    /// Makes ready for another row, in time that follows the last one.
    pub(super) fn clear(&mut self) {
        self.visited.iter_mut().for_each(Visited::clear);
        while self.waiting.pop().is_some() {}
        self.requests.clear();
        self.work = 0;
    }

    /// Follows the moves of a state from the vertices that are new in it.
    fn leave(&mut self, at: usize) -> Result<()> {
        let (State { steps, skips, calls, .. }, product) = (&self.rule.states[at], self.product);
        let waiting = self.visited[at].waiting();
        if waiting == 0 || steps.is_empty() && skips.is_empty() && calls.is_empty() {
            return Ok(());
        }
        // A wide level is worth a pass over the bitmap, which also puts its vertices in order.
        if waiting >= NARROWEST_WIDE_LEVEL.max(product.topology.vertex_count / 128) {
            self.work += waiting * (1 + calls.len());
            return self.leave_wide(at);
        }
        let mut level = std::mem::take(&mut self.level);
        level.clear();
        level.extend(self.visited[at].take_listed(GATHERED_VERTICES));
        if level.len() < waiting {
            self.waiting.push(at);
        }
        self.work += level.len() * (1 + calls.len());
        self.request(at, level.iter().copied());
        skips.iter().for_each(|&next| self.reach(next, 0, &level));
        for step in steps {
            let edges = &product.edges[step.edges];
            if step.index == IndexUse::Binds {
                level.iter().for_each(|&vertex| self.bind(edges, vertex, step.next));
                continue;
            }
            let mut ends = std::mem::take(&mut self.shares[0].ends);
            ends.clear();
            edges.gather(&level, &mut ends);
            if !ends.is_empty() {
                self.reach(step.next, 0, &ends);
            }
            self.shares[0].ends = ends;
        }
        self.level = level;
        Ok(())
    }

    fn request(&mut self, at: usize, vertices: impl Iterator<Item = u32> + Clone) {
        for call in self.rule.states[at].calls.clone() {
            let request = |vertex| Request { call: call as u32, index: 0, vertex };
            self.requests.extend(vertices.clone().map(request));
        }
    }

    fn leave_wide(&mut self, at: usize) -> Result<()> {
        let (State { steps, skips, .. }, product) = (&self.rule.states[at], self.product);
        let mut level = std::mem::take(&mut self.wide_level);
        self.visited[at].take_all(&mut level);
        self.request(at, bitmap::members(&level.words));
        for &next in skips {
            self.visited[next].add_all(&level);
            self.waiting.push(next);
        }
        for step in steps {
            let edges = &product.edges[step.edges];
            if step.index == IndexUse::Binds {
                bitmap::members(&level.words)
                    .for_each(|vertex| self.bind(edges, vertex, step.next));
            } else {
                self.step_wide(edges, &level, step.next)?;
            }
        }
        self.wide_level = level;
        Ok(())
    }

    /// Each thread marks the ends of its part of `level` in a bitmap of its own.
    fn step_wide(&mut self, edges: &EdgeSet<'_>, level: &Bitmap, next: usize) -> Result<()> {
        edges.expect_many_lookups();
        for share in &mut self.shares {
            share.reached.words.clear();
            share.reached.words.resize(level.words.len(), 0);
        }
        let parts = level.words.chunks(WIDE_LEVEL_PART).zip((0..).step_by(WIDE_LEVEL_PART));
        share_out(&mut self.shares, parts, |share, (words, first)| {
            let Share { vertices, ends, reached, work, account } = share;
            let before = *work;
            vertices.clear();
            for (&bits, key) in words.iter().zip(first..) {
                vertices.extend_from_word(key, edges.among_origins(key, bits));
            }
            for part in vertices.chunks(GATHERED_VERTICES) {
                ends.clear();
                edges.gather_from_origins(part, ends);
                let words = &mut reached.words[..];
                ends.iter().for_each(|&end| words[end as usize / 64] |= 1 << (end % 64));
                *work += ends.len();
            }
            account.tick((vertices.len() + *work - before) / STEPS_PER_UNIT)
        })?;
        for share in &mut self.shares {
            self.work += std::mem::take(&mut share.work);
            self.visited[next].add_all(&share.reached);
        }
        self.waiting.push(next);
        Ok(())
    }

    fn bind(&mut self, edges: &EdgeSet<'_>, vertex: u32, next: usize) {
        if !edges.surely_lacks(vertex) {
            for at in edges.find(vertex) {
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
