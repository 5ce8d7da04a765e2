//! One row of a Boolean matrix: a set of vertices, in 64-bit words.

use std::sync::Arc;

use super::kernels::Kernels;

/// The vertices `64 * key..64 * key + 64` of a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub(crate) struct Block {
    pub(crate) key: u32,
    pub(crate) bits: u64,
}

impl Block {
    #[inline]
    pub(crate) fn of(vertex: u32) -> Self {
        Self { key: vertex / 64, bits: 1 << (vertex % 64) }
    }

    /// The blocks of `vertices`, which ascend.
    pub(crate) fn all_of(vertices: &[u32]) -> impl Iterator<Item = Self> {
        vertices.chunk_by(|a, b| a / 64 == b / 64).map(|own| Self {
            key: own[0] / 64,
            bits: own.iter().fold(0, |bits, &vertex| bits | Self::of(vertex).bits),
        })
    }

    /// The positions of the set bits, ascending.
    #[inline]
    pub(crate) fn positions(mut bits: u64) -> impl Iterator<Item = u32> + Clone {
        std::iter::from_fn(move || {
            let position = (bits != 0).then(|| bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
            position
        })
    }

    #[inline]
    pub(crate) fn vertices(self) -> impl Iterator<Item = u32> + Clone {
        Self::positions(self.bits).map(move |position| self.key * 64 + position)
    }
}

/// A borrowed set. Its form follows from its content, so equal sets compare equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bits<'a> {
    /// The words that are not zero, by ascending key.
    Sparse(&'a [Block]),
    /// Every word from the first that is not zero to the last.
    Dense { first: u32, words: &'a [u64] },
    /// The vertices themselves, ascending. It is not one of the forms that follow from content.
    List(&'a [u32]),
}

impl<'a> Bits<'a> {
    pub(crate) const EMPTY: Self = Self::Sparse(&[]);

    /// A bitmap without the zero words at its ends, as an operand; its form may not be the usual.
    pub(crate) fn trimmed(words: &'a [u64]) -> Self {
        match (words.iter().position(|&word| word != 0), words.iter().rposition(|&word| word != 0))
        {
            (Some(first), Some(last)) => {
                Self::Dense { first: first as u32, words: &words[first..=last] }
            }
            _ => Self::EMPTY,
        }
    }

    /// The number of words stored, which is what an operation on the set costs.
    #[inline]
    pub(crate) fn size(self) -> usize {
        match self {
            Self::Sparse(blocks) => blocks.len(),
            Self::Dense { words, .. } => words.len(),
            Self::List(vertices) => vertices.len(),
        }
    }

    #[inline]
    pub(crate) fn word(self, key: u32) -> u64 {
        match self {
            Self::Sparse(blocks) => {
                blocks.binary_search_by_key(&key, |block| block.key).map_or(0, |at| blocks[at].bits)
            }
            Self::Dense { first, words } => {
                words.get(key.wrapping_sub(first) as usize).copied().unwrap_or(0)
            }
            Self::List(vertices) => list_word(vertices, key),
        }
    }

    /// Like [`word`](Self::word) for keys that ascend: it forgets the words before `key`.
    #[inline(always)]
    pub(crate) fn seek(&mut self, key: u32) -> u64 {
        let Self::Sparse(blocks) = self else {
            return self.word(key);
        };
        *blocks = &blocks[gallop(blocks, key)..];
        blocks.first().filter(|block| block.key == key).map_or(0, |block| block.bits)
    }

    #[inline]
    pub(crate) fn contains(self, vertex: u32) -> bool {
        self.word(vertex / 64) >> (vertex % 64) & 1 == 1
    }

    /// The stored words. In the dense form some may be zero, and a list gives one for each vertex.
    #[inline]
    pub(crate) fn blocks(self) -> Blocks<'a> {
        Blocks(self)
    }

    /// The words of the difference; some may be zero.
    #[inline]
    pub(crate) fn without(self, mut other: Bits<'a>) -> impl Iterator<Item = Block> {
        self.blocks().map(move |Block { key, bits }| Block { key, bits: bits & !other.seek(key) })
    }

    #[inline]
    pub(crate) fn vertices(self) -> impl Iterator<Item = u32> + Clone + 'a {
        self.blocks().flat_map(Block::vertices)
    }

    pub(crate) fn is_subset(self, mut of: Bits<'_>, kernels: Kernels) -> bool {
        match (self, of) {
            (Self::Dense { first, words }, Bits::Dense { first: outer_first, words: outer }) => {
                let overlap = first
                    .checked_sub(outer_first)
                    .and_then(|skip| outer.get(skip as usize..)?.get(..words.len()));
                overlap.is_some_and(|outer| kernels.is_subset(words, outer))
            }
            _ => self.blocks().all(|block| block.bits & !of.seek(block.key) == 0),
        }
    }
}

#[inline(never)]
fn list_word(vertices: &[u32], key: u32) -> u64 {
    let rest = &vertices[vertices.partition_point(|vertex| vertex / 64 < key)..];
    let own = rest.iter().map(|&vertex| Block::of(vertex)).take_while(|block| block.key == key);
    own.fold(0, |word, block| word | block.bits)
}

/// The iterator of [`Bits::blocks`].
#[derive(Clone, Debug)]
pub(crate) struct Blocks<'a>(Bits<'a>);

