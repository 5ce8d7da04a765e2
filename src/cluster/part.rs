//! One process's pairs with the names of their vertices. They stay shared rows, also on the way
//! to process 0, so no step lists them.

use std::collections::hash_map::Entry;

use super::peers::malformed;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexSet};
use crate::base::id;
use crate::base::limits;
use crate::base::meter::Meter;
use crate::engine::dataflow::Message;
use crate::input::Direction;
use crate::input::numbering::Numbering;
use crate::relation::Relation;
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Bits, Block, Row, RowId};
use crate::relation::rows::Rows;

#[derive(Default)]
pub(super) struct Part {
    entries: Vec<(u32, RowId)>,
    stored: Vec<Row>,
    /// The vertices in the pairs, by the numbers of the process that found them.
    pub(super) vertices: Vec<u32>,
    /// The name of each of `vertices`.
    pub(super) names: Vec<String>,
}

impl Part {
    /// The pairs of `chunks`, as yet without names. A row that several have is stored once.
    pub(super) fn new(chunks: &[Rows], meter: &Meter) -> Result<Self> {
        let (mut part, mut vertices) = (Self::default(), Accumulator::default());
        let mut known: HashMap<Bits<'_>, RowId> = HashMap::default();
        let mut account = meter.account(Phase::Extracting);
        for rows in chunks {
            let mut ids = Vec::with_capacity(rows.stored().len());
            for row in rows.stored() {
                account.tick(1 + row.bits().size() / 4)?;
                ids.push(match known.entry(row.bits()) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => {
                        vertices.add(row.bits());
                        part.stored.push(row.clone());
                        *new.insert(RowId::stored(id::checked(part.stored.len() - 1, "rows")?))
                    }
                });
            }
            for &(start, id) in rows.entries() {
                account.spend(1, || size_of_val(&part.entries[..]))?;
                vertices.add_vertices(&[start, id.as_single().unwrap_or(start)]);
                part.entries.push((start, id.as_stored().map_or(id, |at| ids[at])));
            }
        }
        part.vertices = vertices.finish(|vertices, _| vertices.vertices().collect());
        Ok(part)
    }

    /// The numbers are lists, each after its length: the vertices, the entries, and the blocks of
    /// each stored row.
    pub(super) fn to_message(&self, meter: &Meter) -> Result<Message> {
        let mut account = meter.account(Phase::Extracting);
        let mut numbers = vec![self.vertices.len() as u32];
        numbers.extend(&self.vertices);
        numbers.push(self.entries.len() as u32);
        numbers.extend(self.entries.iter().flat_map(|&(start, id)| [start, id.0]));
        for row in &self.stored {
            let blocks = row.bits().blocks().filter(|block| block.bits != 0);
            numbers.push(blocks.clone().count() as u32);
            numbers.extend(
                blocks.flat_map(|Block { key, bits }| [key, (bits >> 32) as u32, bits as u32]),
            );
            account.spend(1 + row.bits().size(), || size_of_val(&numbers[..]))?;
        }
        Ok(Message { numbers, texts: self.names.clone() })
    }

    /// `None` if it is malformed.
    pub(super) fn from_message(Message { numbers, texts: names }: Message) -> Option<Self> {
        fn list<'a, const N: usize>(numbers: &mut &'a [u32]) -> Option<&'a [[u32; N]]> {
            let length = (*numbers.split_off_first()? as usize).checked_mul(N)?;
            Some(numbers.split_off(..length)?.as_chunks().0)
        }
        let mut numbers = &numbers[..];
        let vertices = list::<1>(&mut numbers)?.concat();
        let entries = list(&mut numbers)?.iter().map(|&[start, id]| (start, RowId(id))).collect();
        let mut stored = Vec::new();
        while !numbers.is_empty() {
            let block = |&[key, high, low]: &[u32; 3]| {
                let bits = u64::from(high) << 32 | u64::from(low);
                (key as usize <= limits::IDS / 64).then_some(Block { key, bits })
            };
            let blocks: Vec<Block> =
                list(&mut numbers)?.iter().map(block).collect::<Option<_>>()?;
            let len = blocks.iter().map(|block| block.bits.count_ones()).fold(0, u32::wrapping_add);
            stored.push(Row::new(Bits::Sparse(&blocks), len));
        }
        (vertices.len() == names.len()).then_some(Self { entries, stored, vertices, names })
    }
}

/// Unites `parts`, and numbers their vertices in the order of their names.
pub(super) fn relation(
    parts: Vec<Part>,
    direction: Direction,
    meter: &Meter,
) -> Result<Relation<String>> {
    let mut account = meter.account(Phase::Extracting);
    let mut names = IndexSet::default();
    for name in parts.iter().flat_map(|part| &part.names) {
        id::checked(names.insert_full(name.clone()).0, "vertices")?;
        account.spend(4, || names.len() * 3 * size_of::<String>())?;
    }
    names.sort_unstable();

    let (mut entries, mut stored, mut row) = (Vec::new(), Vec::new(), Accumulator::default());
    let (mut account, mut bytes) = (meter.account(Phase::Extracting), 0);
    for part in parts {
        let ranks = part.names.iter().filter_map(|name| Some(names.get_index_of(name)? as u32));
        let ranks: HashMap<u32, u32> = part.vertices.into_iter().zip(ranks).collect();
        let rank = |vertex| ranks.get(&vertex).copied().ok_or_else(malformed);
        let mut ids = Vec::with_capacity(part.stored.len());
        for old in part.stored {
            for vertex in old.bits().vertices() {
                row.add_block(Block::of(rank(vertex)?));
            }
            let new = row.finish(Row::new);
            bytes += new.bytes();
            account.spend(1 + new.len() as usize / 4, || bytes)?;
            ids.push(match new.len() {
                0 => RowId::EMPTY,
                _ => RowId::stored(id::checked(stored.len(), "rows")?),
            });
            stored.push(new);
        }
        for (start, id) in part.entries {
            let id = match (id.as_stored(), id.as_single()) {
                (Some(at), _) => *ids.get(at).ok_or_else(malformed)?,
                (_, Some(vertex)) => RowId::single(rank(vertex)?),
                _ => RowId::EMPTY,
            };
            entries.push((rank(start)?, id));
            account.tick(1)?;
        }
    }
    entries.sort_unstable();
    let mut relation =
        Relation::new(Rows::new(entries, stored), direction, Numbering::Met(names).into());
    relation.order_by_source(meter)?;
    Ok(relation)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_change_to_a_message_makes_reading_it_panic() {
        let meter = Meter::unlimited();
        let rows = Rows::from_pairs(vec![(0, 1), (0, 70), (1, 70)], &meter).unwrap();
        let mut part = Part::new(&[rows], &meter).unwrap();
        part.names = part.vertices.iter().map(u32::to_string).collect();
        let sent = part.to_message(&meter).unwrap();
        let read = |message| {
            let part = Part::from_message(message)?;
            Some(relation(vec![part], Direction::Forward, &meter).ok()?.iter().count())
        };
        assert_eq!(read(sent.clone()), Some(3));
        let mut refused = 0;
        for (at, number) in
            (0..sent.numbers.len()).flat_map(|at| [0, 5, u32::MAX].map(|number| (at, number)))
        {
            let mut changed = sent.clone();
            changed.numbers[at] = number;
            refused += usize::from(read(changed).is_none());
        }
        assert!(refused > sent.numbers.len(), "{refused}");
    }
}
