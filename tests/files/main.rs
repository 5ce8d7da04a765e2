//! Every reader takes files as people save them, and refuses the rest with cause and place.

mod analysers;
#[cfg(feature = "archives")]
mod archives;
#[cfg(all(
    feature = "cli",
    feature = "rdf",
    feature = "xml",
    feature = "archives",
    feature = "parquet"
))]
mod cases;
mod edge_lists;
mod encodings;
mod folders;
mod graph_tools;
mod ids;
mod json;
mod knowledge;
mod limits;
mod lists;
mod parquet;
mod properties;
#[cfg(feature = "rdf")]
mod rdf;
mod support;
mod tables;
#[cfg(feature = "xml")]
mod xml;
