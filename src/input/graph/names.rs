//! Distinct strings, numbered in order of arrival and stored in one buffer.

use std::hash::BuildHasher;
use std::ops::Range;

use super::Stamp;
use crate::base::error::Result;
use crate::base::hash::RandomState;
use crate::base::id::{self, NONE};
use crate::base::memory::{self, prefetch};

/// The array of numbers grows to at most twice this many slots for each name, so that sparse
/// or huge numbers cost no memory.
const SLOTS_PER_NAME: usize = 4;
const FREE_SLOTS: usize = 1024;
/// Names that go through each step of a lookup together; their cache lines fit in level 1.
const LOOKED_UP: usize = 128;
/// Marks an entry of a [`NameList`] that is no number. Numbers have at most nine digits.
const TEXT: u32 = 1 << 31;

/// Most large graphs name their vertices by small numbers, which are looked up in an array:
/// that takes no hashing, and a sorted file walks it in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    /// The id of every name that spells a number below its length.
    by_number: Vec<u32>,
    /// How many names are likely to come, so that the array may grow before they do.
    expected: usize,
    /// All other names: at most half full, and probed linearly so that a slot can be prefetched.
    by_hash: Vec<Entry>,
    hashed: usize,
    hasher: RandomState,
}

/// With its hash, so that the table grows without reading the names again.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Entry {
    id: u32,
    hash: u32,
    /// Where the name starts and ends in the text, which saves a cache miss; beyond 4 GiB, nowhere.
    span: [u32; 2],
}

const VACANT: Entry = Entry { id: NONE, hash: 0, span: NOWHERE };
const NOWHERE: [u32; 2] = [u32::MAX; 2];

/// A name, and the number that it spells in the usual way: `007` is not the name `7`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    text: &'a str,
    number: Option<u32>,
}

impl<'a> Name<'a> {
    #[inline]
    pub(crate) fn of(text: &'a str) -> Self {
        let digits = text.as_bytes();
        let may_be_number =
            matches!((digits.len(), digits.first()), (1, _) | (2..=9, Some(b'1'..=b'9')));
        let add = |number, digit: &u8| {
            digit.is_ascii_digit().then(|| 10 * number + u32::from(digit - b'0'))
        };
        Self { text, number: if may_be_number { digits.iter().try_fold(0, add) } else { None } }
    }

    /// Like [`of`](Self::of) but without a loop, given the eight bytes from the start of `text`.
    #[inline(always)]
    pub(crate) fn before(text: &'a str, word: u64) -> Self {
        if !(1..=8).contains(&text.len()) {
            return Self::of(text);
        }
        let digits = (word ^ 0x3030_3030_3030_3030) << (8 * (8 - text.len()));
        let are_digits =
            (digits.wrapping_add(0x0606_0606_0606_0606) | digits) & 0xF0F0_F0F0_F0F0_F0F0 == 0;
        let is_padded = word as u8 == b'0' && text.len() > 1;
        // Neighbours are joined: digits into pairs, pairs into fours, and those into the number.
        let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        let number = (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32;
        Self { text, number: (are_digits && !is_padded).then_some(number) }
    }
}

/// Names that wait to be looked up together.
#[derive(Debug, Default)]
pub(super) struct NameList {
    /// A number, or `TEXT` and a position in `ends`.
    entries: Vec<u32>,
    text: String,
    ends: Vec<usize>,
}

impl NameList {
    #[inline(always)]
    pub(super) fn push(&mut self, name: Name<'_>) {
        self.entries.push(name.number.unwrap_or(TEXT | self.ends.len() as u32));
        if name.number.is_none() {
            self.text.push_str(name.text);
            self.ends.push(self.text.len());
        }
    }

    pub(super) fn text_bytes(&self) -> usize {
        self.text.len()
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.text.clear();
        self.ends.clear();
    }

    /// The name that `entry` stands for.
    #[inline(always)]
    fn spelled<'a>(&'a self, entry: u32, digits: &'a mut itoa::Buffer) -> &'a str {
        if entry < TEXT { digits.format(entry) } else { &self.text[span(&self.ends, entry - TEXT)] }
    }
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
        let id = match Name::of(name).number.and_then(|number| self.by_number.get(number as usize))
        {
            Some(&id) => id,
            None => self.by_hash.get(self.place(name, self.hash(name)))?.id,
        };
        (id != NONE).then_some(id)
    }

