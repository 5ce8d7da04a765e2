//! Removes repeated edges from a graph that is indexed already, which is how they are found.

use super::adjacency::Adjacency;
use super::cells::Cells;
use super::topology::{Topology, twin_of_each};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::{Account, Meter};

/// Edges that are handled between two looks at the budget.
const BLOCK: usize = 4096;

/// The edges' numbers after some are dropped, small enough to stay in the cache.
pub(super) struct Renumbering {
    /// For 32 edges each: a bit for each that is dropped, and how many were dropped before.
    words: Vec<(u32, u32)>,
}

impl Renumbering {
    fn new(edge_count: usize, dropped: impl Iterator<Item = u32>) -> Self {
        let mut words = vec![(0u32, 0); edge_count.div_ceil(32)];
        dropped.for_each(|edge| words[edge as usize / 32].0 |= 1 << (edge % 32));
        let mut sum = 0;
        for (bits, before) in &mut words {
            *before = sum;
            sum += bits.count_ones();
        }
        Self { words }
    }

    /// The new number of `edge`, unless it is dropped.
    #[inline]
    pub(super) fn get(&self, edge: u32) -> Option<u32> {
        match self.words[edge as usize / 32] {
            (0, before) => Some(edge - before),
            (bits, before) => (bits >> (edge % 32) & 1 == 0)
                .then(|| edge - before - (bits & ((1 << (edge % 32)) - 1)).count_ones()),
        }
    }
}

impl Topology {
    /// Keeps only the first of equal edges, and numbers those that are left anew. `parallel`
    /// has the forward positions of the edges with the ends and label of the one before.
    pub(super) fn remove_repeats(
        &mut self,
        parallel: &[u32],
        cells: Option<&mut Cells>,
        meter: &Meter,
    ) -> Result<()> {
        let mut account = meter.account(Phase::Loading);
        // Each repeat with the first edge that equals it.
        let (mut repeats, mut run) = (Vec::new(), Vec::new());
        let key = |edge: &u32| cells.as_ref().map_or("", |cells| cells.row(*edge));
        for positions in parallel.chunk_by(|at, next| at + 1 == *next) {
            run.clear();
            run.extend_from_slice(
                &self.forward.edges[positions[0] as usize - 1..][..=positions.len()],
            );
            run.sort_by_key(key);
            for equal in run.chunk_by(|a, b| key(a) == key(b)) {
                repeats.extend(equal[1..].iter().map(|&edge| (edge, equal[0])));
            }
            account.spend(run.len(), || size_of_val(&repeats[..]))?;
        }
        if repeats.is_empty() {
            return Ok(());
        }
        let numbers = Renumbering::new(self.links.len(), repeats.iter().map(|&(edge, _)| edge));
        let (forward, backward) = rayon::join(
            || {
                let mut edges = 0..;
                self.links.retain(|_| edges.next().and_then(|edge| numbers.get(edge)).is_some());
                self.forward.renumber(&numbers, &mut account)
            },
            || self.backward.renumber(&numbers, &mut meter.account(Phase::Loading)),
        );
        if let Some(cells) = cells {
            cells.renumber(&numbers);
        }
        if self.has_twins() {
            repeats.sort_unstable();
            let first = |edge| {
                repeats
                    .binary_search_by_key(&edge, |&(repeat, _)| repeat)
                    .map_or(edge, |at| repeats[at].1)
            };
            let number = |edge| numbers.get(edge).or_else(|| numbers.get(first(edge)));
            let pairs = (0..).zip(&self.twins).filter(|(_, twin)| **twin != NONE);
            let pairs = pairs.filter_map(|(edge, &twin)| number(edge).zip(number(twin)));
            self.twins = twin_of_each(pairs, self.links.len());
        }
        forward.and(backward)
    }
}

impl Adjacency {
    fn renumber(&mut self, numbers: &Renumbering, account: &mut Account) -> Result<()> {
        let mut dropped = Vec::new();
        for (block, first) in self.edges.chunks_mut(BLOCK).zip((0u32..).step_by(BLOCK)) {
            for (edge, at) in block.iter_mut().zip(first..) {
                match numbers.get(*edge) {
                    Some(number) => *edge = number,
                    None => dropped.push(at),
                }
            }
            account.tick(BLOCK / 8)?;
        }
        let count = self.edges.len();
        let has_labels = self.origins.len() > 1;
        for (column, is_written) in
            [(&mut self.labels, has_labels), (&mut self.ends, true), (&mut self.edges, true)]
        {
            for (gaps, &at) in dropped.iter().enumerate().filter(|_| is_written) {
                let next = dropped.get(gaps + 1).map_or(count, |&next| next as usize);
                column.copy_within(at as usize + 1..next, at as usize - gaps);
            }
            column.truncate(count - dropped.len());
        }
        let mut gaps = 0;
        for offset in &mut self.offsets {
            while dropped.get(gaps).is_some_and(|at| at < offset) {
                gaps += 1;
            }
            *offset -= gaps as u32;
        }
        Ok(())
    }
}
