//! Plain relationship patterns: one row for each edge, or for each trail of edges.

use std::ops::RangeInclusive;

use super::{Flow, Next, Stage, emit, node_at};
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::cypher::data::Datum;
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::Expand;
use crate::cypher::syntax::ast::Arrow;
use crate::input::Direction;

/// An edge that the search has yet to try.
#[derive(Clone, Copy)]
struct Pending {
    edge: u32,
    to: u32,
    /// The length of the trail before it.
    depth: u32,
}

pub(super) struct Expander<'a> {
    plan: &'a Expand,
    eval: Evaluator<'a>,
    /// The next to try is last.
    pending: Vec<Pending>,
    /// The relationships that earlier patterns have used, and then the current trail.
    used: IndexSet<u32>,
}

impl<'a> Expander<'a> {
    pub(super) fn new(plan: &'a Expand, eval: Evaluator<'a>) -> Self {
        Self { plan, eval, pending: Vec::new(), used: IndexSet::default() }
    }

    /// Queues the edges at `node`; only those that lead to `end`, if that is given.
    fn queue(&mut self, node: u32, depth: u32, end: Option<u32>) -> Result<()> {
        let directions: &[Direction] = match self.plan.arrow {
            Arrow::Right => &[Direction::Forward],
            Arrow::Left => &[Direction::Backward],
            Arrow::Either => &[Direction::Backward, Direction::Forward],
        };
        let mut work = 0;
        for (turn, &direction) in directions.iter().enumerate() {
            let adjacency = self.eval.context.database.topology.adjacency(direction);
            for labels in self.plan.types.iter().rev() {
                let mut found = adjacency.find(node, labels);
                if let (Some(end), 1) = (end, labels.len()) {
                    let ends = &adjacency.ends[found.clone()];
                    found = found.start + ends.partition_point(|&to| to < end)
                        ..found.start + ends.partition_point(|&to| to <= end);
                }
                work += 1 + found.len();
                let edges = found.rev().map(|at| (adjacency.edges[at], adjacency.ends[at]));
                // A loop is met in both directions, and counts once.
                let edges = edges.filter(|&(_, to)| turn == 0 || to != node);
                let edges = edges.filter(|&(_, to)| end.is_none_or(|end| to == end));
                self.pending.extend(edges.map(|(edge, to)| Pending { edge, to, depth }));
            }
        }
        let held = || size_of_val(&self.pending[..]) + 32 * self.used.len();
        self.eval.account.spend(work, held)
    }

    fn admits(&mut self, edge: u32, row: &mut [Datum]) -> Result<bool> {
        let slot = self.plan.relationship;
        if self.plan.relationship_is_bound && row[slot] != Datum::Relationship(edge) {
            return Ok(false);
        }
        row[slot] = Datum::Relationship(edge);
        Ok(!self.used.contains(&edge) && self.eval.passes(&self.plan.tests, row)?)
    }

    /// A depth-first search whose stack is on the heap, since a trail can be very long.
    fn trails(
        &mut self,
        lengths: &RangeInclusive<u64>,
        end: Option<u32>,
        row: &mut [Datum],
        weight: u64,
        next: &mut Next<'_>,
    ) -> Flow {
        let (plan, earlier) = (self.plan, self.used.len());
        let mut node = node_at(row, plan.near);
        loop {
            let depth = self.used.len() - earlier;
            if lengths.contains(&(depth as u64)) && end.is_none_or(|end| end == node) {
                if plan.is_read {
                    let last = self.used.len().saturating_sub(1);
                    let position = |at| if plan.reversed { last - at } else { earlier + at };
                    let trail =
                        (0..depth).map(|at| Ok(Datum::Relationship(self.used[position(at)])));
                    row[plan.relationship] = self.eval.list(depth, trail)?;
                }
                row[plan.far] = Datum::Node(node);
                emit(next, row, weight)?;
            }
            if (depth as u64) < *lengths.end() && !lengths.is_empty() {
                self.queue(node, depth as u32, None)?;
            }
            node = loop {
                let Some(Pending { edge, to, depth }) = self.pending.pop() else { return Ok(()) };
                while self.used.len() > earlier + depth as usize {
                    self.used.pop();
                }
                if self.admits(edge, row)? {
                    self.used.insert(edge);
                    break to;
                }
            };
        }
    }
}

impl Stage for Expander<'_> {
    fn push(&mut self, row: &mut [Datum], weight: u64, next: &mut Next<'_>) -> Flow {
        let plan = self.plan;
        self.used.clear();
        self.used.extend(plan.used.iter().flat_map(|&slot| row[slot].relationships()));
        self.eval.account.tick(self.used.capacity() / 16 + self.used.len())?;
        let end = plan.far_is_bound.then(|| node_at(row, plan.far));
        if let Some(lengths) = &plan.length {
            return self.trails(lengths, end, row, weight, next);
        }
        self.queue(node_at(row, plan.near), 0, end)?;
        while let Some(Pending { edge, to, .. }) = self.pending.pop() {
            if self.admits(edge, row)? {
                row[plan.far] = Datum::Node(to);
                emit(next, row, weight)?;
            }
        }
        Ok(())
    }
}
