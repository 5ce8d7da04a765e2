//! Which of the matching walks are wanted.

use std::fmt;

/// What a path may repeat, as in GQL and SQL/PGQ. See [`Paths::mode`](super::Paths::mode).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Anything.
    #[default]
    Walk,
    /// No edge, in either direction.
    Trail,
    /// No vertex.
    Acyclic,
    /// No vertex, except that it may end where it began.
    Simple,
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Walk => "walk",
            Self::Trail => "trail",
            Self::Acyclic => "acyclic",
            Self::Simple => "simple",
        })
    }
}

/// Which paths of each pair are listed. See [`Paths::select`](super::Paths::select).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Selector {
    /// Every one.
    #[default]
    All,
    /// This many of the shortest, or all if the pair has fewer.
    Shortest(usize),
    /// Those that are as short as the shortest.
    AllShortest,
}
