//! Recognises the header of an edge list by the names of its columns.

use super::Columns;
use super::evidence::Evidence;
use crate::base::error::Result;
use crate::read::table::Sampled;
use crate::read::{malformed, shown};

/// The names of each role, the likeliest first, as [`plain`] spells them.
const FROM: &[&str] = &[
    "from", "source", "src", "start", "subject", "subj", "origin", "node1", "vertex1", "id1", "v1",
];
const TO: &[&str] = &[
    "to",
    "target",
    "dst",
    "end",
    "object",
    "obj",
    "dest",
    "destination",
    "tgt",
    "trg",
    "node2",
    "vertex2",
    "id2",
    "v2",
];
const LABEL: &[&str] = &[
    "label",
    "type",
    "predicate",
    "relation",
    "relationship",
    "rel",
    "pred",
    "kind",
    "edge",
    "lbl",
    "interaction",
    "symbol",
];
const INDEX: &[&str] = &["index", "idx"];

/// Names of the two ends that are as likely in data. The one on the left is the source.
const VAGUE_ENDS: [[&str; 2]; 6] =
    [["head", "tail"], ["u", "v"], ["s", "t"], ["s", "o"], ["h", "t"], ["parent", "child"]];
const VAGUE_HEADERS: [[&str; 3]; 2] = [["s", "p", "o"], ["h", "r", "t"]];

/// `source` for `Source`, `source_id`, `SourceNode` and `:SOURCE(Person)`.
fn plain(name: &str) -> String {
    let name = name.split('(').next().unwrap_or(name);
    let word: String =
        name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    let mut word = word.as_str();
    for suffix in ["id", "name", "node", "vertex"] {
        word = word.strip_suffix(suffix).filter(|rest| !rest.is_empty()).unwrap_or(word);
    }
    for prefix in ["edge", "relationship", "relation", "rel", "node", "label"] {
        let is_role =
            |rest: &&str| [FROM, TO, &LABEL[..2], INDEX].iter().any(|names| names.contains(rest));
        word = word.strip_prefix(prefix).filter(is_role).unwrap_or(word);
    }
    word.to_owned()
}

/// Whether a field of `row` is a usual name for the column of labels.
pub(super) fn names_labels(row: &Sampled) -> bool {
    row.fields.iter().any(|name| LABEL.contains(&&*plain(name)))
}

/// A row that names a source and a target column.
#[derive(Debug)]
pub(super) struct Header<'a> {
    row: &'a Sampled,
    from: usize,
    to: usize,
    /// The columns whose name says that they hold labels.
    labels: Vec<usize>,
    index: Option<usize>,
}

impl<'a> Header<'a> {
    pub(super) fn recognise(row: &'a Sampled) -> Option<Self> {
        let names: Vec<String> = row.fields.iter().map(|name| plain(name)).collect();
        let place = |name: &&str| names.iter().position(|other| other == name);
        let find = |role: &[&str]| role.iter().filter_map(place).collect::<Vec<_>>();
        let labels = find(LABEL);
        let (from, to) = match (find(FROM).first(), find(TO).first()) {
            (Some(&from), Some(&to)) => (from, to),
            _ if VAGUE_HEADERS.iter().any(|header| names == header) => (0, 2),
            _ if labels.is_empty() => return None,
            _ => VAGUE_ENDS.iter().find_map(|[one, other]| {
                let (one, other) = (place(one)?, place(other)?);
                Some((one.min(other), one.max(other)))
            })?,
        };
        // Names such as `v1` are common in data, so they make a header only beside a label's.
        let is_numbered = names[from].ends_with('1') || names[to].ends_with('2');
        let index = find(INDEX).last().copied();
        (!is_numbered || !labels.is_empty()).then_some(Self { row, from, to, labels, index })
    }

    /// Whether it also names a column of labels.
    pub(super) fn is_complete(&self) -> bool {
        !self.labels.is_empty()
    }

    fn unnamed(&self) -> impl Iterator<Item = usize> {
        (0..self.row.fields.len()).filter(|&column| {
            ![Some(self.from), Some(self.to), self.index].contains(&Some(column))
                && !self.row.get(column).is_empty()
        })
    }

    /// Whether the row is an edge after all, such as `source target pipe` in a flow network.
    pub(super) fn is_an_edge(&self, below: &Evidence<'_>) -> Result<bool> {
        let names_a_vertex = [self.from, self.to].iter().any(|&end| below.has(self.row.get(end)));
        let names_a_label = self.unnamed().any(|column| below.is_label(self.row, column));
        if self.labels.is_empty() {
            return Ok(names_a_vertex || names_a_label);
        }
        if names_a_vertex && names_a_label {
            let message =
                "this row may be a header or an edge; say which with --header yes or --header no";
            return Err(malformed(message).on_line(self.row.line));
        }
        Ok(false)
    }

    pub(super) fn columns(&self, below: &Evidence<'_>) -> Result<Columns> {
        let unnamed: Vec<usize> = self.unnamed().collect();
        // Gephi has both `Type`, which says `Directed`, and `Label`.
        let with_hits = self.labels.iter().chain(unnamed.iter().filter(|_| self.labels.is_empty()));
        let with_hits = with_hits.copied().find(|&column| below.hits(column) > 0);
        let label = match (with_hits.or(self.labels.first().copied()), &unnamed[..]) {
            (Some(label), _) | (None, &[label]) => label,
            (None, _) => {
                let header = shown(&self.row.fields.join(","));
                let message = format!(
                    "the header {header} names no column of labels; \
                     call one `label`, or give the columns with --columns"
                );
                return Err(malformed(message).on_line(self.row.line));
            }
        };
        let Self { from, to, index, .. } = *self;
        // A header of three names may leave the index of some rows unnamed.
        let is_bare = self.row.filled() == 3 && self.row.fields.len() == 3;
        let index =
            index.or(is_bare.then_some(3)).or_else(|| below.index_column(label, &[from, to]));
        Ok(Columns { from, to, label, index })
    }
}
