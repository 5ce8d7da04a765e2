//! The fixed limits on files.

/// Bytes in one line of a table or list, with all lines of its quoted fields.
pub(super) const LINE_BYTES: usize = 16 << 20;
/// Bytes in a grammar file.
pub(super) const GRAMMAR_BYTES: usize = 64 << 20;
/// Bytes in any other file that is read in one piece, such as a query.
pub(super) const TEXT_BYTES: usize = 4 << 20;
/// How many times its own size a packed file may unpack to, once past [`UNPACKED_FREELY`].
pub(super) const UNPACK_RATIO: usize = 200;
pub(super) const UNPACKED_FREELY: u64 = 32 << 20;
/// Compression within compression, which a download may add once.
pub(super) const PACKING_LAYERS: usize = 4;
/// Files in a folder or an archive.
pub(super) const FILES: usize = 1_000_000;
/// Depth of lists and objects in JSON, GML and Python, of subgraphs, and of triple terms.
pub(super) const NESTING: usize = 100;
/// Depth of elements in XML, and of brackets in Turtle and its relatives.
#[cfg(any(feature = "rdf", feature = "xml"))]
pub(super) const XML_NESTING: usize = 10_000;
/// Bytes that one XML entity expands to.
#[cfg(feature = "rdf")]
pub(super) const ENTITY_BYTES: usize = 1 << 20;
/// How many times its own size entities or prefixes may swell RDF, once past
/// [`UNPACKED_FREELY`].
#[cfg(feature = "rdf")]
pub(super) const EXPANSION_RATIO: usize = 100;
/// How many times its own size a text may take in memory, once past [`BUILT_FREELY`]. A node of
/// three bytes with ten default attributes takes some 300 times.
pub(super) const BUILDING_RATIO: usize = 1000;
pub(super) const BUILT_FREELY: u64 = 128 << 20;
