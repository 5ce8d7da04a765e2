//! Every engine against fixed cases, a naive solver and the corpus.

mod budgets;
mod cases;
#[path = "../common/mod.rs"]
mod common;
#[cfg(feature = "cli")]
mod corpus;
mod grammar_text;
mod larger_graphs;
mod plans;
mod random_queries;
mod relations;

use pathcomb::{Engine, Strategy};

const ENGINES: &[Engine] = &[
    Engine::Reference,
    Engine::Matrix,
    Engine::Gll,
    #[cfg(feature = "dataflow")]
    Engine::Dataflow,
];

const STRATEGIES: [Strategy; 5] =
    [Strategy::Auto, Strategy::Frontier, Strategy::Sparse, Strategy::Dense, Strategy::Shared];

/// Each engine, the matrix engine with each of its strategies.
fn solvers() -> impl Iterator<Item = (Engine, Strategy)> {
    let forced = STRATEGIES[1..].iter().map(|&strategy| (Engine::Matrix, strategy));
    ENGINES.iter().map(|&engine| (engine, Strategy::Auto)).chain(forced)
}

/// `PATHCOMB_SEEDS=100` runs a hundred times as many cases.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PATHCOMB_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}
