//! The fixed limits that several folders share. `docs/limits.md` lists them for users.

use super::error::{Error, ErrorKind};

/// Rules in one grammar.
pub(crate) const RULES: usize = 1_000_000;
/// Symbols in one grammar, with every bounded repetition written out.
pub(crate) const GRAMMAR_SYMBOLS: usize = 2_000_000;
/// Depth of brackets and operators in any text, and of combinators.
pub(crate) const NESTING: usize = 200;
/// The largest bound of a repetition.
pub(crate) const REPETITIONS: usize = 100_000;
/// Vertices, edges, labels, rows or forest nodes. The other 32-bit values are kept for markers.
pub(crate) const IDS: usize = 2_147_000_000;

/// The error for input that goes past a limit.
pub(crate) fn exceeded(what: &str, limit: usize) -> Error {
    Error::new(ErrorKind::Limit, format!("{what} exceeds the limit of {limit}"))
}