impl Iterator for Blocks<'_> {
    type Item = Block;

    #[inline(always)]
    fn next(&mut self) -> Option<Block> {
        match &mut self.0 {
            Bits::Sparse(blocks) => blocks.split_off_first().copied(),
            Bits::List(vertices) => vertices.split_off_first().copied().map(Block::of),
            Bits::Dense { first, words } => {
                let bits = *words.split_off_first()?;
                Some(Block { key: std::mem::replace(first, *first + 1), bits })
            }
        }
    }

    #[inline(always)]
    fn fold<T, F: FnMut(T, Block) -> T>(self, start: T, fold: F) -> T {
        match self.0 {
            Bits::Sparse(blocks) => blocks.iter().copied().fold(start, fold),
            Bits::List(vertices) => vertices.iter().copied().map(Block::of).fold(start, fold),
            Bits::Dense { first, words } => {
                words.iter().zip(first..).map(|(&bits, key)| Block { key, bits }).fold(start, fold)
            }
        }
    }
}

/// The position of the first block whose key is not below `key`; cheap when that is near.
#[inline]
pub(crate) fn gallop(blocks: &[Block], key: u32) -> usize {
    let (mut start, mut step) = (0, 1);
    while blocks.get(start + step - 1).is_some_and(|block| block.key < key) {
        start += step;
        step *= 2;
    }
    let end = blocks.len().min(start + step - 1);
    start + blocks[start..end].partition_point(|block| block.key < key)
}

/// An immutable set of vertices. Clones share its words.
#[derive(Clone, Debug)]
pub(crate) enum Row {
    Sparse {
        len: u32,
        blocks: Arc<[Block]>,
    },
    Dense {
        len: u32,
        first: u32,
        words: Arc<[u64]>,
    },
    /// A part of a page that holds many short rows.
    List {
        len: u32,
        start: u32,
        page: Arc<Vec<u32>>,
    },
}

impl Row {
    /// Copies `bits`, which holds `len` vertices.
    pub(crate) fn new(bits: Bits<'_>, len: u32) -> Self {
        match bits {
            Bits::Sparse(blocks) => Self::Sparse { len, blocks: blocks.into() },
            Bits::Dense { first, words } => Self::Dense { len, first, words: words.into() },
            Bits::List(vertices) => Self::List { len, start: 0, page: Arc::new(vertices.to_vec()) },
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> u32 {
        match self {
            Self::Sparse { len, .. } | Self::Dense { len, .. } | Self::List { len, .. } => *len,
        }
    }

    #[inline]
    pub(crate) fn bits(&self) -> Bits<'_> {
        match self {
            Self::Sparse { blocks, .. } => Bits::Sparse(blocks),
            Self::Dense { first, words, .. } => Bits::Dense { first: *first, words },
            Self::List { len, start, page } => {
                Bits::List(&page[*start as usize..][..*len as usize])
            }
        }
    }

    /// Whether both are clones of one row. Equal rows need not be.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.address() == other.address() && self.len() == other.len()
    }

    /// Where its words lie, which clones have in common.
    pub(crate) fn address(&self) -> usize {
        match self.bits() {
            Bits::Sparse(blocks) => blocks.as_ptr().addr(),
            Bits::Dense { words, .. } => words.as_ptr().addr(),
            Bits::List(vertices) => vertices.as_ptr().addr(),
        }
    }

    /// Keeps the vertices that are also in `mask`. The form stays, so it may hold empty words.
    pub(crate) fn retain(&mut self, mask: Bits<'_>) {
        let keep = |bits: u64, key: u32, len: &mut u32| {
            let kept = bits & mask.word(key);
            *len += kept.count_ones();
            kept
        };
        match self {
            Self::Sparse { len, blocks } => {
                *len = 0;
                for block in Arc::make_mut(blocks) {
                    block.bits = keep(block.bits, block.key, len);
                }
            }
            Self::Dense { len, first, words } => {
                *len = 0;
                for (word, key) in Arc::make_mut(words).iter_mut().zip(*first..) {
                    *word = keep(*word, key, len);
                }
            }
            Self::List { .. } => {
                let kept: Vec<u32> =
                    self.bits().vertices().filter(|&vertex| mask.contains(vertex)).collect();
                if kept.len() < self.len() as usize {
                    *self = Self::List { len: kept.len() as u32, start: 0, page: Arc::new(kept) };
                }
            }
        }
    }

    /// The memory held, with a guess at what the allocator and the tables around it add.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Sparse { blocks, .. } => 80 + size_of_val(&**blocks),
            Self::Dense { words, .. } => 80 + size_of_val(&**words),
            Self::List { len, .. } => size_of::<Self>() + 4 * *len as usize,
        }
    }
}

/// Names a set in 32 bits. The empty set and sets of one vertex need no storage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RowId(pub(crate) u32);

impl RowId {
    pub(crate) const EMPTY: Self = Self(0);
    const SINGLE: u32 = 1 << 31;

    #[inline]
    pub(crate) fn single(vertex: u32) -> Self {
        Self(Self::SINGLE | vertex)
    }

    /// The row at `position` in some table.
    #[inline]
    pub(crate) fn stored(position: u32) -> Self {
        Self(position + 1)
    }

    #[inline]
    pub(crate) fn as_single(self) -> Option<u32> {
        self.0.checked_sub(Self::SINGLE)
    }

    #[inline]
    pub(crate) fn as_stored(self) -> Option<usize> {
        (1..Self::SINGLE).contains(&self.0).then(|| self.0 as usize - 1)
    }

    /// The id of a set that needs no storage.
    #[inline]
    pub(crate) fn inline(bits: Bits<'_>, len: u32) -> Option<Self> {
        (len <= 1).then(|| bits.vertices().next().map_or(Self::EMPTY, Self::single))
    }
}
