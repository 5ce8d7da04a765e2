//! Numbers for things that come and go.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::base::error::Result;
use crate::base::hash::RandomState;
use crate::base::id;

/// Numbers keys and counts their uses. Unused numbers are given out again, so that memory
/// follows what is there and not what has ever been.
pub(super) struct Registry<K> {
    keys: Vec<Option<K>>,
    uses: Vec<u32>,
    /// How many numbers have a use.
    used: usize,
    table: HashTable<u32>,
    hasher: RandomState,
    free: Vec<u32>,
    /// Numbers that have been without a use since the last sweep.
    idle: Vec<u32>,
    /// What the keys are, for the error when there are too many.
    what: &'static str,
}

impl<K: Eq + Hash> Registry<K> {
    pub(super) fn new(what: &'static str, capacity: usize) -> Self {
        Self {
            keys: Vec::with_capacity(capacity),
            uses: Vec::with_capacity(capacity),
            used: 0,
            table: HashTable::with_capacity(capacity),
            hasher: RandomState::default(),
            free: Vec::new(),
            idle: Vec::new(),
            what,
        }
    }

    pub(super) fn key(&self, number: u32) -> &K {
        self.keys[number as usize].as_ref().expect("a number is kept while it is in use")
    }

    pub(super) fn find<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<u32>
    where
        K: Borrow<Q>,
    {
        self.table.find(self.hasher.hash_one(key), |&at| self.key(at).borrow() == key).copied()
    }

    /// The number of `key`. A new one lasts until the next sweep, unless it is used.
    pub(super) fn number(&mut self, key: K) -> Result<u32> {
        let Self { keys, table, hasher, .. } = self;
        let is_it = |&at: &u32| keys[at as usize].as_ref() == Some(&key);
        let rehash = |&at: &u32| keys[at as usize].as_ref().map_or(0, |key| hasher.hash_one(key));
        let vacant = match table.entry(hasher.hash_one(&key), is_it, rehash) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(vacant) => vacant,
        };
        let number = self.free.pop().map_or_else(|| id::checked(keys.len(), self.what), Ok)?;
        if number as usize == keys.len() {
            keys.push(None);
            self.uses.push(0);
        }
        keys[number as usize] = Some(key);
        vacant.insert(number);
        self.idle.push(number);
        Ok(number)
    }

    /// Adds or takes one use.
    pub(super) fn count(&mut self, number: u32, is_added: bool) {
        let uses = &mut self.uses[number as usize];
        self.used -= usize::from(*uses > 0);
        *uses = if is_added { *uses + 1 } else { *uses - 1 };
        self.used += usize::from(*uses > 0);
        if *uses == 0 {
            self.idle.push(number);
        }
    }

    pub(super) fn is_used(&self, number: u32) -> bool {
        self.uses[number as usize] > 0
    }

    /// One more than the highest number that was ever given out.
    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    /// Whether some number below [`len`](Self::len) has no use.
    pub(super) fn has_gaps(&self) -> bool {
        self.used < self.keys.len()
    }

    /// The key of each number, or `None` where a sweep has freed it.
    pub(super) fn keys(&self) -> impl Iterator<Item = Option<&K>> {
        self.keys.iter().map(Option::as_ref)
    }

    /// Forgets the keys that have no use.
    pub(super) fn sweep(&mut self) {
        for number in std::mem::take(&mut self.idle) {
            let is_unused = !self.is_used(number);
            if let Some(key) = self.keys[number as usize].take_if(|_| is_unused) {
                let entry = self.table.find_entry(self.hasher.hash_one(key), |&at| at == number);
                if let Ok(entry) = entry {
                    entry.remove();
                }
                self.free.push(number);
            }
        }
    }

    /// The memory held, without what keys point to.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.keys[..]) + size_of_val(&self.uses[..]) + self.table.allocation_size()
    }
}
