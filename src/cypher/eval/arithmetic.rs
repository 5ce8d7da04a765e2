//! Arithmetic, and `+` on strings and lists.

use super::Evaluator;
use crate::base::error::{Error, ErrorKind, Result};
use crate::cypher::data::Datum;
use crate::cypher::functions::{overflow, text_of};
use crate::cypher::syntax::expr::Arithmetic;

/// Arithmetic on two numbers. The error has no place yet.
pub(crate) fn calculate(operator: Arithmetic, left: &Datum, right: &Datum) -> Result<Datum> {
    if let (&Datum::Int(a), &Datum::Int(b)) = (left, right) {
        let exact = match operator {
            Arithmetic::Divide | Arithmetic::Remainder if b == 0 => {
                return Err(Error::new(ErrorKind::Query, "division by zero"));
            }
            Arithmetic::Add => a.checked_add(b),
            Arithmetic::Subtract => a.checked_sub(b),
            Arithmetic::Multiply => a.checked_mul(b),
            Arithmetic::Divide => a.checked_div(b),
            Arithmetic::Remainder => Some(a.wrapping_rem(b)),
            Arithmetic::Power => return Ok(Datum::Float((a as f64).powf(b as f64))),
        };
        return exact.map(Datum::Int).ok_or_else(overflow);
    }
    let Some((a, b)) = left.as_float().zip(right.as_float()) else {
        let message = format!("cannot do arithmetic on {} and {}", left.types(), right.types());
        return Err(Error::new(ErrorKind::Query, message));
    };
    Ok(Datum::Float(match operator {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a / b,
        Arithmetic::Remainder => a % b,
        Arithmetic::Power => a.powf(b),
    }))
}

impl Evaluator<'_> {
    pub(super) fn arithmetic(
        &mut self,
        operator: Arithmetic,
        left: &Datum,
        right: &Datum,
    ) -> Result<Datum> {
        if operator == Arithmetic::Add {
            if matches!(left, Datum::List(_)) || matches!(right, Datum::List(_)) {
                let (a, b) = (left.items(), right.items());
                return self.list(a.len() + b.len(), a.iter().chain(b).cloned().map(Ok));
            }
            if (matches!(left, Datum::String(_)) || matches!(right, Datum::String(_)))
                && let Some((a, b)) = text_of(left).zip(text_of(right))
            {
                Datum::reserve(a.len() + b.len(), self.context.meter)?;
                return Datum::string([a, b].concat(), Some(self.context.meter));
            }
        }
        calculate(operator, left, right)
    }
}
