//! Lists of sources or targets.

use smallvec::SmallVec;

use super::table::{Dialect, Row, TITLE_ROWS, is_failed_formula};
use super::text::Text;
use super::text::tsv::unescaped;
use super::{malformed, shown};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;

/// Names of vertices, from a file with one a line or collected from strings.
///
/// A line may be padded or quoted, a comment or a header. Only the graph can tell whether
/// `#7` is a comment or a name, so the list keeps every reading until it is
/// [resolved](Self::resolve).
#[derive(Clone, Debug, Default)]
pub struct VertexList {
    file: Option<String>,
    entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    line: u64,
    /// The most literal first.
    spellings: SmallVec<[Box<str>; 1]>,
    /// Whether the line is no error if it names no vertex.
    is_remark: bool,
    may_be_header: bool,
}

/// Names of the column of vertices, the likeliest first.
const HEADERS: [&str; 10] =
    ["id", "ids", "nodeid", "vertexid", "name", "names", "vertex", "vertices", "node", "nodes"];
const END_HEADERS: [&str; 6] = ["source", "sources", "from", "target", "targets", "to"];

impl VertexList {
    pub(super) fn read(text: &mut Text<'_>, meter: &Meter) -> Result<Self> {
        let mut entries: Vec<Entry> = Vec::new();
        let mut column = None;
        let mut account = meter.account(Phase::Loading);
        text.prefer_utf8();
        text.for_each_line(|number, line| {
            let mut entry = Entry::new(number, line);
            if let Some(entry) = &mut entry {
                match column {
                    Some(column) => entry.take_column(line, column),
                    None if entries.len() < TITLE_ROWS => {
                        column = header_column(line)
                            .filter(|column| column.is_ok() || !entry.is_remark)
                            .transpose()?;
                        entry.may_be_header = column.is_some();
                    }
                    None => {}
                }
            }
            entries.extend(entry);
            account.spend(8, || 2 * size_of_val(&entries[..]))
        })?;
        Ok(Self { file: Some(text.name().to_owned()), entries })
    }

    /// Every name that [`resolve`](Self::resolve) may ask about, for looking them up at once.
    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().flat_map(|entry| &entry.spellings).map(|spelling| &**spelling)
    }

    /// The listed vertices, as `find` gives them for their names.
    ///
    /// # Errors
    /// If `find` knows no reading of an entry. The error names the entry and its line.
    pub fn resolve<V>(&self, mut find: impl FnMut(&str) -> Option<V>) -> Result<Vec<V>> {
        let mut vertices = Vec::with_capacity(self.entries.len());
        // A header, and a title above it, stand before the first vertex.
        let is_vertex = |entry: &Entry| entry.spellings.iter().any(|name| find(name).is_some());
        let after_first_row = || Some(self.entries.iter().position(|entry| !entry.is_remark)? + 1);
        let first_vertex =
            self.entries.iter().position(is_vertex).or_else(after_first_row).unwrap_or(0);
        let header = self.entries[..first_vertex].iter().position(|entry| entry.may_be_header);
        for entry in &self.entries[header.map_or(0, |header| header + 1)..] {
            match entry.spellings.iter().find_map(|spelling| find(spelling)) {
                Some(vertex) => vertices.push(vertex),
                None if entry.is_remark => {}
                None => {
                    let message =
                        format!("the graph has no vertex {}", shown(entry.spellings[0].trim()));
                    let error = Error::new(ErrorKind::UnknownVertex, message);
                    return Err(match &self.file {
                        Some(file) => error.in_file(file).on_line(entry.line),
                        None => error,
                    });
                }
            }
        }
        Ok(vertices)
    }
}

impl Entry {
    fn new(number: u64, line: &str) -> Option<Self> {
        let is_padding = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{feff}');
        let trimmed = line.trim_matches(is_padding);
        if trimmed.is_empty() || trimmed.chars().all(|c| is_padding(c) || c == '"') {
            return None;
        }
        let uncommented = trimmed.split_once(" #").map_or(trimmed, |(name, _)| name.trim_end());
        let unquoted = match uncommented.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(inner) => inner.replace("\"\"", "\""),
            None => unescaped(uncommented),
        };
        let mut spellings: SmallVec<[Box<str>; 1]> = SmallVec::new();
        for spelling in [line, line.trim(), trimmed, uncommented, &unquoted] {
            if spellings.last().is_none_or(|last| **last != *spelling) {
                spellings.push(spelling.into());
            }
        }
        let is_remark = trimmed.starts_with('#') && !is_failed_formula(trimmed)
            || trimmed.starts_with("sep=") && number == 1;
        Some(Self { line: number, spellings, is_remark, may_be_header: false })
    }

    fn take_column(&mut self, line: &str, (dialect, column): (Dialect, usize)) {
        if let Ok(Some(fields)) = Row::default().split(line, true, dialect)
            && fields.len() > 1
        {
            self.spellings.insert(0, fields.get(column).into());
        }
    }
}

/// The column of names, if `line` is a header.
fn header_column(line: &str) -> Option<Result<(Dialect, usize)>> {
    b"\t;,".iter().find_map(|&separator| {
        let (dialect, mut row) = (Dialect::new(separator), Row::default());
        let fields = row.split(line, true, dialect).ok()??;
        let names: Vec<String> =
            fields.iter().map(|field| field.replace([' ', '_'], "").to_lowercase()).collect();
        let place = |header: &&str| names.iter().position(|name| name == header);
        let ends: Vec<usize> = END_HEADERS.iter().filter_map(place).collect();
        if let [one, other, ..] = ends[..] {
            let (one, other) = (shown(fields.get(one)), shown(fields.get(other)));
            let message = format!("both {one} and {other} may hold the vertices; keep one column");
            return Some(Err(malformed(message)));
        }
        Some(Ok((dialect, HEADERS.iter().find_map(place).or(ends.first().copied())?)))
    })
}

impl<S: AsRef<str>> FromIterator<S> for VertexList {
    /// A list of exactly these names.
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let entry = |name: S| Entry {
            line: 0,
            spellings: SmallVec::from_buf([name.as_ref().into()]),
            is_remark: false,
            may_be_header: false,
        };
        Self { file: None, entries: names.into_iter().map(entry).collect() }
    }
}
