//! Cypher's two ways to compare: operators, which may answer null, and the total order.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::Datum;
use crate::input::temporal::sort_text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// The comparison with its sides swapped.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            same => same,
        }
    }

    /// `None` is null.
    pub(crate) fn test(self, left: &Datum, right: &Datum) -> Option<bool> {
        let holds = match self {
            Self::Equal => return equal(left, right),
            Self::NotEqual => return equal(left, right).map(|equal| !equal),
            Self::Less => Ordering::is_lt,
            Self::LessOrEqual => Ordering::is_le,
            Self::Greater => Ordering::is_gt,
            Self::GreaterOrEqual => Ordering::is_ge,
        };
        Some(compare(left, right)?.is_some_and(holds))
    }
}

/// Three-valued `AND` over `truths`, or `OR` if `decisive` is true.
pub(crate) fn combine(decisive: bool, truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut outcome = Some(!decisive);
    for truth in truths {
        match truth {
            Some(truth) if truth == decisive => return Some(decisive),
            Some(_) => {}
            None => outcome = None,
        }
    }
    outcome
}

pub(crate) fn equal(left: &Datum, right: &Datum) -> Option<bool> {
    match (left, right) {
        (Datum::Null, _) | (_, Datum::Null) => None,
        (Datum::List(a), Datum::List(b)) if a.len() == b.len() => {
            combine(false, a.iter().zip(b.iter()).map(|(a, b)| equal(a, b)))
        }
        (Datum::Map(a), Datum::Map(b)) if a.iter().map(|e| &e.0).eq(b.iter().map(|e| &e.0)) => {
            combine(false, a.iter().zip(b.iter()).map(|(a, b)| equal(&a.1, &b.1)))
        }
        _ => Some(!is_nan(left) && left == right),
    }
}

/// `None` if the values cannot be compared, and `Some(None)` for numbers of which one is NaN.
fn compare(left: &Datum, right: &Datum) -> Option<Option<Ordering>> {
    match (left, right) {
        (Datum::List(a), Datum::List(b)) => {
            let mut pairs = a.iter().zip(b.iter()).map(|(a, b)| compare(a, b));
            let differing = pairs.find(|order| *order != Some(Some(Ordering::Equal)));
            differing.unwrap_or(Some(Some(a.len().cmp(&b.len()))))
        }
        (Datum::Int(_) | Datum::Float(_), Datum::Int(_) | Datum::Float(_)) => {
            Some((!is_nan(left) && !is_nan(right)).then(|| left.cmp(right)))
        }
        // Beside a date or a time, plain text that spells one stands for it.
        (Datum::String(a), Datum::String(b)) if a.order().is_some() != b.order().is_some() => {
            let [a, b] = [a, b]
                .map(|text| (sort_text(text).unwrap_or_else(|| text.to_string()), text.as_str()));
            Some(Some(a.cmp(&b)))
        }
        (Datum::String(_), Datum::String(_)) | (Datum::Bool(_), Datum::Bool(_)) => {
            Some(Some(left.cmp(right)))
        }
        _ => None,
    }
}

fn is_nan(datum: &Datum) -> bool {
    matches!(datum, Datum::Float(value) if value.is_nan())
}

/// Exact, also where the integer has no float of its own. NaN is above every number.
fn compare_mixed(int: i64, float: f64) -> Ordering {
    match (int as f64).partial_cmp(&float) {
        Some(Ordering::Equal) => i128::from(int).cmp(&(float as i128)),
        other => other.unwrap_or(Ordering::Less),
    }
}

/// The integer that a number equals.
pub(crate) fn whole(datum: &Datum) -> Option<i64> {
    match *datum {
        Datum::Int(value) => Some(value),
        Datum::Float(value) => Some(value as i64).filter(|&int| compare_mixed(int, value).is_eq()),
        _ => None,
    }
}

fn rank(datum: &Datum) -> u8 {
    match datum {
        Datum::Map(_) => 0,
        Datum::Node(_) => 1,
        Datum::Relationship(_) => 2,
        Datum::List(_) => 3,
        Datum::Path(_) => 4,
        Datum::String(_) => 5,
        Datum::Bool(_) => 6,
        Datum::Int(_) | Datum::Float(_) => 7,
        Datum::Null | Datum::Trail(_) | Datum::Length(_) => 8,
    }
}

impl Ord for Datum {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Int(a), Self::Float(b)) => compare_mixed(*a, *b),
            (Self::Float(a), Self::Int(b)) => compare_mixed(*b, *a).reverse(),
            (Self::Float(a), Self::Float(b)) => {
                a.partial_cmp(b).unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
            }
            (Self::Bool(a), Self::Bool(b)) => a.cmp(b),
            (Self::String(a), Self::String(b)) => match (a.order(), b.order()) {
                (None, None) => a.as_str().cmp(b),
                (x, y) => (x.unwrap_or(a), a.as_str()).cmp(&(y.unwrap_or(b), b)),
            },
            (Self::List(a), Self::List(b)) => a[..].cmp(b),
            (Self::Map(a), Self::Map(b)) => (a.len().cmp(&b.len()))
                .then_with(|| a.iter().map(|e| &e.0).cmp(b.iter().map(|e| &e.0)))
                .then_with(|| a[..].cmp(b)),
            (Self::Node(a), Self::Node(b)) | (Self::Relationship(a), Self::Relationship(b)) => {
                a.cmp(b)
            }
            (Self::Path(a), Self::Path(b)) => (**a).cmp(b),
            _ => rank(self).cmp(&rank(other)),
        }
    }
}

impl PartialOrd for Datum {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Datum {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            // A date equals the plain text that spells it, as its hash does.
            (Self::String(a), Self::String(b)) => **a == **b,
            _ => self.cmp(other).is_eq(),
        }
    }
}

impl Eq for Datum {}

impl Hash for Datum {
    fn hash<H: Hasher>(&self, state: &mut H) {
        rank(self).hash(state);
        match self {
            Self::Null | Self::Trail(_) | Self::Length(_) => {}
            Self::Bool(value) => value.hash(state),
            Self::Int(value) => value.hash(state),
            Self::Float(value) => match whole(self) {
                Some(int) => int.hash(state),
                None if value.is_nan() => {}
                None => value.to_bits().hash(state),
            },
            Self::String(text) => text.as_str().hash(state),
            Self::List(items) => items[..].hash(state),
            Self::Map(entries) => entries[..].hash(state),
            Self::Node(id) | Self::Relationship(id) => id.hash(state),
            Self::Path(walk) => (**walk).hash(state),
        }
    }
}
