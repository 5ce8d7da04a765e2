//! Solves a node that depends on itself through a call, and all that it needs.
//!
//! Each unsolved node gets a cell whose row grows. Work goes in waves: rows flow along the
//! inclusions until they are stable, then the calls whose callee grew add new inclusions. A
//! wave costs what it changes.

mod calls;
mod flow;
mod images;
mod network;
mod pending;
mod single_pairs;
mod sweep;

use super::Shared;
use super::equations::RowKey;
use super::table::Entry;
use super::worker::Worker;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::engine::matrix::thresholds::{GARBAGE_ALLOWED, SMALL_WAVES};
use crate::relation::accumulator::Accumulator;
use crate::relation::row::RowId;
use network::{Caller, Network};

pub(super) fn solve(shared: &mut Shared<'_>, workers: &mut [Worker], goal: RowKey) -> Result<()> {
    if matches!(shared.table.get(goal), Entry::Solved(_)) {
        return Ok(());
    }
    workers.iter_mut().for_each(Worker::begin_cycle);
    let mut network = Network::default();
    let outcome = iterate(&mut network, shared, workers, goal);
    if outcome.is_ok() {
        let kept = publish(&mut network, shared, &mut workers[0]);
        free_all_but(kept.into_iter(), shared, workers);
    } else {
        network.nodes.iter().for_each(|&(node, _)| _ = shared.table.set(node, Entry::Unknown(0)));
        free_all_but(std::iter::empty(), shared, workers);
    }
    workers.iter_mut().for_each(Worker::end_cycle);
    outcome
}

/// Records the rows of the nodes, and the images and hubs that later cycles may need again.
/// Returns the rows that this refers to.
fn publish(network: &mut Network, shared: &Shared<'_>, worker: &mut Worker) -> Vec<RowId> {
    let mut kept = Vec::with_capacity(network.nodes.len());
    for at in 0..network.callers.len() {
        let Caller { image, then, seen, returned, hub, .. } = network.callers[at];
        if let Some(image) =
            image.filter(|&image| shared.shares_image(image, shared.store.len(seen)))
        {
            shared.images.shard(&(image, seen)).insert((image, seen), returned);
            kept.extend([seen, returned]);
        }
        if hub != NONE {
            network.nodes.push((RowKey::hub(then, returned), hub));
            kept.push(returned);
        }
    }
    for (node, cell) in std::mem::take(&mut network.nodes) {
        let row = network.row(cell);
        worker.kept_bytes += shared.table.set(node, Entry::Solved(row));
        kept.push(row);
    }
    kept
}

fn iterate(
    network: &mut Network,
    shared: &mut Shared<'_>,
    workers: &mut [Worker],
    goal: RowKey,
) -> Result<()> {
    let held = |workers: &[Worker]| workers.iter().map(|worker| worker.kept_bytes).sum::<usize>();
    let before = held(workers);
    let mut next_collection = before + GARBAGE_ALLOWED;
    let mut buffers = calls::Buffers::default();
    network.cell_of(goal, shared, &mut workers[0]);
    let mut small_waves = 0;
    loop {
        network.expand_new_nodes(shared, &mut workers[0])?;
        network.propagate(&shared.store, workers)?;
        if network.woken.is_empty() {
            return Ok(());
        }
        if held(workers) > next_collection {
            free_all_but(network.rows_in_use(), shared, workers);
            workers.iter_mut().try_for_each(Worker::report)?;
            next_collection = held(workers)
                + held(workers).saturating_sub(before) / 2
                + network.bytes()
                + GARBAGE_ALLOWED;
        }
        small_waves = if network.woken.len() <= SMALL_WAVES { small_waves + 1 } else { 0 };
        if small_waves > SMALL_WAVES {
            small_waves = 0;
            network.follow_single_pairs(shared, &mut workers[0])?;
        }
        network.follow_calls(shared, workers, &mut buffers)?;
    }
}

/// Frees the rows made for this cycle that are not among `kept`. Older rows may be in use
/// elsewhere and stay.
fn free_all_but(
    kept: impl Iterator<Item = RowId>,
    shared: &mut Shared<'_>,
    workers: &mut [Worker],
) {
    let mut in_use = Accumulator::default();
    kept.filter(|row| row.as_stored().is_some()).for_each(|row| in_use.add_vertices(&[row.0]));
    let mut unused = Vec::new();
    in_use.finish(|in_use, _| {
        for created in workers.iter_mut().filter_map(|worker| worker.created.as_mut()) {
            unused.extend(created.extract_if(.., |row| !in_use.contains(row.0)));
        }
    });
    let held: usize = workers.iter_mut().map(|worker| std::mem::take(&mut worker.kept_bytes)).sum();
    workers[0].kept_bytes = held - shared.store.free(&unused);
    for worker in workers {
        worker.recent_images.forget_freed(&shared.store);
        worker.recent_hubs.forget_freed(&shared.store);
    }
}
