//! Live queries, in the library and as `pathcomb watch`.

#[path = "../common/mod.rs"]
mod common;
#[path = "../dataflow/support.rs"]
mod support;

mod batches;
mod budgets;
#[cfg(feature = "cli")]
mod watch;
