//! Runs a plan by pushing rows through its operators.
//!
//! All operators write to one row, each to its own slots. A row has a weight, the number of
//! equal rows that it stands for; that is how pairs are counted without being listed.

mod aggregate;
mod apply;
mod buffer;
mod expand;
mod join;
mod nodes;
mod order;
mod profile;
mod reach;
mod search;
mod simple;
mod solver;
mod view;
mod walker;
mod witness;

use super::data::{Datum, Value};
use super::eval::{Context, Evaluator};
use super::plan::operator::{Operator, Select};
use super::plan::{Program, Programs};
use crate::base::error::{Error, ErrorKind, Result};
pub(super) use profile::Profile;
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

/// Takes a row and its weight to all that comes later.
type Next<'a> = dyn FnMut(&mut [Datum], u64) -> Flow + 'a;

fn emit(next: &mut Next<'_>, row: &mut [Datum], weight: u64) -> Flow {
    if weight > 0 { next(row, weight) } else { Ok(()) }
}

fn too_many_rows() -> Error {
    Error::new(ErrorKind::Limit, "the number of rows exceeds the limit of a 64-bit integer")
}

/// Takes the rows of the result.
pub(super) type Sink<'s> = dyn FnMut(&[Value]) -> Result<()> + 's;

pub(super) fn run(
    programs: &Programs,
    context: Context<'_>,
    solving: Solving,
    profile: Option<&Profile>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let view = View::new(context, programs, solving, profile);
    let mut output = simple::output(&programs.main.columns, Evaluator::new(context), sink);
    match Pipeline::new(&programs.main, &view).run(&mut output) {
        Err(Halt::Failed(error)) => Err(error),
        _ => Ok(()),
    }
}

/// The stages of a program, and the row that they share.
struct Pipeline<'a> {
    program: &'a Program,
    view: &'a View<'a>,
    stages: Vec<Box<dyn Stage + 'a>>,
    row: Vec<Datum>,
    has_run: bool,
}

fn feed(
    stages: &mut [Box<dyn Stage + '_>],
    sink: &mut Next<'_>,
    row: &mut [Datum],
    weight: u64,
) -> Flow {
    let Some((stage, rest)) = stages.split_first_mut() else { return sink(row, weight) };
    stage.push(row, weight, &mut |row, weight| feed(rest, sink, row, weight))
}

impl<'a> Pipeline<'a> {
    fn new(program: &'a Program, view: &'a View<'a>) -> Self {
        let stages =
            (0..program.operators.len()).map(|at| profile::stage(program, at, view)).collect();
        Self { program, view, stages, row: vec![Datum::Null; program.width()], has_run: false }
    }

    /// Takes the values for the next run.
    fn import(&mut self, outside: &[Datum]) -> &mut Self {
        for &(position, slot) in &self.program.inputs {
            self.row[slot] = outside[position].clone();
        }
        self
    }

    /// Gives the rows to `sink`. It halts only if an operator fails or `sink` halts.
    fn run(&mut self, sink: &mut Next<'_>) -> Flow {
        let Self { program, view, stages, row, has_run } = self;
        // Tables that depend only on the graph are kept from run to run. Those of rows are not.
        for (position, operator) in program.operators.iter().enumerate().filter(|_| *has_run) {
            if let Operator::Aggregate { .. }
            | Operator::Distinct(_)
            | Operator::Sort(_)
            | Operator::Slice { .. } = operator
            {
                stages[position] = profile::stage(program, position, view);
            }
        }
        *has_run = true;
        let (count, mut outcome) = (stages.len(), Ok(()));
        let sink = &mut |row: &mut [Datum], weight| {
            outcome = sink(row, weight);
            if outcome.is_ok() { Ok(()) } else { Err(Halt::Enough(count)) }
        };
        let is_shut =
            |operator: &Operator| matches!(operator, Operator::Slice { limit: Some(0), .. });
        let mut flow = match program.operators.iter().rposition(is_shut) {
            Some(position) => Err(Halt::Enough(position)),
            None => feed(stages, sink, row, 1),
        };
        let mut unfinished = 0;
        loop {
            match flow {
                Ok(()) => {}
                Err(Halt::Enough(position)) => unfinished = count.min(position + 1),
                failed => return failed,
            }
            let Some((stage, rest)) = stages[unfinished..].split_first_mut() else {
                return outcome;
            };
            flow = stage.finish(row, &mut |row, weight| feed(rest, sink, row, weight));
            unfinished += 1;
        }
    }
}

fn stage<'a>(program: &'a Program, position: usize, view: &'a View<'a>) -> Box<dyn Stage + 'a> {
    let eval = view.evaluator();
    match &program.operators[position] {
        Operator::Scan(set) => Box::new(nodes::Scan::new(set, eval)),
        Operator::Require { value, types } => simple::require(value, *types, eval),
        Operator::Filter(conditions) => simple::filter(conditions, eval),
        Operator::Expand(plan) if plan.select == Select::Every => expand::expand(plan, eval),
        Operator::Expand(plan) => Box::new(reach::Searcher::new(plan, eval)),
        Operator::PathJoin(plan) if program.is_repeated => join::for_each_row(plan, view),
        Operator::PathJoin(plan) => Box::new(join::Joiner::new(plan, view)),
        Operator::Witness(plan) => witness::witness(plan, view),
        Operator::Build(plan) => witness::build(plan, eval),
        Operator::Apply(plan) => apply::apply(plan, view),
        Operator::Unwind { slot, list } => simple::unwind(*slot, list, eval),
        Operator::Call { slots, procedure } => simple::call(slots, procedure, eval),
        Operator::Project(columns) => simple::project(columns, eval),
        Operator::Aggregate { keys, aggregates, .. } => {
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
