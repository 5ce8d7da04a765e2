//! The rows that wait at a call for the callee's row to grow.

use super::item::{CHUNK, Item, ItemSet};
use super::table::Table;
use crate::engine::matrix::buffer::Buffer;

/// Those of one chunk at one call. The vertex of an item is where the call was made.
#[derive(Default)]
pub(super) struct Waiters {
    items: Vec<Item>,
    /// So many have had the callee's whole row, and need only its gains.
    served: usize,
    /// Only for a call that follows a call, where one item may come in many rounds.
    known: ItemSet,
    /// So many are in the [`WaiterIndex`].
    indexed: usize,
    /// Those that the index has woken.
    woken: Vec<Item>,
    /// Few of them were woken last time.
    was_quiet: bool,
}

impl Waiters {
    /// Adds `items`, and returns those that are new.
    pub(super) fn add(
        &mut self,
        items: &[Item],
        repeats: bool,
        spare: &mut Buffer<Item>,
    ) -> &[Item] {
        let before = self.items.len();
        if repeats {
            spare.clear();
            self.known.insert_all(items, 2, spare);
            self.items.extend_from_slice(spare);
        } else {
            self.items.extend_from_slice(items);
        }
        &self.items[before..]
    }

    pub(super) fn len(&self) -> usize {
        self.items.len()
    }

    pub(super) fn has_unserved(&self) -> bool {
        self.served < self.items.len()
    }

    /// Lists in `woken` first those that need their callee's gain, then those that need its whole
    /// row. Returns how many the first are. Unless it `scans`, the index has found them.
    pub(super) fn wake(&mut self, callee: &Table, scans: bool, woken: &mut Buffer<Item>) -> usize {
        let (old, new) = self.items.split_at(std::mem::replace(&mut self.served, self.items.len()));
        woken.clear();
        let has_changed = |item: Item| callee.changed.contains(item.vertex());
        if scans && self.was_quiet {
            // Where few pass, a branch for eight is predicted and costs less than eight stores.
            let (eights, rest) = old.as_chunks::<8>();
            for eight in
                eights.iter().filter(|eight| callee.changed.contains_any(eight.map(Item::vertex)))
            {
                woken.extend_filtered(eight, has_changed);
            }
            woken.extend_filtered(rest, has_changed);
        } else if scans {
            woken.extend_filtered(old, has_changed);
        } else {
            woken.extend(&self.woken);
            self.woken.clear();
        }
        let for_gains = woken.len();
        self.was_quiet = 16 * for_gains < old.len();
        woken.extend_filtered(new, |item| callee.filled.contains(item.vertex()));
        for_gains
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Item>() * self.items.capacity() + self.known.bytes()
    }
}

/// Served waiters by the chunk that they wait for, so that a round in which few chunks change
/// looks at few waiters.
#[derive(Default)]
pub(super) struct WaiterIndex {
    /// Each item with the number of its own chunk and of its call.
    by_callee: Vec<Vec<(Item, u32, u32)>>,
    len: usize,
}

impl WaiterIndex {
    /// Enters the newly served waiters of `chunk` at `call`. The callee's chunks are numbered
    /// from `first_callee`.
    pub(super) fn add(
        &mut self,
        waiters: &mut Waiters,
        [chunk, call]: [usize; 2],
        first_callee: usize,
    ) {
        let new = std::mem::replace(&mut waiters.indexed, waiters.served)..waiters.served;
        self.len += new.len();
        for &item in &waiters.items[new] {
            let callee = first_callee + item.vertex() as usize / CHUNK;
            if callee >= self.by_callee.len() {
                self.by_callee.resize_with(callee + 1, Vec::new);
            }
            self.by_callee[callee].push((item, chunk as u32, call as u32));
        }
    }

    pub(super) fn waiting_for(&self, callee: usize) -> &[(Item, u32, u32)] {
        self.by_callee.get(callee).map_or(&[], Vec::as_slice)
    }

    pub(super) fn wake(waiters: &mut Waiters, item: Item) {
        waiters.woken.push(item);
    }

    pub(super) fn bytes(&self) -> usize {
        24 * self.len
    }
}
