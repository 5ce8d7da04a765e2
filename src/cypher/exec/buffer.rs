//! Rows that an operator holds back.

use crate::cypher::data::Datum;
use crate::cypher::syntax::expr::Slot;

/// It keeps only the slots that are read later.
pub(super) struct Buffer<'a> {
    /// Ascending.
    slots: &'a [Slot],
    cells: Vec<Datum>,
    weights: Vec<u64>,
    bytes: usize,
}

impl<'a> Buffer<'a> {
    pub(super) fn new(slots: &'a [Slot]) -> Self {
        Self { slots, cells: Vec::new(), weights: Vec::new(), bytes: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The work of copying one row in or out.
    pub(super) fn work(&self) -> usize {
        1 + self.slots.len()
    }

    pub(super) fn push(&mut self, row: &[Datum], weight: u64) {
        for &slot in self.slots {
            self.bytes += row[slot].bytes();
            self.cells.push(row[slot].clone());
        }
        self.bytes += size_of::<u64>();
        self.weights.push(weight);
    }

    /// Where a kept slot is among the [`cells`](Self::cells).
    pub(super) fn column(&self, slot: Slot) -> usize {
        self.slots.partition_point(|&kept| kept < slot)
    }

    pub(super) fn cells(&self, position: usize) -> &[Datum] {
        &self.cells[position * self.slots.len()..][..self.slots.len()]
    }

    /// Writes a kept row back, and returns its weight.
    pub(super) fn restore(&self, position: usize, row: &mut [Datum]) -> u64 {
        for (&slot, cell) in self.slots.iter().zip(self.cells(position)) {
            row[slot] = cell.clone();
        }
        self.weights[position]
    }
}