    pub(super) fn expect(&mut self, names: usize) {
        self.expected += names;
    }

    /// The number of `name`, which is added if it is new. `what` goes into the limit's error.
    #[inline]
    pub(crate) fn intern(&mut self, name: &str, what: &str) -> Result<u32> {
        match Name::of(name).number.filter(|&number| self.has_slot(number)) {
            Some(number) => self.intern_numbered(number, what),
            None => self.intern_hashed(name, self.hash(name), what),
        }
    }

    /// Like [`intern`](Self::intern) for each name, into `ids`. In a large table a lookup is a
    /// chain of cache misses, so each link is prefetched for many names before it is followed.
    pub(super) fn intern_all(
        &mut self,
        names: &NameList,
        ids: &mut Vec<u32>,
        what: &str,
    ) -> Result<()> {
        let (entries, mut digits) = (&names.entries[..], itoa::Buffer::new());
        self.reserve(entries.len(), names.text.len() + 9 * entries.len());
        ids.clear();
        if self.has_slot(entries.iter().copied().max().unwrap_or(0)) {
            // No branch waits for the array in this loop, so its misses overlap.
            ids.extend(entries.iter().map(|&number| self.by_number[number as usize]));
            for (id, &number) in ids.iter_mut().zip(entries).filter(|(id, _)| **id == NONE) {
                *id = self.intern_numbered(number, what)?;
            }
            return Ok(());
        }
        let (mut hashes, mut found) = ([0; LOOKED_UP], [VACANT; LOOKED_UP]);
        for entries in entries.chunks(LOOKED_UP) {
            for (&entry, hash) in entries.iter().zip(&mut hashes) {
                if self.has_slot(entry) {
                    prefetch(&self.by_number, entry as usize);
                } else {
                    *hash = self.hash(names.spelled(entry, &mut digits));
                    prefetch(&self.by_hash, self.home(*hash));
                    prefetch(&self.by_hash, self.home(*hash) + 1);
                }
            }
            for (&hash, found) in hashes[..entries.len()].iter().zip(&mut found) {
                *found = *self.by_hash.get(self.probe(hash, |_| true)).unwrap_or(&VACANT);
                let [start, end] = if found.id == NONE { [0, 1] } else { found.span };
                prefetch(self.text.as_bytes(), start as usize);
                prefetch(self.text.as_bytes(), (end as usize).saturating_sub(1));
            }
            for ((&entry, hash), Entry { id, span: [start, end], .. }) in
                entries.iter().zip(hashes).zip(found)
            {
                ids.push(if self.has_slot(entry) {
                    self.intern_numbered(entry, what)?
                } else {
                    let name = names.spelled(entry, &mut digits);
                    let text = self.text.as_bytes().get(start as usize..end as usize);
                    if text == Some(name.as_bytes()) && start != u32::MAX {
                        id
                    } else {
                        self.intern_hashed(name, hash, what)?
                    }
                });
            }
        }
        Ok(())
    }

    /// The same for equal names in the same order.
    pub(super) fn stamp(&self) -> Stamp {
        Stamp::of_names(foldhash::quality::FixedState::default().hash_one((&self.text, &self.ends)))
    }

    pub(crate) fn bytes(&self) -> usize {
        let tables = size_of_val(&self.by_number[..]) + size_of_val(&self.by_hash[..]);
        self.text.len() + size_of_val(&self.ends[..]) + tables
    }

    /// Grows by copying, since `realloc` would leave the huge pages.
    fn reserve(&mut self, names: usize, bytes: usize) {
        if self.ends.len() + names > self.ends.capacity() {
            let mut ends = memory::with_capacity(4 * (self.ends.len() + names));
            ends.extend_from_slice(&self.ends);
            self.ends = ends;
        }
        if self.text.len() + bytes > self.text.capacity() {
            let empty = String::from_utf8(memory::with_capacity(4 * (self.text.len() + bytes)));
            self.text = empty.unwrap_or_default() + &self.text;
        }
    }

    #[inline]
    fn hash(&self, name: &str) -> u32 {
        self.hasher.hash_one(name) as u32
    }

