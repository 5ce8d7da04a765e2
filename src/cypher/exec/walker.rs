//! The steps that a plain relationship pattern may take, and the trail that it has walked.

use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::cypher::data::Datum;
use crate::cypher::data::trail::{STEP_BYTES, Trail, TrailSet};
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::{Expand, Need};
use crate::cypher::syntax::ast::Arrow;
use crate::input::Direction;

/// A relationship that a search has yet to try.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) relationship: u32,
    pub(super) to: u32,
    /// The length of the trail before it.
    pub(super) depth: u32,
}

pub(super) struct Walker<'a> {
    pub(super) plan: &'a Expand,
    pub(super) eval: Evaluator<'a>,
    /// It may walk against the plan's arrow.
    pub(super) arrow: Arrow,
    /// Whether it keeps off the relationships of the plan's `used`.
    pub(super) heeds_used: bool,
    /// For each of those that is a trail, its relationships.
    used: Vec<TrailSet>,
    walked: IndexSet<u32>,
    /// The beginnings of what it has walked, as far as they were asked for.
    beginnings: Vec<Trail>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(plan: &'a Expand, eval: Evaluator<'a>) -> Self {
        let used = plan.used.iter().map(|_| TrailSet::default()).collect();
        let (walked, beginnings) = Default::default();
        Self { plan, eval, arrow: plan.arrow, heeds_used: true, used, walked, beginnings }
    }

    /// Starts on a new row. False if one of the ends fails a test.
    pub(super) fn begin(
        &mut self,
        start: u32,
        end: Option<u32>,
        row: &mut [Datum],
    ) -> Result<bool> {
        self.go_back_to(0);
        for (set, &slot) in self.used.iter_mut().zip(&self.plan.used) {
            if let Datum::Trail(trail) = &row[slot] {
                self.eval.account.tick(set.change_to(trail))?;
            }
        }
        Ok(self.admits_node(start, row)?
            && end.map_or(Ok(true), |end| self.admits_node(end, row))?)
    }

    /// Whether some relationship can be walked in both directions.
    pub(super) fn is_two_way(&self) -> bool {
        self.arrow == Arrow::Either || self.eval.context.database.topology.has_twins()
    }

    pub(super) fn depth(&self) -> usize {
        self.walked.len()
    }

    fn go_back_to(&mut self, depth: usize) {
        while self.walked.len() > depth {
            self.walked.pop();
        }
        self.beginnings.truncate(depth);
    }

    pub(super) fn trail(&mut self) -> Trail {
        let mut trail = self.beginnings.last().cloned().unwrap_or_default();
        for &relationship in &self.walked[self.beginnings.len()..] {
            trail = trail.then(relationship);
            self.beginnings.push(trail.clone());
        }
        trail
    }

    /// As much of what it has walked as the plan needs.
    pub(super) fn value(&mut self) -> Datum {
        match self.plan.need {
            Some(Need::Whole) => Datum::Trail(self.trail()),
            _ => Datum::Length(self.depth()),
        }
    }

    /// Appends the steps from `node`, the first last; only those to `end`, if that is given.
    pub(super) fn queue(
        &mut self,
        node: u32,
        end: Option<u32>,
        steps: &mut Vec<Step>,
    ) -> Result<()> {
        let directions: &[Direction] = match self.arrow {
            Arrow::Right => &[Direction::Forward],
            Arrow::Left => &[Direction::Backward],
            Arrow::Either => &[Direction::Backward, Direction::Forward],
        };
        let (database, depth, mut work) = (self.eval.context.database, self.depth() as u32, 0);
        for &direction in directions {
            let adjacency = database.topology.adjacency(direction);
            // A loop or an undirected edge is met in both directions, and counts once.
            let is_met_again = |edge, to| {
                (self.arrow, direction) == (Arrow::Either, Direction::Backward)
                    && (to == node || database.topology.twin(edge).is_some())
            };
            for labels in self.plan.types.iter().rev() {
                let mut found = adjacency.find(node, labels);
                if let (Some(end), 1) = (end, labels.len()) {
                    let ends = &adjacency.ends[found.clone()];
                    found = found.start + ends.partition_point(|&to| to < end)
                        ..found.start + ends.partition_point(|&to| to <= end);
                }
                work += 1 + found.len();
                let edges = found.rev().map(|at| (adjacency.edges[at], adjacency.ends[at]));
                let edges = edges.filter(|&(edge, to)| {
                    end.is_none_or(|end| to == end) && !is_met_again(edge, to)
                });
                steps.extend(edges.map(|(edge, to)| Step {
                    relationship: database.relationship(edge),
                    to,
                    depth,
                }));
            }
        }
        let held = || size_of_val(&steps[..]) + (32 + STEP_BYTES) * self.walked.len();
        self.eval.account.spend(work, held)
    }

    fn admits_node(&mut self, node: u32, row: &mut [Datum]) -> Result<bool> {
        if self.plan.node_tests.is_empty() {
            return Ok(true);
        }
        row[self.plan.relationship] = Datum::Node(node);
        self.eval.passes(&self.plan.node_tests, row)
    }

    pub(super) fn admits_end(&mut self, node: u32, row: &mut [Datum]) -> Result<bool> {
        row[self.plan.far] = Datum::Node(node);
        self.eval.account.tick(1)?;
        Ok(self.admits_node(node, row)? && self.eval.passes(&self.plan.far_tests, row)?)
    }

    /// If so, the relationship is then in its slot.
    pub(super) fn admits(
        &mut self,
        Step { relationship, to, .. }: Step,
        row: &mut [Datum],
    ) -> Result<bool> {
        let is_this =
            |value: &Datum| matches!(*value, Datum::Relationship(it) if it == relationship);
        let mut used = self.plan.used.iter().zip(&self.used);
        if self.plan.relationship_is_bound && !is_this(&row[self.plan.relationship])
            || self.walked.contains(&relationship)
            || self.heeds_used
                && used.any(|(&slot, set)| is_this(&row[slot]) || set.contains(relationship))
            || !self.admits_node(to, row)?
        {
            return Ok(false);
        }
        row[self.plan.relationship] = Datum::Relationship(relationship);
        self.eval.passes(&self.plan.tests, row)
    }
}

/// Leads a walker along every trail that goes on from its own, depth first. The stack is on the
/// heap, since a trail can be very long.
pub(super) struct Trails {
    /// The next to try is last.
    pending: Vec<Step>,
    /// Where the walker is, once it has started.
    at: Option<u32>,
    start: u32,
    first_depth: usize,
    longest: u64,
}

impl Trails {
    pub(super) fn new(start: u32, longest: u64, walker: &Walker<'_>) -> Self {
        Self { pending: Vec::new(), at: None, start, first_depth: walker.depth(), longest }
    }

    /// The end of the next trail. The first has no further step.
    pub(super) fn next(
        &mut self,
        walker: &mut Walker<'_>,
        row: &mut [Datum],
    ) -> Result<Option<u32>> {
        let Some(node) = self.at else { return Ok(Some(*self.at.insert(self.start))) };
        if (walker.depth() as u64) < self.longest {
            walker.queue(node, None, &mut self.pending)?;
        }
        while let Some(step) = self.pending.pop() {
            walker.go_back_to(step.depth as usize);
            if walker.admits(step, row)? {
                walker.walked.insert(step.relationship);
                return Ok(Some(*self.at.insert(step.to)));
            }
        }
        self.stop(walker);
        Ok(None)
    }

    /// Takes the walker back to where it was.
    pub(super) fn stop(&self, walker: &mut Walker<'_>) {
        walker.go_back_to(self.first_depth);
    }
}
