//! Unites the rows of cells in topological order. Threads take cells in that order and wait for
//! an input only while another thread is working on it, so no barrier stands between levels.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use rayon::iter::{IntoParallelRefMutIterator, ParallelIterator};

use super::network::Cell;
use crate::base::error::Result;
use crate::engine::matrix::store::Store;
use crate::engine::matrix::workbench::Workbench;
use crate::relation::row::RowId;

const PENDING: u32 = u32::MAX;
const BATCH: usize = 16;

/// Cells in an order in which each comes after those that it includes.
#[derive(Default)]
pub(super) struct Flow {
    /// Each cell, and where its inputs are.
    pub(super) cells: Vec<(u32, Range<u32>)>,
    /// Positions in `cells`.
    pub(super) inputs: Vec<u32>,
    /// For each position: `PENDING`, the new row, or the empty row if it did not grow.
    grown: Vec<AtomicU32>,
}

/// Tells the other threads to stop waiting when its own ends by an error or a panic.
struct Alarm<'a>(Option<&'a AtomicBool>);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        self.0.inspect(|failed| failed.store(true, Relaxed));
    }
}

impl Flow {
    pub(super) fn run(
        &mut self,
        cells: &[Cell],
        store: &Store,
        benches: &mut [Workbench],
    ) -> Result<()> {
        self.grown.clear();
        self.grown.resize_with(self.cells.len(), || AtomicU32::new(PENDING));
        let (next, failed) = (AtomicUsize::new(0), AtomicBool::new(false));
        let work = |bench: &mut Workbench| {
            let mut alarm = Alarm(Some(&failed));
            let mut operands = Vec::new();
            let batches = std::iter::repeat_with(|| next.fetch_add(BATCH, Relaxed));
            for at in batches
                .flat_map(|start| start..start + BATCH)
                .take_while(|&at| at < self.cells.len())
            {
                let (cell, inputs) = &self.cells[at];
                let Cell { row, inbox, .. } = &cells[*cell as usize];
                operands.clear();
                operands.extend_from_slice(inbox);
                for &input in &self.inputs[inputs.start as usize..inputs.end as usize] {
                    match self.wait_for(input, &failed) {
                        Some(RowId::EMPTY) => {}
                        Some(grown) => operands.push(grown),
                        None => return Ok(()),
                    }
                }
                let mut grown = RowId::EMPTY;
                if !operands.is_empty() {
                    operands.extend(Some(*row).filter(|&row| row != RowId::EMPTY));
                    grown = bench.unite(store, &operands, &[])?;
                }
                let has_grown = grown != RowId::EMPTY && store.len(grown) > store.len(*row);
                self.grown[at].store(if has_grown { grown.0 } else { RowId::EMPTY.0 }, Release);
            }
            alarm.0 = None;
            Ok(())
        };
        match benches {
            [only] => work(only),
            _ => benches.par_iter_mut().try_for_each(work),
        }
    }

    #[inline]
    fn wait_for(&self, input: u32, failed: &AtomicBool) -> Option<RowId> {
        for attempt in 0u64.. {
            match self.grown[input as usize].load(Acquire) {
                PENDING if failed.load(Relaxed) => break,
                PENDING if attempt < 1000 => std::hint::spin_loop(),
                PENDING => std::thread::yield_now(),
                row => return Some(RowId(row)),
            }
        }
        None
    }

    /// Each cell, with its new row if it grew.
    pub(super) fn results(&self) -> impl Iterator<Item = (u32, Option<RowId>)> {
        let rows = self
            .grown
            .iter()
            .map(|row| Some(RowId(row.load(Relaxed))).filter(|&row| row != RowId::EMPTY));
        self.cells.iter().map(|(cell, _)| *cell).zip(rows)
    }
}
