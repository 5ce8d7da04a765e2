//! Every engine against fixed cases, a naive solver and the corpus.

#[path = "../common/mod.rs"]
mod common;
mod random_queries;

use pathcomb::Engine;

const ENGINES: &[Engine] = &[Engine::Reference, Engine::Matrix, Engine::Gll];
