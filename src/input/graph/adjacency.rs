//! The edges of a graph in one direction, as compressed rows.

use std::ops::Range;

use super::cells::Cells;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;

/// Edges that are handled between two looks at the budget.
const BLOCK: usize = 1024;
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
    /// Edges are numbered by their position in `items`, each of which `link` reads as an edge.
    pub(super) fn new<T>(
        vertex_count: usize,
        label_count: usize,
        items: &[T],
        link: impl Fn(&T) -> Link,
        account: &mut Account,
    ) -> Result<Self> {
        let count = items.len();
        if count == 0 {
            return Ok(Self::default());
        }
        account.hold(4 * (vertex_count + 4 * count))?;
        // Each pass is a tight loop with one random access, so that its cache misses overlap.
        let mut offsets = vec![0u32; vertex_count + 2];
        for block in items.chunks(BLOCK) {
            block.iter().for_each(|item| offsets[link(item).from as usize + 2] += 1);
            account.tick(BLOCK)?;
        }
        for vertex in 2..offsets.len() {
            offsets[vertex] += offsets[vertex - 1];
        }
        let (mut edges, mut places) = (vec![0; count], [0; BLOCK]);
        for (block, first) in items.chunks(BLOCK).zip((0u32..).step_by(BLOCK)) {
            for (item, place) in block.iter().zip(&mut places) {
                let next = &mut offsets[link(item).from as usize + 1];
                *place = std::mem::replace(next, *next + 1);
            }
            for (&place, edge) in places[..block.len()].iter().zip(first..) {
                edges[place as usize] = edge;
            }
            account.tick(BLOCK)?;
        }
        offsets.pop();
        // Zeros that are never written take no memory, which spares a graph with one label.
        let (mut labels, mut ends) = (vec![0; count], Vec::with_capacity(count));
        for (block, labels) in edges.chunks(BLOCK).zip(labels.chunks_mut(BLOCK)) {
            let links = block.iter().map(|&edge| link(&items[edge as usize]));
            ends.extend(links.clone().map(|link| link.to));
            if label_count > 1 {
                labels.iter_mut().zip(links).for_each(|(label, link)| *label = link.label);
            }
            account.tick(BLOCK)?;
        }
        let mut adjacency =
            Self { offsets, labels, ends, edges, origins: vec![Vec::new(); label_count] };
        let mut scratch = Vec::new();
        for vertex in 0..vertex_count as u32 {
            let row = adjacency.row(vertex);
            account.tick(1 + row.len())?;
            match row.len() {
                0 => {}
                1 => adjacency.origins[adjacency.labels[row.start] as usize].push(vertex),
                _ => {
                    adjacency.sort(row.clone(), &mut scratch);
                    for run in adjacency.labels[row].chunk_by(|a, b| a == b) {
                        adjacency.origins[run[0] as usize].push(vertex);
                    }
                }
            }
        }
        Ok(adjacency)
    }

    fn sort(&mut self, row: Range<usize>, scratch: &mut Vec<u128>) {
        let has_labels = self.origins.len() > 1;
        let (labels, ends, edges) =
            (&mut self.labels[row.clone()], &mut self.ends[row.clone()], &mut self.edges[row]);
        let key = |at: usize| u64::from(labels[at]) << 32 | u64::from(ends[at]);
        if (1..ends.len()).all(|at| key(at - 1) <= key(at)) {
            return;
        }
        scratch.clear();
        scratch.extend((0..ends.len()).map(|at| u128::from(key(at)) << 32 | u128::from(edges[at])));
        scratch.sort_unstable();
        for (at, &entry) in scratch.iter().enumerate() {
            (ends[at], edges[at]) = ((entry >> 32) as u32, entry as u32);
            if has_labels {
                labels[at] = (entry >> 64) as u32;
            }
        }
    }

    /// Each edge that equals one with a smaller number, also in its `cells`, with the first such.
    pub(super) fn repeats(
        &self,
        cells: Option<&Cells>,
        account: &mut Account,
    ) -> Result<Vec<(u32, u32)>> {
        let (mut repeats, mut parallel) = (Vec::new(), Vec::new());
        let key = |edge: &u32| cells.map_or("", |cells| cells.row(*edge));
        for bounds in self.offsets.windows(2) {
            let (mut at, end) = (bounds[0] as usize + 1, bounds[1] as usize);
            account.tick(1 + (end + 1 - at) / 4)?;
            let is_parallel = |at: &usize| {
                self.ends[*at] == self.ends[at - 1] && self.labels[*at] == self.labels[at - 1]
            };
            while let Some(second) = (at..end).find(is_parallel) {
                at = (second..end).find(|at| !is_parallel(at)).unwrap_or(end);
                parallel.clear();
                parallel.extend_from_slice(&self.edges[second - 1..at]);
                parallel.sort_by_key(key);
                for equal in parallel.chunk_by(|a, b| key(a) == key(b)) {
                    repeats.extend(equal[1..].iter().map(|&edge| (edge, equal[0])));
                }
            }
        }
        Ok(repeats)
    }

    /// Gives each edge its new number, and drops the repeats, whose number is `NONE`.
    pub(super) fn renumber(&mut self, numbers: &[u32], account: &mut Account) -> Result<()> {
        for block in self.edges.chunks_mut(BLOCK) {
            block.iter_mut().for_each(|edge| *edge = numbers[*edge as usize]);
            account.tick(BLOCK)?;
        }
        let (mut start, mut kept) = (0, 0);
        for end in &mut self.offsets {
            for at in start..*end as usize {
                let edge = self.edges[at];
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
