//! Conjunctions and slices, against naive enumeration and an independent parser.

mod brackets;
#[cfg(feature = "cli")]
mod command_line;
#[path = "../common/mod.rs"]
mod common;
mod library;
mod random_grammars;
mod words;

use pathcomb::{Relation, VertexId};

use common::naive::Pairs;

/// `PATHCOMB_SEEDS=100` runs a hundred times as many cases.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PATHCOMB_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

fn listed(relation: &Relation<VertexId>) -> Pairs {
    relation.iter().map(|(from, to)| (from.index(), to.index())).collect()
}
