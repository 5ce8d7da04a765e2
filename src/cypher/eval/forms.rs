//! The expressions that evaluate only some of their arguments, or some many times.

use super::Evaluator;
use crate::base::error::Result;
use crate::cypher::data::compare::equal;
use crate::cypher::data::types::LIST;
use crate::cypher::data::{Datum, Growing};
use crate::cypher::syntax::expr::{Expr, Quantifier};

impl Evaluator<'_> {
    pub(super) fn coalesce(&mut self, expr: &Expr, row: &[Datum]) -> Result<Datum> {
        let mut values = expr.args.iter().map(|arg| self.value(arg, row));
        values.find(|value| !matches!(value, Ok(Datum::Null))).unwrap_or(Ok(Datum::Null))
    }

    pub(super) fn case(&mut self, expr: &Expr, row: &[Datum]) -> Result<Datum> {
        let (subject, mut rest) = expr.args.split_at(1 - expr.args.len() % 2);
        let subject = subject.first().map(|subject| self.value(subject, row)).transpose()?;
        while let [when, then, others @ ..] = rest {
            let holds = match &subject {
                Some(subject) => {
                    self.account.tick(subject.work())?;
                    equal(subject, &self.value(when, row)?)
                }
                None => self.truth(when, row)?,
            };
            if holds == Some(true) {
                return self.value(then, row);
            }
            rest = others;
        }
        self.value(&rest[0], row)
    }

    fn with_local<T>(&mut self, value: Datum, work: impl FnOnce(&mut Self) -> T) -> T {
        self.locals.push(value);
        let outcome = work(self);
        self.locals.pop();
        outcome
    }

    pub(super) fn comprehension(&mut self, expr: &Expr, row: &[Datum]) -> Result<Datum> {
        let Datum::List(items) = self.typed(&expr.args[0], LIST, row)? else {
            return Ok(Datum::Null);
        };
        let mut list = Growing::new(0, self.context.meter);
        for item in items.iter() {
            self.with_local(item.clone(), |eval| match eval.truth(&expr.args[1], row)? {
                Some(true) => list.push(eval.value(&expr.args[2], row)?),
                _ => Ok(()),
            })?;
        }
        list.finish()
    }

    pub(super) fn quantifier(
        &mut self,
        kind: Quantifier,
        expr: &Expr,
        row: &[Datum],
    ) -> Result<Datum> {
        let Datum::List(items) = self.typed(&expr.args[0], LIST, row)? else {
            return Ok(Datum::Null);
        };
        // It counts the items with the truth that can settle the answer.
        let (sought, enough) =
            (kind != Quantifier::All, if kind == Quantifier::Single { 2 } else { 1 });
        let (mut found, mut is_unknown) = (0, false);
        for item in items.iter() {
            let truth = self.with_local(item.clone(), |eval| eval.truth(&expr.args[1], row))?;
            is_unknown |= truth.is_none();
            found += usize::from(truth == Some(sought));
            if found == enough {
                return Ok(Datum::Bool(kind == Quantifier::Any));
            }
        }
        let holds = if kind == Quantifier::Single { found == 1 } else { kind != Quantifier::Any };
        Ok((!is_unknown).then_some(holds).into())
    }

    pub(super) fn reduce(&mut self, expr: &Expr, row: &[Datum]) -> Result<Datum> {
        let first = self.value(&expr.args[0], row)?;
        let Datum::List(items) = self.typed(&expr.args[1], LIST, row)? else {
            return Ok(Datum::Null);
        };
        items.iter().try_fold(first, |so_far, item| {
            self.with_local(so_far, |eval| {
                eval.with_local(item.clone(), |eval| eval.value(&expr.args[2], row))
            })
        })
    }
}
