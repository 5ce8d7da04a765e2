//! Runs a plan by pushing rows through its operators.
//!
//! All operators write to one row, each to its own slots. A row has a weight, the number of
//! equal rows that it stands for; that is how pairs are counted without being listed.

mod aggregate;
mod buffer;
mod expand;
mod join;
mod nodes;
mod order;
mod simple;
mod solver;
mod view;
mod witness;

use super::data::{Datum, Value};
use super::eval::{Context, Evaluator};
use super::plan::Program;
use super::plan::operator::Operator;
use crate::base::error::{Error, ErrorKind, Result};
pub(super) use view::Solving;
use view::View;

/// Why an operator takes no more rows.
enum Halt {
    /// The `LIMIT` at this position is full, so all that comes before it can stop.
    Enough(usize),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

type Flow = Result<(), Halt>;

/// An operator while it runs.
trait Stage {
    fn push(&mut self, row: &mut [Datum], weight: u64, next: &mut Next<'_>) -> Flow;

    /// Called after the last row, to pass on what was held back. `row` is free to use.
    fn finish(&mut self, _row: &mut [Datum], _next: &mut Next<'_>) -> Flow {
        Ok(())
    }
}

/// The stages that come later.
type Next<'a> = [Box<dyn Stage + 'a>];

fn emit(next: &mut Next<'_>, row: &mut [Datum], weight: u64) -> Flow {
    match next.split_first_mut() {
        Some((stage, rest)) if weight > 0 => stage.push(row, weight, rest),
        _ => Ok(()),
    }
}

fn too_many_rows() -> Error {
    Error::new(ErrorKind::Limit, "the number of rows exceeds the limit of a 64-bit integer")
}

/// Takes the rows of the result.
pub(super) type Sink<'s> = dyn FnMut(&[Value]) -> Result<()> + 's;

pub(super) fn run(
    program: &Program,
    context: Context<'_>,
    solving: Solving,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let view = View::new(context, solving);
    let mut stages = Vec::with_capacity(program.operators.len() + 1);
    for (position, operator) in program.operators.iter().enumerate() {
        stages.push(stage(operator, position, &view));
    }
    stages.push(simple::output(&program.columns, Evaluator::new(context), sink));
    let is_shut = |operator: &Operator| matches!(operator, Operator::Slice { limit: Some(0), .. });
    let mut row = vec![Datum::Null; program.width()];
    let mut flow = match program.operators.iter().rposition(is_shut) {
        Some(position) => Err(Halt::Enough(position)),
        None => emit(&mut stages, &mut row, 1),
    };
    let mut unfinished = 0;
    loop {
        match flow {
            Ok(()) => {}
            Err(Halt::Enough(position)) => unfinished = position + 1,
            Err(Halt::Failed(error)) => return Err(error),
        }
        let Some((stage, rest)) = stages[unfinished..].split_first_mut() else { return Ok(()) };
        flow = stage.finish(&mut row, rest);
        unfinished += 1;
    }
}

fn stage<'a>(operator: &'a Operator, position: usize, view: &'a View<'a>) -> Box<dyn Stage + 'a> {
    let eval = Evaluator::new(view.context);
    match operator {
        Operator::Scan(set) => Box::new(nodes::Scan::new(set, eval)),
        Operator::Require { value, is_node } => simple::require(value, *is_node, eval),
        Operator::Filter(conditions) => simple::filter(conditions, eval),
        Operator::Expand(plan) => Box::new(expand::Expander::new(plan, eval)),
        Operator::PathJoin(plan) => Box::new(join::Joiner::new(plan, view)),
        Operator::Witness { slot, pattern, near, far, reversed } => {
            witness::witness(*slot, pattern, (*near, *far), *reversed, view)
        }
        Operator::BuildPath { slot, start, pieces } => witness::path(*slot, *start, pieces, eval),
        Operator::Unwind { slot, list } => simple::unwind(*slot, list, eval),
        Operator::Call { slot, procedure } => simple::call(*slot, *procedure, eval),
        Operator::Project(columns) => simple::project(columns, eval),
        Operator::Aggregate { keys, aggregates } => {
            Box::new(aggregate::Grouper::new(keys, aggregates, eval))
        }
        Operator::Distinct(slots) => aggregate::distinct(slots, view.context.meter),
        Operator::Sort(plan) => Box::new(order::Sorter::new(plan, eval)),
        Operator::Slice { skip, limit } => order::slice(*skip, *limit, position),
    }
}

/// A stage that holds no row back.
fn streaming<'a>(
    push: impl FnMut(&mut [Datum], u64, &mut Next<'_>) -> Flow + 'a,
) -> Box<dyn Stage + 'a> {
    struct Streaming<F>(F);

    impl<F: FnMut(&mut [Datum], u64, &mut Next<'_>) -> Flow> Stage for Streaming<F> {
        fn push(&mut self, row: &mut [Datum], weight: u64, next: &mut Next<'_>) -> Flow {
            self.0(row, weight, next)
        }
    }
    Box::new(Streaming(push))
}

/// The node in a slot that the planner knows to hold one.
fn node_at(row: &[Datum], slot: usize) -> u32 {
    row[slot].as_node().expect("a scan, a link or a type check has put a node here")
}
