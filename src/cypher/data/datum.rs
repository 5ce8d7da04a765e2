//! Values while a query runs: cheap to clone, and aware of their size. The public values own
//! their parts, so with them each use of a list would copy it.

use std::ops::Deref;
use std::sync::Arc;

use super::trail::{STEP_BYTES, Trail};
use super::types::{self, Types};
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::hash::IndexMap;
use crate::base::limits::{NESTING, exceeded};
use crate::base::meter::{Account, Meter};
use crate::cypher::limits::VALUE_BYTES;
use crate::input::temporal::sort_text;
use crate::input::value::{Properties, Value as Stored};

/// From this size a value pays for its memory itself; whoever keeps a smaller one pays for it.
const LARGE: usize = 1024;
/// From this size the budget is asked before a value is made.
const RESERVED: usize = 1 << 16;

/// Its `Eq`, `Ord` and `Hash` are those of `DISTINCT` and `ORDER BY`, not of `=` and `<`.
#[derive(Clone, Debug, Default)]
pub(crate) enum Datum {
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(Shared<String>),
    List(Shared<Vec<Datum>>),
    Map(Shared<Entries>),
    Node(u32),
    Relationship(u32),
    Path(Shared<Walk>),
    /// What a relationship of variable length has matched. No expression sees it.
    Trail(Trail),
    /// Stands for a path or a list of which nothing but the length is read.
    Length(usize),
}

/// Sorted by key, with no key twice.
pub(crate) type Entries = Vec<(String, Datum)>;

/// One more node than there are edges. An undirected edge is here as it was walked.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Walk {
    pub(crate) nodes: Vec<u32>,
    pub(crate) edges: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct Shared<T>(Arc<Measured<T>>);

#[derive(Debug)]
struct Measured<T> {
    content: T,
    size: Size,
    /// For a date, a time or a duration from a database: the text that orders it.
    order: Option<Box<Box<str>>>,
    _account: Option<Box<Account>>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Size {
    /// With shared parts counted each time: what comparing or printing the value costs.
    unfolded: usize,
    /// What no account pays for.
    unpaid: usize,
    depth: usize,
}

impl Size {
    fn flat(bytes: usize) -> Self {
        Self { unfolded: bytes, unpaid: bytes, depth: 0 }
    }

    fn around<'a>(bytes: usize, parts: impl Iterator<Item = &'a Datum>) -> Self {
        parts.map(Datum::size).fold(Self { depth: 1, ..Self::flat(bytes) }, |whole, part| Self {
            unfolded: whole.unfolded.saturating_add(part.unfolded),
            unpaid: whole.unpaid.saturating_add(part.unpaid),
            depth: whole.depth.max(part.depth + 1),
        })
    }
}

impl<T> Shared<T> {
    fn new(content: T, mut size: Size, meter: Option<&Meter>) -> Result<Self> {
        if size.depth > NESTING {
            return Err(too_deep());
        }
        Datum::check_size(size.unfolded)?;
        let header = size_of::<Measured<T>>() + 4 * size_of::<usize>();
        size.unfolded += header;
        size.unpaid += header;
        let mut account = None;
        if let Some(meter) = meter.filter(|_| size.unpaid >= LARGE) {
            let own = account.insert(Box::new(meter.account(Phase::Solving)));
            own.hold(std::mem::take(&mut size.unpaid))?;
        }
        Ok(Self(Arc::new(Measured { content, size, order: None, _account: account })))
    }
}

fn too_deep() -> Error {
    exceeded("the nesting of a value", NESTING)
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Shared<T> {
    /// Whether both are the very same value, and not just equal.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Shared<String> {
    /// For a date, a time or a duration from a database: the text that orders it.
    pub(crate) fn order(&self) -> Option<&str> {
        self.0.order.as_deref().map(|order| &**order)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.content
    }
}

/// A list that is being made. It pays for its items as they come.
pub(crate) struct Growing<'a> {
    items: Vec<Datum>,
    bytes: usize,
    meter: &'a Meter,
    account: Option<Account>,
}

impl<'a> Growing<'a> {
    pub(crate) fn new(capacity: usize, meter: &'a Meter) -> Self {
        Self { items: Vec::with_capacity(capacity), bytes: 0, meter, account: None }
    }

    pub(crate) fn push(&mut self, item: Datum) -> Result<()> {
        self.bytes += item.bytes();
        self.items.push(item);
        if self.bytes < RESERVED {
            return Ok(());
        }
        Datum::check_size(self.bytes)?;
        let account = self.account.get_or_insert_with(|| self.meter.account(Phase::Solving));
        account.spend(1, || self.bytes)
    }

    pub(crate) fn finish(self) -> Result<Datum> {
        drop(self.account);
        Datum::list(self.items, Some(self.meter))
    }
}

/// The constructors charge a large value to `meter` for as long as it lives.
impl Datum {
    pub(crate) fn string(text: impl Into<String>, meter: Option<&Meter>) -> Result<Self> {
        let text = text.into();
        let size = Size::flat(text.len());
        Shared::new(text, size, meter).map(Self::String)
    }

    pub(crate) fn list(items: Vec<Self>, meter: Option<&Meter>) -> Result<Self> {
        let size = Size::around(size_of_val(&items[..]), items.iter());
        Shared::new(items, size, meter).map(Self::List)
    }

    /// A list of about `length` items, whose memory is paid for before it is taken.
    pub(crate) fn collect(
        length: usize,
        items: impl Iterator<Item = Result<Self>>,
        meter: &Meter,
        account: &mut Account,
    ) -> Result<Self> {
        Self::reserve(length.saturating_mul(size_of::<Self>()), meter)?;
        let mut list = Growing::new(length, meter);
        for item in items {
            account.tick(1)?;
            list.push(item?)?;
        }
        list.finish()
    }

