//! What every layer stands on: errors, limits, budgets and hash tables.

pub(crate) mod budget;
pub(crate) mod components;
pub(crate) mod error;
pub(crate) mod hash;
pub(crate) mod id;
pub(crate) mod limits;
pub(crate) mod memory;
pub(crate) mod meter;
