//! Rows that one thread makes and another waits for.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32};

use crate::base::error::Result;
use crate::relation::row::RowId;

const PENDING: u32 = u32::MAX;
/// A waiting thread offers its core to others after this many looks.
const SPINS: u64 = 1000;

#[derive(Default)]
pub(super) struct PendingRows {
    rows: Vec<AtomicU32>,
    failed: AtomicBool,
}

impl PendingRows {
    /// Starts afresh, with `count` rows to come.
    pub(super) fn expect(&mut self, count: usize) {
        self.rows.clear();
        self.rows.resize_with(count, || AtomicU32::new(PENDING));
        *self.failed.get_mut() = false;
    }

    #[inline]
    pub(super) fn put(&self, at: usize, row: RowId) {
        self.rows[at].store(row.0, Release);
    }

    #[inline]
    pub(super) fn get(&self, at: usize) -> Option<RowId> {
        Some(self.rows[at].load(Acquire)).filter(|&row| row != PENDING).map(RowId)
    }

    /// A row that a running thread has taken on, unless a thread has failed.
    #[inline]
    pub(super) fn wait_for(&self, at: usize) -> Option<RowId> {
        for attempt in 0.. {
            match self.get(at) {
                None if self.failed.load(Relaxed) => break,
                None if attempt < SPINS => std::hint::spin_loop(),
                None => std::thread::yield_now(),
                row => return row,
            }
        }
        None
    }

    /// Does one thread's part. If that ends in an error or a panic, the others stop waiting.
    pub(super) fn take_part(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        struct Alarm<'a>(Option<&'a AtomicBool>);
        impl Drop for Alarm<'_> {
            fn drop(&mut self) {
                self.0.inspect(|failed| failed.store(true, Relaxed));
            }
        }
        let mut alarm = Alarm(Some(&self.failed));
        work()?;
        alarm.0 = None;
        Ok(())
    }
}
