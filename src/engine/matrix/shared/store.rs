//! The rows of one solve. Threads add to it side by side, and equal rows are stored once.

use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crossbeam_utils::CachePadded;
use hashbrown::HashTable;

use crate::base::error::Result;
use crate::base::hash::{HashMap, RandomState};
use crate::base::limits;
use crate::relation::row::{Bits, Block, Row, RowId};

/// Ids above this are left to [`Table`](super::table::Table) for its marks.
pub(super) const MOST_ROWS: u32 = 1 << 29;
/// Slots come in chunks that double in size, so they never move. The first has this many.
const FIRST_CHUNK: usize = 64;
const SHARDS: usize = 16;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A hash map that threads share.
pub(super) struct SharedMap<K, V> {
    shards: [CachePadded<Mutex<HashMap<K, V>>>; SHARDS],
    hasher: RandomState,
}

impl<K, V> Default for SharedMap<K, V> {
    fn default() -> Self {
        Self { shards: Default::default(), hasher: RandomState::default() }
    }
}

impl<K: Hash + Eq, V> SharedMap<K, V> {
    /// Locks the part of the map that `key` belongs in.
    pub(super) fn shard(&self, key: &K) -> MutexGuard<'_, HashMap<K, V>> {
        lock(&self.shards[self.hasher.hash_one(key) as usize % SHARDS])
    }
}

#[derive(Default)]
pub(super) struct Store {
    chunks: [OnceLock<Box<[Slot]>>; 24],
    ids: CachePadded<Mutex<Ids>>,
    /// Each row that was stored for sharing, with part of its hash.
    by_content: [CachePadded<Mutex<ByContent>>; SHARDS],
    hasher: RandomState,
}

type ByContent = HashTable<(u32, RowId)>;

/// A row, and its hash if it was stored for sharing.
type Slot = OnceLock<(Row, Option<u32>)>;

#[derive(Default)]
struct Ids {
    issued: u32,
    freed: Vec<RowId>,
}

/// Room for the one block of a row that is not stored.
pub(super) type Spare = [Block; 1];

/// The chunk of a slot, and its position there.
#[inline]
fn place(position: usize) -> (usize, usize) {
    let shifted = position + FIRST_CHUNK;
    ((shifted.ilog2() - FIRST_CHUNK.ilog2()) as usize, shifted - (1 << shifted.ilog2()))
}

fn spread(hash: u32) -> u64 {
    (u64::from(hash) << 32) | (u64::from(hash) / SHARDS as u64)
}

impl Store {
    #[inline]
    pub(super) fn get(&self, id: RowId) -> Option<&Row> {
        let (chunk, at) = place(id.as_stored()?);
        Some(&self.chunks[chunk].get()?[at].get()?.0)
    }

    #[inline]
    pub(super) fn bits<'a>(&'a self, id: RowId, spare: &'a mut Spare) -> Bits<'a> {
        match id.as_single() {
            Some(vertex) => {
                *spare = [Block::of(vertex)];
                Bits::Sparse(spare)
            }
            None => self.get(id).map_or(Bits::EMPTY, Row::bits),
        }
    }

    #[inline]
    pub(super) fn len(&self, id: RowId) -> usize {
        self.get(id).map_or(usize::from(id != RowId::EMPTY), |row| row.len() as usize)
    }

    /// The number of words that an operation on the row reads.
    #[inline]
    pub(super) fn size(&self, id: RowId) -> usize {
        self.get(id).map_or(1, |row| row.bits().size())
    }

    /// How many ids were ever in use at once.
    pub(super) fn capacity(&self) -> usize {
        lock(&self.ids).issued as usize
    }

    /// Hands a thread a batch of unused ids.
    pub(super) fn reserve(&self, unused: &mut Vec<RowId>) -> Result<()> {
        let mut ids = lock(&self.ids);
        if !ids.freed.is_empty() {
            let keep = ids.freed.len().saturating_sub(256);
            unused.extend(ids.freed.drain(keep..));
            return Ok(());
        }
        if ids.issued >= MOST_ROWS {
            return Err(limits::exceeded("the number of distinct rows", MOST_ROWS as usize));
        }
        let batch = ids.issued..ids.issued + FIRST_CHUNK as u32;
        let chunk = place(batch.start as usize).0;
        self.chunks[chunk]
            .get_or_init(|| (0..FIRST_CHUNK << chunk).map(|_| OnceLock::new()).collect());
        ids.issued = batch.end;
        unused.extend(batch.rev().map(RowId::stored));
        Ok(())
    }

    /// Stores a row under an id from [`reserve`](Self::reserve).
    pub(super) fn put(&self, id: RowId, bits: Bits<'_>, len: u32) {
        self.fill(id, Row::new(bits, len), None);
    }

    fn fill(&self, id: RowId, row: Row, hash: Option<u32>) {
        if let Some((chunk, at)) = id.as_stored().map(place)
            && let Some(chunk) = self.chunks[chunk].get()
        {
            chunk[at].get_or_init(|| (row, hash));
        }
    }

    /// Like [`put`](Self::put), unless an equal row was stored this way: then it gives that one.
    pub(super) fn put_or_share(&self, id: RowId, bits: Bits<'_>, len: u32) -> RowId {
        let hash = self.hasher.hash_one(bits) as u32;
        let mut table = lock(&self.by_content[hash as usize % SHARDS]);
        let is_equal = |&(other_hash, other): &(u32, RowId)| {
            other_hash == hash && self.get(other).is_some_and(|row| row.bits() == bits)
        };
        if let Some(&(_, equal)) = table.find(spread(hash), is_equal) {
            return equal;
        }
        self.fill(id, Row::new(bits, len), Some(hash));
        table.insert_unique(spread(hash), (hash, id), |entry| spread(entry.0));
        id
    }

    /// Frees rows that nothing refers to, and returns the bytes that they took.
    pub(super) fn free(&mut self, unused: &[RowId]) -> usize {
        let mut bytes = 0;
        for &id in unused {
            let slot = id
                .as_stored()
                .map(place)
                .and_then(|(chunk, at)| self.chunks[chunk].get_mut()?[at].take());
            let Some((row, hash)) = slot else {
                continue;
            };
            bytes += row.bytes();
            if let Some(hash) = hash {
                let table = self.by_content[hash as usize % SHARDS]
                    .get_mut()
                    .unwrap_or_else(PoisonError::into_inner);
                _ = table
                    .find_entry(spread(hash), |entry| entry.1 == id)
                    .map(|entry| entry.remove());
            }
        }
        lock(&self.ids).freed.extend(unused);
        bytes
    }
}
