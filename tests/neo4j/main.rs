//! The Neo4j input against a real server. `.ci/neo4j` starts one and runs the tests that are
//! marked `ignore`; the others need none.

#![cfg(feature = "neo4j")]

#[path = "../common/mod.rs"]
mod common;

mod answers;
#[cfg(feature = "cli")]
mod command_line;
mod failures;
mod movies;
mod relay;
mod scratch;
mod traffic;
mod values;
