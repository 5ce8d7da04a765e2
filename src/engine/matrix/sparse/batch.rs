//! Searches the rows of one chunk side by side, a state at a time, so that their cache misses
//! overlap. A row that takes many steps drops out, and gets a [`Search`] of its own.

use super::item::{CHUNK, Item, ItemSet};
use crate::engine::automaton::IndexUse;
use crate::engine::matrix::bitmap::Worklist;
use crate::engine::matrix::buffer::Buffer;
use crate::engine::matrix::product::{Product, Rule, Step};
use crate::engine::matrix::thresholds::BATCHED_STEPS;

/// So many ends are copied without a branch. Most vertices of a sparse graph have fewer.
const COPIED: usize = 4;

pub(super) struct Batch<'p, 'a> {
    product: &'p Product<'a>,
    rule: &'p Rule,
    /// By state: the items whose moves are yet to be followed.
    pending: Vec<Buffer<Item>>,
    /// By state, for those that loop. Elsewhere a repeat costs less than looking for it.
    visited: Vec<ItemSet>,
    waiting: Worklist,
    current: Buffer<Item>,
    pub(super) steps: Steps,
    /// Where rows end, perhaps with repeats.
    pub(super) ends: Buffer<Item>,
    /// By call of the rule: the items that have come to it.
    pub(super) requests: Vec<Buffer<Item>>,
    /// The items made since the last [`clear`](Self::clear).
    pub(super) work: usize,
}

/// How many steps each row has taken.
pub(super) struct Steps {
    taken: [u8; CHUNK],
    has_dropouts: bool,
}

impl Steps {
    /// Counts `count` more steps of the row of `item`, and tells whether it may take them.
    #[inline(always)]
    fn take(&mut self, item: Item, count: usize) -> bool {
        let taken = &mut self.taken[item.row()];
        let total = usize::from(*taken) + count;
        if total > usize::from(BATCHED_STEPS) {
            (*taken, self.has_dropouts) = (u8::MAX, true);
            return false;
        }
        *taken = total as u8;
        true
    }

    #[inline(always)]
    pub(super) fn has_dropped_out(&self, row: usize) -> bool {
        self.taken[row] > BATCHED_STEPS
    }

    pub(super) fn has_dropouts(&self) -> bool {
        self.has_dropouts
    }
}

impl<'p, 'a> Batch<'p, 'a> {
    pub(super) fn new(product: &'p Product<'a>, rule: &'p Rule) -> Self {
        Self {
            product,
            rule,
            pending: rule.states.iter().map(|_| Buffer::default()).collect(),
            visited: rule.states.iter().map(|_| ItemSet::default()).collect(),
            waiting: Worklist::new(rule.states.len()),
            current: Buffer::default(),
            steps: Steps { taken: [0; CHUNK], has_dropouts: false },
            ends: Buffer::default(),
            requests: rule.calls.iter().map(|_| Buffer::default()).collect(),
            work: 0,
        }
    }

    /// Begins each of `rows` at its own vertex. The chunk's first row is that of `first_vertex`.
    pub(super) fn begin(&mut self, rows: impl Iterator<Item = u32>, first_vertex: u32) {
        let pending = &mut self.pending[self.rule.entry];
        let (room, mut count) = (pending.room(CHUNK), 0);
        rows.for_each(|row| {
            room[count] = Item::new(row as usize, 0, first_vertex + row);
            count += 1;
        });
        pending.advance(count);
        self.waiting.push(self.rule.entry);
    }

    /// Puts the row of each of `callers` in `state` at the vertices that `returned` gives for it.
    #[inline]
    pub(super) fn resume<'r>(
        &mut self,
        state: usize,
        callers: &[Item],
        returned: impl Fn(u32) -> &'r [u32],
    ) {
        let (pending, indexed) = (&mut self.pending[state], self.rule.states[state].indexed);
        let moved = Item::mover(indexed);
        for &caller in callers {
            match *returned(caller.vertex()) {
                ref vertices if !self.steps.take(caller, vertices.len()) => {}
                [only] => pending.push(moved(caller, only)),
                ref vertices => {
                    pending.extend_with::<COPIED, _>(vertices, 0..vertices.len(), |vertex| {
                        moved(caller, vertex)
                    });
                }
            }
        }
        self.waiting.push(state);
    }

    pub(super) fn run(&mut self) {
        let (rule, mut items) = (self.rule, std::mem::take(&mut self.current));
        while let Some(at) = self.waiting.pop() {
            let state = &rule.states[at];
            items.clear();
            self.work += self.pending[at].len();
            if state.loops {
                // A quarter full, a table has a collision for one item in eight.
                self.visited[at].insert_all(&self.pending[at], 4, &mut items);
                self.pending[at].clear();
            } else {
                std::mem::swap(&mut items, &mut self.pending[at]);
            }
            if items.is_empty() {
                continue;
            }
            for &next in &state.skips {
                // Skips are counted too, or diamonds of them would double the repeats each time.
                let (pending, indexed) = (&mut self.pending[next], rule.states[next].indexed);
                let stays = |item: &&Item| next == rule.exit || self.steps.take(**item, 1);
                let moved = items
                    .iter()
                    .filter(stays)
                    .map(|item| Item::mover(indexed)(*item, item.vertex()));
                moved.for_each(|item| pending.push(item));
                self.waiting.push(next);
            }
            state.steps.iter().for_each(|step| self.step(step, &items));
            let own = self.requests[state.calls.clone()].iter_mut();
            let mut lists = own.chain((at == rule.exit).then_some(&mut self.ends)).peekable();
            while let Some(list) = lists.next() {
                if list.is_empty() && lists.peek().is_none() {
                    std::mem::swap(list, &mut items);
                } else {
                    list.extend(&items);
                }
            }
        }
        self.current = items;
    }

    fn step(&mut self, step: &Step, items: &[Item]) {
        let (edges, indexed) =
            (&self.product.edges[step.edges], self.rule.states[step.next].indexed);
        let (mut out, steps) = (std::mem::take(&mut self.pending[step.next]), &mut self.steps);
        let ends = &edges.adjacency.ends[..];
        let (moved, index_of) =
            (Item::mover(indexed), |at| if indexed { edges.index_at(at) } else { 0 });
        match step.index {
            IndexUse::Ignores => edges.for_each_found(
                items,
                Item::vertex,
                #[inline(always)]
                |item, found| {
                    if steps.take(item, found.end - found.start) {
                        out.extend_with::<COPIED, _>(ends, found, |end| moved(item, end));
                    }
                },
            ),
            IndexUse::Needs => {
                for &item in items.iter().filter(|item| !edges.surely_lacks(item.vertex())) {
                    let found =
                        edges.adjacency.find(item.vertex(), &edges.labels_with(item.index()));
                    if steps.take(item, found.len()) {
                        out.extend_with::<COPIED, _>(ends, found, |end| moved(item, end));
                    }
                }
            }
            IndexUse::Binds => edges.for_each_found(items, Item::vertex, |item, found| {
                if steps.take(item, found.len()) {
                    found.for_each(|at| out.push(Item::new(item.row(), index_of(at), ends[at])));
                }
            }),
        }
        if !out.is_empty() {
            self.waiting.push(step.next);
        }
        self.pending[step.next] = out;
    }

    pub(super) fn clear(&mut self) {
        self.visited.iter_mut().for_each(ItemSet::clear);
        self.requests.iter_mut().for_each(Buffer::clear);
        self.ends.clear();
        self.steps.taken.fill(0);
        (self.steps.has_dropouts, self.work) = (false, 0);
    }
}
