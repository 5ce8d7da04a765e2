//! A Boolean matrix whose equal rows can be one row.

use std::collections::hash_map::Entry;

use super::accumulator::Accumulator;
use super::row::{Bits, Block, Blocks, Row, RowId};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexMap};
use crate::base::id::NONE;
use crate::base::meter::{Account, Meter};

/// What an engine answers: for each source, the set of its targets.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    /// The sources that have targets, ascending.
    entries: Vec<(u32, RowId)>,
    stored: Vec<Row>,
    len: u64,
}

/// Builds the rows of a new matrix, one at a time, within a budget.
struct Builder {
    row: Accumulator,
    stored: Vec<Row>,
    bytes: usize,
    account: Account,
}

impl Builder {
    fn new(meter: &Meter) -> Self {
        Self {
            row: Accumulator::default(),
            stored: Vec::new(),
            bytes: 0,
            account: meter.account(Phase::Solving),
        }
    }

    fn finish_row(&mut self) -> Result<RowId> {
        let mut work = 1;
        let id = self.row.finish(|bits, len| {
            RowId::inline(bits, len).unwrap_or_else(|| {
                let row = Row::new(bits, len);
                work += bits.size();
                self.bytes += row.bytes();
                self.stored.push(row);
                RowId::stored(self.stored.len() as u32 - 1)
            })
        });
        self.account.spend(work, || self.bytes)?;
        Ok(id)
    }
}

impl Rows {
    /// `entries` ascend by source, and their ids point into `stored`.
    pub(crate) fn new(mut entries: Vec<(u32, RowId)>, stored: Vec<Row>) -> Self {
        entries.retain(|&(_, id)| id != RowId::EMPTY);
        let len = entries
            .iter()
            .map(|(_, id)| id.as_stored().map_or(1, |at| u64::from(stored[at].len())))
            .sum();
        Self { entries, stored, len }
    }

    /// Like [`new`](Self::new), for entries of which none is empty and that have `len` pairs.
    pub(crate) fn counted(entries: Vec<(u32, RowId)>, stored: Vec<Row>, len: u64) -> Self {
        Self { entries, stored, len }
    }

    /// From rows by ascending source. Clones of one row get one id.
    pub(crate) fn from_rows(rows: impl IntoIterator<Item = (u32, Row)>) -> Self {
        let (mut ids, mut stored) = (HashMap::default(), Vec::new());
        let entry = |(source, row): (u32, Row)| {
            let id = RowId::inline(row.bits(), row.len()).unwrap_or_else(|| {
                *ids.entry(row.address()).or_insert_with(|| {
                    stored.push(row);
                    RowId::stored(stored.len() as u32 - 1)
                })
            });
            (source, id)
        };
        let entries = rows.into_iter().map(entry).collect();
        Self::new(entries, stored)
    }

    /// The row of `from`, unless it is empty. It shares this matrix's words.
    pub(crate) fn shared_row(&self, from: u32) -> Option<Row> {
        let id = self.id(from);
        let single = || Some(Row::new(Bits::Sparse(&[Block::of(id.as_single()?)]), 1));
        id.as_stored().map_or_else(single, |at| Some(self.stored[at].clone()))
    }

    /// The rows of `sources`, which ascend, or all rows.
    pub(crate) fn select(&self, sources: Option<&[u32]>) -> Self {
        let Some(sources) = sources else { return self.clone() };
        Self::from_rows(sources.iter().filter_map(|&from| Some((from, self.shared_row(from)?))))
    }

