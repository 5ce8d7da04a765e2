//! Numbers the ends of edges, batch by batch. For a large graph it does so on a thread of its
//! own, while the reader parses on.

use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use super::names::Names;
use super::topology::TopologyBuilder;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};

/// The names of this many edges are looked up together.
const LOOKED_UP: usize = 256;
const BATCH_EDGES: usize = 16 * LOOKED_UP;
const BATCH_BYTES: usize = 1 << 18;
const BATCHES_AHEAD: usize = 4;

/// Edges whose ends have no numbers yet.
#[derive(Debug, Default)]
pub(super) struct Batch {
    text: String,
    /// Where each name ends in the text: a source, its target, the next source.
    ends: Vec<usize>,
    labels: Vec<u32>,
}

impl Batch {
    #[inline]
    pub(super) fn push(&mut self, from: &str, label: u32, to: &str) {
        for name in [from, to] {
            self.text.push_str(name);
            self.ends.push(self.text.len());
        }
        self.labels.push(label);
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.labels.len() >= BATCH_EDGES || self.text.len() >= BATCH_BYTES
    }

    /// Leaves an empty batch with room for as much.
    fn take(&mut self) -> Self {
        let empty = Self {
            text: String::with_capacity(self.text.len().min(BATCH_BYTES) * 9 / 8),
            ends: Vec::with_capacity(self.ends.len()),
            labels: Vec::with_capacity(self.labels.len()),
        };
        std::mem::replace(self, empty)
    }
}

/// The vertices and edges so far.
#[derive(Debug)]
pub(super) struct Linked {
    pub(super) names: Names,
    pub(super) topology: TopologyBuilder,
    account: Account,
}

impl Linked {
    fn add(&mut self, batch: &Batch) -> Result<()> {
        let (mut start, mut names) = (0, Vec::new());
        for (ends, labels) in batch.ends.chunks(2 * LOOKED_UP).zip(batch.labels.chunks(LOOKED_UP)) {
            names.clear();
            names.extend(
                ends.iter().map(|&end| &batch.text[std::mem::replace(&mut start, end)..end]),
            );
            let ids = self.names.intern_all(&names, "vertices")?;
            for (ends, &label) in ids.chunks_exact(2).zip(labels) {
                self.topology.link(ends[0], ends[1], label)?;
            }
        }
        let work = 1 + batch.ends.len() + batch.text.len() / 64;
        self.account.spend(work, || self.names.bytes() + self.topology.bytes())
    }
}

#[derive(Debug)]
struct Helper {
    batches: SyncSender<Batch>,
    thread: JoinHandle<Result<()>>,
}

/// Takes batches in order, so that numbers do not depend on the number of threads.
#[derive(Debug)]
pub(super) struct Linker {
    linked: Arc<Mutex<Linked>>,
    helper: Option<Helper>,
}

impl Linker {
    pub(super) fn new(meter: &Meter) -> Self {
        let (names, topology) = Default::default();
        let linked = Linked { names, topology, account: meter.account(Phase::Loading) };
        Self { linked: Arc::new(Mutex::new(linked)), helper: None }
    }

    /// Empties `batch`. Its error may come from a later call.
    pub(super) fn hand_over(&mut self, batch: &mut Batch) -> Result<()> {
        if self.helper.is_none() && rayon::current_num_threads() > 1 {
            self.helper = self.start_helper();
        }
        match &self.helper {
            Some(helper) => helper.batches.send(batch.take()).or_else(|_| self.await_helper()),
            None => self.settle(batch).map(drop),
        }
    }

    /// Empties `batch`, and waits until it and all before it are linked.
    pub(super) fn settle(&mut self, batch: &mut Batch) -> Result<MutexGuard<'_, Linked>> {
        self.await_helper()?;
        let mut linked = lock(&self.linked);
        linked.add(&batch.take())?;
        Ok(linked)
    }

    fn start_helper(&self) -> Option<Helper> {
        let (batches, received) = mpsc::sync_channel(BATCHES_AHEAD);
        let linked = Arc::clone(&self.linked);
        let link = move || received.into_iter().try_for_each(|batch| lock(&linked).add(&batch));
        let thread = thread::Builder::new().name("pathcomb:link".into()).spawn(link).ok()?;
        Some(Helper { batches, thread })
    }

    fn await_helper(&mut self) -> Result<()> {
        let Some(Helper { batches, thread }) = self.helper.take() else { return Ok(()) };
        drop(batches);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Linker {
    /// After a failed read, no work and no progress callback may outlast the call.
    fn drop(&mut self) {
        if let Some(Helper { batches, thread }) = self.helper.take() {
            drop(batches);
            _ = thread.join();
        }
    }
}

fn lock(linked: &Mutex<Linked>) -> MutexGuard<'_, Linked> {
    linked.lock().unwrap_or_else(PoisonError::into_inner)
}
