//! The dataflow engine.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::input::graph::topology::Topology;
use crate::relation::rows::Rows;

/// The pairs that start at `sources`, or at any vertex. `bound` has no predicates.
pub(crate) fn pairs(
    _bound: &Bound,
    _topology: &Topology,
    _sources: Option<&[u32]>,
    _threads: usize,
    _meter: &Meter,
) -> Result<Rows> {
    Err(Error::new(ErrorKind::Usage, "the dataflow engine is not built yet"))
}
