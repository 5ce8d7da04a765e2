//! A list that may be written past its end. A loop can then write first and count afterwards,
//! and has no branch that depends on the data.

use std::ops::{Deref, DerefMut, Range};

#[derive(Debug, Default)]
pub(super) struct Buffer<T> {
    slots: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> Buffer<T> {
    /// The `count` slots after the last item. [`advance`](Self::advance) keeps some of them.
    #[inline(always)]
    pub(super) fn room(&mut self, count: usize) -> &mut [T] {
        if self.len + count > self.slots.len() {
            self.grow(self.len + count);
        }
        &mut self.slots[self.len..][..count]
    }

    #[cold]
    fn grow(&mut self, needed: usize) {
        self.slots.resize(needed + needed / 4 + 64, T::default());
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, count: usize) {
        self.len += count;
    }

    #[inline(always)]
    pub(super) fn push(&mut self, item: T) {
        self.room(1)[0] = item;
        self.len += 1;
    }

    #[inline]
    pub(super) fn extend(&mut self, items: &[T]) {
        self.room(items.len()).copy_from_slice(items);
        self.len += items.len();
    }

    /// Appends `map` of each of `from[range]`. Up to `WIDTH` of them take one fixed-size copy.
    #[inline(always)]
    pub(super) fn extend_with<const WIDTH: usize, U: Copy>(
        &mut self,
        from: &[U],
        range: Range<usize>,
        map: impl Fn(U) -> T,
    ) {
        let count = range.end - range.start;
        match from[range.start..].first_chunk::<WIDTH>() {
            Some(first) if count <= WIDTH => self.room(WIDTH).copy_from_slice(&first.map(map)),
            _ => {
                let slots = self.room(count).iter_mut();
                slots.zip(&from[range]).for_each(|(slot, &item)| *slot = map(item));
            }
        }
        self.len += count;
    }

    /// Appends those of `items` that pass `keep`.
    #[inline(always)]
    pub(super) fn extend_filtered(&mut self, items: &[T], mut keep: impl FnMut(T) -> bool) {
        let (room, mut kept) = (self.room(items.len()), 0);
        for &item in items {
            room[kept] = item;
            kept += usize::from(keep(item));
        }
        self.len += kept;
    }

    #[inline(always)]
    pub(super) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }
}

impl Buffer<u32> {
    /// Appends the vertices whose `bits` are set in word `key` of a bitmap.
    #[inline(always)]
    pub(super) fn extend_from_word(&mut self, key: u32, mut bits: u64) {
        let (room, mut count) = (self.room(64), 0);
        while bits != 0 {
            room[count % 64] = 64 * key + bits.trailing_zeros();
            (bits, count) = (bits & (bits - 1), count + 1);
        }
        self.len += count;
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.slots[..self.len]
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.slots[..self.len]
    }
}
