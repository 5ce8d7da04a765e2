//! What queries work on: the graph as Cypher sees it, and values.

pub(super) mod compare;
mod database;
mod datum;
pub(super) mod ids;
mod schema;
pub(super) mod sort;
pub(super) mod trail;
pub(super) mod types;
mod value;

pub use database::{Database, Payload};
pub(super) use datum::{Datum, Growing, Walk};
pub(crate) use schema::Schema;
pub use value::Value;
