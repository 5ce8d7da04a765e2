//! The cells of a cycle and the inclusions between them.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::sweep::Sweep;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::id::NONE;
use crate::base::limits;
use crate::engine::matrix::shared::Shared;
use crate::engine::matrix::shared::equations::{Call, RowKey, Terms, Then};
use crate::engine::matrix::shared::image::Image;
use crate::engine::matrix::shared::store::Store;
use crate::engine::matrix::shared::table::{Entry, MOST_CELLS};
use crate::engine::matrix::shared::worker::Worker;
use crate::relation::row::RowId;

/// Who must hear when a cell's row grows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum User {
    /// A cell that includes it.
    Cell(u32),
    /// A call whose owner includes it, for as long as it is that call's hub.
    Returns(u32),
    /// A call whose callee it is.
    Calls(u32),
}

/// A [`User`] in four bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PackedUser(u32);

impl User {
    #[inline]
    pub(super) fn pack(self) -> PackedUser {
        PackedUser(match self {
            Self::Cell(cell) => cell << 2,
            Self::Returns(caller) => caller << 2 | 1,
            Self::Calls(caller) => caller << 2 | 2,
        })
    }
}

impl PackedUser {
    #[inline]
    pub(super) fn unpack(self) -> User {
        match self.0 & 3 {
            0 => User::Cell(self.0 >> 2),
            1 => User::Returns(self.0 >> 2),
            _ => User::Calls(self.0 >> 2),
        }
    }
}

#[derive(Default)]
pub(super) struct Cell {
    pub(super) row: RowId,
    /// Rows that it must still take in. A cell with any is in the queue.
    pub(super) inbox: SmallVec<[RowId; 4]>,
    pub(super) users: SmallVec<[PackedUser; 4]>,
    /// It stands for no node, so it can go once nothing uses it.
    pub(super) is_hub: bool,
}

/// A call, and how far it has followed its callee's row.
pub(super) struct Caller {
    pub(super) owner: u32,
    pub(super) callee: u32,
    pub(super) image: Option<Image>,
    pub(super) then: Then,
    /// The part of the callee's row that is dealt with.
    pub(super) seen: RowId,
    /// The image of `seen`, or `seen` itself if the call has no image.
    pub(super) returned: RowId,
    /// The cell for `then` at each vertex of `returned`; `NONE` while those are few.
    pub(super) hub: u32,
    pub(super) is_woken: bool,
}

#[derive(Default)]
pub(super) struct Network {
    pub(super) cells: Vec<Cell>,
    /// For each cell: itself, one that it was merged into, or `NONE` for a hub that is gone.
    pub(super) leaders: Vec<u32>,
    pub(super) nodes: Vec<(RowKey, u32)>,
    expanded: usize,
    pub(super) callers: Vec<Caller>,
    /// The calls whose callee has grown.
    pub(super) woken: Vec<u32>,
    pub(super) hubs: HashMap<(Then, RowId), u32>,
    pub(super) queue: VecDeque<u32>,
    pub(super) inclusions: usize,
    pub(super) sweep: Sweep,
    vertices: Vec<u32>,
}

impl Network {
    pub(super) fn bytes(&self) -> usize {
        let cells =
            size_of_val(&self.cells[..]) + size_of_val(&self.nodes[..]) + 24 * self.cells.len();
        cells + size_of_val(&self.callers[..]) + 16 * self.hubs.capacity() + 8 * self.inclusions
    }

    /// The cell that `cell` is now part of, or `NONE`.
    #[inline]
    pub(super) fn leader(&mut self, cell: u32) -> u32 {
        let mut leader = cell;
        while leader != NONE && self.leaders[leader as usize] != leader {
            leader = self.leaders[leader as usize];
        }
        self.leaders[cell as usize] = leader;
        leader
    }

    pub(super) fn row(&mut self, cell: u32) -> RowId {
        let leader = self.leader(cell);
        self.cells[leader as usize].row
    }

    /// Every row that the network refers to between two waves.
    pub(super) fn rows_in_use(&mut self) -> impl Iterator<Item = RowId> {
        // A hub that no call has now is forgotten, as the id of its row may be used again.
        self.hubs.clear();
        let with_hub = self.callers.iter().filter(|caller| caller.hub != NONE);
        self.hubs.extend(with_hub.map(|caller| ((caller.then, caller.returned), caller.hub)));
        let watched = self.callers.iter().flat_map(|caller| [caller.seen, caller.returned]);
        self.cells.iter().map(|cell| cell.row).chain(watched)
    }

    pub(super) fn add_cell(&mut self, cell: Cell) -> u32 {
        self.leaders.push(self.cells.len() as u32);
        self.cells.push(cell);
        self.cells.len() as u32 - 1
    }

    /// The cell of `node`; a new one with a fixed row if the node is solved.
    pub(super) fn cell_of(
        &mut self,
        node: RowKey,
        shared: &Shared<'_>,
        worker: &mut Worker,
    ) -> u32 {
        match shared.table.get(node) {
            Entry::Open(cell) => self.leader(cell),
            Entry::Solved(row) => self.add_cell(Cell { row, ..Cell::default() }),
            Entry::Unknown(_) => {
                let cell = self.add_cell(Cell::default());
                self.nodes.push((node, cell));
                worker.kept_bytes += shared.table.set(node, Entry::Open(cell));
                cell
            }
        }
    }

    /// Gives a leader one more row to take in.
    #[inline]
    pub(super) fn send(&mut self, row: RowId, to: u32) {
        let cell = &mut self.cells[to as usize];
        if row == RowId::EMPTY || row == cell.row || cell.inbox.last() == Some(&row) {
            return;
        }
        if cell.inbox.is_empty() {
            self.queue.push_back(to);
        }
        cell.inbox.push(row);
    }

