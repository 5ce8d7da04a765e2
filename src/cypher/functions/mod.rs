//! The functions. Adding one is one entry in [`table`].

mod bodies;
mod table;

pub(super) use bodies::{Progression, overflow, text_of};

use super::data::types::{ANY, FLOAT, INTEGER, LIST, NUMBER, Types};
use super::data::{Database, Datum};
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};

#[derive(Debug)]
pub(super) struct Signature {
    pub(super) name: &'static str,
    pub(super) arguments: &'static [Types],
    /// How many of the last arguments may be left out.
    pub(super) optional: usize,
    pub(super) result: Types,
}

/// A function of one row. Its body runs only on arguments of the right types, none of them null;
/// a null argument makes the result null.
#[derive(Debug)]
pub(super) struct Function {
    pub(super) signature: Signature,
    pub(super) body: fn(&mut Call<'_>) -> Result<Datum>,
}

impl Function {
    pub(super) fn named(name: &str) -> Option<&'static Self> {
        table::FUNCTIONS.iter().find(|known| known.signature.name.eq_ignore_ascii_case(name))
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.signature.name == other.signature.name
    }
}

/// A function of a group of rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    Count,
    Sum,
    Avg,
    Min,
    Max,
    Collect,
    StDev,
    StDevP,
    PercentileCont,
    PercentileDisc,
}

const fn takes(name: &'static str, arguments: &'static [Types], result: Types) -> Signature {
    Signature { name, arguments, optional: 0, result }
}

/// In the order of the enum.
static AGGREGATES: [(Aggregate, Signature); 10] = [
    (Aggregate::Count, takes("count", &[ANY], INTEGER)),
    (Aggregate::Sum, takes("sum", &[NUMBER], NUMBER)),
    (Aggregate::Avg, takes("avg", &[NUMBER], FLOAT)),
    (Aggregate::Min, takes("min", &[ANY], ANY)),
    (Aggregate::Max, takes("max", &[ANY], ANY)),
    (Aggregate::Collect, takes("collect", &[ANY], LIST)),
    (Aggregate::StDev, takes("stDev", &[NUMBER], FLOAT)),
    (Aggregate::StDevP, takes("stDevP", &[NUMBER], FLOAT)),
    (Aggregate::PercentileCont, takes("percentileCont", &[NUMBER, NUMBER], FLOAT)),
    (Aggregate::PercentileDisc, takes("percentileDisc", &[NUMBER, NUMBER], NUMBER)),
];

impl Aggregate {
    pub(super) fn named(name: &str) -> Option<Self> {
        AGGREGATES.iter().find(|known| known.1.name.eq_ignore_ascii_case(name)).map(|known| known.0)
    }

    pub(super) fn signature(self) -> &'static Signature {
        &AGGREGATES[self as usize].1
    }
}

/// The name of every function, for a hint at a misspelt one.
pub(super) fn names() -> impl Iterator<Item = &'static str> {
    let plain = table::FUNCTIONS.iter().map(|function| &function.signature);
    plain.chain(AGGREGATES.iter().map(|known| &known.1)).map(|signature| signature.name)
}

/// What a body is given.
pub(super) struct Call<'a> {
    pub(super) args: &'a [Datum],
    pub(super) database: &'a Database<'a>,
    pub(super) meter: &'a Meter,
    pub(super) account: &'a mut Account,
}

impl<'a> Call<'a> {
    fn text(&self, position: usize) -> &'a str {
        if let Datum::String(text) = &self.args[position] { text } else { "" }
    }

    fn float(&self, position: usize) -> f64 {
        self.args[position].as_float().unwrap_or(f64::NAN)
    }

    fn items(&self) -> &'a [Datum] {
        self.args[0].items()
    }

    fn string(&self, text: impl Into<String>) -> Result<Datum> {
        Datum::string(text, Some(self.meter))
    }

    fn list(&mut self, items: impl ExactSizeIterator<Item = Datum>) -> Result<Datum> {
        Datum::collect(items.len(), items.map(Ok), self.meter, self.account)
    }

    fn strings<'s>(&mut self, count: usize, texts: impl Iterator<Item = &'s str>) -> Result<Datum> {
        let meter = self.meter;
        Datum::collect(
            count,
            texts.map(|text| Datum::string(text, Some(meter))),
            meter,
            self.account,
        )
    }

    /// The result of a function from floats to floats.
    fn real(&self, function: fn(f64) -> f64) -> Result<Datum> {
        Ok(Datum::Float(function(self.float(0))))
    }
}
