//! What is known of each node, shared by all threads. Memory follows the nodes touched.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use super::equations::{Equations, RowKey};
use super::store::{MOST_ROWS, SharedMap};
use crate::engine::matrix::thresholds::PAGED_STATES;
use crate::relation::row::RowId;

const PAGE: usize = 1024;

pub(super) const MOST_VISITS: u32 = 3;
/// The number of cells that [`Entry::Open`] can tell apart.
pub(super) const MOST_CELLS: u32 = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Entry {
    /// No row, after this many visits that did not keep one.
    Unknown(u32),
    /// In this cell of the cycle that is being solved.
    Open(u32),
    Solved(RowId),
}

impl Entry {
    const FIRST_ROW: u32 = MOST_VISITS + 1;
    const FIRST_CELL: u32 = Self::FIRST_ROW + MOST_ROWS + 1024;

    #[inline]
    fn encode(self) -> u32 {
        match self {
            Self::Unknown(visits) => visits.min(MOST_VISITS),
            Self::Open(cell) => Self::FIRST_CELL + cell,
            Self::Solved(row) => Self::FIRST_ROW + row.0,
        }
    }

    #[inline]
    fn decode(code: u32) -> Self {
        if code < Self::FIRST_ROW {
            Self::Unknown(code)
        } else if code.wrapping_sub(Self::FIRST_CELL) < MOST_CELLS {
            Self::Open(code - Self::FIRST_CELL)
        } else {
            Self::Solved(RowId(code - Self::FIRST_ROW))
        }
    }
}

type Pages = Box<[OnceLock<Box<[AtomicU32; PAGE]>>]>;

pub(super) struct Table {
    /// By state; `None` for an indexed one.
    paged: Vec<Option<OnceLock<Pages>>>,
    hashed: SharedMap<RowKey, u32>,
    pages: usize,
}

impl Table {
    pub(super) fn new(equations: &Equations<'_>) -> Self {
        let states = equations.states().iter().take(PAGED_STATES);
        Self {
            paged: states.map(|state| (!state.indexed).then(OnceLock::new)).collect(),
            hashed: SharedMap::default(),
            pages: equations.topology.vertex_count.div_ceil(PAGE),
        }
    }

    #[inline]
    pub(super) fn get(&self, node: RowKey) -> Entry {
        let code = match self.paged.get(node.state.index()) {
            Some(Some(pages)) => {
                let page = pages.get().and_then(|pages| pages[node.vertex as usize / PAGE].get());
                page.map_or(0, |page| page[node.vertex as usize % PAGE].load(Ordering::Acquire))
            }
            _ => self.get_hashed(node),
        };
        Entry::decode(code)
    }

    #[inline(never)]
    fn get_hashed(&self, node: RowKey) -> u32 {
        self.hashed.shard(&node).get(&node).copied().unwrap_or(0)
    }

    /// Returns the bytes by which the table grew. A count of visits never replaces a row that
    /// another thread has found meanwhile.
    #[inline]
    pub(super) fn set(&self, node: RowKey, entry: Entry) -> usize {
        let code = entry.encode();
        let is_count = matches!(entry, Entry::Unknown(1..));
        let mut grown = 0;
        if let Some(Some(pages)) = self.paged.get(node.state.index()) {
            let pages = pages.get_or_init(|| (0..self.pages).map(|_| OnceLock::new()).collect());
            let page = pages[node.vertex as usize / PAGE].get_or_init(|| {
                grown = size_of::<[AtomicU32; PAGE]>();
                Box::new([const { AtomicU32::new(0) }; PAGE])
            });
            let slot = &page[node.vertex as usize % PAGE];
            if is_count {
                slot.fetch_max(code, Ordering::Release);
            } else {
                slot.store(code, Ordering::Release);
            }
        } else {
            let mut shard = self.hashed.shard(&node);
            let slot = shard.entry(node).or_insert_with(|| {
                grown = 2 * size_of::<(RowKey, u32)>();
                0
            });
            *slot = if is_count { code.max(*slot) } else { code };
        }
        grown
    }
}
