//! The options of reading, and the way from a path to the reader of its format.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::folder::{self, Folder};
use super::hints::LabelHints;
use super::text::Text;
use super::{Columns, Format, VertexList, edge_list, json, limits};
use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::meter::Meter;
use crate::grammar::Grammar;
use crate::input::graph::PropertyGraph;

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
    format: Option<Format>,
    pub(super) columns: Option<Columns>,
    pub(super) separator: Option<char>,
    pub(super) header: Option<bool>,
    pub(super) comments: Option<bool>,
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

    /// Reads the graph in a file or folder.
    ///
    /// # Errors
    /// If it cannot be read, is malformed or ambiguous, is past a limit, or the budget is spent.
    pub fn graph(&self, path: impl AsRef<Path>) -> Result<PropertyGraph> {
        let meter = Meter::start(&self.budget);
        if path.as_ref().is_dir() {
            return Folder::list(path.as_ref(), self.format)?.read(self, &meter);
        }
        Text::open(path.as_ref(), self, &meter)?.read_with(|text| self.parse(text, &meter))
    }

    /// Reads a graph from a stream. `name` stands in messages, and may tell the format.
    ///
    /// # Errors
    /// As [`graph`](Self::graph).
    pub fn graph_from(&self, stream: impl Read, name: &str) -> Result<PropertyGraph> {
        let meter = Meter::start(&self.budget);
        Text::new(Box::new(stream), name, self, &meter)?.read_with(|text| self.parse(text, &meter))
    }

    /// Calls `visit(from, label, to)` for each line of an edge list, without keeping it. A graph
    /// in any other format is returned whole.
    #[cfg_attr(not(feature = "dataflow"), allow(dead_code, reason = "only clusters stream"))]
    pub(crate) fn edges_or_graph(
        &self,
        path: &Path,
        visit: &mut dyn FnMut(&str, &str, &str) -> Result<()>,
    ) -> Result<Option<PropertyGraph>> {
        if path.is_dir() {
            return self.graph(path).map(Some);
        }
        let meter = Meter::start(&self.budget);
        Text::open(path, self, &meter)?.read_with(|text| match self.format_in(text)? {
            Format::EdgeList => edge_list::stream(text, self, visit).map(|()| None),
            _ => self.parse(text, &meter).map(Some),
        })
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

    fn format_in(&self, text: &mut Text<'_>) -> Result<Format> {
        self.format.map_or_else(|| Format::detect(text), Ok)
    }

    fn parse(&self, text: &mut Text<'_>, meter: &Meter) -> Result<PropertyGraph> {
        match self.format_in(text)? {
            Format::EdgeList => edge_list::read(text, self, meter),
            Format::NodeLink => json::read(text, self, meter),
            Format::MatrixMarket => folder::read_matrix(text, self, meter),
            Format::Neo4jCsv => {
                Err(Error::new(ErrorKind::Usage, "Neo4j's import files are read from their folder"))
            }
            #[cfg(feature = "rdf")]
            format => super::rdf::read(text, format, meter),
            #[cfg(not(feature = "rdf"))]
            _ => Err(Error::new(ErrorKind::Usage, "RDF needs the Cargo feature `rdf`")),
        }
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
