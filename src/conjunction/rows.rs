//! Answers in the form that relations keep.

use super::dyck::PairSet;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::meter::Meter;
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Bits, Block, Row, RowId};
use crate::relation::rows::Rows;

#[derive(Default)]
struct Builder {
    row: Accumulator,
    stored: Vec<Row>,
    bytes: usize,
}

impl Builder {
    fn finish_row(&mut self) -> RowId {
        self.row.finish(|bits, len| {
            RowId::inline(bits, len).unwrap_or_else(|| {
                let row = Row::new(bits, len);
                self.bytes += row.bytes();
                self.stored.push(row);
                RowId::stored(self.stored.len() as u32 - 1)
            })
        })
    }
}

pub(super) fn by_source(pairs: &PairSet, meter: &Meter) -> Result<Rows> {
    let (mut builder, mut account) = (Builder::default(), meter.account(Phase::Solving));
    let (mut entries, mut known) = (Vec::new(), HashMap::default());
    for (target, sources) in pairs.columns() {
        let id = *known.entry(sources.blocks()).or_insert_with(|| {
            builder.row.add(Bits::Sparse(sources.blocks()));
            builder.finish_row()
        });
        entries.push((*target, id));
        account.spend(sources.blocks().len(), || builder.bytes)?;
    }
    Rows::new(entries, builder.stored).transpose(meter)
}

/// The pairs that are in both. Sources that share their row in both share the result.
pub(super) fn intersect(first: &Rows, second: &Rows, meter: &Meter) -> Result<Rows> {
    let (mut builder, mut account) = (Builder::default(), meter.account(Phase::Solving));
    let (mut entries, mut known, mut others) = (Vec::new(), HashMap::default(), second.entries());
    let held = second.bytes();
    for &(source, id) in first.entries() {
        others = &others[others.iter().take_while(|entry| entry.0 < source).count()..];
        let Some(&(_, other)) = others.first().filter(|entry| entry.0 == source) else { continue };
        let mut work = 1;
        let common = *known.entry((id, other)).or_insert_with(|| {
            let (mut rest, members) = (second.members(other).peekable(), first.members(id));
            work += (rest.len() + members.len()) / 8;
            for member in members {
                while rest.next_if(|&next| next < member).is_some() {}
                if rest.peek() == Some(&member) {
                    builder.row.add_block(Block::of(member));
                }
            }
            builder.finish_row()
        });
        entries.push((source, common));
        account.spend(work, || held + builder.bytes)?;
    }
    Ok(Rows::new(entries, builder.stored))
}
