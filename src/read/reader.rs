//! The options of reading, and the way from a path to the reader of its format.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::collector::Collector;
use super::hints::LabelHints;
use super::text::{Opened, Text};
use super::{
    Columns, Format, VertexList, apoc_csv, datalog, detect, dot, edge_list, facts, files, folder,
    gml, json, limits, matrix_market, networkx, obo, primekg,
};
use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::meter::Meter;
use crate::grammar::Grammar;
use crate::input::graph::PropertyGraph;
use crate::input::graph::edge_set::EdgeSet;

/// Reads files. Every option is detected unless it is set, and the path `-` is standard input.
///
/// ```
/// use pathcomb::read::{Columns, Reader};
///
/// let reader = Reader::new().columns(Columns::FROM_LABEL_TO).header(false);
/// let graph = reader.graph_from("x y z".as_bytes(), "sample")?;
/// assert!(graph.vertex("z").is_ok());
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Reader {
    pub(super) format: Option<Format>,
    pub(super) columns: Option<Columns>,
    pub(super) separator: Option<char>,
    pub(super) header: Option<bool>,
    pub(super) comments: Option<bool>,
    pub(super) quotes: Option<bool>,
    pub(super) label_key: Option<String>,
    pub(super) is_strict_rdf: bool,
    pub(super) encoding: Option<String>,
    pub(super) hints: LabelHints,
    pub(super) budget: Budget,
    on_warning: Option<Arc<WarningCallback>>,
}

type WarningCallback = dyn Fn(&Warning) + Send + Sync;

impl Reader {
    /// A reader that detects everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads graphs in this format, whatever their name and first bytes say.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Takes these columns of an edge list, and ignores the others.
    pub fn columns(mut self, columns: Columns) -> Self {
        self.columns = Some(columns);
        self
    }

    /// Parts fields at this ASCII character. A space stands for any run of spaces and tabs.
    pub fn separator(mut self, separator: char) -> Self {
        self.separator = Some(separator);
        self
    }

    /// Says whether the first row of an edge list is a header or an edge.
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// Says whether every line of an edge list that starts with `#` is a comment, or no line is.
    pub fn comments(mut self, comments: bool) -> Self {
        self.comments = Some(comments);
        self
    }

    /// Says whether a `"` at the start of a field always opens a quoted field, or is part of
    /// a name.
    pub fn quotes(mut self, quotes: bool) -> Self {
        self.quotes = Some(quotes);
        self
    }

    /// Takes the label of each edge from the attribute or the column with this name.
    pub fn label_key(mut self, key: impl Into<String>) -> Self {
        self.label_key = Some(key.into());
        self
    }

    /// Refuses RDF with IRIs or language tags that are not valid. By default they are read
    /// as they are written.
    pub fn strict_rdf(mut self, is_strict: bool) -> Self {
        self.is_strict_rdf = is_strict;
        self
    }

    /// Decodes text without a byte-order mark from this encoding, named as on the web:
    /// `utf-8`, `windows-1251`, `shift_jis`.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// Lets the labels that `grammar` names tell which column of an edge list holds labels.
    /// The whole graph is read all the same.
    pub fn labels_from(mut self, grammar: &Grammar) -> Self {
        self.hints = LabelHints::of(grammar);
        self
    }

    /// Limits the time and memory of each call.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// Calls `callback` for each guess that a user should know of, such as a code page.
    pub fn on_warning(mut self, callback: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        self.on_warning = Some(Arc::new(callback));
        self
    }

    /// Reports `doubt`, with its place, as a warning.
    pub(super) fn warn(&self, doubt: Error) {
        if let Some(callback) = &self.on_warning {
            callback(&Warning(doubt.to_string()));
        }
    }

    /// This reader without warnings, for a look at a file that will be read again.
    pub(super) fn quiet(&self) -> Self {
        Self { on_warning: None, ..self.clone() }
    }

    /// Reads the graph in a file, a folder or an archive.
    ///
    /// # Errors
    /// If it cannot be read, is malformed or ambiguous, is past a limit, or the budget is spent.
    pub fn graph(&self, path: impl AsRef<Path>) -> Result<PropertyGraph> {
        let meter = Meter::start(&self.budget);
        self.whole(self.open(path.as_ref(), &meter)?, &meter)
    }

    /// Reads a graph from a stream. `name` stands in messages, and may tell the format.
    ///
    /// # Errors
    /// As [`graph`](Self::graph).
    pub fn graph_from(&self, stream: impl Read, name: &str) -> Result<PropertyGraph> {
        let meter = Meter::start(&self.budget);
        self.whole(Opened::new(Box::new(stream), name, self, &meter)?, &meter)
    }

