//! Groups of options that several commands share.

mod budget;
#[cfg(feature = "neo4j")]
mod database;
mod ends;
mod engine;
mod grammar;
mod graph;
mod precision;
mod stats;

pub use budget::{BudgetArgs, default_max_memory, parse_seconds, parse_size};
#[cfg(feature = "neo4j")]
pub use database::only_for;
pub use ends::EndsArgs;
pub use engine::EngineArgs;
pub use grammar::GrammarArgs;
pub use graph::{GraphArgs, ReadArgs};
pub use precision::PrecisionArgs;
pub use stats::{Stats, StatsArgs};
