//! One ordered pass over all that the changed cells reach. Cells that include each other are
//! merged for good, and the rest are united in topological order, each once.

use super::flow::Flow;
use super::network::{Cell, Network, User};
use crate::base::components::{ComponentSearch, Digraph, Visit};
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::engine::matrix::shared::store::Store;
use crate::engine::matrix::shared::worker::Worker;
use crate::engine::matrix::thresholds::HEAVY_SWEEP;
use crate::relation::row::RowId;

#[derive(Clone, Copy, Default)]
struct Mark {
    /// The sweep that last met the cell.
    sweep: u32,
    /// Its place on the path, or `NONE` once its component is finished.
    position: u32,
    /// The longest chain of users that follows it.
    height: u32,
    /// The cell among whose users it was last seen.
    listed_by: u32,
    /// How many inclusions lead to it; later, where the next of them is written.
    inputs: u32,
}

/// The tables of a sweep, kept from one to the next.
#[derive(Default)]
pub(super) struct Sweep {
    number: u32,
    marks: Vec<Mark>,
    /// Finished components, by height.
    levels: Vec<Vec<u32>>,
    flow: Flow,
}

impl Network {
    pub(super) fn sweep(&mut self, store: &Store, workers: &mut [Worker]) -> Result<()> {
        let mut sweep = std::mem::take(&mut self.sweep);
        sweep.number += 1;
        sweep.marks.resize(self.cells.len(), Mark::default());
        let mut search = ComponentSearch::default();
        while let Some(changed) = self.queue.pop_front() {
            let worker = &mut workers[0];
            search.run(&mut Inclusions { network: self, sweep: &mut sweep, worker }, changed)?;
        }
        let words = self.order(&mut sweep, store);
        let threads = if words > HEAVY_SWEEP { workers.len() } else { 1 };
        sweep.flow.run(&self.cells, store, &mut workers[..threads])?;
        for (at, grown) in sweep.flow.results() {
            let cell = &mut self.cells[at as usize];
            cell.inbox = Default::default();
            let Some(row) = grown else {
                continue;
            };
            cell.row = row;
            // The calls stand first among the users.
            for position in 0..cell.users.len() {
                let User::Calls(caller) = self.cells[at as usize].users[position].unpack() else {
                    break;
                };
                self.wake(caller);
            }
        }
        self.sweep = sweep;
        Ok(())
    }

    /// Lists the components by height, each with those that it includes. Returns a guess at the
    /// words that uniting them will read.
    fn order(&mut self, Sweep { levels, marks, flow, .. }: &mut Sweep, store: &Store) -> usize {
        flow.cells.clear();
        let mut inputs = 0;
        for cell in levels.drain(..).rev().flatten() {
            let count = std::mem::replace(&mut marks[cell as usize].inputs, inputs);
            flow.cells.push((cell, inputs..inputs + count));
            inputs += count;
        }
        flow.inputs.resize(inputs as usize, 0);
        for (position, &(cell, _)) in (0..).zip(&flow.cells) {
            for at in 0..self.cells[cell as usize].users.len() {
                if let Some(to) = self.receiver(cell, self.cells[cell as usize].users[at].unpack())
                {
                    let next = &mut marks[to as usize].inputs;
                    flow.inputs[*next as usize] = position;
                    *next += 1;
                }
            }
        }
        let sample = flow
            .cells
            .iter()
            .step_by(64)
            .map(|(cell, _)| store.size(self.cells[*cell as usize].row));
        let mean_size = sample.sum::<usize>() / flow.cells.len().div_ceil(64).max(1);
        (inputs as usize + 3 * flow.cells.len()) * (8 + mean_size)
    }

    /// Makes `members` one cell, the first of them.
    fn merge(&mut self, members: &[u32]) {
        let leader = members[0];
        for &member in &members[1..] {
            self.leaders[member as usize] = leader;
            let Cell { row, inbox, users, is_hub } =
                std::mem::take(&mut self.cells[member as usize]);
            let merged = &mut self.cells[leader as usize];
            if row != merged.row {
                // Some users have seen a smaller row, so all must hear of the new one.
                merged.inbox.extend(
                    [row, std::mem::take(&mut merged.row)]
                        .into_iter()
                        .filter(|&row| row != RowId::EMPTY),
                );
            }
            merged.inbox.extend_from_slice(&inbox);
            merged.users.extend_from_slice(&users);
            merged.is_hub &= is_hub;
        }
    }

    /// Drops the users of a finished component that are repeated or gone, and files it by height.
    fn prune_users(&mut self, at: u32, sweep: &mut Sweep) {
        let mut users = std::mem::take(&mut self.cells[at as usize].users);
        let (before, mut height) = (users.len(), 0);
        users.retain(|packed| {
            let user = packed.unpack();
            let Some(to) = self.receiver(at, user) else {
                return matches!(user, User::Calls(_));
            };
            let mark = &mut sweep.marks[to as usize];
            height = height.max(mark.height + 1);
            if matches!(user, User::Cell(_)) {
                *packed = User::Cell(to).pack();
                if std::mem::replace(&mut mark.listed_by, at) == at {
                    return false;
                }
            }
            mark.inputs += 1;
            true
        });
        self.inclusions -= before - users.len();
        let mut calls = 0;
        for position in 0..users.len() {
            if matches!(users[position].unpack(), User::Calls(_)) {
                users.swap(calls, position);
                calls += 1;
            }
        }
        let cell = &mut self.cells[at as usize];
        if cell.is_hub && users.is_empty() {
            *cell = Cell { is_hub: true, ..Cell::default() };
            self.leaders[at as usize] = NONE;
            return;
        }
        if users.spilled() && users.len() < users.capacity() / 4 {
            users.shrink_to_fit();
        }
        cell.users = users;
        sweep.marks[at as usize].height = height;
        if sweep.levels.len() <= height as usize {
            sweep.levels.resize_with(height as usize + 1, Vec::new);
        }
        sweep.levels[height as usize].push(at);
    }
}

/// The cells as a graph, with an edge to each cell that includes one.
struct Inclusions<'s> {
    network: &'s mut Network,
    sweep: &'s mut Sweep,
    worker: &'s mut Worker,
}

impl Digraph for Inclusions<'_> {
    type Cursor = u32;

    #[inline]
    fn visit(&self, cell: u32) -> Visit {
        match self.sweep.marks[cell as usize] {
            Mark { sweep, .. } if sweep != self.sweep.number => Visit::Unseen,
            Mark { position: NONE, .. } => Visit::Finished,
            Mark { position, .. } => Visit::Open(position),
        }
    }

    #[inline]
    fn enter(&mut self, cell: u32, position: u32) -> Result<u32> {
        self.worker.spend(1 + self.network.cells[cell as usize].users.len() / 4)?;
        self.sweep.marks[cell as usize] =
            Mark { sweep: self.sweep.number, position, height: 0, listed_by: NONE, inputs: 0 };
        Ok(0)
    }

    #[inline]
    fn next_successor(&mut self, cell: u32, next_user: &mut u32) -> Option<u32> {
        loop {
            let user = self.network.cells[cell as usize].users.get(*next_user as usize)?.unpack();
            *next_user += 1;
            if let Some(to) = self.network.receiver(cell, user) {
                return Some(to);
            }
        }
    }

    #[inline]
    fn finish(&mut self, members: &[u32]) {
        self.sweep.marks[members[0] as usize].position = NONE;
        self.network.merge(members);
        self.network.prune_users(members[0], self.sweep);
    }
}
