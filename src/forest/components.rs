//! Strongly connected components of the forest, found on demand by Gabow's algorithm.

use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::engine::gll::Chart;

/// Which children of a pack count as its node's successors; `NONE` for the others.
pub(super) type Follow = fn(&Chart, u32) -> [u32; 2];

/// Components are numbered so that each comes after all that it reaches.
pub(super) struct Components {
    follow: Follow,
    /// By node: its position on the search stack plus 1, or 0 before it is met.
    positions: Vec<u32>,
    /// By node: its component plus 1, or 0 before that is known.
    components: Vec<u32>,
    members: Vec<u32>,
    /// By component, where its members start; and then where they end.
    starts: Vec<u32>,
    stack: Vec<u32>,
    boundaries: Vec<u32>,
    /// The nodes being visited, each with the pack and the side of it to look at next.
    visits: Vec<(u32, u32, u8)>,
}

impl Components {
    pub(super) fn new(chart: &Chart, follow: Follow) -> Self {
        Self {
            follow,
            positions: vec![0; chart.node_count()],
            components: vec![0; chart.node_count()],
            members: Vec::new(),
            starts: vec![0],
            stack: Vec::new(),
            boundaries: Vec::new(),
            visits: Vec::new(),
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
        if self.known(node) == NONE {
            self.enter(chart, node);
        }
        while let Some((node, pack, side)) = self.visits.last_mut() {
            if *pack == NONE {
                let node = *node;
                self.leave(node);
                continue;
            }
            let child = (self.follow)(chart, *pack)[usize::from(*side)];
            (*pack, *side) = if *side == 0 { (*pack, 1) } else { (chart.next_pack(*pack), 0) };
            if child != NONE && self.known(child) == NONE {
                match self.positions[child as usize] {
                    0 => self.enter(chart, child),
                    position => while self.boundaries.pop_if(|last| *last > position).is_some() {},
                }
            }
            account.spend(1, || held + self.bytes())?;
        }
        Ok(self.known(node))
    }

    fn enter(&mut self, chart: &Chart, node: u32) {
        self.stack.push(node);
        self.positions[node as usize] = self.stack.len() as u32;
        self.boundaries.push(self.stack.len() as u32);
        self.visits.push((node, chart.first_pack(node), 0));
    }

    fn leave(&mut self, node: u32) {
        self.visits.pop();
        let position = self.positions[node as usize];
        if self.boundaries.pop_if(|last| *last == position).is_some() {
            for member in self.stack.drain(position as usize - 1..) {
                self.components[member as usize] = self.starts.len() as u32;
                self.members.push(member);
            }
            self.starts.push(self.members.len() as u32);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        4 * (2 * self.positions.len() + self.members.len() + self.starts.len())
            + 20 * self.stack.len()
    }
}
