//! Where the searches of 512 sources are in one state, as a bit matrix in three layouts.
//!
//! By rows, a call is a union of the callee's rows. By columns, an edge is one vector operation
//! for all the sources. While the bits are few, a list of them costs least. A strip holds the
//! union of what its layouts hold.

use crate::engine::matrix::bitmap;
use crate::engine::matrix::edges::EdgeSet;
use crate::relation::kernels::{Column, Kernels};

/// The sources of a strip. A column of them fills a cache line.
pub(super) const STRIP: usize = 8 * size_of::<Column>();

/// The words of a row: whole cache lines, and an odd number of them, so that the same word of
/// consecutive rows does not fall into one set of the cache.
pub(super) fn row_width(vertex_count: usize) -> usize {
    8 * (vertex_count.div_ceil(512) | 1)
}

#[derive(Default)]
pub(super) struct Strip {
    /// Rows with vertices, perhaps with repeats.
    pub(super) list: Vec<(u32, u32)>,
    rows: Vec<u64>,
    columns: Vec<Column>,
    pub(super) has_rows: bool,
    pub(super) has_columns: bool,
    /// The number of bits when its moves were last followed.
    pub(super) followed: u64,
}

#[inline(always)]
fn unite(one: Column, other: &Column) -> Column {
    Column(std::array::from_fn(|lane| one.0[lane] | other.0[lane]))
}

impl Strip {
    pub(super) fn rows(&self) -> &[u64] {
        &self.rows
    }

    pub(super) fn rows_mut(&mut self, width: usize) -> &mut [u64] {
        if !std::mem::replace(&mut self.has_rows, true) {
            self.rows.clear();
            self.rows.resize(STRIP * width, 0);
        }
        &mut self.rows
    }

    fn columns_mut(&mut self, width: usize) -> &mut [Column] {
        if !std::mem::replace(&mut self.has_columns, true) {
            self.columns.clear();
            self.columns.resize(64 * width, Column::default());
        }
        &mut self.columns
    }

    pub(super) fn clear(&mut self) {
        (self.has_rows, self.has_columns, self.followed) = (false, false, 0);
        self.list.clear();
    }

    pub(super) fn is_list(&self) -> bool {
        !self.has_rows && !self.has_columns
    }

    /// The number of bits in the columns.
    pub(super) fn count(&self, kernels: Kernels) -> u64 {
        kernels.count_columns(&self.columns)
    }

    /// Makes the rows hold everything.
    pub(super) fn complete_rows(&mut self, width: usize, kernels: Kernels) {
        self.rows_mut(width);
        for &(row, vertex) in &self.list {
            self.rows[row as usize * width + vertex as usize / 64] |= 1 << (vertex % 64);
        }
        if self.has_columns {
            kernels.columns_into_rows(&self.columns, &mut self.rows);
        }
    }

    /// Makes the columns hold everything.
    pub(super) fn complete_columns(&mut self, width: usize, kernels: Kernels) {
        self.columns_mut(width);
        for &(row, vertex) in &self.list {
            self.columns[vertex as usize].0[row as usize / 64] |= 1 << (row % 64);
        }
        if self.has_rows {
            kernels.rows_into_columns(&self.rows, &mut self.columns);
        }
    }

    pub(super) fn add(&mut self, other: &Self, width: usize, kernels: Kernels) {
        self.list.extend_from_slice(&other.list);
        if other.has_rows {
            kernels.or_into(self.rows_mut(width), &other.rows);
        }
        if other.has_columns {
            let columns = self.columns_mut(width).iter_mut().zip(&other.columns);
            columns.for_each(|(own, other)| *own = unite(*own, other));
        }
    }

    /// Follows `edges` from the list of `from`, unless that makes over `most` bits. Returns the
    /// steps taken.
    pub(super) fn push(&mut self, from: &Self, edges: &EdgeSet<'_>, most: usize) -> Option<usize> {
        let before = self.list.len();
        for &(row, vertex) in &from.list {
            self.list.extend(edges.ends(vertex).iter().map(|&end| (row, end)));
            if self.list.len() > most {
                self.list.truncate(before);
                return None;
            }
        }
        Some(4 * from.list.len() + self.list.len() - before)
    }

    /// Gives each column those of `from` that an edge leads here from, and stops at a column that
    /// has every source of `from`. `reversed` are the edges turned round. Returns the steps taken.
    pub(super) fn pull(&mut self, from: &Self, reversed: &EdgeSet<'_>, width: usize) -> usize {
        let all = from.columns.iter().fold(Column::default(), unite);
        let (columns, mut work) = (self.columns_mut(width), 0);
        for vertex in bitmap::members(&reversed.origins().words) {
            let found = reversed.find(vertex);
            let mut column = columns[vertex as usize];
            // A test for every eighth edge costs little next to the edges.
            for origins in reversed.adjacency.ends[found].chunks(8) {
                column = origins
                    .iter()
                    .fold(column, |so_far, &at| unite(so_far, &from.columns[at as usize]));
                work += 2 + origins.len();
                if origins.len() == 8 && unite(column, &all) == column {
                    break;
                }
            }
            columns[vertex as usize] = column;
        }
        work
    }

    pub(super) fn bytes(&self) -> usize {
        8 * (self.list.capacity() + self.rows.capacity())
            + size_of::<Column>() * self.columns.capacity()
    }
}
