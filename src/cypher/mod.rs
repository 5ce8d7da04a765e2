//! Read-only Cypher with `PATH PATTERN`, over any [`Graph`](crate::Graph).
//!
//! ```
//! use pathcomb::Graph;
//! use pathcomb::cypher::{Database, Statement, Value};
//!
//! let graph = Graph::from_edges([("ann", "parent", "eve"), ("bob", "parent", "eve")])?;
//! let database = Database::new(&graph);
//! let peers = Statement::parse(
//!     "PATH PATTERN Peer = ()-/ :parent ~Peer? <:parent /->()
//!      MATCH (a {id: $who})-/ ~Peer /->(b) WHERE a <> b
//!      RETURN b.id",
//! )?;
//! let table = peers.on(&database).parameter("who", "ann").table()?;
//! assert_eq!(table.rows, [[Value::String("bob".into())]]);
//! # Ok::<(), pathcomb::Error>(())
//! ```

mod data;
mod eval;
mod exec;
mod functions;
mod limits;
mod plan;
mod statement;
mod syntax;

pub(crate) use data::Schema;
pub use data::{Database, Payload, Value};
pub use plan::Plan;
pub use statement::{Execution, Statement, Table};
pub(crate) use syntax::refuses_write;
