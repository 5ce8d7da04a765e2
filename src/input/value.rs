//! Typed properties, the payload of graphs that come from files and databases.

use std::collections::BTreeMap;
use std::fmt;
use std::iter::FusedIterator;

/// The value of a property.
///
/// Text displays as it is, and in quotes within a list or a map.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A floating-point number.
    Float(f64),
    /// Text.
    String(String),
    /// Values in order.
    List(Vec<Value>),
    /// Values by key.
    Map(BTreeMap<String, Value>),
}

impl Value {
    /// The value, if it is a Boolean.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(value) = self { Some(*value) } else { None }
    }

    /// The value, if it is a whole number.
    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(value) = self { Some(*value) } else { None }
    }

    /// The value, if it is a number of either kind.
    pub fn as_float(&self) -> Option<f64> {
        match self {
            Self::Float(value) => Some(*value),
            Self::Int(value) => Some(*value as f64),
            _ => None,
        }
    }

    /// The value, if it is text.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(value) = self { Some(value) } else { None }
    }

    /// The value, if it is a list.
    pub fn as_list(&self) -> Option<&[Value]> {
        if let Self::List(values) = self { Some(values) } else { None }
    }

    /// The value, if it is a map.
    pub fn as_map(&self) -> Option<&BTreeMap<String, Value>> {
        if let Self::Map(entries) = self { Some(entries) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn nested(value: &Value) -> impl fmt::Debug {
            fmt::from_fn(move |f| match value {
                Value::String(text) => write!(f, "{text:?}"),
                other => write!(f, "{other}"),
            })
        }
        match self {
            Self::Null => f.pad("null"),
            Self::Bool(truth) => truth.fmt(f),
            Self::Int(number) => number.fmt(f),
            // This form keeps the `.0` that tells it from a whole number.
            Self::Float(number) => fmt::Debug::fmt(number, f),
            Self::String(text) => text.fmt(f),
            Self::List(items) => f.debug_list().entries(items.iter().map(nested)).finish(),
            Self::Map(entries) => f
                .debug_map()
                .entries(entries.iter().map(|(key, item)| (key, nested(item))))
                .finish(),
        }
    }
}

impl Value {
    /// About how much memory the value points to.
    fn heap_bytes(&self) -> usize {
        match self {
            Self::String(text) => text.capacity() + ALLOCATION,
            Self::List(items) => {
                items.iter().map(|item| size_of::<Self>() + item.heap_bytes()).sum()
            }
            Self::Map(entries) => entries.iter().map(|(key, item)| entry_bytes(key, item)).sum(),
            _ => 0,
        }
    }
}

/// What an allocator adds to a small block.
const ALLOCATION: usize = 16;

fn entry_bytes(key: &str, value: &Value) -> usize {
    size_of::<(Box<str>, Value)>() + key.len() + ALLOCATION + value.heap_bytes()
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}
value_from!(bool => Bool, i32 => Int, u32 => Int, i64 => Int, f32 => Float, f64 => Float);
value_from!(&str => String, &String => String, String => String, BTreeMap<String, Value> => Map);

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(values: Vec<T>) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}

/// The properties of one vertex or edge. Indexing with a key that is absent gives
/// [`Value::Null`].
///
/// ```
/// let mut film = pathcomb::Properties::from_iter([("title", "Salt Road")]);
/// film.insert("year", 1999);
/// assert_eq!(film["year"].as_int(), Some(1999));
/// assert_eq!(format!("{}, {}", film["title"], film["rating"]), "Salt Road, null");
/// ```
// One null pointer when empty, as most payloads of a large edge list are.
#[derive(Clone, Default, PartialEq)]
pub struct Properties(Option<Box<SortedByKey>>);

#[derive(Clone, Default)]
struct SortedByKey {
    entries: Vec<(Box<str>, Value)>,
    /// The keys whose text is a date, a time or a duration. Hardly any payload has one.
    temporal: Option<Box<Box<[Box<str>]>>>,
}

// Text is equal to the same text, wherever it came from.
impl PartialEq for SortedByKey {
    fn eq(&self, other: &Self) -> bool {
        self.entries == other.entries
    }
}

impl Properties {
    /// No properties.
    pub const fn new() -> Self {
        Self(None)
    }

    fn entries(&self) -> &[(Box<str>, Value)] {
        self.0.as_ref().map_or(&[], |sorted| &sorted.entries)
    }

    fn position(&self, key: &str) -> Result<usize, usize> {
        self.entries().binary_search_by(|(other, _)| (**other).cmp(key))
    }

