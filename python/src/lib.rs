//! The native half of the Python package. It knows vertices and edges by number; the Python half
//! maps those to the user's objects, and holds the public names and their documentation.

mod answer;
mod arrow;
mod build;
#[path = "../../src/cli/mod.rs"]
mod cli;
mod cypher;
mod error;
mod graph;
mod live;
mod pattern;
mod read;
mod run;
mod value;
mod work;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        answer::{Cursor, Pairs},
        build::{from_arrow, from_numbers},
        cypher::cypher,
        graph::Graph,
        live::Live,
        pattern::{Pattern, Query, Rules},
        read::{copy_neo4j, read_graph, read_query},
        run::{Paths, Run, Witnesses},
        work::{Limits, free_memory},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `pathcomb` command, and returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| crate::cli::main(arguments))
    }
}
