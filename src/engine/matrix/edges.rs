//! The edges that one step of the automaton may follow.

use std::ops::Range;
use std::sync::OnceLock;

use super::bitmap::Bitmap;
use super::buffer::Buffer;
use super::thresholds::{PREFETCHED, SAMPLED_DEGREES, VERTICES_PER_MAPPED_ORIGIN};
use crate::base::hash::HashMap;
use crate::base::memory::prefetch;
use crate::bind::Test;
use crate::input::Direction;
use crate::input::graph::adjacency::Adjacency;
use crate::input::graph::topology::Topology;

/// So many labels or ends fit in two 128-bit registers, and are handled without a branch.
const LANES: usize = 8;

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
        let (origins, labels_by_index) = Default::default();
        Self { adjacency, reverse, labels, topology, is_all, origins, labels_by_index }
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

    /// The number of edges, estimated from the degrees of a few origins.
    pub(super) fn estimated_len(&self) -> usize {
        let origins: usize = self.origin_lists().map(<[u32]>::len).sum();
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
        let origins: usize = self.origin_lists().map(<[u32]>::len).sum();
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

    /// The part of one vertex's `row` whose labels are `wanted`. Short rows take no branch.
    #[inline(always)]
    pub(super) fn narrow(&self, row: Range<usize>, wanted: &Range<u32>) -> Range<usize> {
        let labels = &self.adjacency.labels[row.start..];
        let below = |bound: u32| match labels.first_chunk::<LANES>() {
            Some(first) if row.len() <= LANES => {
                // Signed, since that is the comparison which every vector unit has.
                let (len, bound) = (row.len() as i32, bound as i32);
                let passes = |at: usize| (at as i32).lt(&len) & (first[at] as i32).lt(&bound);
                (0..LANES).map(|at| u32::from(passes(at))).sum::<u32>() as usize
            }
            _ => labels[..row.len()].partition_point(|&label| label < bound),
        };
        row.start + below(wanted.start)..row.start + below(wanted.end)
    }

    /// The part of one vertex's `row` that is in this set.
    #[inline(always)]
    pub(super) fn passing(&self, row: Range<usize>) -> Range<usize> {
        if self.is_all { row } else { self.narrow(row, &self.labels) }
    }

    /// Shows `visit` each of `items` whose vertex may have such an edge, with the positions of all
    /// edges of that vertex. It works in stages, so that cache misses overlap.
    #[inline(always)]
    pub(super) fn for_each_row<T: Copy + Default>(
        &self,
        items: &[T],
        vertex_of: impl Fn(T) -> u32,
        mut visit: impl FnMut(T, Range<usize>),
    ) {
        if items.len() <= LANES {
            let origins = items.iter().filter(|&&item| !self.surely_lacks(vertex_of(item)));
            return origins.for_each(|&item| visit(item, self.adjacency.row(vertex_of(item))));
        }
        let (mut kept, mut rows) = ([T::default(); PREFETCHED], [(0, 0); PREFETCHED]);
        for mut block in items.chunks(PREFETCHED) {
            if let Some(origins) = self.origins.get() {
                let mut count = 0;
                for &item in block {
                    kept[count % PREFETCHED] = item;
                    count += usize::from(origins.contains(vertex_of(item)));
                }
                block = &kept[..count];
            }
            for (&item, row) in block.iter().zip(&mut rows) {
                let found = self.adjacency.row(vertex_of(item));
                prefetch(&self.adjacency.ends, found.start);
                if !self.is_all {
                    prefetch(&self.adjacency.labels, found.start);
                }
                *row = (found.start as u32, found.end as u32);
            }
            for (&item, &(start, end)) in block.iter().zip(&rows) {
                visit(item, start as usize..end as usize);
            }
        }
    }

    /// Appends the ends of the edges that leave `vertices`, repeats included.
    #[inline]
    pub(super) fn gather(&self, vertices: &[u32], out: &mut Buffer<u32>) {
        let ends = &self.adjacency.ends[..];
        self.for_each_row(
            vertices,
            |vertex| vertex,
            |_, row| {
                out.extend_with::<LANES, _>(ends, self.passing(row), |end| end);
            },
        );
    }
}