    /// Where the search for `hash` starts. A larger table keeps the order of these places.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.by_hash.len() as u64) >> u32::BITS) as usize
    }

    /// The first place with `hash` whose name passes `is_it`, or else where that name belongs.
    #[inline]
    fn probe(&self, hash: u32, is_it: impl Fn(u32) -> bool) -> usize {
        let goes_on = |entry: &Entry| entry.id != NONE && !(entry.hash == hash && is_it(entry.id));
        let mut at = self.home(hash);
        while self.by_hash.get(at).is_some_and(goes_on) {
            at = (at + 1) & (self.by_hash.len() - 1);
        }
        at
    }

    #[inline]
    fn place(&self, name: &str, hash: u32) -> usize {
        self.probe(hash, |id| self.get(id) == name)
    }

    #[inline]
    fn intern_hashed(&mut self, name: &str, hash: u32, what: &str) -> Result<u32> {
        if 2 * self.hashed >= self.by_hash.len() {
            self.rehash();
        }
        let at = self.place(name, hash);
        if self.by_hash[at].id == NONE {
            let id = self.push(name, what)?;
            let span = u32::try_from(self.text.len())
                .map_or(NOWHERE, |end| [end - name.len() as u32, end]);
            self.by_hash[at] = Entry { id, hash, span };
            self.hashed += 1;
        }
        Ok(self.by_hash[at].id)
    }

    #[inline]
    fn intern_numbered(&mut self, number: u32, what: &str) -> Result<u32> {
        if self.by_number[number as usize] == NONE {
            self.by_number[number as usize] =
                self.push(itoa::Buffer::new().format(number), what)?;
        }
        Ok(self.by_number[number as usize])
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
    fn has_slot(&mut self, number: u32) -> bool {
        let allowed = FREE_SLOTS + (SLOTS_PER_NAME * self.len()).max(2 * self.expected);
        if number < TEXT && (self.by_number.len()..allowed).contains(&(number as usize)) {
            self.grow_slots((number as usize + 1).next_power_of_two());
        }
        (number as usize) < self.by_number.len()
    }

    #[cold]
    fn grow_slots(&mut self, slots: usize) {
        let mut by_number = memory::with_capacity(slots);
        by_number.extend_from_slice(&self.by_number);
        by_number.resize(slots, NONE);
        for entry in self.by_hash.iter_mut().filter(|entry| entry.id != NONE) {
            let number = Name::of(&self.text[span(&self.ends, entry.id)]).number;
            if let Some(slot) = number.and_then(|number| by_number.get_mut(number as usize)) {
                *slot = std::mem::replace(entry, VACANT).id;
                self.hashed -= 1;
            }
        }
        self.by_number = by_number;
        self.rehash();
    }

    /// Moves the entries into a table with room for more.
    #[cold]
    fn rehash(&mut self) {
        let size = (2 * self.hashed + 2).next_power_of_two();
        let old = std::mem::replace(&mut self.by_hash, memory::filled(VACANT, size));
        for entry in old.into_iter().filter(|entry| entry.id != NONE) {
            let mut at = self.home(entry.hash);
            while self.by_hash[at].id != NONE {
                at = (at + 1) & (size - 1);
            }
            self.by_hash[at] = entry;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::IndexSet;

    #[test]
    fn a_word_gives_the_number_that_the_digits_do() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String = (0..12)
                .map(|_| random.choice("0011234567899/:aé".chars().collect::<Vec<_>>()).unwrap())
                .collect();
            let name = &text[..text.floor_char_boundary(random.usize(..11))];
            let word = u64::from_le_bytes(*text.as_bytes().first_chunk().unwrap());
            assert_eq!(Name::before(name, word).number, Name::of(name).number, "{name}");
        }
    }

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
        let ids = twice.chunks(100).flat_map(|batch| {
            let (mut list, mut ids) = (NameList::default(), Vec::new());
            batch.iter().for_each(|name| list.push(Name::of(name)));
            at_once.intern_all(&list, &mut ids, "").map(|()| ids).unwrap()
        });
        assert!(ids.eq((0..expected.len() as u32).cycle().take(twice.len())));
        assert!(names.iter().eq(expected.iter()));
        assert_eq!(names.by_number.len(), 32_768);
    }
}
