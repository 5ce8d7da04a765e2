//! Numbers for things that come and go.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;

use crate::base::error::Result;
use crate::base::hash::RandomState;
use crate::base::id;

/// Numbers keys and counts their uses. Unused numbers are given out again, so that memory
/// follows what is there and not what has ever been.
pub(super) struct Registry<K> {
    keys: Vec<Option<K>>,
    uses: Vec<usize>,
    table: HashTable<u32>,
    hasher: RandomState,
    free: Vec<u32>,
    /// Numbers that have been without a use since the last sweep.
    idle: Vec<u32>,
    /// What the keys are, for the error when there are too many.
    what: &'static str,
}

impl<K: Eq + Hash> Registry<K> {
    pub(super) fn new(what: &'static str) -> Self {
        Self {
            keys: Vec::new(),
            uses: Vec::new(),
            table: HashTable::new(),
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
    pub(super) fn number<Q>(&mut self, key: &Q) -> Result<u32>
    where
        Q: Eq + Hash + ToOwned<Owned = K> + ?Sized,
        K: Borrow<Q>,
    {
        if let Some(number) = self.find(key) {
            return Ok(number);
        }
        if self.free.is_empty() {
            self.free.push(id::checked(self.keys.len(), self.what)?);
            self.keys.push(None);
            self.uses.push(0);
        }
        let Self { keys, table, hasher, free, idle, .. } = self;
        let number = free.pop().expect("one was just added");
        keys[number as usize] = Some(key.to_owned());
        let rehash = |&at: &u32| keys[at as usize].as_ref().map_or(0, |key| hasher.hash_one(key));
        table.insert_unique(hasher.hash_one(key), number, rehash);
        idle.push(number);
        Ok(number)
    }

    /// Adds or takes one use. Returns whether that was the first or the last.
    pub(super) fn count(&mut self, number: u32, is_added: bool) -> bool {
        let uses = &mut self.uses[number as usize];
        *uses = if is_added { *uses + 1 } else { *uses - 1 };
        if *uses == 0 {
            self.idle.push(number);
        }
        *uses == usize::from(is_added)
    }

    pub(super) fn is_used(&self, number: u32) -> bool {
        self.uses[number as usize] > 0
    }

    pub(super) fn used(&self) -> impl Iterator<Item = u32> {
        (0..self.keys.len() as u32).filter(|&number| self.is_used(number))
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
