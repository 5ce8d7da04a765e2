//! The dataflow engine and clusters.
#![cfg(feature = "dataflow")]

#[path = "../common/mod.rs"]
mod common;

mod cluster;
mod engine;
mod links;
mod ports;
#[cfg(feature = "cli")]
mod processes;
mod support;
