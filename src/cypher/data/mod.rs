//! What queries work on: the graph as Cypher sees it, and values.

pub(super) mod compare;
mod database;
mod datum;
pub(super) mod ids;
pub(super) mod sort;
mod value;

pub use database::{Database, Payload};
pub(super) use datum::{Datum, Walk};
pub use value::Value;
