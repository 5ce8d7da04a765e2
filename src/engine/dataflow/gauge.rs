//! Lets the calling thread see how much the workers hold, and stop them in mid-operator.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::Relaxed};

use differential_dataflow::logging::DifferentialEvent;

use super::program::Few;

/// Bytes of a row in an arrangement, with its share of keys, offsets and spare capacity.
const STORED_ROW: isize = 40;
/// Bytes of a row on its way to an arrangement. Sealing a batch holds it in both forms.
const MOVING_ROW: isize = 2 * STORED_ROW;
/// New rows between two reports from inside an operator.
const REPORT_EVERY: usize = 1024;

/// What the workers of one process share with the thread that supervises them.
#[derive(Debug, Default)]
pub(super) struct WorkerStatus {
    pub(super) halted: AtomicBool,
    pub(super) is_out_of_rounds: AtomicBool,
    /// Messages of facts that no worker has taken yet.
    pub(super) backlog: AtomicUsize,
    /// Signed, because one worker may take rows away before another has reported them.
    bytes: AtomicIsize,
    /// Rows made since the supervisor last looked.
    rows: AtomicUsize,
}

impl WorkerStatus {
    fn add_bytes(&self, bytes: isize) {
        self.bytes.fetch_add(bytes, Relaxed);
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed).max(0).unsigned_abs()
    }

    pub(super) fn take_rows(&self) -> usize {
        self.rows.swap(0, Relaxed)
    }
}

/// One worker's count of rows.
pub(super) struct Gauge {
    status: Arc<WorkerStatus>,
    unreported: Cell<usize>,
    /// Rows made in this step and in the one before. Until the next step has taken them into
    /// an arrangement, they lie in channels, of which differential reports nothing.
    moving: Cell<[isize; 2]>,
}

impl Gauge {
    pub(super) fn new(status: Arc<WorkerStatus>) -> Self {
        Self { status, unreported: Cell::new(0), moving: Cell::new([0; 2]) }
    }

    /// Counts `rows`. After a halt it drops them, so that a running operator stops growing.
    #[inline]
    pub(super) fn admit<T>(&self, rows: Few<T>) -> Few<T> {
        if self.status.halted.load(Relaxed) {
            return Few::new();
        }
        self.unreported.set(self.unreported.get() + rows.len());
        if self.unreported.get() >= REPORT_EVERY {
            self.report();
        }
        rows
    }

    #[cold]
    fn report(&self) {
        let rows = self.unreported.take();
        let [now, before] = self.moving.get();
        self.moving.set([now + rows as isize, before]);
        self.status.rows.fetch_add(rows, Relaxed);
        self.status.add_bytes(rows as isize * STORED_ROW);
    }

    pub(super) fn run_out_of_rounds(&self) {
        self.status.is_out_of_rounds.store(true, Relaxed);
    }

    pub(super) fn end_step(&self) {
        let [now, before] = self.moving.get();
        self.moving.set([0, now]);
        if before > 0 {
            self.status.add_bytes(-before * STORED_ROW);
        }
    }

    /// Follows differential's own log of its arrangements.
    pub(super) fn record(&self, event: &DifferentialEvent) {
        self.status.add_bytes(match event {
            DifferentialEvent::Batcher(batcher) => batcher.records_diff * MOVING_ROW,
            DifferentialEvent::Batch(batch) => batch.length as isize * STORED_ROW,
            DifferentialEvent::Drop(batch) => -(batch.length as isize) * STORED_ROW,
            DifferentialEvent::Merge(merge) => {
                // While two batches merge, they and their union are all in memory.
                let inputs = (merge.length1 + merge.length2) as isize;
                STORED_ROW * merge.complete.map_or(inputs, |merged| merged as isize - 2 * inputs)
            }
            DifferentialEvent::MergeShortfall(_) | DifferentialEvent::TraceShare(_) => 0,
        });
    }
}
