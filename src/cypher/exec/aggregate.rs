//! Grouping, the aggregate functions, and `DISTINCT`.

use smallvec::SmallVec;

use super::{Flow, Next, Stage, emit, streaming, too_many_rows};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::meter::{Account, Meter};
use crate::cypher::data::Datum;
use crate::cypher::data::sort::sort_within;
use crate::cypher::data::types::NUMBER;
use crate::cypher::eval::{Evaluator, calculate};
use crate::cypher::functions::Aggregate;
use crate::cypher::syntax::expr::{Arithmetic, Expr, Op, Slot};

type Key = SmallVec<[Datum; 2]>;

/// What one key takes besides its values, with room for the table to double.
const ENTRY_BYTES: usize = 64;

/// Numbers the distinct keys in the order in which they come.
struct Keys {
    table: IndexSet<Key>,
    bytes: usize,
    account: Account,
}

impl Keys {
    fn new(meter: &Meter) -> Self {
        Self { table: IndexSet::default(), bytes: 0, account: meter.account(Phase::Solving) }
    }

    /// The key's number, and whether it is new.
    fn insert(&mut self, key: Key) -> Result<(usize, bool)> {
        self.account.spend(2 + key.iter().map(Datum::work).sum::<usize>(), || self.bytes)?;
        let bytes = ENTRY_BYTES + key.iter().map(Datum::bytes).sum::<usize>();
        let (number, is_new) = self.table.insert_full(key);
        self.bytes += if is_new { bytes } else { 0 };
        Ok((number, is_new))
    }
}

pub(super) fn distinct<'a>(slots: &'a [Slot], meter: &Meter) -> Box<dyn Stage + 'a> {
    let mut seen = Keys::new(meter);
    streaming(move |row, _, next| {
        let (_, is_new) = seen.insert(slots.iter().map(|&slot| row[slot].clone()).collect())?;
        emit(next, row, is_new.into())
    })
}

/// One aggregate of one group, so far.
#[derive(Clone, Default)]
struct Tally {
    count: u64,
    /// The sum, the least, the greatest, or which percentile is asked for.
    value: Datum,
    collected: Vec<Datum>,
}

pub(super) struct Grouper<'a> {
    keys: &'a [(Slot, Expr)],
    aggregates: &'a [(Slot, Expr)],
    eval: Evaluator<'a>,
    groups: Keys,
    /// For each group, one for each aggregate.
    tallies: Vec<Tally>,
    /// For aggregates with `DISTINCT`: a tally's position, and a value that it has had.
    seen: Keys,
    /// What the tallies point to.
    kept_bytes: usize,
    account: Account,
}

fn function_of(call: &Expr) -> (Aggregate, bool) {
    match call.op {
        Op::Aggregate { function, distinct } => (function, distinct),
        _ => unreachable!("the planner lists only calls of aggregates"),
    }
}

impl<'a> Grouper<'a> {
    pub(super) fn new(
        keys: &'a [(Slot, Expr)],
        aggregates: &'a [(Slot, Expr)],
        eval: Evaluator<'a>,
    ) -> Self {
        let [groups, seen] = [eval.context.meter; 2].map(Keys::new);
        // Without keys there is one group, even of no rows.
        let tallies = vec![Tally::default(); if keys.is_empty() { aggregates.len() } else { 0 }];
        let account = eval.context.meter.account(Phase::Solving);
        Self { keys, aggregates, eval, groups, tallies, seen, kept_bytes: 0, account }
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.account.spend(work, || size_of_val(&self.tallies[..]) + self.kept_bytes)
    }

    fn add(&mut self, position: usize, call: &Expr, row: &[Datum], mut weight: u64) -> Result<()> {
        let (function, distinct) = function_of(call);
        let types = function.signature().arguments[0];
        let value = call
            .args
            .first()
            .map_or(Ok(Datum::Bool(true)), |arg| self.eval.typed(arg, types, row))?;
        if value.is_null() {
            return Ok(());
        }
        if distinct {
            let key = Key::from_buf([Datum::Int(position as i64), value.clone()]);
            weight = self.seen.insert(key)?.1.into();
        }
        let tally = &mut self.tallies[position];
        if let Some(share) = call.args.get(1).filter(|_| tally.count == 0) {
            tally.value = self.eval.typed(share, NUMBER, row)?;
            if !tally.value.as_float().is_some_and(|share| (0.0..=1.0).contains(&share)) {
                return Err(self.eval.context.error(share, "a percentile must be from 0.0 to 1.0"));
            }
        }
        tally.count = tally.count.saturating_add(weight);
        let times =
            i64::try_from(tally.count).map(|_| weight as i64).map_err(|_| too_many_rows())?;
        match function {
            _ if weight == 0 => {}
            Aggregate::Count => {}
            Aggregate::Sum | Aggregate::Avg => {
                let float = value.as_float().filter(|_| function == Aggregate::Avg);
                let term = float.map_or(value, Datum::Float);
                let term = calculate(Arithmetic::Multiply, &term, &Datum::Int(times))?;
                tally.value = match &tally.value {
                    Datum::Null => term,
                    sum => calculate(Arithmetic::Add, sum, &term)?,
                };
            }
            Aggregate::Min | Aggregate::Max => {
                self.eval.account.tick(value.work())?;
                let is_better = if function == Aggregate::Min {
                    value < tally.value
                } else {
                    value > tally.value
                };
                if is_better || tally.value.is_null() {
                    self.kept_bytes = self.kept_bytes + value.bytes() - tally.value.bytes();
                    tally.value = value;
                }
            }
            _ => {
                Datum::check_size((tally.count as usize).saturating_mul(size_of::<Datum>()))?;
                self.kept_bytes += if tally.collected.is_empty() { ENTRY_BYTES } else { 0 };
                for _ in 0..weight {
                    self.kept_bytes += value.bytes();
                    self.tallies[position].collected.push(value.clone());
                    self.spend(1)?;
                }
            }
        }
        Ok(())
    }

