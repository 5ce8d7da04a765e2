//! Queries a Neo4j database where it is, over Bolt. Nothing here ever writes to it.
//!
//! [`Neo4j`] is an [`Input`](crate::Input) that explores outwards from a query's sources and
//! keeps what it saw. For work on all pairs, its [`Loader`] copies what is needed into memory.
//!
//! ```no_run
//! use pathcomb::neo4j::{Config, Node};
//! use pathcomb::{edge, edge_in, vertex_label};
//!
//! let password = std::env::var("NEO4J_PASSWORD").unwrap_or_default();
//! let database = Config::new("bolt://localhost").password(password).connect()?;
//! let actor = database.nodes().label("Person").property("name", "Ada Vale").fetch()?;
//! let name = vertex_label("Person").map(|person: &Node| person["name"].clone());
//! let co_actors = (edge("ACTED_IN") >> edge_in("ACTED_IN") >> name).compile()?;
//! for name in co_actors.on(&database).from(actor).values()? {
//!     println!("{}", name?);
//! }
//! # Ok::<(), pathcomb::Error>(())
//! ```

mod bolt;
mod cache;
mod config;
mod connection;
mod database;
mod dialect;
mod elements;
mod frontier;
mod loader;
mod nodes;
mod payloads;
mod statement;

pub use config::Config;
pub use database::Neo4j;
pub use elements::{Node, NodeId, Relationship, RelationshipId};
pub use loader::Loader;
pub use nodes::Nodes;
