//! Numbers the ends of edges, batch by batch. For a large graph it does so on a thread of its
//! own, while the reader parses on.

use std::mem::take;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use super::adjacency::Link;
use super::names::{Name, NameList, Names};
use super::topology::TopologyBuilder;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};
use crate::base::{id, memory};

/// A batch stays in the level 2 cache, and is worth waking a thread for.
const BATCH_EDGES: usize = 8192;
const BATCH_BYTES: usize = 1 << 18;
const BATCHES_AHEAD: usize = 16;
/// The most edges that get room before they come, since a file's size is only a hint.
const MOST_EXPECTED: usize = 1 << 27;

/// Edges whose ends have no numbers yet.
#[derive(Debug, Default)]
pub(super) struct Batch {
    /// A source, its target, the next source.
    names: NameList,
    labels: Vec<u32>,
}

impl Batch {
    #[inline(always)]
    pub(super) fn push(&mut self, from: Name<'_>, label: u32, to: Name<'_>) {
        self.names.push(from);
        self.names.push(to);
        self.labels.push(label);
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.labels.len() >= BATCH_EDGES || self.names.text_bytes() >= BATCH_BYTES
    }

    fn clear(&mut self) {
        self.names.clear();
        self.labels.clear();
    }
}

/// The vertices and edges so far.
#[derive(Debug)]
pub(super) struct Linked {
    pub(super) names: Names,
    topology: TopologyBuilder,
    ids: Vec<u32>,
    account: Account,
}

impl Linked {
    /// Grows by copying, since `realloc` would leave the huge pages.
    fn reserve(&mut self, more: usize) {
        let links = &mut self.topology.links;
        if links.len() + more > links.capacity() {
            let mut larger = memory::with_capacity((links.len() + more).max(2 * links.capacity()));
            larger.extend_from_slice(links);
            *links = larger;
        }
    }

    /// Empties `batch`.
    fn add(&mut self, batch: &mut Batch) -> Result<()> {
        id::checked((self.topology.links.len() + batch.labels.len()).saturating_sub(1), "edges")?;
        self.names.intern_all(&batch.names, &mut self.ids, "vertices")?;
        self.reserve(batch.labels.len());
        let edges = self.ids.chunks_exact(2).zip(&batch.labels);
        self.topology.links.extend(edges.map(|(ends, &label)| Link {
            from: ends[0],
            to: ends[1],
            label,
        }));
        let work = 1 + self.ids.len() + batch.names.text_bytes() / 64;
        batch.clear();
        self.account.spend(work, || self.names.bytes() + self.topology.bytes())
    }
}

#[derive(Debug)]
struct Helper {
    batches: SyncSender<Batch>,
    /// Batches come back to be filled again.
    emptied: Receiver<Batch>,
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
        Self::resume(Names::default(), TopologyBuilder::default(), meter)
    }

    pub(super) fn resume(names: Names, topology: TopologyBuilder, meter: &Meter) -> Self {
        let account = meter.account(Phase::Loading);
        let linked = Linked { names, topology, ids: Vec::new(), account };
        Self { linked: Arc::new(Mutex::new(linked)), helper: None }
    }

    /// All that was linked. Only [`settle`](Self::settle) tells whether that is all that was given.
    pub(super) fn into_parts(mut self) -> (Names, TopologyBuilder) {
        self.stop_helper();
        let mut linked = lock(&self.linked);
        (take(&mut linked.names), take(&mut linked.topology))
    }

    /// Makes room for about this many more edges.
    pub(super) fn expect(&mut self, edges: usize) {
        let (mut linked, edges) = (lock(&self.linked), edges.min(MOST_EXPECTED));
        linked.names.expect(edges);
        linked.reserve(edges + edges / 4);
    }

    /// Empties `batch`. Its error may come from a later call.
    pub(super) fn hand_over(&mut self, batch: &mut Batch) -> Result<()> {
        if self.helper.is_none() && rayon::current_num_threads() > 1 {
            self.helper = self.start_helper();
        }
        match &self.helper {
            Some(helper) => {
                let full = std::mem::replace(batch, helper.emptied.try_recv().unwrap_or_default());
                helper.batches.send(full).or_else(|_| self.await_helper())
            }
            None => self.settle(batch).map(drop),
        }
    }

    /// Empties `batch`, and waits until it and all before it are linked.
    pub(super) fn settle(&mut self, batch: &mut Batch) -> Result<MutexGuard<'_, Linked>> {
        self.await_helper()?;
        let mut linked = lock(&self.linked);
        linked.add(batch)?;
        Ok(linked)
    }

    fn start_helper(&self) -> Option<Helper> {
        let (batches, received) = mpsc::sync_channel(BATCHES_AHEAD);
        let linked = Arc::clone(&self.linked);
        let (back, emptied) = mpsc::channel();
        let link = move || {
            received.into_iter().try_for_each(|mut batch| {
                lock(&linked).add(&mut batch)?;
                _ = back.send(batch);
                Ok(())
            })
        };
        let thread = thread::Builder::new().name("pathcomb:link".into()).spawn(link).ok()?;
        Some(Helper { batches, emptied, thread })
    }

    fn await_helper(&mut self) -> Result<()> {
        let Some(Helper { batches, thread, .. }) = self.helper.take() else { return Ok(()) };
        drop(batches);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    fn stop_helper(&mut self) {
        if let Some(Helper { batches, thread, .. }) = self.helper.take() {
            drop(batches);
            _ = thread.join();
        }
    }
}

impl Drop for Linker {
    /// After a failed read, no work and no progress callback may outlast the call.
    fn drop(&mut self) {
        self.stop_helper();
    }
}

fn lock(linked: &Mutex<Linked>) -> MutexGuard<'_, Linked> {
    linked.lock().unwrap_or_else(PoisonError::into_inner)
}