    fn result(&mut self, position: usize, call: &Expr) -> Result<Datum> {
        let Tally { count, value, collected } = std::mem::take(&mut self.tallies[position]);
        Ok(match (function_of(call).0, value) {
            (Aggregate::Count, _) => Datum::Int(count as i64),
            (Aggregate::Sum, Datum::Null) => Datum::Int(0),
            (Aggregate::Avg, Datum::Float(sum)) => Datum::Float(sum / count as f64),
            (Aggregate::Collect, _) => {
                // From here on the list pays for itself.
                self.kept_bytes -= collected.iter().map(Datum::bytes).sum::<usize>();
                self.spend(collected.len())?;
                Datum::list(collected, Some(self.eval.context.meter))?
            }
            (Aggregate::Sum | Aggregate::Avg | Aggregate::Min | Aggregate::Max, value) => value,
            (function, share) => {
                self.kept_bytes -= collected.iter().map(Datum::bytes).sum::<usize>();
                self.statistic(function, &collected, share.as_float().unwrap_or(0.0))?
            }
        })
    }

    /// A standard deviation or a percentile.
    fn statistic(&mut self, function: Aggregate, numbers: &[Datum], share: f64) -> Result<Datum> {
        let (count, float) =
            (numbers.len() as f64, |number: &Datum| number.as_float().unwrap_or(0.0));
        self.spend(numbers.len())?;
        if let Aggregate::StDev | Aggregate::StDevP = function {
            let mean = numbers.iter().map(float).sum::<f64>() / count;
            let squares: f64 = numbers.iter().map(|number| (float(number) - mean).powi(2)).sum();
            let freedom = if function == Aggregate::StDev { count - 1.0 } else { count };
            return Ok(Datum::Float(if count < 2.0 { 0.0 } else { (squares / freedom).sqrt() }));
        }
        let mut sorted: Vec<&Datum> = numbers.iter().collect();
        sort_within(&mut sorted, 1, &mut self.account, Ord::cmp)?;
        let place = share * (count - 1.0);
        Ok(match function {
            _ if sorted.is_empty() => Datum::Null,
            Aggregate::PercentileDisc => {
                sorted[((share * count).ceil() as usize).max(1) - 1].clone()
            }
            _ => {
                let [below, above] =
                    [place.floor(), place.ceil()].map(|at| float(sorted[at as usize]));
                Datum::Float(if below == above {
                    below
                } else {
                    below + (above - below) * place.fract()
                })
            }
        })
    }
}

impl Stage for Grouper<'_> {
    fn push(&mut self, row: &mut [Datum], weight: u64, _: &mut Next<'_>) -> Flow {
        let mut first = 0;
        if !self.keys.is_empty() {
            let key =
                self.keys.iter().map(|key| self.eval.value(&key.1, row)).collect::<Result<_>>()?;
            first = self.groups.insert(key)?.0 * self.aggregates.len();
            self.tallies
                .resize_with(self.groups.table.len() * self.aggregates.len(), Tally::default);
        }
        for (position, (_, call)) in (first..).zip(self.aggregates) {
            self.add(position, call, row, weight)
                .map_err(|e| self.eval.context.placed(&call.span, e))?;
        }
        Ok(self.spend(1 + self.aggregates.len())?)
    }

    fn finish(&mut self, row: &mut [Datum], next: &mut Next<'_>) -> Flow {
        for group in 0..if self.keys.is_empty() { 1 } else { self.groups.table.len() } {
            self.spend(self.keys.len() + self.aggregates.len())?;
            for (column, (slot, _)) in self.keys.iter().enumerate() {
                row[*slot] = self.groups.table[group][column].clone();
            }
            for (position, (slot, call)) in (group * self.aggregates.len()..).zip(self.aggregates) {
                row[*slot] = self
                    .result(position, call)
                    .map_err(|e| self.eval.context.placed(&call.span, e))?;
            }
            emit(next, row, 1)?;
        }
        Ok(())
    }
}
