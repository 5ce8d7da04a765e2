//! Distinct strings, numbered in order of arrival and stored in one buffer.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use crate::base::error::Result;
use crate::base::hash::RandomState;
use crate::base::id;

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    table: HashTable<u32>,
    hasher: RandomState,
}

fn slice<'a>(text: &'a str, ends: &[usize], id: u32) -> &'a str {
    let start = id.checked_sub(1).map_or(0, |before| ends[before as usize]);
    &text[start..ends[id as usize]]
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, id: u32) -> &str {
        slice(&self.text, &self.ends, id)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|id| self.get(id))
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.table.find(self.hasher.hash_one(name), |&id| self.get(id) == name).copied()
    }

    /// The number of `name`, which is added if it is new. `what` goes into the limit's error.
    pub(crate) fn intern(&mut self, name: &str, what: &str) -> Result<u32> {
        if let Some(id) = self.find(name) {
            return Ok(id);
        }
        let id = id::checked(self.len(), what)?;
        let Self { text, ends, table, hasher } = self;
        text.push_str(name);
        ends.push(text.len());
        table
            .insert_unique(hasher.hash_one(name), id, |&id| hasher.hash_one(slice(text, ends, id)));
        Ok(id)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..]) + self.table.allocation_size()
    }
}
