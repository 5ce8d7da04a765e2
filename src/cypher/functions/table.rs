//! Every function of one row: its name, the types of its arguments and result, and its body.

use std::f64::consts::{E, PI};
use std::hash::{BuildHasher, RandomState};

use super::bodies::*;
use super::{Call, Function, takes};
use crate::base::error::Result;
use crate::cypher::data::Datum::{self, Bool, Float, Int};
use crate::cypher::data::types::*;

const SIZED: Types = LIST.or(STRING);
const SCALAR: Types = STRING.or(BOOLEAN).or(NUMBER);

const fn entry(
    name: &'static str,
    arguments: &'static [Types],
    result: Types,
    body: fn(&mut Call<'_>) -> Result<Datum>,
) -> Function {
    Function { signature: takes(name, arguments, result), body }
}

impl Function {
    const fn last_is_optional(mut self) -> Self {
        self.signature.optional = 1;
        self
    }
}

pub(super) static FUNCTIONS: &[Function] = &[
    // Nodes, relationships and paths
    entry("id", &[ELEMENT], INTEGER, |c| Ok(Int(number(c).into()))),
    entry("labels", &[NODE], LIST, labels),
    entry("type", &[RELATIONSHIP], STRING, |c| c.string(c.database.relationship_type(number(c)))),
    entry("startNode", &[RELATIONSHIP], NODE, |c| Ok(Datum::Node(link(c).from))),
    entry("endNode", &[RELATIONSHIP], NODE, |c| Ok(Datum::Node(link(c).to))),
    entry("properties", &[KEYED], MAP, |c| c.database.properties(&c.args[0], c.meter)),
    entry("keys", &[KEYED], LIST, keys),
    entry("nodes", &[PATH], LIST, nodes),
    entry("relationships", &[PATH], LIST, relationships),
    entry("length", &[PATH], INTEGER, |c| Ok(Int(size(c) as i64))),
    // Lists
    entry("size", &[SIZED], INTEGER, |c| Ok(Int(size(c) as i64))),
    entry("isEmpty", &[SIZED.or(MAP)], BOOLEAN, |c| Ok(Bool(size(c) == 0))),
    entry("head", &[LIST], ANY, |c| Ok(c.items().first().cloned().unwrap_or_default())),
    entry("last", &[LIST], ANY, |c| Ok(c.items().last().cloned().unwrap_or_default())),
    entry("tail", &[LIST], LIST, |c| c.list(c.items().iter().skip(1).cloned())),
    entry("reverse", &[SIZED], SIZED, reverse),
    entry("range", &[INTEGER; 3], LIST, |c| c.list(Progression::new(c.args)?.iter()))
        .last_is_optional(),
    // Conversions
    entry("toString", &[SCALAR], STRING, to_string),
    entry("toInteger", &[SCALAR], INTEGER, to_integer),
    entry("toFloat", &[STRING.or(NUMBER)], FLOAT, to_float),
    entry("toBoolean", &[STRING.or(BOOLEAN).or(INTEGER)], BOOLEAN, to_boolean),
    entry("toStringOrNull", &[ANY], STRING, to_string),
    entry("toIntegerOrNull", &[ANY], INTEGER, |c| Ok(to_integer(c).unwrap_or_default())),
    entry("toFloatOrNull", &[ANY], FLOAT, to_float),
    entry("toBooleanOrNull", &[ANY], BOOLEAN, to_boolean),
    // Strings
    entry("toLower", &[STRING], STRING, |c| c.string(c.text(0).to_lowercase())),
    entry("toUpper", &[STRING], STRING, |c| c.string(c.text(0).to_uppercase())),
    entry("trim", &[STRING], STRING, |c| c.string(c.text(0).trim())),
    entry("lTrim", &[STRING], STRING, |c| c.string(c.text(0).trim_start())),
    entry("rTrim", &[STRING], STRING, |c| c.string(c.text(0).trim_end())),
    entry("left", &[STRING, INTEGER], STRING, |c| c.string(split_at(c.text(0), count(c, 1)?).0)),
    entry("right", &[STRING, INTEGER], STRING, |c| {
        c.string(split_at(c.text(0), size(c).saturating_sub(count(c, 1)?)).1)
    }),
    entry("substring", &[STRING, INTEGER, INTEGER], STRING, |c| {
        c.string(split_at(split_at(c.text(0), count(c, 1)?).1, count(c, 2)?).0)
    })
    .last_is_optional(),
    entry("replace", &[STRING; 3], STRING, replace),
    entry("split", &[STRING; 2], LIST, split),
    // Numbers
    entry("abs", &[NUMBER], NUMBER, |c| match c.args[0] {
        Int(value) => value.checked_abs().map(Int).ok_or_else(overflow),
        _ => c.real(f64::abs),
    }),
    entry("sign", &[NUMBER], INTEGER, |c| {
        Ok(Int(i64::from(c.float(0) > 0.0) - i64::from(c.float(0) < 0.0)))
    }),
    entry("ceil", &[NUMBER], FLOAT, |c| c.real(f64::ceil)),
    entry("floor", &[NUMBER], FLOAT, |c| c.real(f64::floor)),
    entry("round", &[NUMBER, INTEGER], FLOAT, round).last_is_optional(),
    entry("isNaN", &[NUMBER], BOOLEAN, |c| Ok(Bool(c.float(0).is_nan()))),
    entry("sqrt", &[NUMBER], FLOAT, |c| c.real(f64::sqrt)),
    entry("exp", &[NUMBER], FLOAT, |c| c.real(f64::exp)),
    entry("log", &[NUMBER], FLOAT, |c| c.real(f64::ln)),
    entry("log10", &[NUMBER], FLOAT, |c| c.real(f64::log10)),
    entry("sin", &[NUMBER], FLOAT, |c| c.real(f64::sin)),
    entry("cos", &[NUMBER], FLOAT, |c| c.real(f64::cos)),
    entry("tan", &[NUMBER], FLOAT, |c| c.real(f64::tan)),
    entry("cot", &[NUMBER], FLOAT, |c| c.real(|angle| angle.tan().recip())),
    entry("asin", &[NUMBER], FLOAT, |c| c.real(f64::asin)),
    entry("acos", &[NUMBER], FLOAT, |c| c.real(f64::acos)),
    entry("atan", &[NUMBER], FLOAT, |c| c.real(f64::atan)),
    entry("atan2", &[NUMBER; 2], FLOAT, |c| Ok(Float(c.float(0).atan2(c.float(1))))),
    entry("haversin", &[NUMBER], FLOAT, |c| c.real(|angle| (1.0 - angle.cos()) / 2.0)),
    entry("degrees", &[NUMBER], FLOAT, |c| c.real(f64::to_degrees)),
    entry("radians", &[NUMBER], FLOAT, |c| c.real(f64::to_radians)),
    entry("e", &[], FLOAT, |_| Ok(Float(E))),
    entry("pi", &[], FLOAT, |_| Ok(Float(PI))),
    // Each new hasher has another random key.
    entry("rand", &[], FLOAT, |_| {
        Ok(Float((RandomState::new().hash_one(0) >> 11) as f64 / (1u64 << 53) as f64))
    }),
];
