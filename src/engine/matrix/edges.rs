//! The edges that one step of the automaton may follow.

use std::ops::Range;
use std::sync::OnceLock;

use super::bitmap::Bitmap;
use super::buffer::Buffer;
use super::thresholds::{
    EDGES_PER_MAPPED_ORIGIN, PREFETCHED, SAMPLED_DEGREES, VERTICES_PER_MAPPED_ORIGIN,
};
use crate::base::hash::HashMap;
use crate::base::memory::prefetch;
use crate::bind::Test;
use crate::input::Direction;
use crate::input::graph::adjacency::Adjacency;
use crate::input::graph::topology::Topology;
use crate::relation::kernels::Kernels;

/// So many ends fit in two 128-bit registers, and are copied without a branch.
const COPIED: usize = 8;

/// The edges of one direction whose labels lie in a range.
pub(super) struct EdgeSet<'a> {
    pub(super) adjacency: &'a Adjacency,
    reverse: &'a Adjacency,
    pub(super) labels: Range<u32>,
    pub(super) topology: &'a Topology,
    /// Every edge of the adjacency passes, so no label need be read.
    is_all: bool,
    /// The vertices that have such an edge, once that is worth its making.
    origins: OnceLock<Bitmap>,
    /// A bit for each edge of the adjacency that is in this set, likewise.
    passing: OnceLock<Vec<u8>>,
    labels_by_index: OnceLock<HashMap<u32, Range<u32>>>,
}

impl<'a> EdgeSet<'a> {
    pub(super) fn new(test: &Test, topology: &'a Topology) -> Self {
        let (adjacency, labels) = test.locate(topology);
        let reverse = match test {
            Test::Edge { direction: Direction::Forward, .. } => {
                topology.adjacency(Direction::Backward)
            }
            Test::Edge { .. } => topology.adjacency(Direction::Forward),
            Test::Vertex { .. } => adjacency,
        };
        Self::of(topology, [adjacency, reverse], labels)
    }