    /// Makes the leader `to` include the leader `from` from now on, as `user`.
    #[inline]
    pub(super) fn include(&mut self, from: u32, to: u32, user: User) {
        let cell = &mut self.cells[from as usize];
        if from != to && cell.users.last() != Some(&user.pack()) {
            cell.users.push(user.pack());
            self.inclusions += 1;
            self.send(self.cells[from as usize].row, to);
        }
    }

    /// Adds the terms that `give` names to the equation of `owner`.
    pub(super) fn add_terms(
        &mut self,
        owner: u32,
        shared: &Shared<'_>,
        worker: &mut Worker,
        give: impl FnOnce(&mut Connect<'_, '_>),
    ) -> Result<()> {
        let (owner, before) = (self.leader(owner), self.inclusions);
        give(&mut Connect { network: self, shared, worker, owner });
        let row = worker.unite(&shared.store, &[], &self.vertices)?;
        self.vertices.clear();
        self.send(row, owner);
        if self.cells.len().max(self.callers.len()) >= MOST_CELLS as usize / 2 {
            return Err(limits::exceeded(
                "the number of rows in one cycle",
                MOST_CELLS as usize / 2,
            ));
        }
        worker.working_bytes = self.bytes();
        worker.spend(1 + self.inclusions - before)
    }

    pub(super) fn expand_new_nodes(
        &mut self,
        shared: &Shared<'_>,
        worker: &mut Worker,
    ) -> Result<()> {
        while let Some(&(node, cell)) = self.nodes.get(self.expanded) {
            self.expanded += 1;
            if let Some(row) = shared.import(node, worker)? {
                let cell = self.leader(cell);
                self.send(row, cell);
                continue;
            }
            self.add_terms(cell, shared, worker, |terms| shared.equations.expand(node, terms))?;
        }
        Ok(())
    }

    /// Lets rows flow until they are stable: cell by cell while that is cheap, and in one
    /// ordered sweep once it has cost a fair part of what a sweep would.
    pub(super) fn propagate(&mut self, store: &Store, workers: &mut [Worker]) -> Result<()> {
        let allowance = 64 + self.cells.len() / 4 + self.inclusions / 16;
        let mut spent = 0;
        while spent + 4 * self.queue.len() < allowance {
            let Some(at) = self.queue.pop_front() else {
                return Ok(());
            };
            let cell = &mut self.cells[at as usize];
            cell.inbox.push(cell.row);
            let row = workers[0].unite(store, &cell.inbox, &[])?;
            spent += cell.inbox.len() * (1 + store.size(row) / 16) + cell.users.len() / 4;
            self.update(at, row, store);
        }
        self.sweep(store, workers)
    }

    /// Empties the inbox of a cell whose row is now `row`, and tells its users if it grew.
    fn update(&mut self, at: u32, row: RowId, store: &Store) {
        let cell = &mut self.cells[at as usize];
        cell.inbox = SmallVec::new();
        if row == cell.row || store.len(row) == store.len(cell.row) {
            return;
        }
        cell.row = row;
        let users = std::mem::take(&mut cell.users);
        for user in &users {
            if let User::Calls(caller) = user.unpack() {
                self.wake(caller);
            } else if let Some(to) = self.receiver(at, user.unpack()) {
                self.send(row, to);
            }
        }
        self.cells[at as usize].users = users;
    }

    /// The other leader that includes the leader `from` through `user`, if there still is one.
    #[inline]
    pub(super) fn receiver(&mut self, from: u32, user: User) -> Option<u32> {
        let to = match user {
            User::Cell(cell) => cell,
            User::Returns(caller) => {
                let Caller { hub, owner, .. } = self.callers[caller as usize];
                (self.leader(hub) == from).then_some(owner)?
            }
            User::Calls(_) => return None,
        };
        Some(self.leader(to)).filter(|&to| to != from && to != NONE)
    }

    #[inline]
    pub(super) fn wake(&mut self, caller: u32) {
        if !std::mem::replace(&mut self.callers[caller as usize].is_woken, true) {
            self.woken.push(caller);
        }
    }
}

/// Turns terms into inclusions and callers.
pub(super) struct Connect<'a, 'g> {
    network: &'a mut Network,
    shared: &'a Shared<'g>,
    worker: &'a mut Worker,
    owner: u32,
}

impl Terms for Connect<'_, '_> {
    fn vertices(&mut self, vertices: &[u32]) {
        self.network.vertices.extend(vertices.iter().copied());
    }

    #[inline]
    fn node(&mut self, node: RowKey) {
        let cell = match self.shared.table.get(node) {
            Entry::Solved(row) => return self.network.send(row, self.owner),
            Entry::Open(cell) => self.network.leader(cell),
            Entry::Unknown(_) => self.network.cell_of(node, self.shared, self.worker),
        };
        self.network.include(cell, self.owner, User::Cell(self.owner));
    }

    fn call(&mut self, Call { callee, image, then }: Call) {
        let network = &mut *self.network;
        let (callee, caller) =
            (network.cell_of(callee, self.shared, self.worker), network.callers.len() as u32);
        let (seen, returned) = Default::default();
        network.callers.push(Caller {
            owner: self.owner,
            callee,
            image,
            then,
            seen,
            returned,
            hub: NONE,
            is_woken: false,
        });
        network.cells[callee as usize].users.push(User::Calls(caller).pack());
        if network.cells[callee as usize].row != RowId::EMPTY {
            network.wake(caller);
        }
    }
}
