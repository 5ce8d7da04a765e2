//! The sources of one call, which threads take in batches.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

pub(super) struct SourceQueue<'a> {
    sources: &'a [u32],
    /// The start state is wanted at so many vertices that its rows may as well all be kept.
    pub(super) is_all: bool,
    pub(super) threads: usize,
    batch: usize,
    next: AtomicUsize,
    /// For each thread, where its latest batch starts.
    latest: Vec<AtomicUsize>,
    /// Asks all threads to pause.
    pub(super) pause: AtomicBool,
}

/// What one thread has taken from the queue and not yet solved.
#[derive(Default)]
pub(super) struct Share<'a> {
    sources: &'a [u32],
    /// How many other threads it has turned to help.
    helped: usize,
}

impl<'a> SourceQueue<'a> {
    pub(super) fn new(sources: &'a [u32], is_all: bool, threads: usize) -> Self {
        Self {
            sources,
            is_all,
            threads,
            batch: (sources.len() / (8 * threads)).clamp(1, 256),
            next: AtomicUsize::new(0),
            latest: (0..threads).map(|_| AtomicUsize::new(sources.len())).collect(),
            pause: AtomicBool::new(false),
        }
    }

    /// Gives `thread` its next batch, if there is one. One batch can hold most of the work, such
    /// as the top of a hierarchy, so in the end each thread joins the others' batches.
    pub(super) fn refill(&self, thread: usize, share: &mut Share<'a>) -> bool {
        let per_thread = self.sources.len().div_ceil(self.batch * self.threads);
        let turn = self.next.fetch_add(1, Relaxed);
        let start = if turn < per_thread * self.threads {
            // Consecutive batches lie far apart, since neighbours tend to need the same rows.
            let start = (turn % self.threads * per_thread + turn / self.threads) * self.batch;
            self.latest[thread].store(start, Relaxed);
            start
        } else if self.is_all && share.helped + 1 < self.threads {
            share.helped += 1;
            self.latest[(thread + share.helped) % self.threads].load(Relaxed)
        } else {
            return false;
        };
        let rest = self.sources.get(start..).unwrap_or_default();
        share.sources = &rest[..rest.len().min(self.batch)];
        true
    }
}

impl Share<'_> {
    /// The source to solve next. A helper works from the end of a batch, towards its owner.
    #[inline]
    pub(super) fn peek(&self) -> Option<u32> {
        if self.helped == 0 { self.sources.first() } else { self.sources.last() }.copied()
    }

    #[inline]
    pub(super) fn advance(&mut self) {
        if self.helped == 0 {
            self.sources.split_off_first();
        } else {
            self.sources.split_off_last();
        }
    }
}
