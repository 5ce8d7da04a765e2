//! Groups of options that several commands share.

mod budget;
mod ends;
mod engine;
mod grammar;
mod graph;
mod stats;

pub use budget::BudgetArgs;
#[cfg(feature = "dataflow")]
pub use budget::parse_seconds;
pub use ends::EndsArgs;
pub use engine::EngineArgs;
pub use grammar::GrammarArgs;
pub use graph::{GraphArgs, ReadArgs};
pub use stats::{Stats, StatsArgs};
