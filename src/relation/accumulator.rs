//! Unites vertices and rows into a new row.

use super::kernels::Kernels;
use super::row::{Bits, Block};

/// A row is stored densely when at least one word in this many of its window is filled.
const DENSE_FROM: usize = 4;
/// Narrower windows are not worth a vector loop.
const NARROWEST_DENSE: usize = 4;

/// After one addition for this many words, scanning them all beats keeping track.
const SCANNED_FROM: usize = 16;

/// So many gathered vertices still fit in the first-level cache.
const GATHERED: usize = 2048;

/// A reusable bitmap that remembers which words were touched, so that the cost of building a
/// row follows the row and not the graph.
#[derive(Debug, Default)]
pub(crate) struct Accumulator {
    words: Vec<u64>,
    /// One bit for each word that may be filled.
    summary: Vec<u64>,
    /// The words of `summary` that are not zero.
    touched: Vec<u32>,
    /// How many words were added to. Past [`SCANNED_FROM`] the summary is not kept up.
    additions: usize,
    blocks: Vec<Block>,
    gathered: Vec<u32>,
    pub(crate) kernels: Kernels,
}

impl Accumulator {
    #[cold]
    fn grow(&mut self, words: usize) {
        if self.is_scanned() {
            self.scan();
        }
        let words = (words + words / 16).next_multiple_of(64);
        self.words.resize(words, 0);
        self.summary.resize(words / 64, 0);
    }

    #[inline]
    fn is_scanned(&self) -> bool {
        self.additions * SCANNED_FROM > self.words.len()
    }

    fn scan(&mut self) {
        self.kernels.summarise(&self.words, &mut self.summary);
        self.touched.clear();
        self.touched.extend(
            (0..).zip(&self.summary).filter(|(_, filled)| **filled != 0).map(|(group, _)| group),
        );
    }

    #[inline]
    fn touch(&mut self, group: usize, words: u64) {
        let summary = &mut self.summary[group];
        if *summary == 0 {
            self.touched.push(group as u32);
        }
        *summary |= words;
    }

    /// Adds blocks that are not zero.
    #[inline(always)]
    fn add_blocks(&mut self, mut blocks: impl ExactSizeIterator<Item = Block>) {
        self.additions += blocks.len();
        while self.is_scanned() {
            let words = &mut self.words[..];
            let add = |block: &Block| {
                words.get_mut(block.key as usize).map(|word| *word |= block.bits).is_none()
            };
            let Some(beyond) = blocks.find(add) else {
                return;
            };
            self.add_tracked(beyond);
        }
        blocks.for_each(|block| self.add_tracked(block));
    }

    #[inline(always)]
    fn add_tracked(&mut self, block: Block) {
        let key = block.key as usize;
        if key >= self.words.len() {
            self.grow(key + 1);
        }
        self.words[key] |= block.bits;
        self.touch(key / 64, 1 << (key % 64));
    }

    /// Adds a block that is not zero.
    #[inline]
    pub(crate) fn add_block(&mut self, block: Block) {
        self.additions += 1;
        self.add_tracked(block);
    }

    #[inline(always)]
    pub(crate) fn add_vertices(&mut self, vertices: &[u32]) {
        self.add_blocks(vertices.iter().map(|&vertex| Block::of(vertex)));
    }

    /// Adds many short lists, and returns their total length. Gathering them first spares a
    /// mispredicted branch for each, and lets their cache misses overlap.
    #[inline]
    pub(crate) fn add_lists<'a>(&mut self, lists: impl Iterator<Item = &'a [u32]>) -> usize {
        let (mut gathered, mut total) = (std::mem::take(&mut self.gathered), 0);
        lists.for_each(|list| {
            total += list.len();
            match *list {
                [] => {}
                [only] => gathered.push(only),
                _ => gathered.extend_from_slice(list),
            }
            if gathered.len() > GATHERED {
                self.add_vertices(&gathered);
                gathered.clear();
            }
        });
        self.add_vertices(&gathered);
        gathered.clear();
        self.gathered = gathered;
        total
    }

    pub(crate) fn add(&mut self, bits: Bits<'_>) {
        match bits {
            Bits::Sparse(blocks) => self.add_blocks(blocks.iter().copied()),
            Bits::List(vertices) => self.add_vertices(vertices),
            Bits::Dense { first, words } => {
                let (start, end) = (first as usize, first as usize + words.len());
                if end > self.words.len() {
                    self.grow(end);
                }
                self.kernels.or_into(&mut self.words[start..end], words);
                self.additions += 1;
                for group in start / 64..end.div_ceil(64) {
                    let below = start.saturating_sub(group * 64);
                    let above = (group * 64 + 64).saturating_sub(end);
                    self.touch(group, u64::MAX << below & u64::MAX >> above);
                }
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.additions == 0
    }

    /// Shows the set and its number of vertices to `take`, and starts afresh.
    pub(crate) fn finish<T>(&mut self, take: impl FnOnce(Bits<'_>, u32) -> T) -> T {
        if self.is_scanned() {
            self.scan();
        } else {
            self.touched.sort_unstable();
        }
        self.additions = 0;
        let (Some(&lowest), Some(&highest)) = (self.touched.first(), self.touched.last()) else {
            return take(Bits::EMPTY, 0);
        };
        let first = lowest * 64 + self.summary[lowest as usize].trailing_zeros();
        let window = first as usize
            ..(highest * 64 + 64 - self.summary[highest as usize].leading_zeros()) as usize;
        let marked: u32 =
            self.touched.iter().map(|&group| self.summary[group as usize].count_ones()).sum();
        let is_dense =
            |filled: usize| filled >= NARROWEST_DENSE && filled * DENSE_FROM >= window.len();
        if is_dense(marked as usize) {
            let words = &mut self.words[window.clone()];
            let (len, filled) = self.kernels.count(words);
            if is_dense(filled as usize) {
                let taken = take(Bits::Dense { first, words }, len as u32);
                words.fill(0);
                for group in self.touched.drain(..) {
                    self.summary[group as usize] = 0;
                }
                return taken;
            }
        }
        self.blocks.clear();
        let mut len = 0;
        for group in self.touched.drain(..) {
            for key in
                (Block { key: group, bits: std::mem::take(&mut self.summary[group as usize]) })
                    .vertices()
            {
                let bits = std::mem::take(&mut self.words[key as usize]);
                if bits != 0 {
                    len += bits.count_ones();
                    self.blocks.push(Block { key, bits });
                }
            }
        }
        take(Bits::Sparse(&self.blocks), len)
    }
}
