//! Files that are read in one piece, for a parser outside this folder.

use std::path::Path;

use super::Text;

use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::read::{Reader, limits};

impl Reader {
    /// Reads a small file, such as a Cypher query, unpacked and decoded as a grammar would be.
    ///
    /// ```
    /// let text = pathcomb::read::Reader::new().text("examples/data/family.csv")?;
    /// assert!(text.starts_with("from,to,label"));
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file cannot be read, is not text or is past a limit.
    pub fn text(&self, path: impl AsRef<Path>) -> Result<String> {
        Text::open(path.as_ref(), self, &Meter::start(&self.budget))?.read_with(|text| {
            text.whole(limits::TEXT_BYTES, "the size of the file in bytes").map(str::to_owned)
        })
    }
}
