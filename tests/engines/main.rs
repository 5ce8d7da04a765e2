//! Every engine against fixed cases, a naive solver and the corpus.

#[path = "../common/mod.rs"]
mod common;
mod larger_graphs;
mod random_queries;

use pathcomb::Engine;

const ENGINES: &[Engine] = &[Engine::Reference, Engine::Matrix, Engine::Gll];

/// `PATHCOMB_SEEDS=100` runs a hundred times as many cases.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PATHCOMB_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}
