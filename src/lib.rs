//! Context-free path queries over labelled graphs.

mod base;
mod bind;
pub mod cypher;
mod engine;
pub mod forest;
mod front;
mod grammar;
mod input;
mod query;
pub mod read;
mod relation;
mod rewrite;
pub mod server;

pub use base::budget::{Budget, CancelToken, Phase, Progress};
pub use base::error::{Error, ErrorKind, Result, Warning};
pub use front::pattern::*;
pub use front::templates;
pub use grammar::Grammar;
pub use input::adapters::*;
pub use input::graph::{EdgeId, Graph, GraphBuilder, PropertyGraph, VertexId};
#[cfg(feature = "neo4j")]
pub use input::neo4j;
pub use input::value::{Properties, Value};
pub use input::{Direction, Input, LabelFilter, Labels, Request};
pub use query::index::{Chunks, Index};
#[cfg(feature = "dataflow")]
pub use query::live as dataflow;
pub use query::{Engine, Explanation, Query, Run};
pub use relation::Relation;
