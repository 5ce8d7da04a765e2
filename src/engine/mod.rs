//! The engines. Each takes a bound grammar and knows nothing of the others.

#[cfg(feature = "dataflow")]
pub(crate) mod dataflow;
pub(crate) mod gll;
pub(crate) mod matrix;
pub(crate) mod reference;
