//! Runs a program of its own for each row: `OPTIONAL MATCH`, `UNION` and subqueries.

use super::view::View;
use super::{Halt, Pipeline, Stage, emit, streaming, too_many_rows};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::cypher::data::{Datum, Growing};
use crate::cypher::eval::{Subqueries, Subquery};
use crate::cypher::plan::operator::Apply;
use crate::cypher::syntax::ast::Summary;

pub(super) fn apply<'a>(plan: &'a Apply, view: &'a View<'a>) -> Box<dyn Stage + 'a> {
    let mut branches: Vec<_> = plan.branches.iter().map(|it| Pipeline::new(it, view)).collect();
    let mut account = view.context.meter.account(Phase::Solving);
    streaming(move |row, weight, next| {
        let mut is_empty = true;
        for branch in &mut branches {
            account.tick(1 + branch.stages.len())?;
            let columns = &branch.program.columns;
            branch.import(row).run(&mut |inside, times| {
                is_empty = false;
                for (&slot, column) in plan.outputs.iter().zip(columns) {
                    row[slot] = inside[column.1].clone();
                }
                emit(next, row, weight.checked_mul(times).ok_or_else(too_many_rows)?)
            })?;
        }
        if !(is_empty && plan.is_optional) {
            return Ok(());
        }
        plan.outputs.iter().for_each(|&slot| row[slot] = Datum::Null);
        emit(next, row, weight)
    })
}

impl Subqueries for View<'_> {
    fn open(&self, number: usize) -> Box<Subquery<'_>> {
        let (summary, program) = &self.programs.subqueries[number];
        let mut pipeline = Pipeline::new(program, self);
        let mut constant = None;
        Box::new(move |imports| {
            if let Some(value) = &constant {
                return Ok(Datum::clone(value));
            }
            let value = summarize(*summary, pipeline.import(imports))?;
            constant =
                (program.inputs.is_empty() && !self.programs.is_random).then(|| value.clone());
            Ok(value)
        })
    }
}

fn summarize(summary: Summary, pipeline: &mut Pipeline<'_>) -> Result<Datum> {
    let columns = &pipeline.program.columns;
    let (mut count, mut list) = (0i64, Growing::new(0, pipeline.view.context.meter));
    let flow = pipeline.run(&mut |row, weight| match summary {
        Summary::Exists => Err(Halt::Enough(0)),
        Summary::Count => {
            count = count.checked_add_unsigned(weight).ok_or_else(too_many_rows)?;
            Ok(())
        }
        Summary::Collect => Ok((0..weight).try_for_each(|_| list.push(row[columns[0].1].clone()))?),
    });
    match (flow, summary) {
        (Err(Halt::Failed(error)), _) => Err(error),
        (flow, Summary::Exists) => Ok(Datum::Bool(flow.is_err())),
        (_, Summary::Count) => Ok(Datum::Int(count)),
        (_, Summary::Collect) => list.finish(),
    }
}
