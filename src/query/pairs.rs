//! Runs a query for its pairs.

use super::Run;
use crate::base::error::{Error, ErrorKind, Result};
use crate::input::Input;
use crate::relation::Relation;

impl<I: Input, T> Run<'_, I, T> {
    /// The pairs of vertices that a matching path joins.
    ///
    /// # Errors
    /// If the input fails, a source or target does not exist, or the budget is spent.
    pub fn pairs(&self) -> Result<Relation<I::Vertex>> {
        Err(Error::new(
            ErrorKind::Usage,
            format!("the {} engine is not built yet", self.choose_engine().0),
        ))
    }
}
