//! What an answer says of itself.

use std::fmt;

use super::Relation;

/// How an answer stands to the truth. Only a [conjunction](crate::Precision) can have an answer
/// that is not exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Certainty {
    /// It is the truth.
    Exact,
    /// It holds all that is true, and perhaps more.
    UpperBound,
    /// All that it holds is true, and some may be missing.
    LowerBound,
}

impl Certainty {
    pub(crate) fn unless(self, is_exact: bool) -> Self {
        if is_exact { Self::Exact } else { self }
    }
}

/// `exact`, `upper bound` or `lower bound`.
impl fmt::Display for Certainty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::UpperBound => "upper bound",
            Self::LowerBound => "lower bound",
        })
    }
}

impl<V> Relation<V> {
    /// Whether these are exactly the matching pairs, or a bound on them.
    pub fn certainty(&self) -> Certainty {
        self.certainty
    }

    pub(crate) fn with_certainty(self, certainty: Certainty) -> Self {
        Self { certainty, ..self }
    }
}
