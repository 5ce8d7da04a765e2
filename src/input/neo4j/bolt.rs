//! Turns the driver's values into ours, and back.

use neo4rs::{BoltList, BoltNull, BoltType};
use serde::Deserialize;
use serde::de::{IgnoredAny, IntoDeserializer};

use crate::base::error::{Error, ErrorKind, Result};
use crate::input::value::{Properties, Value};

pub(super) fn changed() -> Error {
    let message = "the database has changed since it was first read; clear the cache and run again";
    Error::new(ErrorKind::Input, message)
}

pub(super) fn unexpected(expected: impl std::fmt::Display) -> Error {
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

/// Reads a map of all properties, or with `keys`, a list of their values.
pub(super) fn properties(bolt: BoltType, keys: Option<&[String]>) -> Result<Properties> {
    let entries: Vec<(String, BoltType)> = match (bolt, keys) {
        (BoltType::Map(map), None) => {
            map.value.into_iter().map(|(key, bolt)| (key.value, bolt)).collect()
        }
        (BoltType::List(values), Some(keys)) => keys.iter().cloned().zip(values).collect(),
        _ => return Err(unexpected("properties")),
    };
    let present = entries.into_iter().filter(|(_, bolt)| !matches!(bolt, BoltType::Null(_)));
    let (temporal, plain): (Vec<_>, Vec<_>) = present.partition(|(_, bolt)| is_temporal(bolt));
    let read = |(key, bolt)| Ok((key, value(bolt)?));
    let mut properties: Properties = plain.into_iter().map(read).collect::<Result<_>>()?;
    for (key, bolt) in temporal {
        let shape = if matches!(bolt, BoltType::List(_)) { Unread::List } else { Unread::Single };
        properties.insert_temporal(&key, value(bolt).unwrap_or_else(|_| shape.placeholder()));
    }
    Ok(properties)
}

fn is_temporal(bolt: &BoltType) -> bool {
    use BoltType::{Date, DateTime, DateTimeZoneId, Duration, LocalDateTime, LocalTime, Time};
    match bolt {
        BoltType::List(items) => items.value.first().is_some_and(is_temporal),
        Date(_) | Time(_) | LocalTime(_) | DateTime(_) | LocalDateTime(_) | DateTimeZoneId(_) => {
            true
        }
        other => matches!(other, Duration(_)),
    }
}

/// A date or time that only the server can spell. The driver fails on distant years. For a named
/// zone, Bolt 4 sends only the local time, which does not tell the two passes of a repeated hour
/// apart, and the driver's rules for the zone need not be the server's.
#[derive(Clone, Copy, Debug)]
pub(super) enum Unread {
    Single,
    List,
}

impl Unread {
    /// No stored property is null, or a list with a null.
    fn placeholder(self) -> Value {
        match self {
            Self::Single => Value::Null,
            Self::List => Value::List(vec![Value::Null]),
        }
    }

    pub(super) fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Null => Some(Self::Single),
            Value::List(items) if items.first() == Some(&Value::Null) => Some(Self::List),
            _ => None,
        }
    }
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
        BoltType::DateTimeZoneId(_) => return Err(unexpected("a time with an offset")),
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