    /// Fails if there is no room for a value of this size.
    pub(crate) fn reserve(bytes: usize, meter: &Meter) -> Result<()> {
        Self::check_size(bytes)?;
        if bytes < RESERVED { Ok(()) } else { meter.account(Phase::Solving).hold(bytes) }
    }

    /// Of two entries with one key, the later wins.
    pub(crate) fn map(
        entries: impl IntoIterator<Item = (String, Self)>,
        meter: Option<&Meter>,
    ) -> Result<Self> {
        let distinct: IndexMap<String, Self> = entries.into_iter().collect();
        let entries: Entries = distinct.sorted_unstable_by(|a, _, b, _| a.cmp(b)).collect();
        let keys: usize = entries.iter().map(|(key, _)| key.len()).sum();
        let size = Size::around(keys + size_of_val(&entries[..]), entries.iter().map(|e| &e.1));
        Shared::new(entries, size, meter).map(Self::Map)
    }

    pub(crate) fn path(walk: Walk, meter: Option<&Meter>) -> Result<Self> {
        let size = Size::flat(2 * size_of_val(&walk.nodes[..]));
        Shared::new(walk, size, meter).map(Self::Path)
    }

    pub(crate) fn from_stored(value: &Stored, meter: Option<&Meter>) -> Result<Self> {
        Self::convert(value, meter, 0)
    }

    pub(crate) fn from_property(properties: &Properties, key: &str, meter: &Meter) -> Result<Self> {
        let temporal = |value: &Stored| {
            let mut datum = Self::from_stored(value, Some(meter))?;
            if let Self::String(Shared(text)) = &mut datum
                && let Some(text) = Arc::get_mut(text)
            {
                text.order = sort_text(&text.content).map(|order| Box::new(order.into()));
            }
            Ok(datum)
        };
        match &properties[key] {
            value if !properties.is_temporal(key) => Self::from_stored(value, Some(meter)),
            Stored::List(items) => {
                Self::list(items.iter().map(temporal).collect::<Result<_>>()?, Some(meter))
            }
            value => temporal(value),
        }
    }

    fn convert(value: &Stored, meter: Option<&Meter>, depth: usize) -> Result<Self> {
        if depth > NESTING {
            return Err(too_deep());
        }
        let part = |value| Self::convert(value, meter, depth + 1);
        match value {
            Stored::Null => Ok(Self::Null),
            Stored::Bool(value) => Ok(Self::Bool(*value)),
            Stored::Int(value) => Ok(Self::Int(*value)),
            Stored::Float(value) => Ok(Self::Float(*value)),
            Stored::String(text) => Self::string(text, meter),
            Stored::List(items) => {
                Self::list(items.iter().map(part).collect::<Result<_>>()?, meter)
            }
            Stored::Map(entries) => {
                let entries = entries.iter().map(|(key, value)| Ok((key.clone(), part(value)?)));
                Self::map(entries.collect::<Result<Entries>>()?, meter)
            }
        }
    }

    pub(crate) fn check_size(bytes: usize) -> Result<()> {
        if bytes > VALUE_BYTES {
            return Err(exceeded("the size of a value in bytes", VALUE_BYTES));
        }
        Ok(())
    }

    #[inline]
    fn size(&self) -> Size {
        match self {
            Self::String(shared) => shared.0.size,
            Self::List(shared) => shared.0.size,
            Self::Map(shared) => shared.0.size,
            Self::Path(shared) => shared.0.size,
            Self::Trail(_) => Size::flat(STEP_BYTES),
            _ => Size::default(),
        }
    }

    /// The bytes that a table must pay for to keep this value.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.size().unpaid
    }

    /// The bytes of a copy that shares nothing.
    pub(crate) fn unfolded_bytes(&self) -> usize {
        size_of::<Self>() + self.size().unfolded
    }

    /// The units of work that comparing or hashing this value can take.
    #[inline]
    pub(crate) fn work(&self) -> usize {
        1 + self.size().unfolded / 64
    }

    pub(crate) fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub(crate) fn as_float(&self) -> Option<f64> {
        match self {
            Self::Int(value) => Some(*value as f64),
            Self::Float(value) => Some(*value),
            _ => None,
        }
    }

    pub(crate) fn as_node(&self) -> Option<u32> {
        if let Self::Node(node) = self { Some(*node) } else { None }
    }

    /// The items of a list. Null has none, and any other value is its own only item.
    pub(crate) fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            Self::Null => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The entries of a map. Any other value has none.
    pub(crate) fn entries(&self) -> &[(String, Self)] {
        if let Self::Map(entries) = self { entries } else { &[] }
    }

    /// The number of [`items`](Self::items), or of the relationships that this stands for.
    pub(crate) fn length(&self) -> usize {
        match self {
            Self::Trail(trail) => trail.len(),
            Self::Length(length) => *length,
            other => other.items().len(),
        }
    }

    pub(crate) fn types(&self) -> Types {
        match self {
            Self::Null => types::ANY,
            Self::Bool(_) => types::BOOLEAN,
            Self::Int(_) => types::INTEGER,
            Self::Float(_) => types::FLOAT,
            Self::String(_) => types::STRING,
            Self::List(_) => types::LIST,
            Self::Map(_) => types::MAP,
            Self::Node(_) => types::NODE,
            Self::Relationship(_) => types::RELATIONSHIP,
            Self::Path(_) => types::PATH,
            Self::Trail(_) | Self::Length(_) => types::LIST.or(types::PATH),
        }
    }
}

impl From<Option<bool>> for Datum {
    fn from(truth: Option<bool>) -> Self {
        truth.map_or(Self::Null, Self::Bool)
    }
}
