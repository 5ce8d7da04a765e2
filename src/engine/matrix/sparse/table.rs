//! The rows of one rule as sorted lists, in chunks that threads change side by side.

use std::ops::Range;
use std::sync::Arc;

use super::item::CHUNK;
use crate::base::memory;
use crate::engine::matrix::bitmap::Bitmap;
use crate::engine::matrix::buffer::Buffer;
use crate::relation::row::{Block, Row, RowId};
use crate::relation::rows::Rows;

/// One bit for each row of a chunk.
pub(super) type RowMask = [u64; CHUNK / 64];

/// Where a row lies in its chunk's words. A row of one vertex is held in `start` itself.
#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    start: u32,
    /// With [`Slot::HAS_GAIN`].
    len: u32,
}

impl Slot {
    /// The row is followed by the length of its latest gain, and by that gain. Otherwise all of
    /// the row is its latest gain.
    const HAS_GAIN: u32 = 1 << 31;

    #[inline(always)]
    fn len(self) -> usize {
        (self.len & !Self::HAS_GAIN) as usize
    }

    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len()
    }
}

#[derive(Default)]
pub(super) struct Chunk {
    /// Empty until a row has a member.
    slots: Vec<Slot>,
    /// Answers share them.
    words: Arc<Vec<u32>>,
    /// The words that rows take. The others are old rows and gains.
    live: usize,
}

/// New rows for one chunk, made while all threads still read the old ones.
#[derive(Default)]
pub(super) struct Update {
    pub(super) changed: RowMask,
    slots: Vec<(u32, Slot)>,
    words: Vec<u32>,
    pub(super) gained: usize,
}

/// Collects an [`Update`] in lists that are kept from chunk to chunk.
#[derive(Default)]
pub(super) struct UpdateBuilder {
    slots: Vec<(u32, Slot)>,
    words: Buffer<u32>,
    gain: Buffer<u32>,
    changed: RowMask,
    gained: usize,
}

impl UpdateBuilder {
    /// Unites a row of `chunk` with `found`, which ascends strictly.
    #[inline]
    pub(super) fn unite(&mut self, chunk: &Chunk, row: usize, found: &[u32]) {
        let (old, start) = (chunk.row(row), self.words.len() as u32);
        let slot = if found.is_empty() {
            return;
        } else if old.is_empty() {
            self.gained += found.len();
            if let [only] = *found {
                Slot { start: only, len: 1 }
            } else {
                self.words.extend(found);
                Slot { start, len: found.len() as u32 }
            }
        } else {
            if self.merge(old, found) == 0 {
                return self.words.truncate(start as usize);
            }
            Slot { start, len: (old.len() + self.gain.len()) as u32 | Slot::HAS_GAIN }
        };
        self.slots.push((row as u32, slot));
        self.changed[row / 64] |= 1 << (row % 64);
    }

    /// Writes the union and the gain, and returns the length of the gain.
    fn merge(&mut self, old: &[u32], found: &[u32]) -> usize {
        self.gain.clear();
        let (union, gain) = (self.words.room(old.len() + found.len()), self.gain.room(found.len()));
        let (mut in_old, mut in_found, mut gained) = (0, 0, 0);
        while let (Some(&kept), Some(&new)) = (old.get(in_old), found.get(in_found)) {
            (union[in_old + gained], gain[gained]) = (kept.min(new), new);
            gained += usize::from(new < kept);
            in_old += usize::from(kept <= new);
            in_found += usize::from(new <= kept);
        }
        self.words.advance(in_old + gained);
        self.gain.advance(gained);
        self.words.extend_with::<4, _>(old, in_old..old.len(), |vertex| vertex);
        for &new in &found[in_found..] {
            self.words.push(new);
            self.gain.push(new);
        }
        self.words.push(self.gain.len() as u32);
        self.gain.iter().for_each(|&new| self.words.push(new));
        self.gained += self.gain.len();
        self.gain.len()
    }

    /// The words written so far, which is what the unions have cost.
    pub(super) fn len(&self) -> usize {
        self.words.len()
    }

    pub(super) fn finish(&mut self) -> Update {
        let update = Update {
            changed: std::mem::take(&mut self.changed),
            slots: self.slots.to_vec(),
            words: self.words.to_vec(),
            gained: std::mem::take(&mut self.gained),
        };
        self.slots.clear();
        self.words.clear();
        update
    }
}

impl Update {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + size_of_val(&self.words[..])
    }
}

impl Chunk {
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[u32] {
        match self.slots.get(row) {
            None => &[],
            Some(Slot { start, len: 1 }) => std::slice::from_ref(start),
            Some(slot) => &self.words[slot.range()],
        }
    }

    /// What the latest update added to a row that it changed.
    #[inline(always)]
    fn gain(&self, row: usize) -> &[u32] {
        let slot = self.slots[row];
        if slot.len & Slot::HAS_GAIN == 0 {
            return self.row(row);
        }
        let after = slot.range().end;
        &self.words[after + 1..][..self.words[after] as usize]
    }

