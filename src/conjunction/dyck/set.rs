//! Growing sets of small numbers, and sets of pairs made of them.

use smallvec::SmallVec;

use crate::relation::row::{Block, gallop};

/// The words that are not zero, by ascending key.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Set(SmallVec<[Block; 2]>);

impl Set {
    pub(crate) fn of(member: u32) -> Self {
        Self(SmallVec::from_slice(&[Block::of(member)]))
    }

    pub(crate) fn blocks(&self) -> &[Block] {
        &self.0
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn len(&self) -> u64 {
        self.0.iter().map(|block| u64::from({ block.bits }.count_ones())).sum()
    }

    pub(crate) fn members(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|block| block.vertices())
    }

    pub(crate) fn contains(&self, member: u32) -> bool {
        self.meets(&Self::of(member))
    }

    /// Adds a member that is not below any other.
    pub(crate) fn push(&mut self, member: u32) {
        let new = Block::of(member);
        match self.0.last_mut() {
            Some(last) if last.key == new.key => last.bits |= new.bits,
            _ => self.0.push(new),
        }
    }

    /// Adds `other`, and shows `fresh` each word of what is new, in order.
    #[inline]
    pub(super) fn absorb(&mut self, other: &[Block], mut fresh: impl FnMut(Block)) {
        let (mut at, mut missing) = (0, 0);
        let own = &mut self.0[..];
        for &Block { key, bits } in other {
            if own.get(at).is_some_and(|block| block.key < key) {
                at += gallop(&own[at..], key);
            }
            match own.get_mut(at).filter(|block| block.key == key) {
                Some(block) => {
                    if bits & !block.bits != 0 {
                        fresh(Block { key, bits: bits & !block.bits });
                        block.bits |= bits;
                    }
                    at += 1;
                }
                None => {
                    fresh(Block { key, bits });
                    missing += 1;
                }
            }
        }
        if missing > 0 {
            self.insert_missing(other, missing);
        }
    }

    /// Merges from the back, so that nothing moves twice.
    fn insert_missing(&mut self, other: &[Block], mut missing: usize) {
        let mut kept = self.0.len();
        self.0.resize(kept + missing, Block::default());
        let own = &mut self.0[..];
        for &block in other.iter().rev() {
            while kept > 0 && own[kept - 1].key > block.key {
                kept -= 1;
                own[kept + missing] = own[kept];
            }
            if kept == 0 || own[kept - 1].key < block.key {
                missing -= 1;
                own[kept + missing] = block;
                if missing == 0 {
                    return;
                }
            }
        }
    }

    pub(crate) fn add(&mut self, other: &[Block]) {
        self.absorb(other, |_| {});
    }

    /// Each word of this set with the word of `other` that has its key.
    #[inline]
    fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Block, u64)> {
        let mut rest = other.blocks();
        self.0.iter().map(move |&block| {
            rest = &rest[gallop(rest, block.key)..];
            (block, rest.first().filter(|word| word.key == block.key).map_or(0, |word| word.bits))
        })
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        let (small, large) =
            if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        small.beside(large).any(|(block, word)| block.bits & word != 0)
    }

    #[inline]
    pub(super) fn common<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Block> {
        let (small, large) =
            if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        let words =
            small.beside(large).map(|(block, word)| Block { bits: block.bits & word, ..block });
        words.filter(|block| block.bits != 0)
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        Self(self.common(other).collect())
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        let words =
            self.beside(other).map(|(block, word)| Block { bits: block.bits & !word, ..block });
        Self(words.filter(|block| block.bits != 0).collect())
    }
}

/// For each target, ascending, its sources; none of those sets is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PairSet(Vec<(u32, Set)>);

impl PairSet {
    /// From sources by target, in any order.
    pub(crate) fn new(columns: impl IntoIterator<Item = (u32, Set)>) -> Self {
        let mut columns: Vec<_> = columns.into_iter().filter(|(_, set)| !set.is_empty()).collect();
        columns.sort_by_key(|column| column.0);
        columns.dedup_by(|later, earlier| {
            let is_repeat = later.0 == earlier.0;
            if is_repeat {
                earlier.1.add(later.1.blocks());
            }
            is_repeat
        });
        Self(columns)
    }

    pub(crate) fn columns(&self) -> &[(u32, Set)] {
        &self.0
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn len(&self) -> u64 {
        self.0.iter().map(|(_, sources)| sources.len()).sum()
    }

    pub(crate) fn bytes(&self) -> usize {
        let words: usize = self.0.iter().map(|(_, sources)| size_of_val(sources.blocks())).sum();
        words + size_of_val(&self.0[..])
    }

    pub(crate) fn sources_of(&self, target: u32) -> Option<&Set> {
        self.0.binary_search_by_key(&target, |column| column.0).ok().map(|at| &self.0[at].1)
    }

    pub(crate) fn contains(&self, source: u32, target: u32) -> bool {
        self.sources_of(target).is_some_and(|sources| sources.contains(source))
    }

    pub(crate) fn sources(&self) -> Set {
        let mut all = Set::default();
        self.0.iter().for_each(|(_, sources)| all.add(sources.blocks()));
        all
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        Self::new(self.0.iter().map(|(target, sources)| {
            let gone = other.sources_of(*target);
            (*target, gone.map_or_else(|| sources.clone(), |gone| sources.without(gone)))
        }))
    }

    pub(crate) fn add(&mut self, other: &Self) {
        let mut unknown = Vec::new();
        for (target, sources) in &other.0 {
            match self.0.binary_search_by_key(target, |column| column.0) {
                Ok(at) => self.0[at].1.add(sources.blocks()),
                Err(_) => unknown.push((*target, sources.clone())),
            }
        }
        if !unknown.is_empty() {
            *self = Self::new(std::mem::take(&mut self.0).into_iter().chain(unknown));
        }
    }

    /// Two parts with about half of the sources each, or of the targets if there is one source.
    pub(crate) fn halves(&self) -> [Self; 2] {
        let sources = self.sources();
        let mut first = Set::default();
        sources.members().take(sources.len() as usize / 2).for_each(|source| first.push(source));
        let first = if first.is_empty() {
            Self(self.0[..self.0.len() / 2].to_vec())
        } else {
            Self::new(self.0.iter().map(|(target, sources)| (*target, sources.and(&first))))
        };
        let second = self.without(&first);
        [first, second]
    }
}
