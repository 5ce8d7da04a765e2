//! Turns the driver's values into ours, and back.

use neo4rs::{BoltList, BoltMap, BoltNull, BoltType};
use serde::Deserialize;
use serde::de::{IgnoredAny, IntoDeserializer};

use super::{Node, NodeId, Relationship, RelationshipId};
use crate::base::error::{Error, ErrorKind, Result};
use crate::input::Labels;
use crate::input::value::{Properties, Value};

fn unexpected(expected: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Input, format!("Neo4j sent something that is not {expected}"))
}

pub(super) fn list(bolt: BoltType) -> Result<Vec<BoltType>> {
    if let BoltType::List(items) = bolt { Ok(items.value) } else { Err(unexpected("a list")) }
}

pub(super) fn tuple<const N: usize>(bolt: BoltType) -> Result<[BoltType; N]> {
    list(bolt)?.try_into().map_err(|_| unexpected(format_args!("a list of {N}")))
}

pub(super) fn integer(bolt: BoltType) -> Result<i64> {
    bolt.try_into().map_err(|_| unexpected("an integer"))
}

pub(super) fn text(bolt: BoltType) -> Result<String> {
    bolt.try_into().map_err(|_| unexpected("text"))
}

pub(super) fn texts(bolt: BoltType) -> Result<Vec<String>> {
    list(bolt)?.into_iter().map(text).collect()
}

pub(super) fn node(bolt: BoltType) -> Result<Node> {
    let BoltType::Node(node) = bolt else { return Err(unexpected("a node")) };
    Ok(Node {
        id: NodeId(node.id.value),
        labels: texts(BoltType::List(node.labels))?,
        properties: properties(node.properties)?,
    })
}

pub(super) fn relationship(bolt: BoltType) -> Result<Relationship> {
    let BoltType::Relation(relation) = bolt else { return Err(unexpected("a relationship")) };
    Ok(Relationship {
        id: RelationshipId(relation.id.value),
        label: relation.typ.value,
        start: NodeId(relation.start_node_id.value),
        end: NodeId(relation.end_node_id.value),
        properties: properties(relation.properties)?,
    })
}

fn properties(map: BoltMap) -> Result<Properties> {
    map.value.into_iter().map(|(key, bolt)| Ok((key.value, value(bolt)?))).collect()
}

/// The `N` fields that a list starts with, and the properties `keys` whose values follow.
pub(super) fn with_properties<const N: usize>(
    bolt: BoltType,
    keys: &[String],
) -> Result<([BoltType; N], Properties)> {
    let mut fields = list(bolt)?;
    let values = fields.split_off(N.min(fields.len()));
    let present = keys.iter().zip(values).filter(|(_, bolt)| !matches!(bolt, BoltType::Null(_)));
    let properties = present.map(|(key, bolt)| Ok((key, value(bolt)?))).collect::<Result<_>>()?;
    Ok((tuple(BoltType::List(BoltList { value: fields }))?, properties))
}

pub(super) fn catalogue(bolt: BoltType) -> Result<Labels> {
    let [types, labels] = tuple(bolt)?;
    Ok(Labels::new(texts(types)?, texts(labels)?))
}

/// A property is a single value or a flat list, so the recursion is one deep.
fn value(bolt: BoltType) -> Result<Value> {
    let point = |srid: i64, coordinates: &[f64]| {
        let axes =
            ["x", "y", "z"].into_iter().zip(coordinates.iter().map(|&along| Value::Float(along)));
        Value::Map(
            axes.chain([("srid", srid.into())])
                .map(|(key, value)| (key.to_owned(), value))
                .collect(),
        )
    };
    let unreadable = |error| unexpected(format_args!("a property that can be read: {error}"));
    Ok(match bolt {
        BoltType::Null(_) => Value::Null,
        BoltType::Boolean(truth) => truth.value.into(),
        BoltType::Integer(number) => number.value.into(),
        BoltType::Float(number) => number.value.into(),
        BoltType::String(text) => text.value.into(),
        BoltType::List(items) => Value::List(items.into_iter().map(value).collect::<Result<_>>()?),
        BoltType::Bytes(bytes) => {
            Value::List(bytes.value.iter().map(|&byte| i64::from(byte).into()).collect())
        }
        BoltType::Point2D(at) => point(at.sr_id.value, &[at.x.value, at.y.value]),
        BoltType::Point3D(at) => point(at.sr_id.value, &[at.x.value, at.y.value, at.z.value]),
        BoltType::Duration(_) => {
            duration(Deserialize::deserialize(bolt.into_deserializer()).map_err(unreadable)?).into()
        }
        BoltType::Time(_) => {
            // The driver's text for a time leaves its offset out.
            let time = String::deserialize(bolt.into_deserializer()).map_err(unreadable)?;
            // Its pair of time and offset lacks an offset of zero.
            let offset =
                <(IgnoredAny, i32)>::deserialize(bolt.into_deserializer()).map_or(0, |pair| pair.1);
            let (sign, minutes) = (if offset < 0 { '-' } else { '+' }, offset.abs() / 60);
            format!("{time}{sign}{:02}:{:02}", minutes / 60, minutes % 60).into()
        }
        _ => String::deserialize(bolt.into_deserializer()).map_err(unreadable)?.into(),
    })
}

fn duration([months, days, seconds, nanoseconds]: [i64; 4]) -> String {
    const BILLION: u128 = 1_000_000_000;
    let total = i128::from(seconds) * BILLION as i128 + i128::from(nanoseconds);
    let (sign, size) = (if total < 0 { "-" } else { "" }, total.unsigned_abs());
    let seconds = format!("{}.{:09}", size / BILLION, size % BILLION);
    format!("P{months}M{days}DT{sign}{}S", seconds.trim_end_matches('0').trim_end_matches('.'))
}

pub(super) fn from_value(value: &Value) -> BoltType {
    match value {
        Value::Null => BoltType::Null(BoltNull),
        Value::Bool(truth) => (*truth).into(),
        Value::Int(number) => (*number).into(),
        Value::Float(number) => (*number).into(),
        Value::String(text) => text.as_str().into(),
        Value::List(items) => {
            BoltType::List(BoltList { value: items.iter().map(from_value).collect() })
        }
        Value::Map(entries) => BoltType::Map(
            entries.iter().map(|(key, item)| (key.as_str().into(), from_value(item))).collect(),
        ),
    }
}
