//! What the first rows of an edge list, and the grammar, say about its columns.

use super::{Columns, family_parts};
use crate::base::hash::HashSet;
use crate::read::hints::LabelHints;
use crate::read::table::{Sampled, TITLE_ROWS, is_integer};

/// Whether one column holds so many labels of the grammar that the other's must be vertices.
pub(super) fn dominates(hits: usize, other: usize) -> bool {
    hits >= 10 * other.max(2)
}

pub(super) struct Evidence<'a> {
    pub(super) rows: Vec<&'a Sampled>,
    pub(super) hints: &'a LabelHints,
    /// Whether the first column holds the numbers of the rows.
    pub(super) is_numbered: bool,
}

impl<'a> Evidence<'a> {
    pub(super) fn new(rows: impl IntoIterator<Item = &'a Sampled>, hints: &'a LabelHints) -> Self {
        Self { rows: rows.into_iter().collect(), hints, is_numbered: false }
    }

    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &'a str> {
        self.rows.iter().map(move |row| row.get(column)).filter(|field| !field.is_empty())
    }

    pub(super) fn has(&self, field: &str) -> bool {
        self.rows.iter().any(|row| row.fields.iter().any(|other| other == field))
    }

    /// Whether the grammar names the field of `row` in `column`, or these rows have it there too.
    pub(super) fn is_label(&self, row: &Sampled, column: usize) -> bool {
        let field = row.get(column);
        self.hints.includes(field) || self.column(column).any(|other| other == field)
    }

    /// How many fields of `column` the grammar names.
    pub(super) fn hits(&self, column: usize) -> usize {
        self.column(column).filter(|field| self.hints.includes(field)).count()
    }

    pub(super) fn is_numeric(&self, column: usize) -> bool {
        self.column(column).next().is_some() && self.column(column).all(is_integer)
    }

    /// The number of leading columns that are empty throughout, as in a spreadsheet with a margin.
    pub(super) fn margin(&self) -> usize {
        let leading =
            |row: &&Sampled| row.fields.iter().take_while(|field| field.is_empty()).count();
        self.rows.iter().map(leading).min().unwrap_or(0).max(self.is_numbered.into())
    }

    /// The commonest width of a row, not counting an index; of two as common, the smaller.
    pub(super) fn usual_width(&self) -> usize {
        let mut widths: Vec<usize> = self.rows.iter().map(|row| width(row)).collect();
        widths.sort_unstable();
        let commonest = widths.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len());
        commonest.map_or(0, |run| run[0])
    }

    /// Whether some name stands in both columns.
    pub(super) fn share_names(&self, one: usize, other: usize) -> bool {
        let names: HashSet<&str> = self.column(one).collect();
        self.column(other).any(|name| names.contains(name))
    }

    /// Whether the rows have two fields, but for a few broken ones.
    pub(super) fn are_pairs(&self) -> bool {
        let margin = self.margin();
        let count = |test: fn(usize) -> bool| {
            self.rows.iter().filter(|row| test(width(row).saturating_sub(margin))).count()
        };
        count(|width| width == 2) > 3 * count(|width| width > 2)
    }

    /// Whether a column repeats its values so much that a new one stands out.
    pub(super) fn has_few_labels(&self) -> bool {
        let distinct = |column| self.column(self.margin() + column).collect::<HashSet<_>>().len();
        3 * distinct(1).min(distinct(2)) <= self.rows.len()
    }

    /// The first column that has a number in every row whose label is a family's.
    pub(super) fn index_column(&self, label: usize, ends: &[usize]) -> Option<usize> {
        let indexed = self.rows.iter().filter(|row| family_parts(row.get(label)).is_some());
        let mut columns = label + 1..self.rows.iter().map(|row| row.fields.len()).max()?;
        columns.find(|column| {
            !ends.contains(column) && indexed.clone().all(|row| is_integer(row.get(*column)))
        })
    }

    /// The order of the columns, if these rows leave no doubt.
    pub(super) fn certain_order(&self) -> Option<Columns> {
        let margin = self.margin();
        let (second, third) = (self.hits(margin + 1), self.hits(margin + 2));
        let by_shape = self.order_by_numbers().or_else(|| self.order_by_shared_names());
        let dominant = |hits, other| other == 0 && hits > 0 || dominates(hits, other);
        match self.order(dominant(second, third), dominant(third, second)) {
            // A vertex may be named like a label that comes only later in the file.
            Some(by_grammar) => {
                Some(by_grammar).filter(|_| by_shape.is_none_or(|shape| shape == by_grammar))
            }
            None if self.hints.is_empty() => by_shape,
            None => self.order_by_numbers(),
        }
    }

    /// The order of the columns, given how many labels of the grammar the whole file has in
    /// its second and third column.
    pub(super) fn likely_order(&self, [second, third]: [usize; 2]) -> Option<Columns> {
        match (second, third) {
            (0, 0) => self.order_by_shared_names(),
            _ => self.order(
                third == 0 || dominates(second, third),
                second == 0 || dominates(third, second),
            ),
        }
    }

    /// Numbered vertices have labels that are not numbers.
    fn order_by_numbers(&self) -> Option<Columns> {
        let margin = self.margin();
        let is_label = |label: usize, to: usize| {
            self.is_numeric(margin)
                && self.is_numeric(margin + to)
                && !self.is_numeric(margin + label)
        };
        self.order(is_label(1, 2), is_label(2, 1))
    }

    /// Some targets are also sources; labels are not.
    fn order_by_shared_names(&self) -> Option<Columns> {
        let margin = self.margin();
        let has_sources = |column| self.share_names(margin, margin + column);
        self.order(has_sources(2), has_sources(1))
    }

    fn order(&self, label_is_second: bool, label_is_third: bool) -> Option<Columns> {
        match (label_is_second, label_is_third) {
            (true, false) => Some(Columns::FROM_LABEL_TO.shifted(self.margin())),
            (false, true) => Some(Columns::FROM_TO_LABEL.shifted(self.margin())),
            _ => None,
        }
    }
}

/// The fields that an edge has in `rows`, below any titles: 2 or 3.
pub(super) fn edge_width(rows: &[Sampled], hints: &LabelHints) -> usize {
    let titles = rows.iter().take_while(|row| row.filled() != 2).count();
    let is_short = titles <= TITLE_ROWS && 2 * titles <= rows.len() + 1;
    if is_short && Evidence::new(&rows[titles..], hints).are_pairs() { 2 } else { 3 }
}

/// The fields of `row` up to its last filled one, less one if it has a family's label and index.
pub(super) fn width(row: &Sampled) -> usize {
    let width = row.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
    let has_family = row.fields.iter().any(|field| family_parts(field).is_some());
    width - usize::from(has_family && row.filled() > 3 && is_integer(row.get(width - 1)))
}
