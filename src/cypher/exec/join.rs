//! Path patterns: gathers incoming rows in batches, and turns the pairs of each into rows.

use super::buffer::Buffer;
use super::solver::{RowSolver, Solver};
use super::view::View;
use super::{Flow, Next, Stage, emit, node_at, streaming, too_many_rows};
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

fn emit_ends(
    plan: &PathJoin,
    ends: impl ExactSizeIterator<Item = u32>,
    eval: &mut Evaluator<'_>,
    row: &mut [Datum],
    weight: u64,
    next: &mut Next<'_>,
) -> Flow {
    eval.account.tick(1)?;
    if plan.wanted != Wanted::Pairs {
        let weight = weight.checked_mul(ends.len() as u64).ok_or_else(too_many_rows)?;
        return emit(next, row, weight);
    }
    for end in ends {
        eval.account.tick(1)?;
        row[plan.far] = Datum::Node(end);
        emit(next, row, weight)?;
    }
    Ok(())
}

/// The join of a subquery, which holds no row back.
pub(super) fn for_each_row<'a>(plan: &'a PathJoin, view: &'a View<'a>) -> Box<dyn Stage + 'a> {
    let (mut solver, mut eval) = (RowSolver::new(&plan.pattern, view), view.evaluator());
    streaming(move |row, weight, next| {
        let source = node_at(row, plan.near);
        let target = plan.targets.is_none().then(|| node_at(row, plan.far));
        match (target, solver.solve(source, target, plan.targets.as_ref(), row)?) {
            (Some(target), (pairs, _)) => {
                emit(next, row, weight * u64::from(pairs.contains(&source, &target)))
            }
            (None, (pairs, None)) => {
                emit_ends(plan, pairs.row(&source), &mut eval, row, weight, next)
            }
            (None, (pairs, Some(members))) => {
                eval.account.tick(pairs.row(&source).len())?;
                let ends: Vec<_> =
                    pairs.row(&source).filter(|end| members.binary_search(end).is_ok()).collect();
                emit_ends(plan, ends.into_iter(), &mut eval, row, weight, next)
            }
        }
    })
}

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
            emit_ends(self.plan, ends, &mut self.eval, row, 1, next)?;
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
                emit_ends(plan, pairs.row(source), &mut self.eval, row, weight, next)?;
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
