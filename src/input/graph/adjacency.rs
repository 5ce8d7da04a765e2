//! The edges of a graph in one direction, as compressed rows.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;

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
    offsets: Vec<u32>,
    pub(crate) labels: Vec<u32>,
    pub(crate) ends: Vec<u32>,
    pub(crate) edges: Vec<u32>,
    /// For each label, the vertices that have such an edge, ascending.
    origins: Vec<Vec<u32>>,
}

impl Adjacency {
    /// Edges are numbered by their position in `links`.
    pub(super) fn new(
        vertex_count: usize,
        label_count: usize,
        links: impl ExactSizeIterator<Item = Link> + Clone,
        account: &mut Account,
    ) -> Result<Self> {
        let count = links.len();
        if count == 0 {
            return Ok(Self::default());
        }
        account.hold(4 * (vertex_count + 4 * count))?;
        let mut offsets = vec![0u32; vertex_count + 2];
        for link in links.clone() {
            offsets[link.from as usize + 2] += 1;
            account.tick(1)?;
        }
        for vertex in 2..offsets.len() {
            offsets[vertex] += offsets[vertex - 1];
        }
        let (mut labels, mut ends, mut edges) = (vec![0; count], vec![0; count], vec![0; count]);
        for (edge, link) in links.enumerate() {
            let next = &mut offsets[link.from as usize + 1];
            let at = *next as usize;
            (labels[at], ends[at], edges[at]) = (link.label, link.to, edge as u32);
            *next += 1;
            account.tick(1)?;
        }
        offsets.pop();
        let mut adjacency =
            Self { offsets, labels, ends, edges, origins: vec![Vec::new(); label_count] };
        let mut scratch = Vec::new();
        for vertex in 0..vertex_count as u32 {
            let row = adjacency.row(vertex);
            account.tick(1 + row.len())?;
            adjacency.sort(row.clone(), &mut scratch);
            for run in adjacency.labels[row].chunk_by(|a, b| a == b) {
                adjacency.origins[run[0] as usize].push(vertex);
            }
        }
        Ok(adjacency)
    }

    fn sort(&mut self, row: Range<usize>, scratch: &mut Vec<(u32, u32, u32)>) {
        let entries = row.clone().map(|at| (self.labels[at], self.ends[at], self.edges[at]));
        if entries.clone().is_sorted() {
            return;
        }
        scratch.clear();
        scratch.extend(entries);
        scratch.sort_unstable();
        for (at, entry) in row.zip(scratch) {
            (self.labels[at], self.ends[at], self.edges[at]) = *entry;
        }
    }

    /// The edges that equal one with a smaller number.
    pub(super) fn repeats(&self, account: &mut Account) -> Result<Vec<u32>> {
        let mut repeats = Vec::new();
        for bounds in self.offsets.windows(2) {
            let row = bounds[0] as usize + 1..bounds[1] as usize;
            account.tick(1 + row.len() / 4)?;
            let is_repeat = |&at: &usize| {
                self.ends[at] == self.ends[at - 1] && self.labels[at] == self.labels[at - 1]
            };
            repeats.extend(row.filter(is_repeat).map(|at| self.edges[at]));
        }
        Ok(repeats)
    }

    /// Gives each edge its new number, and drops the repeats, whose number is `NONE`.
    pub(super) fn renumber(&mut self, numbers: &[u32], account: &mut Account) -> Result<()> {
        let (mut start, mut kept) = (0, 0);
        for end in &mut self.offsets {
            for at in start..*end as usize {
                let edge = numbers[self.edges[at] as usize];
                (self.labels[kept], self.ends[kept], self.edges[kept]) =
                    (self.labels[at], self.ends[at], edge);
                kept += usize::from(edge != NONE);
                account.tick(1)?;
            }
            start = std::mem::replace(end, kept as u32) as usize;
        }
        for column in [&mut self.labels, &mut self.ends, &mut self.edges] {
            column.truncate(kept);
        }
        Ok(())
    }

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
        let start = labels.partition_point(|&label| label < wanted.start);
        let end = labels.partition_point(|&label| label < wanted.end);
        row.start + start..row.start + end
    }

    /// The vertices that have an edge with `label`, ascending.
    pub(crate) fn origins(&self, label: u32) -> &[u32] {
        self.origins.get(label as usize).map_or(&[], Vec::as_slice)
    }
}
