//! The formats of graph files, and how one is told from a file's name and first bytes.

use std::fmt;
use std::str::FromStr;

use super::text::Text;
use super::{malformed, shown};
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
}

/// How much of a file is looked at to tell its format.
const SNIFFED_BYTES: usize = 1 << 16;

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
        }
    }

    pub(super) fn detect(text: &mut Text<'_>) -> Result<Self> {
        let extension = stem_and_extension(text.name()).1;
        let start = text.peek(SNIFFED_BYTES)?.trim_start();
        let by_content = Self::of_content(start);
        Ok(match extension.as_str() {
            "mtx" => Self::MatrixMarket,
            "ttl" => Self::Turtle,
            "nt" => Self::NTriples,
            "nq" => Self::NQuads,
            "trig" => Self::TriG,
            "n3" => Self::N3,
            "jsonld" => Self::JsonLd,
            "json" => by_content.filter(|&found| found == Self::JsonLd).unwrap_or(Self::NodeLink),
            // Ontology editors save Turtle under these names too.
            "rdf" | "rdfs" | "owl" | "xml" => by_content.unwrap_or(Self::RdfXml),
            "cypher" | "cql" | "dot" | "gv" | "gml" | "graphml" | "gexf" => {
                return Err(malformed(format!(
                    "`.{extension}` files are not read; save the graph as an edge list or as \
                     node-link JSON, or name its format with --graph-format"
                )));
            }
            _ => by_content.unwrap_or(Self::EdgeList),
        })
    }

    fn of_content(start: &str) -> Option<Self> {
        if start.starts_with("%%MatrixMarket") {
            return Some(Self::MatrixMarket);
        }
        let mut lines = start.lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'))?;
        let words: Vec<&str> = first.split_whitespace().take(3).collect();
        let opens = |opening, next: &[char]| {
            start.strip_prefix(opening).is_some_and(|rest| rest.trim_start().starts_with(next))
        };
        let is_iri = |at: usize| words.get(at).is_some_and(|word| word.starts_with('<'));
        let is_directive = matches!(words[0], "@prefix" | "@base")
            || words[0].eq_ignore_ascii_case("prefix") && is_iri(2)
            || words[0].eq_ignore_ascii_case("base") && is_iri(1) && words.len() == 2;
        let is_statement = (is_iri(0) && words[0].contains(':') || first.starts_with("_:"))
            && (is_iri(1) || words.get(1) == Some(&"a"));
        if opens('{', &['"', '}']) || opens('[', &['{']) {
            let is_linked = ["\"@context\"", "\"@id\""].iter().any(|key| start.contains(key));
            let is_linked = is_linked && !start.contains("\"nodes\"");
            Some(if is_linked { Self::JsonLd } else { Self::NodeLink })
        } else if ["<?xml", "<!", "<rdf:"].iter().any(|mark| start.starts_with(mark))
            || start.starts_with('<') && start.contains("xmlns")
        {
            Some(Self::RdfXml)
        } else if is_directive {
            Some(Self::TriG)
        } else if is_statement && first.ends_with(['.', ';']) {
            let is_line = |line: &str| {
                let words: Vec<&str> = line.split_whitespace().take(2).collect();
                line.starts_with('#')
                    || words.is_empty()
                    || line.trim_end().ends_with('.') && words.get(1) != Some(&"a")
            };
            // The last line may be cut off.
            let is_by_lines = is_line(first) && start.lines().rev().skip(1).all(is_line);
            Some(if is_by_lines { Self::NQuads } else { Self::TriG })
        } else {
            None
        }
    }
}

/// A file's name without folder and `.gz`, parted at its last dot. The extension is in lower case.
pub(super) fn stem_and_extension(path: &str) -> (&str, String) {
    let name = path.rsplit(std::path::is_separator).next().unwrap_or(path);
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let (stem, extension) = if extension.eq_ignore_ascii_case("gz") {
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
