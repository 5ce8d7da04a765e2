//! Every engine against fixed cases, a naive solver and the corpus.

mod budgets;
mod cases;
#[path = "../common/mod.rs"]
mod common;
#[cfg(feature = "cli")]
mod corpus;
mod grammar_text;
mod larger_graphs;
mod random_queries;
mod relations;

use pathcomb::Engine;

const ENGINES: &[Engine] = &[
    Engine::Reference,
    Engine::Matrix,
    Engine::Gll,
    #[cfg(feature = "dataflow")]
    Engine::Dataflow,
];

/// `PATHCOMB_SEEDS=100` runs a hundred times as many cases.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PATHCOMB_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}
