//! Which column of an edge list holds what.

use std::str::FromStr;

use crate::base::error::{Error, ErrorKind, Result};
use crate::read::table::Sampled;

/// The columns of an edge list. It is parsed from a list such as `from,label,to`, in which
/// `_` is a column to ignore and `label` and `index` are optional.
///
/// ```
/// use pathcomb::read::Columns;
///
/// assert_eq!("from,to,label,index".parse::<Columns>()?, Columns::FROM_TO_LABEL);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Columns {
    pub(in crate::read) from: usize,
    pub(in crate::read) to: usize,
    /// [`ABSENT`] if the edges have no labels.
    pub(in crate::read) label: usize,
    pub(in crate::read) index: Option<usize>,
}

/// A column that is empty in every row.
pub(super) const ABSENT: usize = usize::MAX;

impl Columns {
    /// `FROM TO LABEL [INDEX]`.
    pub const FROM_TO_LABEL: Self = Self { from: 0, to: 1, label: 2, index: Some(3) };
    /// `FROM LABEL TO [INDEX]`.
    pub const FROM_LABEL_TO: Self = Self { from: 0, to: 2, label: 1, index: Some(3) };

    pub(super) const FROM_TO: Self = Self { from: 0, to: 1, label: ABSENT, index: None };

    pub(super) fn shifted(self, by: usize) -> Self {
        let Self { from, to, label, index } = self;
        Self {
            from: from + by,
            to: to + by,
            label: label.saturating_add(by),
            index: index.map(|at| at + by),
        }
    }

    /// The columns of `header` that have a name and no role. An index may be a property too.
    pub(super) fn others(self, header: &Sampled) -> Vec<(usize, String)> {
        let is_other = |(column, name): &(usize, String)| {
            // pandas calls its row numbers so once it has read them back.
            let is_named = !name.is_empty() && !name.starts_with("Unnamed: ");
            let is_index = self.index == Some(*column) && name.eq_ignore_ascii_case("index");
            is_named && !is_index && ![self.from, self.to, self.label].contains(column)
        };
        header.fields.iter().cloned().enumerate().filter(is_other).collect()
    }

    /// The fewest fields that a row can have.
    pub(in crate::read) fn needed(self) -> usize {
        (self.from.max(self.to) + 1).max(self.label.wrapping_add(1))
    }
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self> {
        let list = list.to_ascii_lowercase();
        let names: Vec<&str> = list.split([',', '-']).map(str::trim).collect();
        let found = ["from", "to", "label", "index"]
            .map(|role| names.iter().position(|name| *name == role));
        let ignored = names.iter().filter(|name| **name == "_").count();
        match found {
            [Some(from), Some(to), label, index]
                if found.iter().flatten().count() + ignored == names.len() =>
            {
                // As when the order is detected, a bare triple may be followed by an index.
                let index = index.or((names.len() == 3 && label.is_some()).then_some(3));
                Ok(Self { from, to, label: label.unwrap_or(ABSENT), index })
            }
            _ => Err(Error::new(
                ErrorKind::Usage,
                "expected `from` and `to` once each, with commas between them, \
                 and perhaps `label`, `index` and a `_` for each column to ignore",
            )),
        }
    }
}
