//! Query text to syntax trees.
//!
//! There is no separate lexer: `-`, `<` and `/` mean one thing between the slashes of a path
//! pattern and another outside, and keywords are names wherever a name can stand.

pub(super) mod ast;
mod clause;
mod cursor;
pub(super) mod expr;
mod expression;
mod forms;
mod literal;
mod path;
mod pattern;

pub(super) use clause::parse;
pub(crate) use clause::refuses_write;

use crate::base::error::{Error, ErrorKind};

/// Bytes of the query text.
pub(super) type Span = std::ops::Range<usize>;

/// The error for a fault at `span` of the query.
pub(super) fn error_at(text: &str, span: &Span, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Query, message).marking(text, span.clone())
}

/// The error for a part of Cypher that is left out.
pub(super) fn unsupported(text: &str, span: &Span, what: &str) -> Error {
    error_at(text, span, format!("{what} is not supported"))
}