    /// Shows the set that `id` names to `take`.
    pub(crate) fn with_bits<T>(&self, id: RowId, take: impl FnOnce(Bits<'_>) -> T) -> T {
        let single = id.as_single().map(Block::of);
        take(id.as_stored().map_or(Bits::Sparse(single.as_slice()), |at| self.stored[at].bits()))
    }

    /// From pairs in any order, with or without repeats.
    pub(crate) fn from_pairs(mut pairs: Vec<(u32, u32)>, meter: &Meter) -> Result<Self> {
        // Short runs are sorted at a time, so that a spent budget is noticed between them.
        const RUN: usize = 1 << 20;
        let mut builder = Builder::new(meter);
        let mut entries = Vec::new();
        let mut parts = vec![&mut pairs[..]];
        while let Some(part) = parts.pop() {
            builder.account.tick(part.len())?;
            if part.len() <= RUN {
                part.sort_unstable_by_key(|pair| pair.0);
            } else {
                let (lower, _, upper) =
                    part.select_nth_unstable_by_key(part.len() / 2, |pair| pair.0);
                parts.extend([lower, upper]);
            }
        }
        for row in pairs.chunk_by(|a, b| a.0 == b.0) {
            row.iter().for_each(|pair| builder.row.add_block(Block::of(pair.1)));
            entries.push((row[0].0, builder.finish_row()?));
        }
        Ok(Self::new(entries, builder.stored))
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    pub(crate) fn entries(&self) -> &[(u32, RowId)] {
        &self.entries
    }

    /// The rows that the ids of [`entries`](Self::entries) point into.
    pub(crate) fn stored(&self) -> &[Row] {
        &self.stored
    }

    /// Keeps the pairs whose source passes `keep`.
    pub(crate) fn retain_sources(&mut self, keep: impl Fn(u32) -> bool) {
        self.entries.retain(|&(source, _)| keep(source));
        *self = Self::new(std::mem::take(&mut self.entries), std::mem::take(&mut self.stored));
    }

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + self.stored.iter().map(Row::bytes).sum::<usize>()
    }

    pub(crate) fn id(&self, from: u32) -> RowId {
        self.entries
            .binary_search_by_key(&from, |entry| entry.0)
            .map_or(RowId::EMPTY, |at| self.entries[at].1)
    }

    pub(crate) fn contains(&self, from: u32, to: u32) -> bool {
        let id = self.id(from);
        id.as_stored().map_or(id.as_single() == Some(to), |at| self.stored[at].bits().contains(to))
    }

    /// Which of the vertices from `64 * key` on are in the row `id`.
    #[inline]
    pub(crate) fn word(&self, id: RowId, key: u32) -> u64 {
        match (id.as_stored(), id.as_single().map(Block::of)) {
            (Some(at), _) => self.stored[at].bits().word(key),
            (_, Some(block)) if block.key == key => block.bits,
            _ => 0,
        }
    }

    pub(crate) fn row(&self, from: u32) -> Members<'_> {
        self.members(self.id(from))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u32, u32)> {
        self.entries.iter().flat_map(|&(from, id)| self.members(id).map(move |to| (from, to)))
    }

