//! Answers that follow a changing graph.
//!
//! [`Run::live`](crate::Run::live) gives a [`Live`] answer, which takes a [`Batch`] of changes
//! and says which pairs came and went.
//!
//! ```
//! use pathcomb::live::Batch;
//! use pathcomb::{Graph, Query};
//!
//! let graph = Graph::from_edges([("ann", "parent", "bob")])?;
//! let ancestors = Query::parse("S -> parent+")?;
//! let mut live = ancestors.on(&graph).live_by(|&vertex| graph.name(vertex))?;
//!
//! let changes = live.apply(Batch::new().insert_edge("bob", "parent", "cy"))?;
//! assert_eq!(changes.added, [("ann", "cy"), ("bob", "cy")]);
//!
//! // `update` lists no pair until it is asked to.
//! let difference = live.update(Batch::new().remove_edge("ann", "parent", "bob"))?;
//! assert_eq!((difference.added.len(), difference.removed.len()), (0, 2));
//! assert_eq!(live.len(), 1);
//! # Ok::<(), pathcomb::Error>(())
//! ```

mod answer;
mod batch;
mod compare;
mod copy;
mod graph;
mod pair_set;
mod registry;
mod solver;

pub use answer::Live;
pub(crate) use answer::Plan;
pub use batch::{Batch, Changes, Difference};
pub(crate) use graph::LiveGraph;
pub use pair_set::PairSet;
pub(crate) use solver::LiveSolver;

use crate::base::error::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::input::Direction;

/// Work starts at the sources, and at the targets if only those are given.
pub(crate) fn direction(has_sources: bool, has_targets: bool) -> Direction {
    if has_targets && !has_sources { Direction::Backward } else { Direction::Forward }
}

/// A pair as the user sees it, from one that was found walking in `direction`.
pub(crate) fn oriented<T>((start, end): (T, T), direction: Direction) -> (T, T) {
    if direction == Direction::Forward { (start, end) } else { (end, start) }
}

pub(crate) fn refuse_closures(grammar: &Grammar) -> Result<()> {
    if !grammar.has_predicates() {
        return Ok(());
    }
    let message = "live and cluster queries see labels but no payloads, so they cannot run \
                   closures; give the vertices or edges that should pass a label instead";
    Err(Error::new(ErrorKind::Usage, message))
}
