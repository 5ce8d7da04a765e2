//! The engines. Each takes a bound grammar, and shares nothing with the others but its automaton.

pub(crate) mod automaton;
#[cfg(feature = "dataflow")]
pub(crate) mod dataflow;
pub(crate) mod gll;
pub(crate) mod matrix;
pub(crate) mod reference;
