//! The fixed limits on a query. Nesting and repetition counts share the crate's limits.

/// Bytes of query text, with the parameters in front of it.
pub(super) const TEXT_BYTES: usize = 4 << 20;
/// Operators, names and pattern elements. A list or map of literals counts as one.
pub(super) const TERMS: usize = 100_000;
/// Levels of nesting that one subquery counts as, for the stack that it takes.
pub(super) const SUBQUERY_LEVELS: usize = 8;
/// Operators in a plan and its subqueries. Rows are pushed through them on the call stack.
pub(super) const OPERATORS: usize = 500;
/// Variables, anonymous pattern elements and computed columns: the width of a row.
pub(super) const VARIABLES: usize = 2_000;
/// Bytes of one value, counting a shared part as often as it occurs.
pub(super) const VALUE_BYTES: usize = 1 << 30;
/// Bytes of a compiled regular expression.
pub(super) const REGEX_BYTES: usize = 1 << 20;
/// Those bytes times the bytes of the text: one match cannot be interrupted.
pub(super) const REGEX_WORK: usize = 1 << 34;
