//! Where a search has been in one state, and where it has yet to go on from.

use super::bitmap::{self, Bitmap};
use super::buffer::Buffer;
use crate::base::hash::IndexSet;
use crate::relation::kernels::Kernels;

pub(super) enum Vertices<'v> {
    /// In no order.
    Few(&'v mut [u32]),
    /// As a bitmap.
    Many(&'v [u64]),
}

#[derive(Default)]
pub(super) struct Visited {
    /// Empty until the state is first reached.
    bits: Bitmap,
    /// The same in the order of their visit, but for those that a wide level has reached.
    vertices: Buffer<u32>,
    has_unlisted: bool,
    /// Of the unlisted, those whose moves are yet to be followed, and how many they are.
    ahead: Bitmap,
    ahead_count: usize,
    /// Instead of all those, in an indexed state: each index with its vertex.
    pub(super) indexed: IndexSet<(u32, u32)>,
    /// How many of the listed or the indexed have had their moves followed.
    pub(super) done: usize,
}

impl Visited {
    #[inline]
    pub(super) fn add(&mut self, vertices: &[u32], vertex_count: usize) {
        if self.bits.words.is_empty() {
            self.bits = Bitmap::new(vertex_count);
        }
        self.vertices.extend_filtered(vertices, |vertex| self.bits.insert(vertex));
    }

    /// Adds the vertices of `reached` without listing them.
    pub(super) fn add_all(&mut self, reached: &Bitmap) {
        self.bits.words.resize(reached.words.len(), 0);
        self.ahead.words.resize(reached.words.len(), 0);
        let own = self.bits.words.iter_mut().zip(&mut self.ahead.words);
        for ((known, ahead), reached) in own.zip(&reached.words) {
            *ahead |= reached & !*known;
            *known |= reached;
        }
        self.ahead_count = Kernels::default().count(&self.ahead.words).0 as usize;
        self.has_unlisted = true;
    }

    /// How many vertices have yet to have their moves followed.
    pub(super) fn waiting(&self) -> usize {
        self.vertices.len() - self.done + self.ahead_count
    }

    /// Takes up to `most` of the waiting vertices.
    pub(super) fn take_listed(&mut self, most: usize) -> &[u32] {
        if std::mem::take(&mut self.ahead_count) > 0 {
            bitmap::members(&self.ahead.words).for_each(|vertex| self.vertices.push(vertex));
            self.ahead.words.fill(0);
        }
        let end = self.vertices.len().min(self.done + most);
        &self.vertices[std::mem::replace(&mut self.done, end)..end]
    }

    /// Exchanges all the waiting vertices for `level`, whose content is dropped.
    pub(super) fn take_all(&mut self, level: &mut Bitmap) {
        level.words.clear();
        for words in [&mut level.words, &mut self.ahead.words] {
            words.resize(self.bits.words.len(), 0);
        }
        std::mem::swap(level, &mut self.ahead);
        let done = std::mem::replace(&mut self.done, self.vertices.len());
        self.vertices[done..].iter().for_each(|&vertex| _ = level.insert(vertex));
        self.ahead_count = 0;
    }

    pub(super) fn all(&mut self) -> Vertices<'_> {
        let are_many = self.has_unlisted || self.vertices.len() > self.bits.words.len() / 2;
        if are_many { Vertices::Many(&self.bits.words) } else { Vertices::Few(&mut self.vertices) }
    }

    /// Takes time in proportion to what was visited.
    pub(super) fn clear(&mut self) {
        if std::mem::take(&mut self.has_unlisted) {
            self.bits.words.fill(0);
            self.ahead.words.fill(0);
        } else if self.vertices.len() > self.bits.words.len() / 8 {
            self.bits.words.fill(0);
        } else {
            self.vertices.iter().for_each(|&vertex| self.bits.words[vertex as usize / 64] = 0);
        }
        if !self.indexed.is_empty() {
            self.indexed = IndexSet::default();
        }
        self.vertices.clear();
        (self.done, self.ahead_count) = (0, 0);
    }

    pub(super) fn bytes(&self) -> usize {
        self.bits.bytes()
            + self.ahead.bytes()
            + self.vertices.bytes()
            + 24 * self.indexed.capacity()
    }
}
