//! Counts work, so that a search can give up at a point that depends on neither the clock nor
//! the threads.

use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::{Account, Meter};

/// A count of steps. A step is about one operation on a word of a set: a few nanoseconds.
pub(crate) struct Work<'a> {
    pub(crate) meter: &'a Meter,
    pub(crate) done: u64,
    allowed: u64,
}

impl<'a> Work<'a> {
    /// Work that only the meter limits.
    pub(crate) fn new(meter: &'a Meter) -> Self {
        Self { meter, done: 0, allowed: u64::MAX }
    }

    pub(crate) fn account(&self) -> Account {
        self.meter.account(Phase::Solving)
    }

    /// Runs `task`, but gives it up after `steps`.
    pub(crate) fn attempt<T>(
        &mut self,
        steps: u64,
        task: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut part = Self { meter: self.meter, done: 0, allowed: steps };
        let outcome = task(&mut part);
        self.done += part.done;
        if part.done > steps { Ok(None) } else { outcome.map(Some) }
    }

    #[inline]
    pub(super) fn spend(
        &mut self,
        steps: usize,
        account: &mut Account,
        held: impl FnOnce() -> usize,
    ) -> Result<()> {
        self.done += steps as u64;
        if self.done > self.allowed {
            return Err(Error::new(ErrorKind::Limit, "the attempt was given up"));
        }
        account.spend(1 + steps / 4, held)
    }
}
