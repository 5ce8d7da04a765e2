//! Solves a node that depends on itself through a call, and all that it needs.
//!
//! Each unsolved node gets a cell whose row grows. Work goes in waves: rows flow along the
//! inclusions until they are stable, then the calls whose callee grew add new inclusions. A
//! wave costs what it changes.

mod calls;
mod network;
mod sweep;

use super::Knowledge;
use super::equations::Node;
use super::table::Entry;
use super::workbench::Workbench;
use crate::base::error::Result;
use crate::relation::row::RowId;
use network::Network;

/// Superseded rows are freed when they may amount to this, plus half of what is in use.
const GARBAGE_ALLOWED: usize = 1 << 20;

pub(super) fn solve(
    known: &mut Knowledge<'_>,
    benches: &mut [Workbench],
    goal: Node,
) -> Result<()> {
    if matches!(known.table.get(goal), Entry::Solved(_)) {
        return Ok(());
    }
    benches.iter_mut().for_each(|bench| bench.created = Some(Vec::new()));
    let mut network = Network::default();
    let outcome = iterate(&mut network, known, benches, goal);
    for at in 0..network.nodes.len() {
        let (node, cell) = network.nodes[at];
        let entry =
            if outcome.is_ok() { Entry::Solved(network.row(cell)) } else { Entry::Unknown(0) };
        known.table.set(node, entry);
    }
    let kept =
        network.cells.iter().filter(|cell| outcome.is_ok() && !cell.is_hub).map(|cell| cell.row);
    free_all_but(kept, known, benches);
    benches.iter_mut().for_each(|bench| bench.created = None);
    outcome
}

fn iterate(
    network: &mut Network,
    known: &mut Knowledge<'_>,
    benches: &mut [Workbench],
    goal: Node,
) -> Result<()> {
    let held = |benches: &[Workbench]| benches.iter().map(|bench| bench.kept_bytes).sum::<usize>();
    let before = held(benches);
    let mut next_collection = before + GARBAGE_ALLOWED;
    let mut buffers = calls::Buffers::default();
    network.cell_of(goal, known, &mut benches[0]);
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
        network.follow_calls(known, benches, &mut buffers)?;
    }
}

/// Frees the rows made for this cycle that are not among `kept`. Older rows may be in use
/// elsewhere and stay.
fn free_all_but(
    kept: impl Iterator<Item = RowId>,
    known: &mut Knowledge<'_>,
    benches: &mut [Workbench],
) {
    let mut in_use = crate::relation::accumulator::Accumulator::default();
    kept.filter(|row| row.as_stored().is_some()).for_each(|row| in_use.add_vertices(&[row.0]));
    let mut unused = Vec::new();
    in_use.finish(|in_use, _| {
        for created in benches.iter_mut().filter_map(|bench| bench.created.as_mut()) {
            unused.extend(created.extract_if(.., |row| !in_use.contains(row.0)));
        }
    });
    let held: usize = benches.iter_mut().map(|bench| std::mem::take(&mut bench.kept_bytes)).sum();
    benches[0].kept_bytes = held - known.store.free(&unused);
}