    /// Once half of the words are old, the rows that stay move behind the new ones.
    pub(super) fn apply(&mut self, Update { changed, slots, mut words, .. }: Update) {
        self.slots.resize(CHUNK, Slot::default());
        let stored = |slot: Slot| if slot.len() > 1 { slot.len() } else { 0 };
        self.live -= slots.iter().map(|&(row, _)| stored(self.slots[row as usize])).sum::<usize>();
        let mut offset = 0;
        if self.words.len() > 2 * self.live + CHUNK || self.live == 0 {
            words.reserve_exact(self.live);
            let stays = |&(row, _): &(usize, _)| changed[row / 64] >> (row % 64) & 1 == 0;
            let staying = self.slots.iter_mut().take(if self.live == 0 { 0 } else { CHUNK });
            for (_, slot) in staying.enumerate().filter(stays).filter(|(_, slot)| slot.len() > 1) {
                let moved = Slot { start: words.len() as u32, len: slot.len() as u32 };
                words.extend_from_slice(&self.words[std::mem::replace(slot, moved).range()]);
            }
            self.words = Arc::new(words);
        } else {
            offset = self.words.len() as u32;
            Arc::make_mut(&mut self.words).extend_from_slice(&words);
        }
        for (row, slot) in slots {
            self.live += stored(slot);
            let start = slot.start + if slot.len == 1 { 0 } else { offset };
            self.slots[row as usize] = Slot { start, ..slot };
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + 4 * self.words.capacity()
    }
}

/// The bitmaps are whole, and apart from the chunks, so that they stay in the cache.
pub(super) struct Table {
    /// The rows that have been asked for.
    pub(super) wanted: Bitmap,
    /// The rows that have a member.
    pub(super) filled: Bitmap,
    /// The rows that gained one in the last round.
    pub(super) changed: Bitmap,
    pub(super) chunks: Vec<Chunk>,
}

impl Table {
    pub(super) fn new(chunk_count: usize) -> Self {
        let [wanted, filled, changed] = [(); 3].map(|()| Bitmap::new(chunk_count * CHUNK));
        Self {
            wanted,
            filled,
            changed,
            chunks: (0..chunk_count).map(|_| Chunk::default()).collect(),
        }
    }

    /// The whole row of `vertex`, or its latest gain.
    #[inline(always)]
    pub(super) fn read(&self, vertex: u32, whole: bool) -> &[u32] {
        let (chunk, row) = (&self.chunks[vertex as usize / CHUNK], vertex as usize % CHUNK);
        if whole { chunk.row(row) } else { chunk.gain(row) }
    }

    #[inline(always)]
    pub(super) fn prefetch_slot(&self, vertex: u32) {
        memory::prefetch(&self.chunks[vertex as usize / CHUNK].slots, vertex as usize % CHUNK);
    }

    /// For a filled row, once its slot is in the cache.
    #[inline(always)]
    pub(super) fn prefetch_row(&self, vertex: u32) {
        let chunk = &self.chunks[vertex as usize / CHUNK];
        let slot = chunk.slots[vertex as usize % CHUNK];
        memory::prefetch(&chunk.words, if slot.len == 1 { 0 } else { slot.start as usize });
    }

    /// Records which rows of a chunk have just changed.
    pub(super) fn mark(&mut self, chunk: usize, changed: RowMask) {
        self.changed.words.as_chunks_mut().0[chunk] = changed;
        let filled: &mut RowMask = &mut self.filled.words.as_chunks_mut().0[chunk];
        filled.iter_mut().zip(changed).for_each(|(filled, changed)| *filled |= changed);
    }

    /// The rows at `sources`, or all. They share this table's words.
    pub(super) fn answer(&self, sources: Option<&[Block]>) -> Rows {
        let filled = &self.filled.words;
        let among_filled = |at: &Block| Block { bits: at.bits & filled[at.key as usize], ..*at };
        let blocks: Vec<Block> = match sources {
            Some(sources) => sources.iter().map(among_filled).collect(),
            None => (0..).zip(filled).map(|(key, &bits)| Block { key, bits }).collect(),
        };
        let most = blocks.iter().map(|block| block.bits.count_ones() as usize).sum();
        let (mut entries, mut stored) = (memory::with_capacity(most), memory::with_capacity(most));
        let mut len = 0;
        let add = |source: u32| {
            let chunk = &self.chunks[source as usize / CHUNK];
            let slot = chunk.slots[source as usize % CHUNK];
            len += slot.len() as u64;
            if slot.len == 1 {
                entries.push((source, RowId::single(slot.start)));
            } else {
                entries.push((source, RowId::stored(stored.len() as u32)));
                let (len, page) = (slot.len() as u32, Arc::clone(&chunk.words));
                stored.push(Row::List { len, start: slot.start, page });
            }
        };
        blocks.into_iter().flat_map(Block::vertices).for_each(add);
        Rows::counted(entries, stored, len)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::{Chunk, UpdateBuilder};

    #[test]
    fn rows_and_gains_survive_growth_and_compaction() {
        let (mut chunk, mut builder) = (Chunk::default(), UpdateBuilder::default());
        let mut expected = vec![BTreeSet::new(); 40];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut gains = Vec::new();
            for row in random.choose_multiple(0..expected.len(), 5) {
                let found: BTreeSet<u32> =
                    (0..random.u32(1..6)).map(|_| random.u32(..90)).collect();
                builder.unite(&chunk, row, &Vec::from_iter(found.clone()));
                gains.push((row, Vec::from_iter(&found - &expected[row])));
                expected[row].extend(found);
            }
            let update = builder.finish();
            assert_eq!(update.gained, gains.iter().map(|(_, gain)| gain.len()).sum::<usize>());
            chunk.apply(update);
            for (row, gain) in gains.iter().filter(|(_, gain)| !gain.is_empty()) {
                assert_eq!(chunk.gain(*row), gain);
            }
            assert!((0..).zip(&expected).all(|(row, members)| chunk.row(row).iter().eq(members)));
        }
        assert!(chunk.words.len() < 3 * chunk.live, "old rows are dropped");
    }
}