    fn of(
        topology: &'a Topology,
        [adjacency, reverse]: [&'a Adjacency; 2],
        labels: Range<u32>,
    ) -> Self {
        let is_marks = std::ptr::eq(adjacency, &topology.marks);
        let is_all = !is_marks && labels.len() == topology.label_indices.len();
        let (origins, passing, labels_by_index) = Default::default();
        Self { adjacency, reverse, labels, topology, is_all, origins, passing, labels_by_index }
    }

    /// The same edges, walked the other way.
    pub(super) fn reversed(&self) -> Self {
        Self::of(self.topology, [self.reverse, self.adjacency], self.labels.clone())
    }

    /// The edges of both sets, if their labels form one range.
    pub(super) fn united(&self, other: &Self) -> Option<Self> {
        let (one, two) = (&self.labels, &other.labels);
        let touch = one.start.max(two.start) <= one.end.min(two.end);
        let labels = one.start.min(two.start)..one.end.max(two.end);
        (touch && std::ptr::eq(self.adjacency, other.adjacency))
            .then(|| Self::of(self.topology, [self.adjacency, self.reverse], labels))
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        std::ptr::eq(self.adjacency, other.adjacency) && self.labels == other.labels
    }

    /// The labels of a family that have `index`.
    #[inline]
    pub(super) fn labels_with(&self, index: u32) -> Range<u32> {
        let by_index = self.labels_by_index.get_or_init(|| {
            let mut by_index = HashMap::default();
            for label in self.labels.clone() {
                let index = self.topology.label_indices[label as usize];
                by_index.entry(index).or_insert(label..label).end = label + 1;
            }
            by_index
        });
        by_index.get(&index).cloned().unwrap_or(0..0)
    }

    /// The index of the edge at position `at` of the adjacency.
    #[inline]
    pub(super) fn index_at(&self, at: usize) -> u32 {
        self.topology.label_indices[self.adjacency.labels[at] as usize]
    }

    /// For each label, the vertices that have such an edge.
    pub(super) fn origin_lists(&self) -> impl Iterator<Item = &'a [u32]> + use<'a> {
        let adjacency = self.adjacency;
        self.labels.clone().map(move |label| adjacency.origins(label))
    }

    /// The number of origins, each counted once for each of its labels.
    pub(super) fn origin_count(&self) -> usize {
        self.origin_lists().map(<[u32]>::len).sum()
    }

    /// The number of edges, estimated from the degrees of a few origins.
    pub(super) fn estimated_len(&self) -> usize {
        let origins = self.origin_count();
        let labelled = self.labels.clone().zip(self.origin_lists());
        let stride = origins.div_ceil(SAMPLED_DEGREES).max(1);
        let (mut skip, mut sampled, mut edges) = (0, 0, 0);
        for (label, list) in labelled {
            while let Some(&origin) = list.get(skip) {
                edges += self.adjacency.find(origin, &(label..label + 1)).len();
                (sampled, skip) = (sampled + 1, skip + stride);
            }
            skip -= list.len();
        }
        origins * edges / sampled.max(1)
    }

    pub(super) fn origins(&self) -> &Bitmap {
        self.origins.get_or_init(|| {
            let mut origins = Bitmap::new(self.topology.vertex_count);
            self.origin_lists().flatten().for_each(|&origin| _ = origins.insert(origin));
            origins
        })
    }

    /// Speeds up [`leaves`](Self::leaves), unless a bitmap would dwarf the edges.
    pub(super) fn map_origins(&self) {
        let origins = self.origin_count();
        if self.topology.vertex_count <= VERTICES_PER_MAPPED_ORIGIN * origins {
            self.origins();
        }
    }

    #[inline(always)]
    pub(super) fn surely_lacks(&self, vertex: u32) -> bool {
        self.origins.get().is_some_and(|origins| !origins.contains(vertex))
    }

    /// Whether one of these edges leaves `vertex`.
    #[inline(always)]
    pub(super) fn leaves(&self, vertex: u32) -> bool {
        match self.origins.get() {
            Some(origins) => origins.contains(vertex),
            None => !self.ends(vertex).is_empty(),
        }
    }

    #[inline]
    pub(super) fn ends(&self, vertex: u32) -> &'a [u32] {
        &self.adjacency.ends[self.adjacency.find(vertex, &self.labels)]
    }

    /// Makes the tables that speed up [`for_each_found`](Self::for_each_found), in time that
    /// follows the graph.
    pub(super) fn expect_many_lookups(&self) {
        let origins = self.origin_count();
        if origins < self.topology.vertex_count - self.topology.vertex_count / 8 {
            self.origins();
        }
        let labels = &self.adjacency.labels;
        if !self.is_all && labels.len() <= EDGES_PER_MAPPED_ORIGIN * origins {
            self.passing.get_or_init(|| {
                let mut bits = vec![0; labels.len() / 8 + 16];
                Kernels::default().mark_within(labels, self.labels.clone(), &mut bits);
                bits
            });
        }
    }

    /// The positions of the edges of `vertex`.
    #[inline]
    pub(super) fn find(&self, vertex: u32) -> Range<usize> {
        match self.passing.get() {
            Some(passing) => self.narrow(passing, vertex, self.adjacency.row(vertex)),
            None => self.adjacency.find(vertex, &self.labels),
        }
    }

    /// The part of the `row` of `vertex` that passes. It reads no label and takes no branch, unless the vertex has many edges.
    #[inline(always)]
    fn narrow(&self, passing: &[u8], vertex: u32, row: Range<usize>) -> Range<usize> {
        let len = row.end.wrapping_sub(row.start);
        match passing.get(row.start / 8..).and_then(<[u8]>::first_chunk) {
            Some(bytes) if len <= 56 => {
                // The edges that pass are neighbours, and the bit after the row stops the search.
                let bits = u64::from_le_bytes(*bytes) >> (row.start % 8) & ((1 << len) - 1);
                let first = (bits | 1 << len).trailing_zeros() as usize;
                let start = row.start + first;
                start..start + (!(bits >> first)).trailing_zeros() as usize
            }
            _ => self.find_among_many(vertex),
        }
    }