    pub(crate) fn members(&self, id: RowId) -> Members<'_> {
        match (id.as_stored(), id.as_single()) {
            (Some(at), _) => Members {
                block: Block::default(),
                rest: self.stored[at].bits().blocks(),
                left: self.stored[at].len(),
            },
            (_, Some(vertex)) => {
                Members { block: Block::of(vertex), rest: Bits::EMPTY.blocks(), left: 1 }
            }
            _ => Members { block: Block::default(), rest: Bits::EMPTY.blocks(), left: 0 },
        }
    }

    /// Rebuilds each stored row once with `rebuild`, and each row of one vertex with `single`.
    fn map_rows(
        mut self,
        meter: &Meter,
        rebuild: impl Fn(Bits<'_>, &mut Accumulator),
        single: impl Fn(u32) -> RowId,
    ) -> Result<Self> {
        let mut builder = Builder::new(meter);
        let mut new_ids = Vec::with_capacity(self.stored.len());
        for row in self.stored {
            rebuild(row.bits(), &mut builder.row);
            new_ids.push(builder.finish_row()?);
        }
        for (_, id) in &mut self.entries {
            *id = id
                .as_stored()
                .map_or_else(|| id.as_single().map_or(RowId::EMPTY, &single), |at| new_ids[at]);
        }
        Ok(Self::new(self.entries, builder.stored))
    }

    /// Keeps the pairs that end in one of `targets`.
    pub(crate) fn restrict(self, targets: &[u32], meter: &Meter) -> Result<Self> {
        let mut mask = Accumulator::default();
        mask.add_vertices(targets);
        mask.finish(|mask, _| {
            if matches!(mask, Bits::Dense { .. }) {
                return self.mask_in_place(mask, meter);
            }
            let intersect = |row: Bits<'_>, out: &mut Accumulator| {
                let (small, mut large) =
                    if row.size() < mask.size() { (row, mask) } else { (mask, row) };
                let common = small
                    .blocks()
                    .map(|Block { key, bits }| Block { key, bits: bits & large.seek(key) });
                common.filter(|block| block.bits != 0).for_each(|block| out.add_block(block));
            };
            self.map_rows(meter, intersect, |vertex| {
                if mask.contains(vertex) { RowId::single(vertex) } else { RowId::EMPTY }
            })
        })
    }

    /// Restricts to many targets, of which rows keep too much for rebuilding them to pay.
    fn mask_in_place(mut self, mask: Bits<'_>, meter: &Meter) -> Result<Self> {
        let (mut account, mut bytes) = (meter.account(Phase::Solving), 0);
        for row in &mut self.stored {
            row.retain(mask);
            bytes += row.bytes();
            account.spend(1 + row.bits().size() / 16, || bytes)?;
        }
        self.entries.retain(|(_, id)| match id.as_stored() {
            Some(at) => self.stored[at].len() > 0,
            None => id.as_single().is_some_and(|vertex| mask.contains(vertex)),
        });
        Ok(Self::new(self.entries, self.stored))
    }

    /// Calls vertex `v` by the number `numbers[v]`. The numbers ascend.
    pub(crate) fn renumber(mut self, numbers: &[u32], meter: &Meter) -> Result<Self> {
        if numbers.last().is_none_or(|&last| last as usize + 1 == numbers.len()) {
            return Ok(self);
        }
        for (source, _) in &mut self.entries {
            *source = numbers[*source as usize];
        }
        let rebuild = |row: Bits<'_>, out: &mut Accumulator| {
            row.vertices().for_each(|vertex| out.add_block(Block::of(numbers[vertex as usize])));
        };
        self.map_rows(meter, rebuild, |vertex| RowId::single(numbers[vertex as usize]))
    }

    /// The matrix with its pairs turned round. Targets that lie in the same stored rows get one
    /// row, so the cost follows the stored rows and not the pairs.
    pub(crate) fn transpose(&self, meter: &Meter) -> Result<Self> {
        let mut builder = Builder::new(meter);
        let mut owners: IndexMap<RowId, Vec<u32>> = IndexMap::default();
        for &(source, id) in &self.entries {
            owners.entry(id).or_default().push(source);
        }
        // A class is a chain of (shorter class, row): the rows that hold its targets.
        let mut classes: Vec<(u32, u32)> = Vec::new();
        let mut class_of: HashMap<u32, u32> = HashMap::default();
        let mut refined: HashMap<u32, u32> = HashMap::default();
        let mut sources = Vec::with_capacity(owners.len());
        for (row, (&id, owners)) in (0..).zip(&owners) {
            for target in self.members(id) {
                let class = class_of.entry(target).or_insert(NONE);
                let longer = refined
                    .entry(*class)
                    .or_insert(crate::base::id::checked(classes.len(), "rows")?);
                if *longer as usize == classes.len() {
                    classes.push((*class, row));
                }
                *class = *longer;
                builder.account.spend(1, || size_of_val(&classes[..]))?;
            }
            refined = HashMap::default();
            builder.row.add_vertices(owners);
            sources.push(builder.row.finish(Row::new));
        }
        let mut entries = Vec::with_capacity(class_of.len());
        let mut built: HashMap<u32, RowId> = HashMap::default();
        let mut targets: Vec<(u32, u32)> = class_of.into_iter().collect();
        targets.sort_unstable();
        for (target, class) in targets {
            if let Entry::Vacant(unbuilt) = built.entry(class) {
                let chain = std::iter::successors(classes.get(class as usize), |link| {
                    classes.get(link.0 as usize)
                });
                chain.for_each(|&(_, row)| builder.row.add(sources[row as usize].bits()));
                unbuilt.insert(builder.finish_row()?);
            }
            entries.push((target, built[&class]));
        }
        Ok(Self::new(entries, builder.stored))
    }
}

/// The vertices of one row, ascending.
#[derive(Clone, Debug)]
pub(crate) struct Members<'a> {
    block: Block,
    rest: Blocks<'a>,
    left: u32,
}

impl Iterator for Members<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        self.left = self.left.checked_sub(1)?;
        while self.block.bits == 0 {
            self.block = self.rest.next()?;
        }
        let Block { key, bits } = self.block;
        self.block.bits = bits & (bits - 1);
        Some(key * 64 + bits.trailing_zeros())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left as usize, Some(self.left as usize))
    }
}

impl ExactSizeIterator for Members<'_> {}
