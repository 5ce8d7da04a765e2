//! Finds the separator of an edge list by trying each on the first rows.

use super::header::Header;
use crate::base::error::Result;
use crate::read::Reader;
use crate::read::table::{self, Dialect, Sampled, TITLE_ROWS, is_plain_comment};
use crate::read::text::Text;

/// Whether a line is kept out of the evidence because it may be a comment.
pub(super) fn is_left_out(line: &str, options: &Reader) -> bool {
    options.comments != Some(false)
        && (line.trim_start().starts_with('#') || is_plain_comment(line))
}

/// The dialect in which the first rows look most like edges, and those rows.
pub(super) fn detect(text: &mut Text<'_>, options: &Reader) -> Result<(Dialect, Vec<Sampled>)> {
    let separators = table::separators(text, options.separator)?;
    let lines = || text.window().lines().take(2 * TITLE_ROWS).filter(|line| !line.is_empty());
    let single_quoted = lines().filter(|line| line.starts_with('\'') && line.ends_with('\''));
    let quote = if 2 * single_quoted.count() > lines().count() { b'\'' } else { b'"' };
    let tried = separators.into_iter().map(|separator| {
        let dialect = Dialect { separator, quote };
        (dialect, table::sample(text, dialect, |line| is_left_out(line, options)))
    });
    let best = tried.rev().max_by_key(|(dialect, rows)| Fit::of(*dialect, rows, options));
    Ok(best.expect("there is a separator to try"))
}

/// How well a dialect fits, the weightiest sign first.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// Not all, so that a title or one bad row does not rule out the right separator.
    most_rows_are_whole: bool,
    has_header: bool,
    has_grammar_label: bool,
    leaves_names_whole: bool,
    /// Names hold spaces more often than commas or tabs.
    is_delimited: bool,
    whole_rows: usize,
    /// Where no row is whole, this makes the error count the fields rightly.
    fields: usize,
}

impl Fit {
    fn of(dialect: Dialect, rows: &[Sampled], options: &Reader) -> Self {
        let is_header = |row: &Sampled| row.filled() >= 3 && Header::recognise(row).is_some();
        let header = rows.iter().take(TITLE_ROWS).position(is_header);
        let rows = &rows[header.unwrap_or(0)..];
        let is_whole = |row: &&Sampled| {
            let mut first = row.fields.iter().skip_while(|field| field.is_empty()).take(3);
            // Spaces would also part `a, b, c`, and leave the commas in the names.
            let is_torn = |field: &String| field.ends_with([',', ';', '|']);
            row.filled() >= 3
                && !(dialect.is_spaced() && first.clone().take(2).any(is_torn))
                && (header.is_some() || first.all(|field| !field.is_empty()))
        };
        let mut whole = rows.iter().filter(is_whole);
        let whole_rows = whole.clone().count();
        let most_rows_are_whole = whole_rows > 0 && 2 * whole_rows >= rows.len();
        Self {
            most_rows_are_whole,
            has_header: header.is_some(),
            has_grammar_label: whole
                .any(|row| row.fields.iter().any(|field| options.hints.includes(field))),
            leaves_names_whole: most_rows_are_whole
                && !mixes_blanks(dialect, rows)
                && !cuts_brackets(rows),
            is_delimited: most_rows_are_whole && !dialect.is_spaced(),
            whole_rows,
            fields: rows.iter().map(Sampled::filled).sum(),
        }
    }
}

/// Whether the rows were typed with tabs here and spaces there, or lined up with several tabs.
fn mixes_blanks(dialect: Dialect, rows: &[Sampled]) -> bool {
    let words =
        |row: &Sampled| row.fields.iter().flat_map(|field| field.split_whitespace()).count();
    let is_title = rows.first().is_some_and(|row| !row.get(0).starts_with(char::is_numeric));
    let mut rows = rows.iter().skip(is_title.into());
    dialect.separator == b'\t'
        && rows.clone().all(|row| row.filled() < 3 || words(row) == row.filled())
        && rows.any(|row| words(row) == 3 && (row.filled() < 3 || row.get(1).is_empty()))
}

/// Whether the separator runs through names such as `(0,1)` or `f(a,b)`.
fn cuts_brackets(rows: &[Sampled]) -> bool {
    let is_cut =
        |field: &String| field.matches(['(', '[']).count() != field.matches([')', ']']).count();
    2 * rows.iter().filter(|row| row.fields.iter().any(is_cut)).count() > rows.len()
}
