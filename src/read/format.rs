//! The formats of graph files.

use std::fmt;
use std::str::FromStr;

use super::shown;
use crate::base::error::{Error, ErrorKind, Result};

/// How a graph is saved. The RDF syntaxes need the Cargo feature `rdf`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A table with one edge a row.
    EdgeList,
    /// Node-link JSON, as NetworkX writes it.
    NodeLink,
    /// A MatrixMarket file `LABEL.mtx`, or a folder with one for each label.
    MatrixMarket,
    /// A folder of node and relationship files for `neo4j-admin database import`.
    Neo4jCsv,
    /// RDF/XML.
    RdfXml,
    /// Turtle.
    Turtle,
    /// N-Triples.
    NTriples,
    /// N-Quads. All its graphs are merged.
    NQuads,
    /// TriG. All its graphs are merged.
    TriG,
    /// Notation3.
    N3,
    /// JSON-LD whose contexts are in the file.
    JsonLd,
    /// GraphML. It needs the Cargo feature `xml`.
    GraphMl,
    /// Gephi's GEXF. It needs the Cargo feature `xml`.
    Gexf,
    /// The Graph Modelling Language.
    Gml,
    /// Graphviz's DOT language.
    Dot,
    /// An edge list whose rows end in Python dictionaries, as NetworkX writes it.
    NetworkX,
    /// One node or edge a line, as KGX and APOC write them.
    JsonLines,
    /// An ontology in the flat OBO format.
    Obo,
    /// The table of nodes and relationships that Neo4j's APOC exports.
    ApocCsv,
    /// PrimeKG's table of edges.
    PrimeKg,
    /// A file `RELATION.facts` of Soufflé or Doop, or a folder of them.
    Facts,
    /// Facts such as `parent(ann, bob).`
    Datalog,
    /// An edge list in Parquet. It needs the Cargo feature `parquet`.
    Parquet,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::EdgeList,
        Self::NodeLink,
        Self::MatrixMarket,
        Self::Neo4jCsv,
        Self::RdfXml,
        Self::Turtle,
        Self::NTriples,
        Self::NQuads,
        Self::TriG,
        Self::N3,
        Self::JsonLd,
        Self::GraphMl,
        Self::Gexf,
        Self::Gml,
        Self::Dot,
        Self::NetworkX,
        Self::JsonLines,
        Self::Obo,
        Self::ApocCsv,
        Self::PrimeKg,
        Self::Facts,
        Self::Datalog,
        Self::Parquet,
    ];

    /// The name that the format displays as and is parsed from, such as `edge-list`.
    pub fn name(self) -> &'static str {
        match self {
            Self::EdgeList => "edge-list",
            Self::NodeLink => "node-link",
            Self::MatrixMarket => "matrix-market",
            Self::Neo4jCsv => "neo4j-csv",
            Self::RdfXml => "rdf-xml",
            Self::Turtle => "turtle",
            Self::NTriples => "n-triples",
            Self::NQuads => "n-quads",
            Self::TriG => "trig",
            Self::N3 => "n3",
            Self::JsonLd => "json-ld",
            Self::GraphMl => "graphml",
            Self::Gexf => "gexf",
            Self::Gml => "gml",
            Self::Dot => "dot",
            Self::NetworkX => "networkx",
            Self::JsonLines => "json-lines",
            Self::Obo => "obo",
            Self::ApocCsv => "apoc-csv",
            Self::PrimeKg => "primekg",
            Self::Facts => "facts",
            Self::Datalog => "datalog",
            Self::Parquet => "parquet",
        }
    }

    pub(super) fn is_rdf(self) -> bool {
        use Format::{JsonLd, N3, NQuads, NTriples, RdfXml, TriG, Turtle};
        matches!(self, RdfXml | Turtle | NTriples | NQuads | TriG | N3 | JsonLd)
    }
}

/// A file's name without folder and `.gz` or the like, parted at its last dot. The extension is in lower case.
pub(super) fn stem_and_extension(path: &str) -> (&str, String) {
    const PACKED: [&str; 6] = ["gz", "bz2", "xz", "zst", "zstd", "zip"];
    let name = path.rsplit(std::path::is_separator).next().unwrap_or(path);
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let (stem, extension) = if PACKED.iter().any(|packed| extension.eq_ignore_ascii_case(packed)) {
        stem.rsplit_once('.').unwrap_or((stem, ""))
    } else {
        (stem, extension)
    };
    (stem, extension.to_ascii_lowercase())
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| {
            Error::new(ErrorKind::Usage, format!("there is no graph format {}", shown(name)))
        })
    }
}
