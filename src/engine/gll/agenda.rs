//! The items that wait to be processed, lowest level first.

use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Agenda {
    level: u64,
    current: Vec<u32>,
    later: BTreeMap<u64, Vec<u32>>,
    later_count: usize,
}

impl Agenda {
    pub(super) fn level(&self) -> u64 {
        self.level
    }

    #[inline]
    pub(super) fn push(&mut self, level: u64, item: u32) {
        if level <= self.level {
            self.current.push(item);
        } else {
            self.later.entry(level).or_default().push(item);
            self.later_count += 1;
        }
    }

    /// An item of the current level.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<u32> {
        self.current.pop()
    }

    pub(super) fn next_level(&self) -> Option<u64> {
        self.later.keys().next().copied()
    }

    /// Moves on from a level that is used up. False if there is no other.
    pub(super) fn advance(&mut self) -> bool {
        let Some(next) = self.later.pop_first() else { return false };
        (self.level, self.current) = next;
        // Oldest first, so that results keep the order of their sources.
        self.current.reverse();
        self.later_count -= self.current.len();
        true
    }

    pub(super) fn bytes(&self) -> usize {
        4 * self.current.len() + 6 * self.later_count + 64 * self.later.len()
    }
}
