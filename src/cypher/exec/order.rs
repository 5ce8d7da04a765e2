//! `ORDER BY`, `SKIP` and `LIMIT`.

use super::buffer::Buffer;
use super::{Flow, Halt, Next, Stage, emit, streaming};
use crate::base::error::Result;
use crate::cypher::data::Datum;
use crate::cypher::data::sort::sort_within;
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::Sort;

/// With a limit, the rows that cannot make it are dropped, but not before there are this many.
const LEAST_TO_TRIM: u64 = 4096;

pub(super) struct Sorter<'a> {
    plan: &'a Sort,
    eval: Evaluator<'a>,
    rows: Buffer<'a>,
    /// The most that one comparison can cost.
    work: usize,
}

impl<'a> Sorter<'a> {
    pub(super) fn new(plan: &'a Sort, eval: Evaluator<'a>) -> Self {
        Self { plan, eval, rows: Buffer::new(&plan.kept), work: 1 }
    }

    /// The positions of the rows that are needed, in order.
    fn order(&mut self) -> Result<Vec<usize>> {
        let Self { plan, eval, rows, work } = self;
        let keys: Vec<_> =
            plan.keys.iter().map(|&(slot, down)| (rows.column(slot), down)).collect();
        eval.account.hold(rows.bytes() + 2 * size_of::<usize>() * rows.len())?;
        let mut order: Vec<usize> = (0..rows.len()).collect();
        sort_within(&mut order, *work, &mut eval.account, |&a, &b| {
            let (a, b) = (rows.cells(a), rows.cells(b));
            let by_key = |&(at, down): &(usize, bool)| {
                if down { b[at].cmp(&a[at]) } else { a[at].cmp(&b[at]) }
            };
            keys.iter().map(by_key).find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
        })?;
        order.truncate(plan.top.map_or(usize::MAX, |top| top.try_into().unwrap_or(usize::MAX)));
        Ok(order)
    }
}

impl Stage for Sorter<'_> {
    fn push(&mut self, row: &mut [Datum], weight: u64, _: &mut Next<'_>) -> Flow {
        self.rows.push(row, weight);
        self.work = self.work.max(self.plan.keys.iter().map(|key| row[key.0].work()).sum());
        self.eval.account.spend(self.rows.work(), || self.rows.bytes())?;
        if self.plan.top.is_some_and(|top| self.rows.len() as u64 / 2 > top.max(LEAST_TO_TRIM)) {
            let (mut best, mut scratch) = (Buffer::new(&self.plan.kept), row.to_vec());
            for position in self.order()? {
                let weight = self.rows.restore(position, &mut scratch);
                best.push(&scratch, weight);
                self.eval.account.spend(best.work(), || self.rows.bytes() + best.bytes())?;
            }
            self.rows = best;
        }
        Ok(())
    }

    fn finish(&mut self, row: &mut [Datum], next: &mut Next<'_>) -> Flow {
        for position in self.order()? {
            self.eval.account.tick(self.rows.work())?;
            let weight = self.rows.restore(position, row);
            emit(next, row, weight)?;
        }
        Ok(())
    }
}

pub(super) fn slice<'a>(
    mut skip: u64,
    mut limit: Option<u64>,
    position: usize,
) -> Box<dyn Stage + 'a> {
    streaming(move |row, weight, next| {
        let skipped = skip.min(weight);
        let passed = (weight - skipped).min(limit.unwrap_or(u64::MAX));
        skip -= skipped;
        limit = limit.map(|left| left - passed);
        emit(next, row, passed)?;
        if limit == Some(0) { Err(Halt::Enough(position)) } else { Ok(()) }
    })
}
