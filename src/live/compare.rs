//! What one answer has that another lacks. Sources that had the same row, and have the same
//! row again, are compared once, and a row that the solver kept is not read at all.

use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::meter::{Account, Meter};
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Bits, Row, RowId};
use crate::relation::rows::Rows;

/// The pairs that only `new` has, and those that only `old` has.
pub(super) fn compare(old: &Rows, new: &Rows, meter: &Meter) -> Result<[Rows; 2]> {
    let mut comparison = Comparison {
        old,
        new,
        first: vec![None; old.stored().len()],
        later: HashMap::default(),
        sides: Default::default(),
        row: Accumulator::default(),
        bytes: 0,
        account: meter.account(Phase::Solving),
    };
    let (mut before, mut after) = (old.entries(), new.entries());
    while let Some(source) =
        before.first().into_iter().chain(after.first()).map(|entry| entry.0).min()
    {
        let [old_id, new_id] = [&mut before, &mut after].map(|entries| match **entries {
            [(first, id), ref rest @ ..] if first == source => {
                *entries = rest;
                id
            }
            _ => RowId::EMPTY,
        });
        comparison.source(source, old_id, new_id)?;
    }
    Ok(comparison.sides.map(|side| Rows::new(side.entries, side.stored)))
}

/// The rows of the pairs that came and of those that went.
type Outcome = [RowId; 2];

/// The added pairs, or the removed ones.
#[derive(Default)]
struct Side {
    entries: Vec<(u32, RowId)>,
    stored: Vec<Row>,
}

struct Comparison<'a> {
    old: &'a Rows,
    new: &'a Rows,
    /// For each stored old row, the first new row that it met. Most meet no other.
    first: Vec<Option<(RowId, Outcome)>>,
    later: HashMap<(RowId, RowId), Outcome>,
    sides: [Side; 2],
    row: Accumulator,
    bytes: usize,
    account: Account,
}

impl Comparison<'_> {
    #[inline]
    fn source(&mut self, source: u32, old: RowId, new: RowId) -> Result<()> {
        self.account.tick(1)?;
        let outcome = match (old.as_stored(), new.as_stored()) {
            (None, None) if old == new => return Ok(()),
            (None, None) => [new, old],
            (Some(at), _) => match self.first[at] {
                Some((met, outcome)) if met == new => outcome,
                Some(_) => self.remembered(old, new)?,
                None => {
                    let outcome = self.rows(old, new)?;
                    self.first[at] = Some((new, outcome));
                    outcome
                }
            },
            (None, Some(_)) => self.remembered(old, new)?,
        };
        for (side, id) in self.sides.iter_mut().zip(outcome) {
            if id != RowId::EMPTY {
                side.entries.push((source, id));
            }
        }
        Ok(())
    }

    fn remembered(&mut self, old: RowId, new: RowId) -> Result<Outcome> {
        if let Some(&outcome) = self.later.get(&(old, new)) {
            return Ok(outcome);
        }
        let outcome = self.rows(old, new)?;
        self.later.insert((old, new), outcome);
        Ok(outcome)
    }

    fn rows(&mut self, old: RowId, new: RowId) -> Result<Outcome> {
        let stored = old.as_stored().zip(new.as_stored());
        if stored.is_some_and(|(old, new)| self.old.stored()[old].is_same(&self.new.stored()[new]))
        {
            return Ok([RowId::EMPTY; 2]);
        }
        let (before, after) = (self.old, self.new);
        before.with_bits(old, |old| after.with_bits(new, |new| self.sets(old, new)))
    }

    fn sets(&mut self, old: Bits<'_>, new: Bits<'_>) -> Result<Outcome> {
        self.account.spend(1 + (old.size() + new.size()) / 8, || self.bytes)?;
        // A quick way out for a row that was solved again; unequal forms may still be one set.
        if old == new {
            return Ok([RowId::EMPTY; 2]);
        }
        Ok([self.only_in(new, old, 0), self.only_in(old, new, 1)])
    }

    fn only_in(&mut self, row: Bits<'_>, other: Bits<'_>, side: usize) -> RowId {
        let blocks = row.without(other).filter(|block| block.bits != 0);
        blocks.for_each(|block| self.row.add_block(block));
        let stored = &mut self.sides[side].stored;
        self.row.finish(|bits, len| {
            RowId::inline(bits, len).unwrap_or_else(|| {
                let row = Row::new(bits, len);
                self.bytes += row.bytes();
                stored.push(row);
                RowId::stored(stored.len() as u32 - 1)
            })
        })
    }
}
