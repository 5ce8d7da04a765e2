//! Every reader takes files as people save them, and refuses the rest with cause and place.

mod edge_lists;
mod encodings;
mod folders;
mod json;
mod limits;
mod lists;
mod properties;
#[cfg(feature = "rdf")]
mod rdf;
mod support;
