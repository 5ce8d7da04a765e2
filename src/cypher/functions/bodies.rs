//! The bodies that are too long for the table.

use std::borrow::Cow;

use super::Call;
use crate::base::error::{Error, ErrorKind, Result};
use crate::cypher::data::Datum;
use crate::input::graph::adjacency::Link;

pub(crate) fn overflow() -> Error {
    Error::new(ErrorKind::Query, "the result does not fit in a 64-bit integer")
}

/// The integers of a call of `range`, without a list that holds them.
pub(crate) struct Progression {
    start: i128,
    step: i128,
    length: usize,
}

impl Progression {
    pub(crate) fn new(args: &[Datum]) -> Result<Self> {
        let [start, end, step] = [0, 1, 2].map(|at| match args.get(at) {
            Some(Datum::Int(value)) => i128::from(*value),
            _ => 1,
        });
        if step == 0 {
            return Err(Error::new(ErrorKind::Query, "the step of `range` cannot be 0"));
        }
        let length = if (end - start) * step.signum() < 0 { 0 } else { (end - start) / step + 1 };
        Ok(Self { start, step, length: length.try_into().unwrap_or(usize::MAX) })
    }

    pub(crate) fn iter(self) -> impl ExactSizeIterator<Item = Datum> {
        (0..self.length).map(move |at| Datum::Int((self.start + at as i128 * self.step) as i64))
    }
}

/// Of the node or relationship that is the argument.
pub(super) fn number(call: &Call<'_>) -> u32 {
    match call.args[0] {
        Datum::Node(number) | Datum::Relationship(number) => number,
        _ => unreachable!("the signature asks for a node or a relationship"),
    }
}

pub(super) fn link(call: &Call<'_>) -> Link {
    call.database.topology.links[number(call) as usize]
}

pub(super) fn labels(call: &mut Call<'_>) -> Result<Datum> {
    let labels = call.database.labels(number(call));
    call.strings(labels.len(), labels)
}

pub(super) fn keys(call: &mut Call<'_>) -> Result<Datum> {
    let map = call.database.properties(&call.args[0], call.meter)?;
    call.strings(map.entries().len(), map.entries().iter().map(|entry| entry.0.as_str()))
}

pub(super) fn nodes(call: &mut Call<'_>) -> Result<Datum> {
    let Datum::Path(walk) = &call.args[0] else { return Ok(Datum::Null) };
    call.list(walk.nodes.iter().map(|&node| Datum::Node(node)))
}

pub(super) fn relationships(call: &mut Call<'_>) -> Result<Datum> {
    let (Datum::Path(walk), database) = (&call.args[0], call.database) else {
        return Ok(Datum::Null);
    };
    call.list(walk.edges.iter().map(|&edge| Datum::Relationship(database.relationship(edge))))
}

pub(super) fn size(call: &Call<'_>) -> usize {
    match &call.args[0] {
        Datum::String(text) => text.chars().count(),
        Datum::Map(entries) => entries.len(),
        Datum::Path(walk) => walk.edges.len(),
        other => other.length(),
    }
}

pub(super) fn reverse(call: &mut Call<'_>) -> Result<Datum> {
    match &call.args[0] {
        Datum::String(text) => call.string(text.chars().rev().collect::<String>()),
        list => call.list(list.items().iter().rev().cloned()),
    }
}

/// A string, number or Boolean as text.
pub(crate) fn text_of(datum: &Datum) -> Option<Cow<'_, str>> {
    match datum {
        Datum::String(text) => Some(text.as_str().into()),
        Datum::Bool(value) => Some(value.to_string().into()),
        Datum::Int(value) => Some(value.to_string().into()),
        Datum::Float(value) => Some(format!("{value:?}").into()),
        _ => None,
    }
}

pub(super) fn to_string(call: &mut Call<'_>) -> Result<Datum> {
    text_of(&call.args[0]).map_or(Ok(Datum::Null), |text| call.string(text))
}

fn float_of(datum: &Datum) -> Option<f64> {
    let Datum::String(text) = datum else { return datum.as_float() };
    // Rust would also read words such as `inf` and `nan`, in any case.
    let is_number = text.contains(|c: char| c.is_ascii_digit())
        || ["NaN", "Infinity", "-Infinity"].contains(&text.trim());
    text.trim().parse().ok().filter(|_| is_number)
}

pub(super) fn to_float(call: &mut Call<'_>) -> Result<Datum> {
    Ok(float_of(&call.args[0]).map_or(Datum::Null, Datum::Float))
}

pub(super) fn to_integer(call: &mut Call<'_>) -> Result<Datum> {
    match (&call.args[0], call.text(0).trim().parse()) {
        (&Datum::Int(value), _) | (_, Ok(value)) => Ok(Datum::Int(value)),
        (&Datum::Bool(value), _) => Ok(Datum::Int(value.into())),
        (other, _) => {
            float_of(other).filter(|float| !float.is_nan()).map_or(Ok(Datum::Null), |float| {
                i64::try_from(float as i128).map(Datum::Int).map_err(|_| overflow())
            })
        }
    }
}

pub(super) fn to_boolean(call: &mut Call<'_>) -> Result<Datum> {
    Ok(match &call.args[0] {
        Datum::Bool(value) => Datum::Bool(*value),
        Datum::Int(value) => Datum::Bool(*value != 0),
        _ => call.text(0).trim().to_ascii_lowercase().parse().ok().into(),
    })
}

/// An argument that counts characters or digits. One that is left out has no end.
pub(super) fn count(call: &Call<'_>, position: usize) -> Result<usize> {
    let Some(&Datum::Int(count)) = call.args.get(position) else { return Ok(usize::MAX) };
    let negative = |_| Error::new(ErrorKind::Query, "a position or a length cannot be negative");
    usize::try_from(count).map_err(negative)
}

pub(super) fn split_at(text: &str, characters: usize) -> (&str, &str) {
    text.split_at(text.char_indices().nth(characters).map_or(text.len(), |(at, _)| at))
}

pub(super) fn replace(call: &mut Call<'_>) -> Result<Datum> {
    let (text, old, new) = (call.text(0), call.text(1), call.text(2));
    let added = text.matches(old).count().saturating_mul(new.len());
    Datum::reserve(added.saturating_add(text.len()), call.meter)?;
    call.string(text.replace(old, new))
}

pub(super) fn split(call: &mut Call<'_>) -> Result<Datum> {
    let (text, separator) = (call.text(0), call.text(1));
    // An empty separator also matches before the first character and after the last.
    let is_part = |part: &&str| !(separator.is_empty() && part.is_empty());
    let parts = text.split(separator).filter(is_part);
    call.strings(parts.clone().count(), parts)
}

/// As in Neo4j, a tie goes up when rounding to a whole number, and else away from zero.
pub(super) fn round(call: &mut Call<'_>) -> Result<Datum> {
    let value = call.float(0);
    let digits = if call.args.len() == 1 { 0 } else { count(call, 1)? };
    if digits == 0 {
        return call.real(|x| if x - x.floor() >= 0.5 { x.floor() + 1.0 } else { x.floor() });
    }
    // In decimal, where 1.005 is a tie although the nearest float is below it.
    let shifted = |value: f64, by: String| format!("{value}e{by}").parse().unwrap_or(value);
    let scaled: f64 = shifted(value, digits.to_string());
    let has_more_digits = scaled.is_finite() && scaled.fract() != 0.0;
    Ok(Datum::Float(if has_more_digits {
        shifted(scaled.round(), format!("-{digits}"))
    } else {
        value
    }))
}
