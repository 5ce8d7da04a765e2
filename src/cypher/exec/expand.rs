//! Plain relationship patterns: one row for each relationship, or for each trail of them.

use super::walker::{Trails, Walker};
use super::{Stage, emit, node_at, streaming};
use crate::cypher::data::Datum;
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::Expand;

pub(super) fn expand<'a>(plan: &'a Expand, eval: Evaluator<'a>) -> Box<dyn Stage + 'a> {
    let (mut walker, mut steps) = (Walker::new(plan, eval), Vec::new());
    streaming(move |row, weight, next| {
        let (start, end) =
            (node_at(row, plan.near), plan.far_is_bound.then(|| node_at(row, plan.far)));
        if !walker.begin(start, end, row)? {
            return Ok(());
        }
        let Some(lengths) = &plan.length else {
            steps.clear();
            walker.queue(start, end, &mut steps)?;
            for &step in steps.iter().rev() {
                if walker.admits(step, row)? {
                    row[plan.far] = Datum::Node(step.to);
                    emit(next, row, weight)?;
                }
            }
            return Ok(());
        };
        let mut trails =
            Trails::new(start, if lengths.is_empty() { 0 } else { *lengths.end() }, &walker);
        while let Some(node) = trails.next(&mut walker, row)? {
            if lengths.contains(&(walker.depth() as u64)) && end.is_none_or(|end| end == node) {
                (row[plan.relationship], row[plan.far]) = (walker.value(), Datum::Node(node));
                emit(next, row, weight)?;
            }
        }
        Ok(())
    })
}
