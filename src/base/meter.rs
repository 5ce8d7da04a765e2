//! Holds running work to its [`Budget`].

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::budget::{Budget, Phase, Progress};
use super::error::{Error, ErrorKind, Result};

/// Units of work between two checks. A unit is some tens of nanoseconds.
const CHECK_EVERY: usize = 4096;
const PROGRESS_EVERY: Duration = Duration::from_millis(100);
const RESIDENT_EVERY: Duration = Duration::from_millis(2);

thread_local! {
    static LENT: RefCell<Option<Meter>> = const { RefCell::new(None) };
}

/// A budget whose clock is running. Clones share the clock and the memory total.
#[derive(Clone, Debug)]
pub(crate) struct Meter(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    budget: Budget,
    started: Instant,
    held: AtomicUsize,
    steps: AtomicU64,
    next_progress: Alarm,
    next_resident: Alarm,
}

/// Microseconds from the start at which something periodic is next due.
#[derive(Debug)]
struct Alarm(AtomicU64);

impl Alarm {
    fn after(delay: Duration) -> Self {
        Self(AtomicU64::new(delay.as_micros() as u64))
    }

    /// True for exactly one caller in each period.
    fn rings(&self, now: Duration, period: Duration) -> bool {
        let due = self.0.load(Relaxed);
        let next = (now + period).as_micros() as u64;
        now.as_micros() as u64 >= due
            && self.0.compare_exchange(due, next, Relaxed, Relaxed).is_ok()
    }
}

impl Meter {
    pub(crate) fn start(budget: &Budget) -> Self {
        Self(Arc::new(Shared {
            budget: budget.clone(),
            started: Instant::now(),
            held: AtomicUsize::new(0),
            steps: AtomicU64::new(0),
            next_progress: Alarm::after(PROGRESS_EVERY),
            next_resident: Alarm::after(RESIDENT_EVERY),
        }))
    }

    pub(crate) fn unlimited() -> Self {
        Self::start(&Budget::new())
    }

    /// Opens an account for one table or one thread. Its memory is given back when it drops.
    pub(crate) fn account(&self, phase: Phase) -> Account {
        Account { meter: self.clone(), phase, held: 0, unchecked: 0 }
    }

    /// Runs `work` with this meter as the thread's [`lent`](Self::lent) one. That lets an input
    /// give up waiting for a server, although the `Input` trait knows nothing of budgets.
    pub(crate) fn lend<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Meter>);
        impl Drop for Restore {
            fn drop(&mut self) {
                LENT.set(self.0.take());
            }
        }
        let _restore = Restore(LENT.replace(Some(self.clone())));
        work()
    }

    /// The meter of the call that this thread is working for.
    #[cfg(feature = "neo4j")]
    pub(crate) fn lent() -> Option<Self> {
        LENT.with_borrow(Clone::clone)
    }

    /// The units of work that its accounts have reported.
    pub(crate) fn units(&self) -> usize {
        self.0.steps.load(Relaxed) as usize
    }

    /// Fails if the budget is spent.
    pub(crate) fn check(&self, phase: Phase) -> Result<()> {
        let Shared { budget, started, held, steps, next_progress, next_resident } = &*self.0;
        if budget.cancel.as_ref().is_some_and(|token| token.is_cancelled()) {
            return Err(Error::new(ErrorKind::Cancelled, "cancelled"));
        }
        let memory = held.load(Relaxed);
        if let Some(limit) = budget.memory.filter(|&limit| memory > limit) {
            return Err(memory_spent(limit));
        }
        let elapsed = started.elapsed();
        if let Some(timeout) = budget.timeout.filter(|&timeout| elapsed > timeout) {
            let message = format!("the time budget of {timeout:.2?} is spent");
            return Err(Error::new(ErrorKind::Timeout, message));
        }
        if let Some(limit) = budget.process_memory
            && next_resident.rings(elapsed, RESIDENT_EVERY)
            && resident_bytes().is_some_and(|resident| resident > limit)
        {
            return Err(memory_spent(limit));
        }
        if let Some(callback) = &budget.on_progress
            && next_progress.rings(elapsed, PROGRESS_EVERY)
        {
            callback(&Progress { phase, elapsed, steps: steps.load(Relaxed), memory });
        }
        Ok(())
    }
}

fn memory_spent(limit: usize) -> Error {
    let mebibytes = limit as f64 / f64::from(1 << 20);
    Error::new(ErrorKind::Memory, format!("the memory budget of {mebibytes:.1} MiB is spent"))
}

fn resident_bytes() -> Option<usize> {
    memory_stats::memory_stats().map(|stats| stats.physical_mem)
}

/// One worker's share of a [`Meter`].
#[derive(Debug)]
pub(crate) struct Account {
    meter: Meter,
    phase: Phase,
    held: usize,
    unchecked: usize,
}

impl Account {
    /// Records `work` units. Now and then it asks `held` for the bytes that this worker's
    /// tables take, and checks the budget; cheap enough for an inner loop.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize, held: impl FnOnce() -> usize) -> Result<()> {
        self.unchecked += work;
        if self.unchecked < CHECK_EVERY { Ok(()) } else { self.hold(held()) }
    }

    /// Like [`spend`](Self::spend), for work that leaves memory as it is.
    #[inline]
    pub(crate) fn tick(&mut self, work: usize) -> Result<()> {
        let held = self.held;
        self.spend(work, || held)
    }

    /// Sets the bytes held and checks the budget at once. Call it before a large allocation.
    #[cold]
    pub(crate) fn hold(&mut self, bytes: usize) -> Result<()> {
        let shared = &self.meter.0;
        shared.held.fetch_add(bytes.wrapping_sub(self.held), Relaxed);
        shared.steps.fetch_add(self.unchecked as u64, Relaxed);
        self.held = bytes;
        self.unchecked = 0;
        self.meter.check(self.phase)
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        self.meter.0.held.fetch_sub(self.held, Relaxed);
    }
}
