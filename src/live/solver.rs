//! Solves a live query again after a batch.

use super::graph::Edits;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::engine::matrix::{Incremental, Strategy};
use crate::input::graph::topology::Topology;
use crate::relation::rows::Rows;

/// What a live query keeps of one solve for the next.
#[derive(Debug)]
pub(crate) struct LiveSolver {
    /// The most threads of the current rayon pool that may work.
    threads: usize,
    rows: Incremental,
}

impl LiveSolver {
    pub(crate) fn new(threads: usize, strategy: Strategy) -> Self {
        Self { threads, rows: Incremental::new(strategy) }
    }

    /// The pairs that start at `sources`, which ascend, or at any vertex.
    /// [`Incremental::pairs`] says what `edits` promise.
    pub(super) fn pairs(
        &mut self,
        bound: &Bound,
        topology: &Topology,
        sources: Option<&[u32]>,
        edits: Option<&Edits>,
        meter: &Meter,
    ) -> Result<Rows> {
        let threads = self.threads.min(rayon::current_num_threads());
        let edits = edits.map(|edits| &edits.topology[..]);
        self.rows.pairs(bound, topology, sources, edits, threads, meter)
    }
}
