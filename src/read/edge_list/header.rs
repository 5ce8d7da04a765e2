//! Recognises the header of an edge list by the names of its columns.

use super::Columns;
use super::columns::ABSENT;
use super::evidence::Evidence;
use crate::base::error::{Error, Result};
use crate::read::table::Sampled;
use crate::read::{malformed, shown};

/// The names of a source and of a target that go together, the likeliest first, as [`plain`]
/// spells them.
const ENDS: [[&[&str]; 2]; 8] = [
    [&["from"], &["to"]],
    [&["source", "src", "origin"], &["target", "dst", "dest", "destination", "tgt", "trg"]],
    [&["start"], &["end"]],
    [&["subject", "subj"], &["object", "obj"]],
    [&["node1"], &["node2"]],
    [&["vertex1"], &["vertex2"]],
    [&["id1"], &["id2"]],
    [&["v1"], &["v2"]],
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
        let is_role = |rest: &&str| {
            ENDS.as_flattened()
                .iter()
                .chain(&[&LABEL[..2], INDEX])
                .any(|names| names.contains(rest))
        };
        word = word.strip_prefix(prefix).filter(is_role).unwrap_or(word);
    }
    word.to_owned()
}

/// Whether a field of `row` is a usual name for the column of labels.
pub(super) fn names_labels(row: &Sampled) -> bool {
    row.fields.iter().any(|name| LABEL.contains(&&*plain(name)))
}

/// The columns that are named as a source and a target, given the [`plain`] names of `row`.
/// Names that go together come before others, since `source` may also say where a fact is from.
fn named_ends(row: &Sampled, names: &[String]) -> Vec<[usize; 2]> {
    let columns = |role: &[&str]| -> Vec<usize> {
        let named = |name| (0..names.len()).filter(move |&column| names[column] == name);
        role.iter().copied().flat_map(named).collect()
    };
    // `_id` for `source_id`, which goes with `target_id` and not with `target_name`.
    let affix = |column: usize| row.get(column).to_lowercase().replacen(&names[column], "", 1);
    let together = |[from, to]: [&[&str]; 2]| {
        let (from, to) = (*columns(from).first()?, columns(to));
        Some([from, *to.iter().find(|&&to| affix(to) == affix(from)).or(to.first())?])
    };
    let ends: Vec<_> = ENDS.into_iter().filter_map(together).collect();
    let any = |side: usize| ENDS.iter().find_map(|roles| columns(roles[side]).first().copied());
    if ends.is_empty() { any(0).zip(any(1)).map(Into::into).into_iter().collect() } else { ends }
}

/// Whether an edge is directed, by the word in Gephi's column `Type`.
pub(super) fn is_directed(word: &str) -> Option<bool> {
    let is = |other: &str| word.trim_end_matches('.').eq_ignore_ascii_case(other);
    (is("directed") || is("undirected") || is("mutual")).then(|| is("directed"))
}

/// Gephi's column `Type`, if `header` has it.
pub(super) fn direction_column(header: &Sampled, below: &Evidence<'_>) -> Option<usize> {
    (0..header.fields.len()).find(|&column| {
        // One odd word is an error in its row, and does not make the others labels.
        let known = below.column(column).filter(|word| is_directed(word).is_some()).count();
        plain(header.get(column)) == "type"
            && known > 0
            && 2 * known >= below.column(column).count()
    })
}