    /// Calls `visit(from, label, to)` for each line of an edge list, without keeping it. A graph
    /// in any other format is returned whole.
    #[cfg_attr(not(feature = "dataflow"), allow(dead_code, reason = "only clusters stream"))]
    pub(crate) fn edges_or_graph(
        &self,
        path: &Path,
        visit: &mut dyn FnMut(&str, &str, &str) -> Result<()>,
    ) -> Result<Option<PropertyGraph>> {
        let meter = Meter::start(&self.budget);
        match self.open(path, &meter)? {
            Opened::Text(text) => text.read_with(|text| match detect::format(text, self)? {
                Format::EdgeList => edge_list::stream(text, self, visit).map(|()| None),
                _ => self.parse(text, &meter).map(Some),
            }),
            files => self.whole(files, &meter).map(Some),
        }
    }

    /// Reads grammar text or a `.cnf` file, as [`Grammar::parse`] does.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or is past a limit.
    pub fn grammar(&self, path: impl AsRef<Path>) -> Result<Grammar> {
        Text::open(path.as_ref(), self, &Meter::start(&self.budget))?.read_with(|text| {
            let name = text.name().to_owned();
            let whole = text.whole(limits::GRAMMAR_BYTES, "the size of a grammar in bytes")?;
            Grammar::parse_named(whole, Some(&name))
        })
    }

    /// Reads a list with one vertex a line.
    ///
    /// # Errors
    /// If the file cannot be read or is past a limit.
    pub fn vertex_list(&self, path: impl AsRef<Path>) -> Result<VertexList> {
        let meter = Meter::start(&self.budget);
        Text::open(path.as_ref(), self, &meter)?.read_with(|text| VertexList::read(text, &meter))
    }

    fn open(&self, path: &Path, meter: &Meter) -> Result<Opened<'_>> {
        if !path.is_dir() {
            return Opened::at(path, self, meter);
        }
        let name = path.display().to_string();
        Ok(Opened::Files(
            files::list(path, meter).map_err(|error| super::named(error, &name))?,
            name,
        ))
    }

    fn whole(&self, opened: Opened<'_>, meter: &Meter) -> Result<PropertyGraph> {
        match opened {
            Opened::Text(text) => text.read_with(|text| self.parse(text, meter)),
            Opened::Files(files, name) => folder::read(files, &name, self, meter),
        }
    }

    pub(super) fn parse(&self, text: &mut Text<'_>, meter: &Meter) -> Result<PropertyGraph> {
        let add = match detect::format(text, self)? {
            Format::EdgeList | Format::Parquet => return edge_list::read(text, self, meter),
            Format::MatrixMarket => return matrix_market::read(text, self, meter),
            Format::Obo => return obo::read(text, meter),
            Format::Facts => return facts::read(text, self, meter),
            Format::Datalog => return datalog::read(text, self, meter),
            Format::PrimeKg => {
                let mut edges = EdgeSet::new(meter);
                return primekg::add(text, self, &mut edges).and_then(|()| edges.build(meter));
            }
            Format::Neo4jCsv => {
                return Err(Error::new(
                    ErrorKind::Usage,
                    "Neo4j's import files are read from their folder",
                ));
            }
            Format::NodeLink => json::add,
            Format::JsonLines => json::add_lines,
            Format::NetworkX => networkx::add,
            Format::ApocCsv => apoc_csv::add,
            Format::Dot => dot::add,
            Format::Gml => gml::add,
            #[cfg(feature = "xml")]
            Format::GraphMl => super::graphml::add,
            #[cfg(feature = "xml")]
            Format::Gexf => super::gexf::add,
            #[cfg(not(feature = "xml"))]
            Format::GraphMl | Format::Gexf => return Err(super::needs("GraphML or GEXF", "xml")),
            #[cfg(feature = "rdf")]
            format => return super::rdf::read(text, format, self, meter),
            #[cfg(not(feature = "rdf"))]
            _ => return Err(super::needs("RDF", "rdf")),
        };
        let mut collector = Collector::new(self, meter);
        add(text, &mut collector)?;
        collector.build(text.name())
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("format", &self.format)
            .field("columns", &self.columns)
            .field("separator", &self.separator)
            .field("header", &self.header)
            .field("comments", &self.comments)
            .field("quotes", &self.quotes)
            .field("label_key", &self.label_key)
            .field("strict_rdf", &self.is_strict_rdf)
            .field("encoding", &self.encoding)
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_can_be_streamed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("g.csv");
        std::fs::write(&path, "to,from,label\n1,0,p\n1,0,p\n").unwrap();
        let mut seen = Vec::new();
        let mut visit = |from: &str, label: &str, to: &str| {
            seen.push(format!("{from}|{label}|{to}"));
            Ok(())
        };
        assert!(Reader::new().edges_or_graph(&path, &mut visit).unwrap().is_none());
        assert_eq!(seen, ["0|p|1", "0|p|1"]);
    }
}
