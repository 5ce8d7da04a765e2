//! A Boolean matrix by rows.

use crate::base::error::Result;
use crate::base::meter::Meter;

/// What an engine answers: for each source, the set of its targets.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    pairs: Vec<(u32, u32)>,
}

impl Rows {
    /// From pairs in any order, with or without repeats.
    pub(crate) fn from_pairs(mut pairs: Vec<(u32, u32)>, _: &Meter) -> Result<Self> {
        pairs.sort_unstable();
        pairs.dedup();
        Ok(Self { pairs })
    }

    pub(crate) fn len(&self) -> u64 {
        self.pairs.len() as u64
    }

    pub(crate) fn contains(&self, from: u32, to: u32) -> bool {
        self.pairs.binary_search(&(from, to)).is_ok()
    }

    pub(crate) fn row(&self, from: u32) -> impl ExactSizeIterator<Item = u32> + '_ {
        let start = self.pairs.partition_point(|pair| pair.0 < from);
        let end = self.pairs.partition_point(|pair| pair.0 <= from);
        self.pairs[start..end].iter().map(|pair| pair.1)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        self.pairs.iter().copied()
    }
}