/// A row that names a source and a target column.
#[derive(Debug)]
pub(super) struct Header<'a> {
    row: &'a Sampled,
    from: usize,
    to: usize,
    /// Another two columns whose names fit the ends as well.
    other_ends: Option<[usize; 2]>,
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
        let mut ends = named_ends(row, &names);
        if VAGUE_HEADERS.iter().any(|header| names == header) {
            ends.push([0, 2]);
        } else if labels.is_empty() {
            // Names such as `v1` are common in data, so they make a header only beside a label's.
            ends.retain(|&[from, to]| !names[from].ends_with('1') && !names[to].ends_with('2'));
        } else {
            ends.extend(VAGUE_ENDS.iter().filter_map(|[one, other]| {
                let (one, other) = (place(one)?, place(other)?);
                Some([one.min(other), one.max(other)])
            }));
        }
        // What describes an edge, such as the years `from` and `to`, comes after its ends.
        ends.sort_by_key(|&[from, to]| from.min(to));
        let (&[from, to], other_ends) = (ends.first()?, ends.get(1).copied());
        Some(Self { row, from, to, other_ends, labels, index: find(INDEX).last().copied() })
    }

    /// `source` may say where a fact is from. If it stands apart from the target, another column
    /// takes its place if that is named like a source or shares names with the targets.
    pub(super) fn check_source(&mut self, below: &Evidence<'_>) {
        let (from, to) = (self.from, self.to);
        let is_in_order = from < to && (from + 1..to).all(|column| self.labels.contains(&column));
        if self.other_ends.is_some() || !["source", "origin"].contains(&&*plain(self.row.get(from)))
        {
            return;
        }
        let is_named = |column: &usize| {
            ["subject", "subj", "head", "from", "start", "src"]
                .contains(&&*plain(self.row.get(*column)))
                && *column < to
        };
        let others = || self.unnamed().filter(|column| !self.labels.contains(column));
        let shares = |column: &usize| {
            !is_in_order && below.share_names(*column, to) && !below.is_numeric(*column)
        };
        let rival = others().find(is_named).or_else(|| others().find(shares));
        let before = others().find(|&column| {
            column < to && to < from && !below.is_numeric(column) && below.hits(column) == 0
        });
        match rival {
            _ if below.share_names(from, to) && !rival.as_ref().is_some_and(is_named) => {}
            Some(rival) if !is_in_order && !below.share_names(from, to) => {
                (self.from, self.other_ends) = (rival, Some([from, to]))
            }
            _ => self.other_ends = rival.or(before).map(|rival| [rival, to]),
        }
    }

    /// What to tell the user, if the ends had to be guessed.
    pub(super) fn doubt(&self) -> Option<Error> {
        let both = |ends: [usize; 2]| ends.map(|end| shown(self.row.get(end))).join(" and ");
        let (taken, left) = (both([self.from, self.to]), both(self.other_ends?));
        let message = format!(
            "the ends of an edge are read from {taken}, not {left}; if that is wrong, pass --columns"
        );
        Some(malformed(message).on_line(self.row.line))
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

    fn label(&self, below: &Evidence<'_>, key: Option<&str>) -> Result<usize> {
        let header = || shown(&self.row.fields.join(","));
        let refusal = |message: String| Err(malformed(message).on_line(self.row.line));
        if let Some(key) = key {
            let column = self.row.fields.iter().position(|name| name == key);
            return column.map_or_else(
                || refusal(format!("the header {} has no column {}", header(), shown(key))),
                Ok,
            );
        }
        let direction = direction_column(self.row, below);
        let is_weight = |column: &usize| {
            ["weight", "value", "score"].contains(&&*plain(self.row.get(*column)))
                && below.column(*column).all(|cell| cell.replace(',', ".").parse::<f64>().is_ok())
        };
        let is_filled =
            |column: &usize| below.rows.is_empty() || below.column(*column).next().is_some();
        let named: Vec<usize> =
            self.labels.iter().copied().filter(|&column| Some(column) != direction).collect();
        let others: Vec<usize> = self.unnamed().filter(|column| !is_weight(column)).collect();
        let candidates =
            if named.is_empty() { self.unnamed().collect() } else { self.labels.clone() };
        let with_hits = candidates.into_iter().find(|&column| below.hits(column) > 0);
        match (
            with_hits.or(named.iter().copied().find(is_filled)).or(named.first().copied()),
            &others[..],
        ) {
            (Some(label), _) => Ok(label),
            (None, _) if direction.is_some() => Ok(ABSENT),
            (None, &[label]) => Ok(label),
            (None, _) if others.is_empty() || below.hints.is_only_wildcard() => Ok(ABSENT),
            (None, _) => refusal(format!(
                "the header {} names no column of labels; call one `label`, or give the columns with --columns",
                header()
            )),
        }
    }

    pub(super) fn columns(&self, below: &Evidence<'_>, label_key: Option<&str>) -> Result<Columns> {
        let label = self.label(below, label_key)?;
        if label == ABSENT {
            return Ok(Columns { from: self.from, to: self.to, label, index: None });
        }
        let Self { from, to, index, .. } = *self;
        // A header of three names may leave the index of some rows unnamed.
        let is_bare = self.row.filled() == 3 && self.row.fields.len() == 3;
        let index =
            index.or(is_bare.then_some(3)).or_else(|| below.index_column(label, &[from, to]));
        Ok(Columns { from, to, label, index })
    }
}
