//! Unites the rows of cells in topological order. Threads take cells in that order and wait for
//! an input only while another thread is working on it, so no barrier stands between levels.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::iter::{IntoParallelRefMutIterator, ParallelIterator};

use super::network::Cell;
use super::pending::PendingRows;
use crate::base::error::Result;
use crate::engine::matrix::shared::store::Store;
use crate::engine::matrix::shared::worker::Worker;
use crate::engine::matrix::thresholds::UNIONS_PER_TURN;
use crate::relation::row::RowId;

/// Cells in an order in which each comes after those that it includes.
#[derive(Default)]
pub(super) struct Flow {
    /// Each cell, and where its inputs are.
    pub(super) cells: Vec<(u32, Range<u32>)>,
    /// Positions in `cells`.
    pub(super) inputs: Vec<u32>,
    /// For each position: the new row, or the empty row if it did not grow.
    grown: PendingRows,
}

impl Flow {
    pub(super) fn run(
        &mut self,
        cells: &[Cell],
        store: &Store,
        workers: &mut [Worker],
    ) -> Result<()> {
        self.grown.expect(self.cells.len());
        let next = AtomicUsize::new(0);
        let unite = |worker: &mut Worker| {
            let mut operands = Vec::new();
            let batches = std::iter::repeat_with(|| next.fetch_add(UNIONS_PER_TURN, Relaxed));
            for at in batches
                .flat_map(|start| start..start + UNIONS_PER_TURN)
                .take_while(|&at| at < self.cells.len())
            {
                let (cell, inputs) = &self.cells[at];
                let Cell { row, inbox, .. } = &cells[*cell as usize];
                operands.clear();
                operands.extend_from_slice(inbox);
                for &input in &self.inputs[inputs.start as usize..inputs.end as usize] {
                    match self.grown.wait_for(input as usize) {
                        Some(RowId::EMPTY) => {}
                        Some(grown) => operands.push(grown),
                        None => return Ok(()),
                    }
                }
                let mut grown = RowId::EMPTY;
                if !operands.is_empty() {
                    operands.extend(Some(*row).filter(|&row| row != RowId::EMPTY));
                    grown = worker.unite(store, &operands, &[])?;
                }
                let has_grown = grown != RowId::EMPTY && store.len(grown) > store.len(*row);
                self.grown.put(at, if has_grown { grown } else { RowId::EMPTY });
            }

            Ok(())
        };
        let work = |worker: &mut Worker| self.grown.take_part(|| unite(worker));
        match workers {
            [only] => work(only),
            _ => workers.par_iter_mut().try_for_each(work),
        }
    }

    /// Each cell, with its new row if it grew.
    pub(super) fn results(&self) -> impl Iterator<Item = (u32, Option<RowId>)> {
        let rows = (0..).map(|at| self.grown.get(at).filter(|&row| row != RowId::EMPTY));
        self.cells.iter().map(|(cell, _)| *cell).zip(rows)
    }
}
