//! One ordered pass over all that the changed cells reach. Cells that include each other are
//! merged for good, and the rest are united level by level, each once.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::network::{Cell, Network, User};
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::engine::matrix::store::Store;
use crate::engine::matrix::workbench::{Workbench, share_out};
use crate::relation::row::RowId;

/// A level that reads more words than this is shared out between the threads.
const HEAVY_LEVEL: usize = 16_384;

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
}

struct Frame {
    cell: u32,
    next_user: usize,
}

/// The tables of a sweep, kept from one to the next.
#[derive(Default)]
pub(super) struct Sweep {
    number: u32,
    marks: Vec<Mark>,
    frames: Vec<Frame>,
    path: Vec<u32>,
    /// Where each unfinished component starts on the path.
    boundaries: Vec<u32>,
    /// Finished components, by height.
    levels: Vec<Vec<u32>>,
}

impl Network {
    pub(super) fn sweep(&mut self, store: &Store, benches: &mut [Workbench]) -> Result<()> {
        let mut sweep = std::mem::take(&mut self.sweep);
        sweep.number += 1;
        sweep.marks.resize(self.cells.len(), Mark::default());
        while let Some(changed) = self.queue.pop_front() {
            if sweep.marks[changed as usize].sweep != sweep.number {
                self.condense_from(changed, &mut sweep, &mut benches[0])?;
            }
        }
        let mut rows = Vec::new();
        while let Some(mut level) = sweep.levels.pop() {
            let mut words = 0;
            level.retain(|&at| {
                let Cell { row, inbox, .. } = &mut self.cells[at as usize];
                let Some(&last) = inbox.last() else {
                    return false;
                };
                inbox.push(*row);
                words += (inbox.len() + 3) * (16 + store.size(last));
                true
            });
            rows.resize_with(level.len().max(rows.len()), AtomicU32::default);
            let cells = &self.cells;
            share_out(benches, level.len(), words > HEAVY_LEVEL, |bench, at| {
                rows[at]
                    .store(bench.unite(store, &cells[level[at] as usize].inbox, &[])?.0, Relaxed);
                Ok(())
            })?;
            for (&cell, row) in level.iter().zip(&rows) {
                self.update(cell, RowId(row.load(Relaxed)), store);
            }
        }
        self.queue.clear();
        self.sweep = sweep;
        Ok(())
    }

    /// Gabow's path-based search for strongly connected components.
    fn condense_from(
        &mut self,
        start: u32,
        sweep: &mut Sweep,
        bench: &mut Workbench,
    ) -> Result<()> {
        let mut entering = Some(start);
        loop {
            if let Some(cell) = entering.take() {
                let position = sweep.path.len() as u32;
                sweep.marks[cell as usize] =
                    Mark { sweep: sweep.number, position, height: 0, listed_by: NONE };
                sweep.path.push(cell);
                sweep.boundaries.push(position);
                sweep.frames.push(Frame { cell, next_user: 0 });
                bench.spend(1 + self.cells[cell as usize].users.len() / 4)?;
            }
            let Some(Frame { cell, next_user }) = sweep.frames.last_mut() else {
                return Ok(());
            };
            let cell = *cell;
            while let Some(user) = self.cells[cell as usize].users.get(*next_user) {
                *next_user += 1;
                let Some(to) = self.receiver(cell, user.unpack()) else {
                    continue;
                };
                let mark = sweep.marks[to as usize];
                if mark.sweep != sweep.number {
                    entering = Some(to);
                    break;
                }
                while sweep.boundaries.pop_if(|start| *start > mark.position).is_some() {}
            }
            if entering.is_none() {
                sweep.frames.pop();
                let position = sweep.marks[cell as usize].position;
                if sweep.boundaries.pop_if(|start| *start == position).is_some() {
                    self.merge(position as usize, sweep);
                    self.prune_users(cell, sweep);
                }
            }
        }
    }

    /// Makes the cells from `position` to the end of the path one cell, the first of them.
    fn merge(&mut self, position: usize, sweep: &mut Sweep) {
        let leader = sweep.path[position];
        sweep.marks[leader as usize].position = NONE;
        for member in sweep.path.drain(position..).skip(1) {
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
            if !matches!(user, User::Cell(_)) {
                return true;
            }
            *packed = User::Cell(to).pack();
            std::mem::replace(&mut mark.listed_by, at) != at
        });
        self.inclusions -= before - users.len();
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
