//! Path patterns: gathers incoming rows in batches, and turns the pairs of each into rows.

use super::buffer::Buffer;

use super::solver::Solver;
use super::view::View;
use super::{Flow, Next, Stage, emit, node_at, too_many_rows};
use crate::base::error::Result;
use crate::cypher::data::Datum;
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::{NodeSet, PathJoin, Wanted};
use crate::relation::Relation;

/// A batch is solved when it has this many rows, or takes this many bytes.
const BATCH_ROWS: usize = 1 << 16;
const BATCH_BYTES: usize = 4 << 20;
/// Under a `LIMIT`, the first batch has one row and each is this many times the last.
const BATCH_GROWTH: usize = 8;

pub(super) struct Joiner<'a> {
    plan: &'a PathJoin,
    eval: Evaluator<'a>,
    solver: Solver<'a>,
    batch: Buffer<'a>,
    batch_rows: usize,
}

impl<'a> Joiner<'a> {
    pub(super) fn new(plan: &'a PathJoin, view: &'a View<'a>) -> Self {
        Self {
            plan,
            eval: Evaluator::new(view.context),
            solver: Solver::new(&plan.pattern, view),
            batch: Buffer::new(&plan.kept),
            batch_rows: if plan.starts_small { 1 } else { BATCH_ROWS },
        }
    }

    /// Readies `pairs` to be read by source, and pays for them while their rows go on.
    fn hold(&mut self, pairs: &mut Relation<u32>, bytes: usize) -> Result<()> {
        if self.plan.targets.is_some() {
            pairs.order_by_source(self.eval.context.meter)?;
        }
        self.eval.account.hold(bytes + pairs.bytes())
    }

    fn emit_ends(
        &mut self,
        ends: impl ExactSizeIterator<Item = u32>,
        row: &mut [Datum],
        weight: u64,
        next: &mut Next<'_>,
    ) -> Flow {
        self.eval.account.tick(1)?;
        if self.plan.wanted != Wanted::Pairs {
            let weight = weight.checked_mul(ends.len() as u64).ok_or_else(too_many_rows)?;
            return emit(next, row, weight);
        }
        for end in ends {
            self.eval.account.tick(1)?;
            row[self.plan.far] = Datum::Node(end);
            emit(next, row, weight)?;
        }
        Ok(())
    }

    /// Solves for the plan's own sources at once. The one incoming row is the empty first one.
    fn solve_all(
        &mut self,
        ends: (&NodeSet, &NodeSet),
        row: &mut [Datum],
        next: &mut Next<'_>,
    ) -> Flow {
        let mut pairs = self.solver.all_at_once(ends, row)?;
        if self.plan.wanted == Wanted::Count {
            return emit(next, row, pairs.len());
        }
        self.hold(&mut pairs, 0)?;
        for (source, ends) in pairs.rows() {
            row[self.plan.near] = Datum::Node(source);
            self.emit_ends(ends, row, 1, next)?;
        }
        Ok(())
    }

    fn solve_batch(&mut self, row: &mut [Datum], next: &mut Next<'_>) -> Flow {
        let plan = self.plan;
        let batch = std::mem::replace(&mut self.batch, Buffer::new(&plan.kept));
        self.batch_rows = (self.batch_rows * BATCH_GROWTH).min(BATCH_ROWS);
        let nodes_at = |slot| -> Vec<u32> {
            let column = batch.column(slot);
            (0..batch.len()).map(|position| node_at(batch.cells(position), column)).collect()
        };
        let sources = nodes_at(plan.near);
        let mut pairs = match &plan.targets {
            Some(set) => self.solver.batch_to_set(&sources, set, row)?,
            None => self.solver.batch_to_nodes(&sources, nodes_at(plan.far))?,
        };
        self.hold(&mut pairs, batch.bytes())?;
        for (position, source) in sources.iter().enumerate() {
            self.eval.account.tick(batch.work())?;
            let weight = batch.restore(position, row);
            if plan.targets.is_some() {
                self.emit_ends(pairs.row(source), row, weight, next)?;
            } else if pairs.contains(source, &node_at(row, plan.far)) {
                emit(next, row, weight)?;
            }
        }
        Ok(self.eval.account.hold(0)?)
    }
}

impl Stage for Joiner<'_> {
    fn push(&mut self, row: &mut [Datum], weight: u64, next: &mut Next<'_>) -> Flow {
        if let Some(ends) = self.plan.sources.as_ref().zip(self.plan.targets.as_ref()) {
            return self.solve_all(ends, row, next);
        }
        self.batch.push(row, weight);
        self.eval.account.spend(self.batch.work(), || self.batch.bytes())?;
        if self.batch.len() < self.batch_rows && self.batch.bytes() < BATCH_BYTES {
            return Ok(());
        }
        // Earlier stages are still at work on `row`.
        self.solve_batch(&mut row.to_vec(), next)
    }

    fn finish(&mut self, row: &mut [Datum], next: &mut Next<'_>) -> Flow {
        if self.batch.len() == 0 { Ok(()) } else { self.solve_batch(row, next) }
    }
}
