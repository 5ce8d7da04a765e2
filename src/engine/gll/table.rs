//! A hash table that grows in small steps.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use crate::base::hash::RandomState;

const SHARDS: usize = 256;

/// Four numbers. The first two are a call or a test, and a vertex.
pub(super) type Key = [u32; 4];

/// One large table would double its memory, and stall for seconds, between two checks of the
/// budget. Shards also keep neighbouring calls and vertices together in the cache.
pub(super) struct Table<T> {
    shards: Vec<HashTable<T>>,
    hasher: RandomState,
    capacity: usize,
}

impl<T: Copy> Table<T> {
    pub(super) fn new() -> Self {
        let shards = (0..SHARDS).map(|_| HashTable::new()).collect();
        Self { shards, hasher: RandomState::default(), capacity: 0 }
    }

    /// `key_of` tells the key of an entry.
    #[inline]
    pub(super) fn get(&self, key: Key, key_of: impl Fn(T) -> Key) -> Option<T> {
        self.shards[shard(key)]
            .find(hash(&self.hasher, key), |&entry| key_of(entry) == key)
            .copied()
    }

    /// Adds an entry whose key is not there yet.
    #[inline]
    pub(super) fn insert(&mut self, entry: T, key_of: impl Fn(T) -> Key) {
        let key = key_of(entry);
        let shard = &mut self.shards[shard(key)];
        self.capacity -= shard.capacity();
        shard.insert_unique(hash(&self.hasher, key), entry, |&entry| {
            hash(&self.hasher, key_of(entry))
        });
        self.capacity += shard.capacity();
    }

    pub(super) fn bytes(&self) -> usize {
        self.capacity * (size_of::<T>() + 1) * 8 / 7
    }
}

#[inline]
fn shard(key: Key) -> usize {
    ((key[0] as usize >> 8) + (key[1] as usize >> 10)) % SHARDS
}

#[inline]
fn hash(hasher: &RandomState, [a, b, c, d]: Key) -> u64 {
    hasher.hash_one((a as u128) << 96 | (b as u128) << 64 | (c as u128) << 32 | d as u128)
}
