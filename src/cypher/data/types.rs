//! Sets of types, for the checks before and while a query runs.

use std::fmt;

/// What a value can be. Null is of every type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Types(u16);

const NAMES: [&str; 9] = [
    "a node",
    "a relationship",
    "a path",
    "a list",
    "a map",
    "a string",
    "a boolean",
    "an integer",
    "a float",
];

pub(crate) const NODE: Types = Types(1);
pub(crate) const RELATIONSHIP: Types = Types(1 << 1);
pub(crate) const PATH: Types = Types(1 << 2);
pub(crate) const LIST: Types = Types(1 << 3);
pub(crate) const MAP: Types = Types(1 << 4);
pub(crate) const STRING: Types = Types(1 << 5);
pub(crate) const BOOLEAN: Types = Types(1 << 6);
pub(crate) const INTEGER: Types = Types(1 << 7);
pub(crate) const FLOAT: Types = Types(1 << 8);
pub(crate) const ANY: Types = Types((1 << NAMES.len()) - 1);
pub(crate) const NUMBER: Types = INTEGER.or(FLOAT);
pub(crate) const ELEMENT: Types = NODE.or(RELATIONSHIP);
/// What has properties.
pub(crate) const KEYED: Types = ELEMENT.or(MAP);

impl Types {
    pub(crate) const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether a value can be of both.
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// As messages name them: `a list or a string`.
impl fmt::Display for Types {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names: Vec<&str> =
            (0..NAMES.len()).filter(|bit| self.0 >> bit & 1 == 1).map(|bit| NAMES[bit]).collect();
        if self.0 & NUMBER.0 == NUMBER.0 {
            names.splice(names.len() - 2.., ["a number"]);
        }
        match &names[..] {
            [first @ .., last] if !first.is_empty() => write!(f, "{} or {last}", first.join(", ")),
            _ => f.write_str(&names.concat()),
        }
    }
}
