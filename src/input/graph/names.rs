//! Distinct strings, numbered in order of arrival and stored in one buffer.

use std::hash::BuildHasher;
use std::hint::black_box;
use std::ops::Range;

use hashbrown::HashTable;

use crate::base::error::Result;
use crate::base::hash::RandomState;
use crate::base::id::{self, NONE};

/// The array of numbers grows to at most twice this many slots for each name, so that sparse
/// or huge numbers cost no memory.
const SLOTS_PER_NAME: usize = 4;
const FREE_SLOTS: usize = 1024;

/// Most large graphs name their vertices by small numbers, which are looked up in an array:
/// that takes no hashing, and a sorted file walks it in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    /// The id of every name that spells a number below its length.
    by_number: Vec<u32>,
    /// All other names.
    by_hash: HashTable<Entry>,
    hasher: RandomState,
}

/// With its hash, so that the table grows without reading the names again.
#[derive(Clone, Copy, Debug)]
struct Entry {
    id: u32,
    hash: u32,
}

/// Spreads a stored hash over the 64 bits that the table expects.
fn widened(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// The number that `name` spells in the usual way; `007` is not the name `7`.
#[inline]
fn number(name: &str) -> Option<usize> {
    let digits = name.as_bytes();
    if !matches!((digits.len(), digits.first()), (1, _) | (2..=9, Some(b'1'..=b'9'))) {
        return None;
    }
    digits.iter().try_fold(0, |number, digit| {
        digit.is_ascii_digit().then(|| 10 * number + usize::from(digit - b'0'))
    })
}

#[inline]
fn span(ends: &[usize], id: u32) -> Range<usize> {
    id.checked_sub(1).map_or(0, |before| ends[before as usize])..ends[id as usize]
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, id: u32) -> &str {
        &self.text[span(&self.ends, id)]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|id| self.get(id))
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        match number(name).and_then(|number| self.by_number.get(number)) {
            Some(&id) => (id != NONE).then_some(id),
            None => self.find_hashed(name, self.hash(name)),
        }
    }

    /// The number of `name`, which is added if it is new. `what` goes into the limit's error.
    #[inline]
    pub(crate) fn intern(&mut self, name: &str, what: &str) -> Result<u32> {
        self.intern_parsed(name, number(name), what)
    }

    #[inline]
    fn intern_parsed(&mut self, name: &str, number: Option<usize>, what: &str) -> Result<u32> {
        if let Some(number) = number.filter(|&number| self.has_slot(number)) {
            if self.by_number[number] == NONE {
                self.by_number[number] = self.push(name, what)?;
            }
            return Ok(self.by_number[number]);
        }
        let hash = self.hash(name);
        if let Some(id) = self.find_hashed(name, hash) {
            return Ok(id);
        }
        let id = self.push(name, what)?;
        self.by_hash.insert_unique(widened(hash), Entry { id, hash }, |entry| widened(entry.hash));
        Ok(id)
    }

    /// Like [`intern`](Self::intern) for each name. In a large table a lookup is a chain of
    /// cache misses, so each link is first followed for all names, in a loop where they overlap.
    pub(super) fn intern_all(&mut self, names: &[&str], what: &str) -> Result<Vec<u32>> {
        let numbers: Vec<_> = names.iter().map(|name| number(name)).collect();
        let slot = |number: &Option<usize>| self.by_number.get((*number)?);
        let mut ids: Vec<u32> =
            numbers.iter().map(|number| *slot(number).unwrap_or(&NONE)).collect();

        let hashed = (0..names.len()).filter(|&at| slot(&numbers[at]).is_none());
        let hashes: Vec<_> = hashed.map(|at| (at, self.hash(names[at]))).collect();
        let candidate = |&(at, hash): &(usize, u32)| {
            Some((at, self.by_hash.find(widened(hash), |entry| entry.hash == hash)?.id))
        };
        let candidates: Vec<_> = hashes.iter().filter_map(candidate).collect();
        let spans: Vec<_> = candidates.iter().map(|&(_, id)| span(&self.ends, id)).collect();
        let text = self.text.as_bytes();
        black_box(
            spans.iter().filter_map(|span| text.get(span.start)).fold(0, |sum, byte| sum ^ byte),
        );
        for ((at, id), span) in candidates.into_iter().zip(spans) {
            if text[span] == *names[at].as_bytes() {
                ids[at] = id;
            }
        }

        for ((id, name), number) in ids.iter_mut().zip(names).zip(numbers) {
            if *id == NONE {
                *id = self.intern_parsed(name, number, what)?;
            }
        }
        Ok(ids)
    }

    pub(crate) fn bytes(&self) -> usize {
        let tables = size_of_val(&self.by_number[..]) + self.by_hash.allocation_size();
        self.text.len() + size_of_val(&self.ends[..]) + tables
    }

    fn hash(&self, name: &str) -> u32 {
        self.hasher.hash_one(name) as u32
    }

    #[inline]
    fn find_hashed(&self, name: &str, hash: u32) -> Option<u32> {
        let is_it = |entry: &Entry| entry.hash == hash && self.get(entry.id) == name;
        self.by_hash.find(widened(hash), is_it).map(|entry| entry.id)
    }

    #[inline]
    fn push(&mut self, name: &str, what: &str) -> Result<u32> {
        let id = id::checked(self.len(), what)?;
        self.text.push_str(name);
        self.ends.push(self.text.len());
        Ok(id)
    }

    /// Whether the array has a slot for `number`, after growing if there are enough names.
    #[inline]
    fn has_slot(&mut self, number: usize) -> bool {
        if (self.by_number.len()..FREE_SLOTS + SLOTS_PER_NAME * self.len()).contains(&number) {
            self.grow_slots((number + 1).next_power_of_two());
        }
        number < self.by_number.len()
    }

    #[cold]
    fn grow_slots(&mut self, slots: usize) {
        let Self { text, ends, by_number, by_hash, .. } = self;
        by_number.resize(slots, NONE);
        by_hash.retain(|&mut Entry { id, .. }| {
            let slot = number(&text[span(ends, id)]).and_then(|number| by_number.get_mut(number));
            slot.map(|slot| *slot = id).is_none()
        });
        by_hash.shrink_to_fit(|entry| widened(entry.hash));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::IndexSet;

    #[test]
    fn names_keep_their_ids_while_numbers_move_into_the_array() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut names, mut expected) = (Names::default(), IndexSet::default());
        for _ in 0..30_000 {
            let prefix = random.choice(["", "", "", "0", "-", "v", "99999"]).unwrap();
            let name = format!("{prefix}{}", random.u32(..20_000));
            assert_eq!(names.find(&name), expected.get_index_of(&name).map(|id| id as u32));
            assert_eq!(names.intern(&name, "").unwrap() as usize, expected.insert_full(name).0);
        }
        let mut at_once = Names::default();
        let twice: Vec<&str> = expected.iter().chain(&expected).map(String::as_str).collect();
        let ids = twice.chunks(100).flat_map(|batch| at_once.intern_all(batch, "").unwrap());
        assert!(ids.eq((0..expected.len() as u32).cycle().take(twice.len())));
        assert!(names.iter().eq(expected.iter()));
        assert_eq!(names.by_number.len(), 32_768);
    }
}
