//! A set of vertices with one bit for each vertex of the graph.

use crate::relation::row::Block;

#[derive(Clone, Debug, Default)]
pub(super) struct Bitmap {
    pub(super) words: Vec<u64>,
}

impl Bitmap {
    pub(super) fn new(vertex_count: usize) -> Self {
        Self { words: vec![0; vertex_count.div_ceil(64)] }
    }

    #[inline(always)]
    pub(super) fn contains(&self, vertex: u32) -> bool {
        self.words[vertex as usize / 64] >> (vertex % 64) & 1 == 1
    }

    #[inline(always)]
    pub(super) fn contains_any(&self, vertices: [u32; 8]) -> bool {
        let word = |vertex: u32| self.words[vertex as usize / 64] >> (vertex % 64);
        vertices.into_iter().fold(0, |any, vertex| any | word(vertex)) & 1 == 1
    }

    /// Tells whether `vertex` is new.
    #[inline(always)]
    pub(super) fn insert(&mut self, vertex: u32) -> bool {
        let (word, bit) = (&mut self.words[vertex as usize / 64], 1 << (vertex % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }
}

/// The positions of the set bits of `words`, ascending.
#[inline]
pub(super) fn members(words: &[u64]) -> impl Iterator<Item = u32> + Clone {
    words.iter().zip(0..).flat_map(|(&bits, key)| Block { key, bits }.vertices())
}

/// The states of one rule that have work waiting. The first in topological order goes first.
#[derive(Debug, Default)]
pub(super) struct Worklist(Bitmap);

impl Worklist {
    pub(super) fn new(state_count: usize) -> Self {
        Self(Bitmap::new(state_count))
    }

    #[inline]
    pub(super) fn push(&mut self, state: usize) {
        self.0.insert(state as u32);
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<usize> {
        let (at, word) = self.0.words.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let first = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(64 * at + first)
    }
}