    /// The value of `key`.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.position(key).ok().map(|at| &self.entries()[at].1)
    }

    /// Sets `key`, and returns the value that it had.
    pub fn insert(&mut self, key: &str, value: impl Into<Value>) -> Option<Value> {
        let position = self.position(key);
        self.set_temporal(key, false);
        let entries = &mut self.0.get_or_insert_default().entries;
        match position {
            Ok(at) => Some(std::mem::replace(&mut entries[at].1, value.into())),
            Err(at) => {
                entries.insert(at, (key.into(), value.into()));
                None
            }
        }
    }

    /// Keys and values, in the order of the keys.
    pub fn iter(&self) -> PropertiesIter<'_> {
        PropertiesIter(self.entries().iter())
    }

    /// About how much memory the properties point to.
    pub(crate) fn heap_bytes(&self) -> usize {
        let entries: usize = self.iter().map(|(key, value)| entry_bytes(key, value)).sum();
        if self.is_empty() { 0 } else { entries + size_of::<SortedByKey>() + 2 * ALLOCATION }
    }

    /// The number of properties.
    pub fn len(&self) -> usize {
        self.entries().len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.entries().is_empty()
    }
}

impl Properties {
    /// Sets a date, a time or a duration, or a list of them, as ISO 8601 text.
    #[cfg(feature = "neo4j")]
    pub(crate) fn insert_temporal(&mut self, key: &str, value: Value) {
        self.insert(key, value);
        self.set_temporal(key, true);
    }

    /// Whether the text under `key` is ordered by [`sort_text`](super::temporal::sort_text).
    pub(crate) fn is_temporal(&self, key: &str) -> bool {
        let keys = self.0.as_ref().and_then(|sorted| sorted.temporal.as_deref());
        keys.is_some_and(|keys| keys.iter().any(|other| **other == *key))
    }

    fn set_temporal(&mut self, key: &str, is_temporal: bool) {
        if self.is_temporal(key) != is_temporal
            && let Some(sorted) = &mut self.0
        {
            let others = sorted.temporal.take().into_iter().flat_map(|keys| *keys);
            let keys =
                others.filter(|other| **other != *key).chain(is_temporal.then(|| key.into()));
            sorted.temporal = Some(Box::new(keys.collect()));
        }
    }
}

impl fmt::Debug for Properties {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl std::ops::Index<&str> for Properties {
    type Output = Value;

    fn index(&self, key: &str) -> &Value {
        self.get(key).unwrap_or(&Value::Null)
    }
}

impl<K: AsRef<str>, T: Into<Value>> FromIterator<(K, T)> for Properties {
    fn from_iter<I: IntoIterator<Item = (K, T)>>(entries: I) -> Self {
        let mut entries: Vec<(Box<str>, Value)> =
            entries.into_iter().map(|(key, value)| (key.as_ref().into(), value.into())).collect();
        // Of equal keys the last one stays, as with `insert`.
        entries.reverse();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries.dedup_by(|a, b| a.0 == b.0);
        entries.shrink_to_fit();
        Self((!entries.is_empty()).then(|| Box::new(SortedByKey { entries, temporal: None })))
    }
}

impl<K: AsRef<str>, T: Into<Value>> Extend<(K, T)> for Properties {
    fn extend<I: IntoIterator<Item = (K, T)>>(&mut self, entries: I) {
        // Inserting one by one would take quadratic time.
        let added = Self::from_iter(entries);
        added.iter().for_each(|(key, _)| self.set_temporal(key, false));
        let temporal = self.0.as_mut().and_then(|sorted| sorted.temporal.take());
        let both = [self.0.take(), added.0].into_iter().flatten();
        *self = both.flat_map(|sorted| sorted.entries).collect();
        if let Some(sorted) = &mut self.0 {
            sorted.temporal = temporal;
        }
    }
}

impl<'a> IntoIterator for &'a Properties {
    type Item = (&'a str, &'a Value);
    type IntoIter = PropertiesIter<'a>;

    fn into_iter(self) -> PropertiesIter<'a> {
        self.iter()
    }
}

/// Keys and values, in the order of the keys. Made by [`Properties::iter`].
#[derive(Clone, Debug)]
#[must_use = "properties are listed only as they are drawn"]
pub struct PropertiesIter<'a>(std::slice::Iter<'a, (Box<str>, Value)>);

impl<'a> Iterator for PropertiesIter<'a> {
    type Item = (&'a str, &'a Value);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|(key, value)| (&**key, value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for PropertiesIter<'_> {}

impl FusedIterator for PropertiesIter<'_> {}
