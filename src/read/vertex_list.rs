//! Lists of sources or targets.

use smallvec::SmallVec;

use super::shown;
use super::text::Text;
use crate::base::error::{Error, ErrorKind, Result};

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
}

const HEADERS: [&str; 16] = [
    "id", "ids", "name", "names", "vertex", "vertices", "node", "nodes", "source", "sources",
    "target", "targets", "from", "to", "nodeid", "vertexid",
];

impl VertexList {
    pub(super) fn read(text: &mut Text<'_>) -> Result<Self> {
        let mut entries: Vec<Entry> = Vec::new();
        text.for_each_line(|number, line| {
            entries.extend(Entry::new(number, line));
            Ok(())
        })?;
        let is_header = |entry: &Entry| {
            let word = entry.plainest().replace([' ', '_'], "");
            HEADERS.iter().any(|header| header.eq_ignore_ascii_case(&word))
        };
        let header = entries.iter().enumerate().filter(|(_, entry)| !entry.is_remark).take(2);
        let header = header.filter(|(_, entry)| is_header(entry)).map(|(at, _)| at).next();
        if let Some(header) = header.filter(|header| header + 1 < entries.len()) {
            entries[..=header].iter_mut().for_each(|entry| entry.is_remark = true);
        }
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
        for entry in &self.entries {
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
        let is_remark = trimmed.starts_with('#') || trimmed.starts_with("sep=") && number == 1;
        Some(Self { line: number, spellings, is_remark })
    }

    fn plainest(&self) -> &str {
        self.spellings.last().map_or("", |spelling| spelling)
    }
}

/// Undoes the escapes of TSV output, so that a column of one answer can feed the next query.
fn unescaped(field: &str) -> String {
    let part = |part: &str| part.replace(r"\t", "\t").replace(r"\n", "\n").replace(r"\r", "\r");
    field.split(r"\\").map(part).collect::<Vec<_>>().join(r"\")
}

impl<S: AsRef<str>> FromIterator<S> for VertexList {
    /// A list of exactly these names.
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let entry = |name: S| Entry {
            line: 0,
            spellings: SmallVec::from_buf([name.as_ref().into()]),
            is_remark: false,
        };
        Self { file: None, entries: names.into_iter().map(entry).collect() }
    }
}
