//! The edges of a graph in one direction, as compressed rows.

use std::ops::Range;

/// Up to this many labels, counting is faster than a binary search.
const SCANNED: usize = 16;

/// One edge, in numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) label: u32,
}

/// Each vertex's edges, sorted by label and then by their other end, in parallel arrays.
/// A label, a family and "any edge" are all ranges of labels, so each is one slice here.
#[derive(Clone, Debug, Default)]
pub(crate) struct Adjacency {
    /// Empty when there are no edges.
    pub(super) offsets: Vec<u32>,
    pub(crate) labels: Vec<u32>,
    pub(crate) ends: Vec<u32>,
    pub(crate) edges: Vec<u32>,
    /// For each label, the vertices that have such an edge, ascending.
    pub(super) origins: Vec<Vec<u32>>,
}

impl Adjacency {
    /// The positions of all edges of `vertex`.
    #[inline]
    pub(crate) fn row(&self, vertex: u32) -> Range<usize> {
        match self.offsets.get(vertex as usize..vertex as usize + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    /// The positions of the edges of `vertex` whose label is in `wanted`.
    #[inline]
    pub(crate) fn find(&self, vertex: u32, wanted: &Range<u32>) -> Range<usize> {
        let row = self.row(vertex);
        if wanted.start == 0 && wanted.end as usize >= self.origins.len() {
            return row;
        }
        let labels = &self.labels[row.clone()];
        let (Some(&first), Some(&last)) = (labels.first(), labels.last()) else { return row };
        if first >= wanted.start && last < wanted.end {
            return row;
        } else if first >= wanted.end || last < wanted.start {
            return row.start..row.start;
        }
        let below = |bound: u32| match labels.len() {
            ..=SCANNED => labels.iter().filter(|&&label| label < bound).count(),
            _ => labels.partition_point(|&label| label < bound),
        };
        row.start + below(wanted.start)..row.start + below(wanted.end)
    }

    /// The vertices that have an edge with `label`, ascending.
    pub(crate) fn origins(&self, label: u32) -> &[u32] {
        self.origins.get(label as usize).map_or(&[], Vec::as_slice)
    }
}
