//! What the test crates share: random queries, their answers by a naive solver, and the corpus.
#![allow(dead_code, reason = "each test crate uses a part")]

pub mod corpus;
pub mod naive;
pub mod random;
