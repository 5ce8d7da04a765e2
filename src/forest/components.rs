//! Strongly connected components of the forest, found on demand.

use crate::base::components::{ComponentSearch, Digraph, Visit};
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::engine::gll::Chart;

/// Which children of a pack count as its node's successors; `NONE` for the others.
pub(super) type Follow = fn(&Chart, u32) -> [u32; 2];

/// A pack, and which of its two children comes next.
type Cursor = (u32, u8);

/// Components are numbered so that each comes after all that it reaches.
pub(super) struct Components {
    follow: Follow,
    /// By node: its position on the search's path plus 1, or 0 before it is met.
    positions: Vec<u32>,
    /// By node: its component plus 1, or 0 before that is known.
    components: Vec<u32>,
    members: Vec<u32>,
    /// By component, where its members start; and then where they end.
    starts: Vec<u32>,
    search: ComponentSearch<Cursor>,
}

impl Components {
    pub(super) fn new(chart: &Chart, follow: Follow) -> Self {
        Self {
            follow,
            positions: vec![0; chart.node_count()],
            components: vec![0; chart.node_count()],
            members: Vec::new(),
            starts: vec![0],
            search: ComponentSearch::default(),
        }
    }

    pub(super) fn len(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    pub(super) fn members(&self, component: u32) -> &[u32] {
        let at = component as usize;
        &self.members[self.starts[at] as usize..self.starts[at + 1] as usize]
    }

    /// The component of `node` if it has been found, or else `NONE`.
    pub(super) fn known(&self, node: u32) -> u32 {
        self.components.get(node as usize).map_or(NONE, |component| component.wrapping_sub(1))
    }

    /// The component of `node`, found together with all that it reaches. `held` is the memory
    /// that the caller has besides.
    pub(super) fn find(
        &mut self,
        chart: &Chart,
        node: u32,
        account: &mut Account,
        held: usize,
    ) -> Result<u32> {
        let mut search = std::mem::take(&mut self.search);
        search.run(&mut Searched { found: self, chart, account, held, work: 0 }, node)?;
        self.search = search;
        Ok(self.known(node))
    }

    pub(super) fn bytes(&self) -> usize {
        4 * (2 * self.positions.len() + self.members.len() + self.starts.len())
    }
}

struct Searched<'s> {
    found: &'s mut Components,
    chart: &'s Chart,
    account: &'s mut Account,
    held: usize,
    /// Successors that have not been charged to the account yet.
    work: usize,
}

impl Digraph for Searched<'_> {
    type Cursor = Cursor;

    fn visit(&self, node: u32) -> Visit {
        match self.found.positions[node as usize] {
            0 => Visit::Unseen,
            position if self.found.known(node) == NONE => Visit::Open(position - 1),
            _ => Visit::Finished,
        }
    }

    fn enter(&mut self, node: u32, position: u32) -> Result<Cursor> {
        /// What the search holds for each node on its path.
        const OPEN: usize = 24;
        let held = || self.held + self.found.bytes() + OPEN * position as usize;
        self.account.spend(1 + std::mem::take(&mut self.work), held)?;
        self.found.positions[node as usize] = position + 1;
        Ok((self.chart.first_pack(node), 0))
    }

    fn next_successor(&mut self, _: u32, (pack, side): &mut Cursor) -> Option<u32> {
        while *pack != NONE {
            let child = (self.found.follow)(self.chart, *pack)[usize::from(*side)];
            (*pack, *side) = if *side == 0 { (*pack, 1) } else { (self.chart.next_pack(*pack), 0) };
            self.work += 1;
            if child != NONE {
                return Some(child);
            }
        }
        None
    }

    fn finish(&mut self, members: &[u32]) {
        let found = &mut *self.found;
        for &member in members {
            found.components[member as usize] = found.starts.len() as u32;
        }
        found.members.extend(members);
        found.starts.push(found.members.len() as u32);
    }
}
