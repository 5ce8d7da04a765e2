//! A row's search at one vertex, in 64 bits, and sets of those.

use crate::engine::matrix::buffer::Buffer;

const ROW_BITS: u32 = 10;
const INDEX_BITS: u32 = 32 - ROW_BITS;

/// The rows that are stored and solved together. Their searches still fit the second-level cache.
pub(super) const CHUNK: usize = 1 << ROW_BITS;
/// The indices that an item can tell apart.
pub(in crate::engine::matrix) const MOST_INDICES: usize = 1 << INDEX_BITS;

/// From the highest bits down: the row's place in its chunk, the index that holds or 0, the vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item(u64);

impl Item {
    #[inline(always)]
    pub(super) fn new(row: usize, index: u32, vertex: u32) -> Self {
        Self(((row as u64) << INDEX_BITS | u64::from(index)) << 32 | u64::from(vertex))
    }

    #[inline(always)]
    pub(super) fn row(self) -> usize {
        (self.0 >> (64 - ROW_BITS)) as usize
    }

    #[inline(always)]
    pub(super) fn index(self) -> u32 {
        (self.0 >> 32) as u32 % MOST_INDICES as u32
    }

    #[inline(always)]
    pub(super) fn vertex(self) -> u32 {
        self.0 as u32
    }

    /// Makes the item of the same row at another vertex, with the index only if `indexed`.
    #[inline(always)]
    pub(super) fn mover(indexed: bool) -> impl Fn(Self, u32) -> Self + Copy {
        let kept = u64::MAX << if indexed { 32 } else { 64 - ROW_BITS };
        move |item, vertex| Self(item.0 & kept | u64::from(vertex))
    }
}

/// Open addressing without deletion. It tests a whole list in a loop that rarely mispredicts.
#[derive(Debug, Default)]
pub(super) struct ItemSet {
    slots: Vec<Item>,
    len: usize,
}

impl ItemSet {
    /// No vertex has the largest number.
    const FREE: Item = Item(u64::MAX);

    /// Inserts `items`, and appends to `out` those that are new. At most one slot in `slack` is
    /// filled afterwards.
    pub(super) fn insert_all(&mut self, items: &[Item], slack: usize, out: &mut Buffer<Item>) {
        let needed = slack * (self.len + items.len());
        if needed > self.slots.len() {
            let held: Vec<Item> = self.slots.drain(..).filter(|&item| item != Self::FREE).collect();
            self.slots.resize(needed.next_power_of_two(), Self::FREE);
            held.into_iter().for_each(|item| _ = Self::insert(&mut self.slots, item));
        }
        let before = out.len();
        out.extend_filtered(items, |item| Self::insert(&mut self.slots, item));
        self.len += out.len() - before;
    }

    #[inline(always)]
    fn insert(slots: &mut [Item], item: Item) -> bool {
        let shift = 64 - slots.len().trailing_zeros();
        let mut at = (item.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> shift) as usize;
        while (slots[at] != Self::FREE) & (slots[at] != item) {
            at = (at + 1) & (slots.len() - 1);
        }
        std::mem::replace(&mut slots[at], item) != item
    }

    /// Keeps the size if it was well used, since the next chunk tends to be like the last.
    pub(super) fn clear(&mut self) {
        if self.len * 32 < self.slots.len() {
            self.slots.clear();
        }
        self.slots.fill(Self::FREE);
        self.len = 0;
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }
}

#[cfg(test)]
mod tests {
    use super::{Buffer, CHUNK, Item, ItemSet, MOST_INDICES};

    #[test]
    fn an_item_keeps_its_largest_parts_apart() {
        let item = Item::new(CHUNK - 1, MOST_INDICES as u32 - 1, u32::MAX - 1);
        assert_eq!((item.row(), item.index()), (CHUNK - 1, MOST_INDICES as u32 - 1));
        assert_eq!(Item::mover(true)(item, 7), Item::new(CHUNK - 1, MOST_INDICES as u32 - 1, 7));
        assert_eq!(Item::mover(false)(item, 7), Item::new(CHUNK - 1, 0, 7));
    }

    #[test]
    fn a_set_passes_each_item_once_while_it_grows() {
        let (mut set, mut passed, mut expected) = (ItemSet::default(), Buffer::default(), vec![]);
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..60 {
            let item = |_| Item::new(random.usize(..9), random.u32(..3), random.u32(..40));
            let items: Vec<Item> = (0..count).map(item).collect();
            set.insert_all(&items, 2, &mut passed);
            for item in items {
                expected.extend((!expected.contains(&item)).then_some(item));
            }
        }
        assert_eq!(passed[..], expected);
    }
}
