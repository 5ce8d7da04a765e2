//! The row of one rule at every vertex, kept from one version of a graph to the next.

use crate::base::hash::HashMap;
use crate::relation::row::{Bits, Block, Row, RowId};
use crate::relation::rows::Rows;

/// Marks a row that must be solved again. No vertex has this number.
const STALE: RowId = RowId(u32::MAX);

#[derive(Debug, Default)]
pub(super) struct KeptRows {
    /// By vertex.
    ids: Vec<RowId>,
    /// With rows that have been replaced, until the next [`compact`](Self::compact).
    stored: Vec<Row>,
    bytes: usize,
    /// The bytes after the last compaction.
    compact_bytes: usize,
}

impl KeptRows {
    pub(super) fn new(rows: &Rows, vertex_count: usize) -> Self {
        let mut ids = vec![RowId::EMPTY; vertex_count];
        rows.entries().iter().for_each(|&(source, id)| ids[source as usize] = id);
        let bytes = rows.stored().iter().map(Row::bytes).sum();
        Self { ids, stored: rows.stored().to_vec(), bytes, compact_bytes: bytes }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.ids[..]) + self.bytes
    }

    /// Gives new, isolated vertices their rows.
    pub(super) fn grow(&mut self, vertex_count: usize, is_nullable: bool) {
        let row = |vertex| if is_nullable { RowId::single(vertex as u32) } else { RowId::EMPTY };
        self.ids.extend((self.ids.len()..vertex_count).map(row));
    }

    #[inline]
    pub(super) fn id(&self, vertex: u32) -> RowId {
        self.ids[vertex as usize]
    }

    pub(super) fn is_stale(&self, vertex: u32) -> bool {
        self.id(vertex) == STALE
    }

    #[inline]
    pub(super) fn with_bits<T>(&self, id: RowId, take: impl FnOnce(Bits<'_>) -> T) -> T {
        let single = id.as_single().map(Block::of);
        take(id.as_stored().map_or(Bits::Sparse(single.as_slice()), |at| self.stored[at].bits()))
    }

    /// The id of a new row.
    pub(super) fn store(&mut self, row: Row) -> RowId {
        RowId::inline(row.bits(), row.len()).unwrap_or_else(|| {
            self.bytes += row.bytes();
            self.stored.push(row);
            RowId::stored(self.stored.len() as u32 - 1)
        })
    }

    pub(super) fn set(&mut self, vertex: u32, id: RowId) {
        self.ids[vertex as usize] = id;
    }

    pub(super) fn make_stale(&mut self, vertices: &[u32]) {
        vertices.iter().for_each(|&vertex| self.set(vertex, STALE));
    }

    /// Gives `vertices` the rows that they have in `rows`.
    pub(super) fn replace(&mut self, vertices: &[u32], rows: &Rows) {
        vertices.iter().for_each(|&vertex| self.set(vertex, RowId::EMPTY));
        let ids: Vec<RowId> = rows.stored().iter().map(|row| self.store(row.clone())).collect();
        for &(source, id) in rows.entries() {
            self.set(source, id.as_stored().map_or(id, |at| ids[at]));
        }
    }

    /// The rows of `sources`, which ascend, or of all vertices. They share this table's words.
    pub(super) fn select(&self, sources: Option<&[u32]>) -> Rows {
        let Some(sources) = sources else {
            let entries = (0..).zip(&self.ids).map(|(source, &id)| (source, id));
            let mut copies = vec![RowId::EMPTY; self.stored.len()];
            let mut stored = Vec::with_capacity(self.stored.len());
            let entries = entries.filter(|&(_, id)| id != RowId::EMPTY).map(|(source, id)| {
                (
                    source,
                    id.as_stored().map_or(id, |at| self.copy(at, &mut copies[at], &mut stored)),
                )
            });
            return Rows::new(entries.collect(), stored);
        };
        let (mut copies, mut stored) = (HashMap::default(), Vec::new());
        let entry = |&source: &u32| {
            let id = self.id(source);
            let copy = |at| self.copy(at, copies.entry(at).or_default(), &mut stored);
            (source, id.as_stored().map_or(id, copy))
        };
        let entries = sources.iter().map(entry).collect();
        Rows::new(entries, stored)
    }

    fn copy(&self, at: usize, copy: &mut RowId, stored: &mut Vec<Row>) -> RowId {
        if *copy == RowId::EMPTY {
            *copy = RowId::stored(stored.len() as u32);
            stored.push(self.stored[at].clone());
        }
        *copy
    }

    /// Drops the replaced rows and makes equal ones one, if the rows have grown by a quarter.
    pub(super) fn compact(&mut self) {
        if self.bytes <= self.compact_bytes + self.compact_bytes / 4 {
            return;
        }
        let (mut by_content, mut stored) = (HashMap::default(), Vec::new());
        let mut copies = vec![RowId::EMPTY; self.stored.len()];
        for id in &mut self.ids {
            let Some(at) = id.as_stored() else { continue };
            if copies[at] == RowId::EMPTY {
                copies[at] = *by_content.entry(self.stored[at].bits()).or_insert_with(|| {
                    // A list would keep its whole page alive.
                    let row = &self.stored[at];
                    let is_list = matches!(row, Row::List { .. });
                    stored.push(if is_list {
                        Row::new(row.bits(), row.len())
                    } else {
                        row.clone()
                    });
                    RowId::stored(stored.len() as u32 - 1)
                });
            }
            *id = copies[at];
        }
        drop(by_content);
        self.bytes = stored.iter().map(Row::bytes).sum();
        (self.stored, self.compact_bytes) = (stored, self.bytes);
    }
}
