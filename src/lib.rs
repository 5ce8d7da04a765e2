//! Context-free path queries: which vertices of a labelled graph are joined by a path that a
//! grammar accepts, and by which paths.
//!
//! ```
//! use pathcomb::{Graph, edge, edge_in, opt, recursive};
//!
//! let family = Graph::from_edges([("ann", "parent", "carl"), ("bob", "parent", "carl")])?;
//! let (ann, bob) = (family.vertex("ann")?, family.vertex("bob")?);
//!
//! let cousins = recursive(|same| edge("parent") >> opt(same) >> edge_in("parent")).compile()?;
//! assert!(cousins.on(&family).pairs()?.contains(&ann, &bob));
//!
//! let why = cousins.on(&family).from([ann]).to([bob]).shortest_path()?.expect("they are cousins");
//! assert_eq!(why.display(&family).to_string(), "ann -parent-> carl <-parent- bob");
//! # Ok::<(), pathcomb::Error>(())
//! ```
//!
//! Every use has the same three steps.
//!
//! 1. Make a [`Query`]: [compile](Pattern::compile) a [`Pattern`], take one of the [`templates`],
//!    or [parse](Query::parse) grammar text.
//! 2. Put it [on](Query::on) an [`Input`]: a [`Graph`], which [`read`] makes from files, a
//!    [`Petgraph`], a [`Text`], a Neo4j database or a type of your own. The [`Run`] takes sources,
//!    targets and a [`Budget`].
//! 3. Ask for [pairs](Run::pairs), or draw [paths](Run::paths), [trees](Run::trees) or
//!    [typed values](Run::values), shortest first.
//!
//! A [`live`] answer follows a graph that changes. [`cypher`] runs the same queries written as
//! Cypher, and [`server`] serves those to RedisGraph clients. The manual is the `docs` folder of
//! the package; start at `tutorial.md`.
//!
//! # Cargo features
//!
//! | feature | adds | default |
//! |---|---|---|
//! | `cli` | the `pathcomb` command | on |
//! | `rdf` | RDF files in [`read`] | on |
//! | `neo4j` | the module `neo4j`, to query a live database | on |
//! | `dataflow` | the module `cluster`, and [`Engine::Dataflow`] | off |

mod base;
mod bind;
#[cfg(feature = "dataflow")]
pub mod cluster;
mod conjunction;
pub mod cypher;
mod engine;
pub mod forest;
mod front;
mod grammar;
mod input;
pub mod live;
#[cfg(doctest)]
mod manual;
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
pub use input::graph::*;
#[cfg(feature = "neo4j")]
pub use input::neo4j;
pub use input::value::{Properties, PropertiesIter, Value};
pub use input::{Direction, Input, LabelFilter, Labels, Request};
pub use query::index::*;
pub use query::*;
pub use relation::*;

/// The items of [`live`] and [`cluster`], under the paths that they first had.
#[cfg(feature = "dataflow")]
pub mod dataflow {
    pub use crate::cluster::{Cluster, Member, Share};
    pub use crate::live::{Batch, Changes, Live};
}

/// The crates whose types appear in this one's signatures, in the versions that it uses.
// Not at the root, where `use pathcomb::*` would clash with a user's own versions.
pub mod reexports {
    pub use {petgraph, rayon, sprs};
}
