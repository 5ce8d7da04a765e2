//! A breadth-first search that goes on from a walker's trail, only as far as it is asked to.

use super::walker::{Step, Walker};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::cypher::data::Datum;
use crate::cypher::data::trail::{STEP_BYTES, Trail};
use crate::cypher::plan::operator::{Need, Select};
use crate::cypher::syntax::ast::Shortest;

pub(super) struct Reached {
    pub(super) node: u32,
    pub(super) depth: u32,
    /// How many shortest paths lead here, if all are wanted.
    pub(super) paths: u64,
    /// The first of them, if the plan reads it.
    pub(super) trail: Trail,
    /// The position of the last of its arrivals.
    arrival: u32,
}

/// The last step of some shortest paths to a node.
#[derive(Clone, Copy)]
struct Arrival {
    relationship: u32,
    /// A position among the reached.
    from: u32,
    /// That of the arrival before it at the same node.
    other: u32,
}

pub(super) struct Search {
    /// By depth. The first is the root.
    pub(super) reached: Vec<Reached>,
    positions: HashMap<u32, u32>,
    arrivals: Vec<Arrival>,
    /// The steps from so many nodes have been taken.
    expanded: usize,
    steps: Vec<Step>,
    wants_all: bool,
    account: Account,
}

impl Search {
    pub(super) fn new(walker: &Walker<'_>) -> Self {
        let wants_all = matches!(walker.plan.select, Select::Shortest { which, accepted } if which == Shortest::All || accepted.is_some());
        let (reached, positions, arrivals, steps) = Default::default();
        let account = walker.eval.context.meter.account(Phase::Solving);
        Self { reached, positions, arrivals, expanded: 0, steps, wants_all, account }
    }

    /// If it `may_return`, a path of some steps can reach the root like any other node.
    pub(super) fn restart(&mut self, root: u32, may_return: bool, walker: &mut Walker<'_>) {
        if walker.plan.select != Select::NewEnds {
            // Clearing costs as much as the table once held.
            self.positions.shrink_to(4 * self.positions.len());
            self.positions.clear();
        }
        self.reached.clear();
        self.arrivals.clear();
        self.expanded = 0;
        self.add_root(root, may_return, walker);
    }

    /// Before its first step, a search can be given any number of roots.
    pub(super) fn add_root(&mut self, root: u32, may_return: bool, walker: &mut Walker<'_>) {
        if self.positions.contains_key(&root) {
            return;
        }
        self.positions.extend((!may_return).then_some((root, 0)));
        let trail =
            if walker.plan.need == Some(Need::Whole) { walker.trail() } else { Trail::default() };
        self.reached.push(Reached {
            node: root,
            depth: walker.depth() as u32,
            paths: 1,
            trail,
            arrival: NONE,
        });
    }

    /// Takes the steps from one more node. False if none is left that is less deep than `limit`.
    fn advance(&mut self, limit: u64, walker: &mut Walker<'_>, row: &mut [Datum]) -> Result<bool> {
        let from = self.expanded;
        let next = self.reached.get(from).filter(|next| u64::from(next.depth) < limit);
        let Some(&Reached { node, depth, paths, .. }) = next else { return Ok(false) };
        self.expanded += 1;
        self.steps.clear();
        walker.queue(node, None, &mut self.steps)?;
        for &step in self.steps.iter().rev() {
            let known = self.positions.get(&step.to).map(|&position| position as usize);
            let is_late = |known: usize| !self.wants_all || self.reached[known].depth <= depth;
            if known.is_some_and(is_late) || !walker.admits(step, row)? {
                continue;
            }
            let position = known.unwrap_or(self.reached.len());
            if known.is_none() {
                let is_read = walker.plan.need == Some(Need::Whole);
                let trail = if is_read {
                    self.reached[from].trail.then(step.relationship)
                } else {
                    Trail::default()
                };
                self.positions.insert(step.to, position as u32);
                self.reached.push(Reached {
                    node: step.to,
                    depth: depth + 1,
                    paths: 0,
                    trail,
                    arrival: NONE,
                });
            }
            let reached = &mut self.reached[position];
            reached.paths = reached.paths.saturating_add(paths);
            let other = std::mem::replace(&mut reached.arrival, self.arrivals.len() as u32);
            self.arrivals.push(Arrival {
                relationship: step.relationship,
                from: from as u32,
                other,
            });
        }
        let held = || {
            (size_of::<Reached>() + STEP_BYTES) * self.reached.len()
                + 16 * self.positions.len()
                + size_of_val(&self.arrivals[..])
        };
        self.account.spend(1 + self.steps.len(), held).map(|()| true)
    }

    /// Goes on until all is known of the node at `position`. False if there is none within `limit`.
    pub(super) fn settle(
        &mut self,
        position: usize,
        limit: u64,
        walker: &mut Walker<'_>,
        row: &mut [Datum],
    ) -> Result<bool> {
        while position >= self.reached.len() {
            if !self.advance(limit, walker, row)? {
                return Ok(false);
            }
        }
        while self.wants_all && self.advance(self.reached[position].depth.into(), walker, row)? {}
        Ok(true)
    }

    /// The same for `node`, whose position it gives.
    pub(super) fn find(
        &mut self,
        node: u32,
        limit: u64,
        walker: &mut Walker<'_>,
        row: &mut [Datum],
    ) -> Result<Option<usize>> {
        while !self.positions.contains_key(&node) {
            if !self.advance(limit, walker, row)? {
                return Ok(None);
            }
        }
        let position = self.positions[&node] as usize;
        self.settle(position, limit, walker, row).map(|_| Some(position))
    }

    /// False if the first path to `position` surely lacks the relationship between these `ends`.
    pub(super) fn may_take(&self, relationship: u32, ends: [u32; 2], position: usize) -> bool {
        ends.iter().filter_map(|end| self.positions.get(end)).any(|&other| {
            let other = other as usize;
            let arrival = self.arrivals.get(self.reached[other].arrival as usize);
            (other == position || self.reached[other].depth < self.reached[position].depth)
                && arrival.is_some_and(|arrival| arrival.relationship == relationship)
        })
    }

    /// Each shortest path to `position`.
    pub(super) fn trails(&self, position: usize) -> impl Iterator<Item = Trail> {
        let arrival = |at: u32| self.arrivals.get(at as usize).copied();
        // The arrivals of a path, from its end back.
        let mut path: Vec<Arrival> = Vec::new();
        let mut next = arrival(self.reached[position].arrival);
        std::iter::from_fn(move || {
            while next.is_none() {
                next = arrival(path.pop()?.other);
            }
            path.extend(std::iter::successors(next.take(), |last| {
                arrival(self.reached[last.from as usize].arrival)
            }));
            Some(
                path.iter()
                    .rev()
                    .fold(self.reached[0].trail.clone(), |trail, it| trail.then(it.relationship)),
            )
        })
    }
}
