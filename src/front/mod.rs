//! The front ends that compile to the grammar IR.

pub(crate) mod pattern;
pub mod templates;
mod text;
