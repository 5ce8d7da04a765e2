//! The GLL engine.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::bind::{Bound, View};
use crate::relation::rows::Rows;

/// The pairs that start at `sources`, or at any vertex.
pub(crate) fn pairs(
    _bound: &Bound,
    _view: &mut dyn View,
    _sources: Option<&[u32]>,
    _meter: &Meter,
) -> Result<Rows> {
    Err(Error::new(ErrorKind::Usage, "the gll engine is not built yet"))
}
