//! Reads graphs, grammars and lists of vertices from files, as people really save them.
//!
//! Format, compression, encoding, separator, header and column order are all detected. Where
//! a file can be read in two ways, the error names the option of [`Reader`] that settles it,
//! spelled as the command line's flag.
//!
//! ```
//! let text = "Source;Target;Type\r\nann;bob;parent\r\n";
//! let graph = pathcomb::read::Reader::new().graph_from(text.as_bytes(), "family.csv")?;
//! assert_eq!(graph.edge_count(), 1);
//! # Ok::<(), pathcomb::Error>(())
//! ```

mod apoc_csv;
mod collector;
mod datalog;
mod detect;
mod dot;
mod edge_list;
mod facts;
mod files;
mod folder;
mod format;
#[cfg(feature = "xml")]
mod gexf;
mod gml;
#[cfg(feature = "xml")]
mod graphml;
mod hints;
mod json;
mod limits;
mod matrix_market;
mod neo4j_csv;
mod networkx;
mod obo;
mod packed;
mod primekg;
#[cfg(feature = "rdf")]
mod rdf;
mod reader;
mod relations;
mod table;
mod tables;
mod text;
mod vertex_list;
#[cfg(feature = "xml")]
mod xml;

use std::path::Path;

pub use edge_list::Columns;
pub use format::Format;
pub use reader::Reader;
pub use vertex_list::VertexList;

use crate::base::error::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::input::graph::PropertyGraph;

/// Reads the graph in a file or folder, with the default options of [`Reader::graph`].
///
/// ```
/// let graph = pathcomb::read::graph("examples/data/family.csv")?;
/// assert!(graph.vertex("ann").is_ok());
/// # Ok::<(), pathcomb::Error>(())
/// ```
///
/// # Errors
/// If the file cannot be read, is malformed or ambiguous, or is past a limit.
pub fn graph(path: impl AsRef<Path>) -> Result<PropertyGraph> {
    Reader::new().graph(path)
}

/// Reads a grammar file, with the default options of [`Reader::grammar`].
///
/// # Errors
/// If the file cannot be read, is malformed or is past a limit.
pub fn grammar(path: impl AsRef<Path>) -> Result<Grammar> {
    Reader::new().grammar(path)
}

fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Graph, message)
}

/// The warning that `count` edges lack `what`, which would have given their labels.
fn without_label(count: usize, what: &str) -> String {
    match count {
        1 => format!("1 edge has no {what}, so only `_` matches it"),
        count => format!("{count} edges have no {what}, so only `_` matches them"),
    }
}

/// The error for a format that this build leaves out.
#[cfg(not(all(feature = "rdf", feature = "xml", feature = "archives", feature = "parquet")))]
fn needs(format: &str, feature: &str) -> Error {
    let message =
        format!("{format} needs the Cargo feature `{feature}`; build with `--features {feature}`");
    Error::new(ErrorKind::Usage, message)
}

/// Names the file in an error that is about it.
fn named(error: Error, file: &str) -> Error {
    if error.kind().is_budget() { error } else { error.in_file(file) }
}

/// A user's text for a message: in backticks, on one line, and not too long.
fn shown(text: &str) -> String {
    const SHOWN_CHARS: usize = 80;
    let mut shown = String::from("`");
    for c in text.chars().take(SHOWN_CHARS) {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown + if text.chars().nth(SHOWN_CHARS).is_some() { "…`" } else { "`" }
}
