//! Finds vertices by the property `id`.

use super::compare::{Comparison, whole};
use super::sort::sort_within;
use super::{Database, Datum};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexMap;
use crate::base::meter::{Account, Meter};

/// The key under which a vertex's name is seen.
pub(crate) const ID: &str = "id";

/// The integer that a name spells. `07` and `+7` stay text, so distinct names stay distinct.
pub(super) fn spelled_integer(name: &str) -> Option<i64> {
    match name.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => name.parse().ok(),
        _ => None,
    }
}

/// The part of `0..count` whose ascending `key`s pass all `bounds`, which are inequalities.
pub(crate) fn within_bounds(
    count: usize,
    key: impl Fn(usize) -> i64,
    bounds: &[(Comparison, Datum)],
) -> std::ops::Range<usize> {
    let mut range = 0..count;
    for (comparison, bound) in bounds {
        let is_lower = matches!(comparison, Comparison::Greater | Comparison::GreaterOrEqual);
        let (mut low, mut high) = (range.start, range.end);
        while low < high {
            let middle = low.midpoint(high);
            let passes = comparison.test(&Datum::Int(key(middle)), bound) == Some(true);
            if passes == is_lower { high = middle } else { low = middle + 1 }
        }
        if is_lower { range.start = low } else { range.end = low }
    }
    range
}

/// Names that are text are not here: the graph looks those up itself.
#[derive(Debug, Default)]
pub(crate) struct IdIndex {
    /// Ascending.
    integers: Vec<(i64, u32)>,
    /// Stored `id` properties that equal no integer.
    others: IndexMap<Datum, Vec<u32>>,
}

impl IdIndex {
    pub(super) fn build(database: &Database<'_>, meter: &Meter) -> Result<Self> {
        let mut account = meter.account(Phase::Solving);
        let (mut index, mut bytes) = (Self::default(), 0);
        for vertex in 0..database.node_count() {
            let integer = match database.stored_id(vertex)? {
                None => spelled_integer(database.name(vertex)),
                Some(id) => whole(&id).or_else(|| {
                    bytes += id.bytes() + 64;
                    index.others.entry(id).or_default().push(vertex);
                    None
                }),
            };
            index.integers.extend(integer.map(|integer| (integer, vertex)));
            account.spend(1, || bytes + 2 * size_of_val(&index.integers[..]))?;
        }
        sort_within(&mut index.integers, 1, &mut account, Ord::cmp)?;
        index.integers.shrink_to_fit();
        Ok(index)
    }

    /// Appends the vertices whose `id` equals `id`.
    pub(crate) fn find(
        &self,
        database: &Database<'_>,
        id: &Datum,
        out: &mut Vec<u32>,
    ) -> Result<()> {
        if let Some(integer) = whole(id) {
            let start = self.integers.partition_point(|entry| entry.0 < integer);
            let equal = self.integers[start..].iter().take_while(|entry| entry.0 == integer);
            out.extend(equal.map(|entry| entry.1));
        } else if Comparison::Equal.test(id, id) == Some(true) {
            out.extend(self.others.get(id).into_iter().flatten());
            if let Datum::String(name) = id
                && let Some(vertex) = database.named(name)
                && is_text_name(database, vertex)?
            {
                out.push(vertex);
            }
        }
        Ok(())
    }

    /// The vertices whose `id` passes all `bounds`.
    pub(crate) fn range(
        &self,
        database: &Database<'_>,
        bounds: &[(Comparison, Datum)],
        account: &mut Account,
    ) -> Result<Vec<u32>> {
        let range = within_bounds(self.integers.len(), |at| self.integers[at].0, bounds);
        let mut found: Vec<u32> = self.integers[range].iter().map(|entry| entry.1).collect();
        let passes = |id: &Datum| bounds.iter().all(|(by, bound)| by.test(id, bound) == Some(true));
        let work: usize = bounds.iter().map(|(_, bound)| bound.work()).sum();
        for (id, vertices) in &self.others {
            account.tick(work)?;
            if passes(id) {
                found.extend(vertices);
            }
        }
        if bounds.iter().all(|(_, bound)| matches!(bound, Datum::String(_))) {
            for vertex in 0..database.node_count() {
                account.tick(work)?;
                if is_text_name(database, vertex)?
                    && passes(&Datum::string(database.name(vertex), None)?)
                {
                    found.push(vertex);
                }
            }
        }
        Ok(found)
    }
}

/// Whether the vertex's `id` is its name, as text.
fn is_text_name(database: &Database<'_>, vertex: u32) -> Result<bool> {
    Ok(spelled_integer(database.name(vertex)).is_none() && database.stored_id(vertex)?.is_none())
}
