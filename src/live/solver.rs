//! Solves a live query again after a batch.

use super::graph::Edits;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::engine::matrix::{Solver, Strategy};
use crate::input::graph::topology::Topology;
use crate::relation::rows::Rows;

/// What a live query keeps of one solve for the next.
#[derive(Debug)]
pub(crate) struct LiveSolver {
    /// The most threads of the current rayon pool that may work.
    threads: usize,
    strategy: Strategy,
}

impl LiveSolver {
    pub(crate) fn new(threads: usize, strategy: Strategy) -> Self {
        Self { threads, strategy }
    }

    /// The pairs that start at `sources`, which ascend, or at any vertex.
    ///
    /// With `edits`, the last call succeeded and had the same `bound`, and the edits are all
    /// that has happened to the graph since, besides new isolated vertices. The numbers of
    /// vertices and of family indices are the same as then, but those of labels may not be.
    /// Without `edits`, nothing that was kept still holds.
    pub(super) fn pairs(
        &mut self,
        bound: &Bound,
        topology: &Topology,
        sources: Option<&[u32]>,
        _edits: Option<&Edits>,
        meter: &Meter,
    ) -> Result<Rows> {
        let threads = self.threads.min(rayon::current_num_threads());
        Solver::new(bound, topology).with_strategy(self.strategy).pairs(sources, threads, meter)
    }
}
