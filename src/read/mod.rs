//! Reads graphs, grammars and lists of vertices from files.
