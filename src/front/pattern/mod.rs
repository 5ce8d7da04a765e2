//! Typed combinators.
