//! Turns the rows of strips into the rows of an answer, equal ones into one.

use std::hash::BuildHasher;

use super::strip::STRIP;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::{HashMap, RandomState};
use crate::base::meter::{Account, Meter};
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Bits, Row};
use crate::relation::rows::Rows;

#[derive(Default)]
pub(super) struct Packer {
    row: Accumulator,
    rows: Vec<(u32, Row)>,
    /// A position in `rows`, by the hash of its content.
    by_content: HashMap<u64, usize>,
    hasher: RandomState,
    bytes: usize,
    account: Option<Account>,
}

impl Packer {
    pub(super) fn pack(&mut self, sources: &[u32], words: &[u64], meter: &Meter) -> Result<()> {
        for (&source, words) in sources.iter().zip(words.chunks_exact(words.len() / STRIP)) {
            let bits = Bits::trimmed(words);
            if bits == Bits::EMPTY {
                continue;
            }
            self.row.add(bits);
            let row = self.row.finish(|bits, len| {
                let known =
                    *self.by_content.entry(self.hasher.hash_one(bits)).or_insert(self.rows.len());
                let equal = self.rows.get(known).filter(|(_, row)| row.bits() == bits);
                equal.map(|(_, row)| row.clone()).unwrap_or_else(|| {
                    let row = Row::new(bits, len);
                    self.bytes += row.bytes();
                    row
                })
            });
            self.rows.push((source, row));
        }
        self.account.get_or_insert_with(|| meter.account(Phase::Solving)).hold(self.bytes)
    }

    pub(super) fn finish(packers: Vec<Self>) -> Rows {
        let mut rows: Vec<(u32, Row)> =
            packers.into_iter().flat_map(|packer| packer.rows).collect();
        rows.sort_by_key(|(source, _)| *source);
        Rows::from_rows(rows)
    }
}