    #[inline(never)]
    fn find_among_many(&self, vertex: u32) -> Range<usize> {
        self.adjacency.find(vertex, &self.labels)
    }

    /// Shows `visit` each of `items` whose vertex may have such edges, with their positions. It
    /// works in stages, so that cache misses overlap.
    #[inline(always)]
    pub(super) fn for_each_found<T: Copy + Default>(
        &self,
        items: &[T],
        vertex_of: impl Fn(T) -> u32,
        mut visit: impl FnMut(T, Range<usize>),
    ) {
        if items.len() <= COPIED {
            return items.iter().for_each(|&item| visit(item, self.find(vertex_of(item))));
        }
        let (mut kept, mut found) = ([T::default(); PREFETCHED], [(0, 0); PREFETCHED]);
        let (adjacency, ends) = (self.adjacency, &self.adjacency.ends[..]);
        for mut block in items.chunks(PREFETCHED) {
            if let Some(origins) = self.origins.get() {
                let mut count = 0;
                for &item in block {
                    kept[count % PREFETCHED] = item;
                    count += usize::from(origins.contains(vertex_of(item)));
                }
                block = &kept[..count];
            }
            let found = &mut found[..block.len()];
            for (&item, found) in block.iter().zip(&mut *found) {
                let row = adjacency.row(vertex_of(item));
                *found = (row.start as u32, row.end as u32);
            }
            found.iter().for_each(|&(start, _)| prefetch(ends, start as usize));
            if !self.is_all {
                let passing = self.passing.get().map_or(&[][..], Vec::as_slice);
                found.iter().for_each(|&(start, _)| prefetch(passing, start as usize / 8));
                for (&item, found) in block.iter().zip(&mut *found) {
                    let own =
                        self.narrow(passing, vertex_of(item), found.0 as usize..found.1 as usize);
                    *found = (own.start as u32, own.end as u32);
                }
            }
            for (&item, &(start, end)) in block.iter().zip(&*found) {
                visit(item, start as usize..end as usize);
            }
        }
    }

    /// Those of `bits`, word `key` of a bitmap, that may have such an edge.
    #[inline(always)]
    pub(super) fn among_origins(&self, key: u32, bits: u64) -> u64 {
        self.origins.get().map_or(bits, |origins| bits & origins.words[key as usize])
    }

    /// Like [`gather`](Self::gather), for `origins` that ascend. Where they lie close, the
    /// processor prefetches by itself.
    pub(super) fn gather_from_origins(&self, origins: &[u32], out: &mut Buffer<u32>) {
        let (adjacency, passing) =
            (self.adjacency, self.passing.get().map_or(&[][..], Vec::as_slice));
        if origins.last().is_some_and(|last| (last - origins[0]) as usize > 8 * origins.len()) {
            return self.gather(origins, out);
        }
        for &origin in origins {
            let row = adjacency.row(origin);
            let found = if self.is_all { row } else { self.narrow(passing, origin, row) };
            out.extend_with::<COPIED, _>(&adjacency.ends, found, |end| end);
        }
    }

    /// Appends the ends of the edges that leave `vertices`, repeats included.
    #[inline]
    pub(super) fn gather(&self, vertices: &[u32], out: &mut Buffer<u32>) {
        let ends = &self.adjacency.ends[..];
        self.for_each_found(
            vertices,
            |vertex| vertex,
            #[inline(always)]
            |_, found| out.extend_with::<COPIED, _>(ends, found, |end| end),
        );
    }
}
