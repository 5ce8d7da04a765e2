//! Solves a node that depends on itself through a call, and all that it needs.
//!
//! Each unsolved node gets a cell whose row grows. Work goes in waves: rows flow along the
//! inclusions until they are stable, then the calls whose callee grew add new inclusions. A
//! wave costs what it changes.

mod calls;
mod flow;
mod handover;
mod images;
mod network;
mod sweep;
mod trickle;

use super::equations::Node;
use super::table::Entry;
use super::workbench::Workbench;
use super::{SHARED_IMAGES_FROM, Solver};
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::relation::accumulator::Accumulator;
use crate::relation::row::RowId;
use network::{Network, Watch};

/// Superseded rows are freed when they may amount to this, plus half of what is in use.
const GARBAGE_ALLOWED: usize = 1 << 20;

/// After this many waves in a row that each woke at most this many calls, vertices are followed
/// one by one.
const SMALL_WAVES: usize = 16;

pub(super) fn solve(known: &mut Solver<'_>, benches: &mut [Workbench], goal: Node) -> Result<()> {
    if matches!(known.table.get(goal), Entry::Solved(_)) {
        return Ok(());
    }
    benches.iter_mut().for_each(|bench| bench.created = Some(Vec::new()));
    let mut network = Network::default();
    let outcome = iterate(&mut network, known, benches, goal);
    if outcome.is_ok() {
        let kept = publish(&mut network, known, &mut benches[0]);
        free_all_but(kept.into_iter(), known, benches);
    } else {
        network.nodes.iter().for_each(|&(node, _)| _ = known.table.set(node, Entry::Unknown(0)));
        free_all_but(std::iter::empty(), known, benches);
    }
    benches.iter_mut().for_each(|bench| bench.created = None);
    outcome
}

/// Records the rows of the nodes, and the images and hubs that later cycles may need again.
/// Returns the rows that this refers to.
fn publish(network: &mut Network, known: &Solver<'_>, bench: &mut Workbench) -> Vec<RowId> {
    let mut kept = Vec::with_capacity(network.nodes.len());
    for at in 0..network.watches.len() {
        let Watch { image, then, seen, returned, hub, .. } = network.watches[at];
        if let Some(image) = image.filter(|_| known.store.len(seen) >= SHARED_IMAGES_FROM) {
            known.images.shard(&(image, seen)).insert((image, seen), returned);
            kept.extend([seen, returned]);
        }
        if hub != NONE {
            network.nodes.push((Node::hub(then, returned), hub));
            kept.push(returned);
        }
    }
    for (node, cell) in std::mem::take(&mut network.nodes) {
        let row = network.row(cell);
        bench.kept_bytes += known.table.set(node, Entry::Solved(row));
        kept.push(row);
    }
    kept
}

fn iterate(
    network: &mut Network,
    known: &mut Solver<'_>,
    benches: &mut [Workbench],
    goal: Node,
) -> Result<()> {
    let held = |benches: &[Workbench]| benches.iter().map(|bench| bench.kept_bytes).sum::<usize>();
    let before = held(benches);
    let mut next_collection = before + GARBAGE_ALLOWED;
    let mut buffers = calls::Buffers::default();
    network.cell_of(goal, known, &mut benches[0]);
    let mut small_waves = 0;
    loop {
        network.expand_new_nodes(known, &mut benches[0])?;
        network.propagate(&known.store, benches)?;
        if network.woken.is_empty() {
            return Ok(());
        }
        if held(benches) > next_collection {
            free_all_but(network.rows_in_use(), known, benches);
            benches.iter_mut().try_for_each(Workbench::report)?;
            next_collection = held(benches)
                + held(benches).saturating_sub(before) / 2
                + network.bytes()
                + GARBAGE_ALLOWED;
        }
        small_waves = if network.woken.len() <= SMALL_WAVES { small_waves + 1 } else { 0 };
        if small_waves > SMALL_WAVES {
            small_waves = 0;
            network.trickle(known, &mut benches[0])?;
        }
        network.follow_calls(known, benches, &mut buffers)?;
    }
}

/// Frees the rows made for this cycle that are not among `kept`. Older rows may be in use
/// elsewhere and stay.
fn free_all_but(
    kept: impl Iterator<Item = RowId>,
    known: &mut Solver<'_>,
    benches: &mut [Workbench],
) {
    let mut in_use = Accumulator::default();
    kept.filter(|row| row.as_stored().is_some()).for_each(|row| in_use.add_vertices(&[row.0]));
    let mut unused = Vec::new();
    in_use.finish(|in_use, _| {
        for created in benches.iter_mut().filter_map(|bench| bench.created.as_mut()) {
            unused.extend(created.extract_if(.., |row| !in_use.contains(row.0)));
        }
    });
    let held: usize = benches.iter_mut().map(|bench| std::mem::take(&mut bench.kept_bytes)).sum();
    benches[0].kept_bytes = held - known.store.free(&unused);
    for bench in benches {
        bench.recent_images.forget_freed(&known.store);
        bench.recent_hubs.forget_freed(&known.store);
    }
}
