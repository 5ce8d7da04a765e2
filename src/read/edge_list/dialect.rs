//! Finds the separator of an edge list by trying each on the first rows.

use super::evidence::edge_width;
use super::header::Header;
use crate::base::error::Result;
use crate::read::Reader;
use crate::read::table::{self, Dialect, Sampled, TITLE_ROWS, is_integer, is_plain_comment};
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
    let is_single_quoted =
        2 * single_quoted.count() > lines().count() && options.quotes != Some(false);
    let tried = separators.into_iter().map(|separator| {
        let dialect = Dialect::of(text, separator, options);
        let dialect = if is_single_quoted { Dialect { quote: b'\'', ..dialect } } else { dialect };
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
    /// Names hold anything but tabs.
    is_tabbed: bool,
    has_grammar_label: bool,
    leaves_names_whole: bool,
    is_tabbed_pairs: bool,
    /// Names hold spaces more often than commas.
    is_delimited: bool,
    whole_rows: usize,
    /// Biologists' ids hold bars.
    is_regular_without_bars: bool,
    /// Where no row is whole, this makes the error count the fields rightly.
    fields: usize,
}

impl Fit {
    fn of(dialect: Dialect, rows: &[Sampled], options: &Reader) -> Self {
        let needed = edge_width(rows, &options.hints);
        let is_header = |row: &Sampled| row.filled() >= needed && Header::recognise(row).is_some();
        let header = rows.iter().take(TITLE_ROWS).position(is_header);
        let rows = &rows[header.unwrap_or(0)..];
        // Blanks would also part `a, b, c`, and leave the commas in the names.
        let is_torn = |row: &Sampled| {
            let mut first = row.fields.iter().skip_while(|field| field.is_empty()).take(needed - 1);
            first.any(|field| field.ends_with([',', ';', '|']))
        };
        let is_whole = |row: &&Sampled| {
            let mut first = row.fields.iter().skip_while(|field| field.is_empty()).take(needed);
            row.filled() >= needed
                && !(dialect.is_spaced() && is_torn(row))
                && (header.is_some() || first.all(|field| !field.is_empty()))
        };
        let whole: Vec<&Sampled> = rows.iter().filter(is_whole).collect();
        let most_rows_are_whole = !whole.is_empty() && 2 * whole.len() >= rows.len();
        let is_sound = most_rows_are_whole
            && !if needed == 2 { joins_numbers(&whole) } else { mixes_blanks(dialect, rows) };
        let is_tabbed =
            is_sound && dialect.separator == b'\t' && !whole.iter().all(|row| is_torn(row));
        let triples = if needed == 3 { &whole[..] } else { &[] };
        Self {
            most_rows_are_whole,
            has_header: header.is_some(),
            is_tabbed: is_tabbed && needed == 3,
            has_grammar_label: (triples.iter().flat_map(|row| &row.fields))
                .any(|field| options.hints.includes(field)),
            leaves_names_whole: is_tabbed || is_sound && !cuts_brackets(rows),
            is_tabbed_pairs: is_tabbed,
            is_delimited: most_rows_are_whole && !dialect.is_spaced(),
            whole_rows: triples.len(),
            is_regular_without_bars: dialect.separator != b'|'
                && triples.len() > 1
                && triples.iter().all(|row| row.fields.len() == triples[0].fields.len()),
            fields: rows.iter().map(Sampled::filled).sum(),
        }
    }
}

/// Whether the first of two fields is really a number and more, as in `0 1 a|b`.
fn joins_numbers(rows: &[&Sampled]) -> bool {
    let is_joined = |row: &&Sampled| {
        let words: Vec<&str> =
            row.fields.iter().flat_map(|field| field.split_whitespace()).collect();
        words.len() > 2 && is_integer(words[0]) && words[1..3].iter().any(|word| is_integer(word))
    };
    rows.iter().all(is_joined)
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
    let is_cut = |field: &String| {
        field.matches(['(', '[', '{']).count() != field.matches([')', ']', '}']).count()
    };
    2 * rows.iter().filter(|row| row.fields.iter().any(is_cut)).count() > rows.len()
}
