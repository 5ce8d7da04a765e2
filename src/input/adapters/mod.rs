//! Inputs that borrow other data structures.

mod petgraph;
mod sequence;

pub use petgraph::Petgraph;
pub use sequence::{Text, Tokens};
