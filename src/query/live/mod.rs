//! Answers that follow a changing graph, and queries spread over several processes. Both run on
//! differential dataflow, and need the Cargo feature `dataflow`.
//!
//! [`Run::live`](crate::Run::live) gives a [`Live`] answer, which takes a [`Batch`] of changes
//! and says which pairs came and went. A [`Cluster`] solves a query once, in processes that
//! each hold a share of the edges and of the answer.
//!
//! ```
//! use pathcomb::dataflow::Batch;
//! use pathcomb::{Graph, Query};
//!
//! let graph = Graph::from_edges([("ann", "parent", "bob")])?;
//! let ancestors = Query::parse("S -> parent+")?;
//! let mut live = ancestors.on(&graph).live_by(|&vertex| graph.name(vertex))?;
//!
//! let changes = live.apply(Batch::new().insert_edge("bob", "parent", "cy"))?;
//! assert_eq!(changes.added, [("ann", "cy"), ("bob", "cy")]);
//! assert_eq!(live.len(), 3);
//! # Ok::<(), pathcomb::Error>(())
//! ```

mod batch;
mod cluster;
mod handle;
mod registry;
mod start;
mod store;

pub use batch::{Batch, Changes};
pub use cluster::{Cluster, Member, Share};
pub use handle::Live;

use crate::base::error::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::input::Direction;

/// Work starts at the sources, and at the targets if only those are given.
fn direction(has_sources: bool, has_targets: bool) -> Direction {
    if has_targets && !has_sources { Direction::Backward } else { Direction::Forward }
}

/// A pair as the user sees it, from one that was found walking in `direction`.
fn oriented<T>((start, end): (T, T), direction: Direction) -> (T, T) {
    if direction == Direction::Forward { (start, end) } else { (end, start) }
}

fn refuse_closures(grammar: &Grammar) -> Result<()> {
    if !grammar.has_predicates() {
        return Ok(());
    }
    let message = "live and cluster queries see labels but no payloads, so they cannot run \
                   closures; give the vertices or edges that should pass a label instead";
    Err(Error::new(ErrorKind::Usage, message))
}
