//! Shares a list of jobs out between threads.

use std::sync::{Mutex, PoisonError};

use crate::base::error::Result;

/// Does each of `jobs` with one of `workers`, each of which gets a thread. The calling thread
/// takes the first. After an error no further job is begun.
pub(super) fn share_out<W: Send, J>(
    workers: &mut [W],
    mut jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(&mut W, J) -> Result<()> + Sync,
) -> Result<()> {
    let (own, others) = workers.split_at_mut(1);
    if others.is_empty() {
        return jobs.try_for_each(|job| work(&mut own[0], job));
    }
    let queue = Mutex::new(Ok(jobs));
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || lock().as_mut().ok()?.next();
    let take_part = |worker: &mut W| {
        if let Err(error) = std::iter::from_fn(next).try_for_each(|job| work(worker, job)) {
            *lock() = Err(error);
        }
    };
    rayon::in_place_scope(|scope| {
        others.iter_mut().for_each(|worker| scope.spawn(|_| take_part(worker)));
        take_part(&mut own[0]);
    });
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).map(drop)
}

/// The items at `positions`, which ascend.
pub(super) fn pick<'a, T>(
    items: &'a mut [T],
    positions: &'a [usize],
) -> impl Iterator<Item = (usize, &'a mut T)> {
    let (mut rest, mut passed) = (items.iter_mut(), 0);
    positions.iter().map_while(move |&at| {
        let item = rest.nth(at - std::mem::replace(&mut passed, at + 1))?;
        Some((at, item))
    })
}
