//! A search from both ends of one rule, along edges alone.

use super::product::Product;
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::id::{self, NONE};
use crate::input::Direction;

/// The largest bitmap of states by vertices. Only the pages that are touched take memory.
const DENSE_BITS: usize = 1 << 31;

/// The states at vertices that one of the two searches has met. It is empty between goals.
pub(super) struct Seen {
    vertex_count: usize,
    /// Empty if it would be too large.
    dense: Vec<u64>,
    hashed: HashSet<[u32; 3]>,
}

impl Seen {
    pub(super) fn new(product: &Product) -> Self {
        let vertex_count = product.topology.vertex_count;
        let bits =
            Some(vertex_count * product.moves.states.len()).filter(|&bits| bits <= DENSE_BITS);
        Self {
            vertex_count,
            dense: vec![0; bits.unwrap_or(0).div_ceil(64)],
            hashed: HashSet::default(),
        }
    }

    #[inline]
    fn bit(&self, &Reached { state, vertex, index, .. }: &Reached) -> Option<(usize, u64)> {
        let at = state as usize * self.vertex_count + vertex as usize;
        (index == NONE && !self.dense.is_empty()).then_some((at / 64, 1 << (at % 64)))
    }

    /// Whether it is new.
    #[inline]
    fn insert(&mut self, reached: &Reached) -> bool {
        let Some((at, bit)) = self.bit(reached) else { return self.hashed.insert(reached.key()) };
        let is_new = self.dense[at] & bit == 0;
        self.dense[at] |= bit;
        is_new
    }

    #[inline]
    fn contains(&self, reached: &Reached) -> bool {
        self.bit(reached).map_or_else(
            || self.hashed.contains(&reached.key()),
            |(at, bit)| self.dense[at] & bit != 0,
        )
    }

    fn clear(&mut self, all: &[Reached]) {
        for reached in all {
            if let Some((at, _)) = self.bit(reached) {
                self.dense[at] = 0;
            }
        }
        // Clearing takes as long as the table is large.
        if self.hashed.capacity() > 1024 + 64 * all.len() {
            self.hashed = HashSet::default();
        }
        self.hashed.clear();
    }
}

/// A state at a vertex, and how a search came there.
#[derive(Clone, Copy)]
pub(super) struct Reached {
    pub(super) state: u32,
    pub(super) vertex: u32,
    pub(super) index: u32,
    /// `NONE` where the search starts.
    pub(super) parent: u32,
    pub(super) step: u32,
    pub(super) edge: u32,
}

impl Reached {
    pub(super) fn start(state: u32, vertex: u32) -> Self {
        Self { state, vertex, index: NONE, parent: NONE, step: NONE, edge: NONE }
    }

    pub(super) fn key(&self) -> [u32; 3] {
        [self.state, self.vertex, self.index]
    }
}

/// The two searches within one rule, forward and backward.
pub(super) struct Sides<'s> {
    pub(super) reached: [Vec<Reached>; 2],
    /// How many of those have been expanded.
    done: [usize; 2],
    seen: &'s mut [Seen; 2],
    pub(super) meeting: Option<[u32; 3]>,
}

impl<'s> Sides<'s> {
    pub(super) fn new(seen: &'s mut [Seen; 2]) -> Self {
        Self { reached: Default::default(), done: [0; 2], seen, meeting: None }
    }

    /// Ends the searches, and gives all that they have reached.
    pub(super) fn finish(self) -> [Vec<Reached>; 2] {
        self.seen.iter_mut().zip(&self.reached).for_each(|(seen, all)| seen.clear(all));
        self.reached
    }

    #[inline]
    pub(super) fn reach(&mut self, side: usize, reached: Reached) {
        if self.seen[side].insert(&reached) {
            self.reached[side].push(reached);
            // Under an index they may miss each other, but then they meet where it is bound.
            if reached.index == NONE
                && self.meeting.is_none()
                && self.seen[1 - side].contains(&reached)
            {
                self.meeting = Some(reached.key());
            }
        }
    }

    /// Follows edges, always on the smaller side, until the two meet or neither can go on.
    pub(super) fn spread(&mut self, product: &mut Product) -> Result<()> {
        while self.meeting.is_none() {
            let is_open = [0, 1].map(|side| self.done[side] < self.reached[side].len());
            let (side, direction) = match is_open {
                [false, false] => break,
                [true, true] if self.reached[1].len() < self.reached[0].len() => {
                    (1, Direction::Backward)
                }
                [true, _] => (0, Direction::Forward),
                [false, true] => (1, Direction::Backward),
            };
            let parent = id::checked(self.done[side], "steps of a search")?;
            let (Reached { state, vertex, index, .. }, mut work) =
                (self.reached[side][parent as usize], 0);
            self.done[side] += 1;
            for step in product.moves.states[state as usize].moves(direction) {
                let visit = |vertex, index, edge| {
                    self.reach(
                        side,
                        Reached { state: step.to, vertex, index, parent, step: step.id, edge },
                    )
                };
                work += product.moves.follow(
                    (step, direction),
                    (vertex, index),
                    product.topology,
                    visit,
                );
            }
            product.account.spend(work, || {
                2 * self.reached.iter().map(|all| size_of_val(&all[..])).sum::<usize>()
            })?;
        }
        Ok(())
    }
}
