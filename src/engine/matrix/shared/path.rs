//! The stack of a depth-first search, which can also tell where a node stands on it.

use super::equations::RowKey;
use crate::base::id::NONE;

/// So many buckets fill a cache line.
const NEIGHBOURS: u32 = 16;

/// A chained hash table that needs no deletion: entries leave in the reverse of their order.
#[derive(Default)]
pub(super) struct Path {
    /// Each node, and the position of the one before it in its bucket.
    entries: Vec<(RowKey, u32)>,
    buckets: Vec<u32>,
}

impl Path {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.buckets[..])
    }

    /// Vertices with close numbers tend to follow each other, so they share a cache line.
    #[inline]
    fn bucket(&self, node: RowKey) -> usize {
        let (group, place) = (node.vertex / NEIGHBOURS, node.vertex % NEIGHBOURS);
        let key = (u64::from(node.state.0) << 32 | u64::from(group)) ^ u64::from(node.index) << 40;
        let bits = self.buckets.len().trailing_zeros();
        (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize ^ place as usize
    }

    #[inline]
    pub(super) fn push(&mut self, node: RowKey) {
        if 2 * self.entries.len() >= self.buckets.len() {
            self.grow();
        }
        let bucket = self.bucket(node);
        let before = std::mem::replace(&mut self.buckets[bucket], self.entries.len() as u32);
        self.entries.push((node, before));
    }

    #[cold]
    fn grow(&mut self) {
        self.buckets = vec![NONE; (4 * self.buckets.len()).max(256)];
        for at in 0..self.entries.len() {
            let bucket = self.bucket(self.entries[at].0);
            self.entries[at].1 = std::mem::replace(&mut self.buckets[bucket], at as u32);
        }
    }

    /// Takes the last node off, unless only `kept` are left.
    #[inline]
    pub(super) fn pop_above(&mut self, kept: usize) -> Option<RowKey> {
        let (node, before) = (self.len() > kept).then(|| self.entries.pop())??;
        let bucket = self.bucket(node);
        self.buckets[bucket] = before;
        Some(node)
    }

    #[inline]
    pub(super) fn position(&self, node: RowKey) -> Option<usize> {
        if self.entries.is_empty() {
            return None;
        }
        let mut at = self.buckets[self.bucket(node)] as usize;
        loop {
            let &(other, before) = self.entries.get(at)?;
            if other == node {
                return Some(at);
            }
            at = before as usize;
        }
    }
}
