//! What a caller allows a piece of work to spend.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Limits on the time and memory of one call, a way to cancel it, and a way to watch it.
///
/// A spent budget ends the call with an error whose kind
/// [`is_budget`](crate::ErrorKind::is_budget). Graph, query and index stay usable.
///
/// ```
/// use std::time::Duration;
/// use pathcomb::{Budget, CancelToken, ErrorKind, Graph, Query};
///
/// let graph = Graph::from_edges([("a", "next", "b")])?;
/// let stop = CancelToken::new();
/// let budget = Budget::new().timeout(Duration::from_secs(60)).memory(1 << 30).cancel_with(&stop);
/// let run = Query::parse("S -> next+")?.on(&graph).budget(budget);
/// assert_eq!(run.pairs()?.len(), 1);
///
/// stop.cancel();
/// assert_eq!(run.pairs().unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Budget {
    pub(super) timeout: Option<Duration>,
    pub(super) memory: Option<usize>,
    pub(super) process_memory: Option<usize>,
    pub(super) cancel: Option<CancelToken>,
    pub(super) on_progress: Option<Arc<ProgressCallback>>,
}

type ProgressCallback = dyn Fn(&Progress) + Send + Sync;

impl Budget {
    /// A budget without limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the work this long after the call began.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Stops the work when its own tables take more than `bytes`. What existed before the
    /// call, such as the graph, and what other threads do is not counted.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Stops the work when the whole process has more than `bytes` resident. It has no
    /// effect on systems that do not report that figure.
    pub fn process_memory(mut self, bytes: usize) -> Self {
        self.process_memory = Some(bytes);
        self
    }

    /// Stops the work once `token` is cancelled.
    pub fn cancel_with(mut self, token: &CancelToken) -> Self {
        self.cancel = Some(token.clone());
        self
    }

    /// Calls `callback` about ten times a second during long work, from any working thread.
    pub fn on_progress(mut self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.on_progress = Some(Arc::new(callback));
        self
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget")
            .field("timeout", &self.timeout)
            .field("memory", &self.memory)
            .field("process_memory", &self.process_memory)
            .finish_non_exhaustive()
    }
}

/// Cancels work from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops all work whose budget holds this token, now and later.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// How far a long call has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub phase: Phase,
    /// Time since the call began.
    pub elapsed: Duration,
    /// Units of work so far. The number only grows; its total is not known in advance.
    pub steps: u64,
    /// Bytes in the call's own tables.
    pub memory: usize,
}

/// The kind of work that a [`Progress`] report is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Reading a graph.
    Loading,
    /// Finding pairs or building a forest.
    Solving,
    /// Drawing paths, trees or values from a forest.
    Extracting,
}
