//! Tells what stands above the first edge: a title, a header, or nothing.

use super::dialect::is_left_out;
use super::evidence::{Evidence, edge_width, width};
use super::header::{Header, names_labels};
use crate::base::error::Result;
use crate::read::table::{Dialect, Row, Sampled, TITLE_ROWS, is_integer};
use crate::read::text::Text;
use crate::read::{Reader, malformed, shown};

#[derive(Debug)]
pub(super) struct Preamble<'a> {
    /// How many of the first rows are not edges.
    pub(super) length: usize,
    pub(super) header: Option<&'a Sampled>,
}

impl<'a> Preamble<'a> {
    pub(super) fn find(text: &Text<'_>, rows: &'a [Sampled], options: &Reader) -> Result<Self> {
        if text.is_parquet() {
            return Ok(Self { length: rows.len().min(1), header: rows.first() });
        } else if options.header == Some(false) {
            return Ok(Self { length: 0, header: None });
        }
        let needed = edge_width(rows, &options.hints);
        let asked = || {
            rows.iter().position(|row| row.filled() >= needed).filter(|_| options.header.is_some())
        };
        let Some(header) = recognised_header(rows, options)?.or_else(asked) else {
            return Ok(Self { length: guessed_titles(text, rows, needed, options), header: None });
        };
        // Where files were joined or sorted, edges stand above a header too.
        let below = Evidence::new(&rows[header + 1..], &options.hints);
        let first_edge = rows[..header].iter().position(|row| looks_like_edge(row, &below));
        let underline = usize::from(rows.get(header + 1).is_some_and(is_underline));
        let length = first_edge.unwrap_or(header + 1 + underline);
        Ok(Self { length, header: Some(&rows[header]) })
    }
}

/// The dashes that Markdown and database shells put below a header.
fn is_underline(row: &Sampled) -> bool {
    let is_dashes = |field: &String| field.bytes().all(|byte| b"-=:+".contains(&byte));
    row.fields.iter().all(is_dashes) && row.fields.iter().any(|field| field.len() >= 3)
}

fn looks_like_edge(row: &Sampled, below: &Evidence<'_>) -> bool {
    row.filled() >= 3
        && (below.rows.is_empty() || width(row) == below.usual_width())
        && (0..row.fields.len())
            .any(|column| !row.get(column).is_empty() && below.is_label(row, column))
}

fn recognised_header(rows: &[Sampled], options: &Reader) -> Result<Option<usize>> {
    let headers = rows.iter().take(TITLE_ROWS).map(Header::recognise).enumerate();
    let mut headers: Vec<_> = headers.filter_map(|(at, header)| Some((at, header?))).collect();
    let below = |at: usize| {
        Evidence::new(rows[at..].iter().filter(|row| row.fields != rows[at].fields), &options.hints)
    };
    // A title may hold the words `from` and `to`, but it seldom has the table's width.
    headers.sort_by_cached_key(|(at, header)| {
        (!header.is_complete(), rows[*at].filled().abs_diff(below(*at).usual_width()) > 1)
    });
    for (at, header) in headers {
        let (row, below) = (&rows[at], below(at));
        let is_on_top = rows[..at].iter().all(|above| above.filled() != row.filled());
        let fits = below.rows.is_empty() || row.filled() <= below.usual_width() + 1;
        if (header.is_complete() || is_on_top && fits)
            && (options.header.is_some() || !header.is_an_edge(&below)?)
        {
            return Ok(Some(at));
        }
    }
    Ok(None)
}

const SKIPPED: &str = "is skipped as a title or header; if it is an edge, pass --header no";

/// If `row` is the `0,1,2` that pandas writes above columns without names: whether that is certain.
fn numbers_the_columns(row: &Sampled, below: &Evidence<'_>) -> Option<bool> {
    let first = usize::from(row.get(0).is_empty());
    let columns = first..width(row);
    let counts = columns.clone().all(|column| row.get(column) == (column - first).to_string());
    if !counts || columns.len() < 2 || width(row) != below.usual_width() {
        return None;
    }
    let is_text = |column: &usize| !below.column(*column).any(is_integer);
    let texts = columns.clone().filter(is_text).count();
    let names_label = below.hints.includes(row.get(columns.end - 1));
    if first == 1 && below.is_numeric(0) || texts == columns.len() {
        return Some(true);
    }
    (texts > 0 && columns.len() > 2 && !names_label).then_some(false)
}

/// The number of first rows that have nothing in common with the rest. Each guess is told.
fn guessed_titles(text: &Text<'_>, rows: &[Sampled], needed: usize, options: &Reader) -> usize {
    for (at, row) in rows.iter().enumerate().take(TITLE_ROWS) {
        let below = rows[at + 1..].iter().filter(|row| row.filled() >= needed);
        let below = Evidence::new(below, &options.hints);
        let words = row.fields.join(" ");
        let doubt = |what: &str| {
            text.warn(malformed(format!("{} {what}", shown(words.trim()))).on_line(row.line))
        };
        if let Some(is_certain) = numbers_the_columns(row, &below) {
            if !is_certain {
                doubt(SKIPPED);
            }
            return at + 1;
        }
        let is_numeric = below.is_numeric(below.margin());
        let is_misfit = width(row) != below.usual_width();
        let is_known = |field: &String| {
            !field.is_empty() && (below.has(field) || options.hints.includes(field))
        };
        let is_related = row.fields.iter().any(is_known)
            && !(is_numeric && row.filled() > below.usual_width() + 1);
        if below.rows.is_empty() || is_related || words.trim_start().starts_with(char::is_numeric) {
            return at;
        }
        // Two names without a label are a short row, and one word may be too.
        let is_title = match is_misfit {
            true => {
                is_numeric || row.filled() > 3 || row.filled() == 1 && words.trim().contains(' ')
            }
            false => is_numeric && below.rows.len() >= 2 || names_labels(row),
        };
        // No edge has an empty source, but pandas gives its row numbers no name.
        let is_title = is_title || !is_misfit && row.get(0).is_empty() && below.is_numeric(0);
        if !is_title {
            // The names of columns are words, perhaps with one digit: `gene1`.
            let is_word = |field: &String| {
                let stem = field.strip_suffix(|c: char| c.is_ascii_digit()).unwrap_or(field);
                !stem.contains(|c: char| c.is_ascii_digit() || c == '/')
            };
            if !is_misfit
                && (needed == 3 && below.has_few_labels() || row.fields.iter().all(is_word))
            {
                doubt("is read as an edge; if it is a header, pass --header yes");
            }
            return at;
        }
        doubt(SKIPPED);
    }
    TITLE_ROWS.min(rows.len())
}

/// The last of the comments that a file starts with, as a row, if it names the columns.
pub(super) fn commented_header(start: &str, dialect: Dialect, options: &Reader) -> Option<Sampled> {
    let lines = start.lines().filter(|line| !line.trim().is_empty());
    let last = lines.take_while(|line| is_left_out(line, options)).last()?;
    let mut row = Row::default();
    let fields = row.split(last.trim_start_matches(['#', '%', '/', ' ']), true, dialect).ok()??;
    let row = Sampled { fields: fields.iter().map(str::to_owned).collect(), end: 0, line: 1 };
    let is_header =
        Header::recognise(&row).is_some_and(|header| header.is_complete() || row.filled() == 2);
    (is_header && options.header != Some(false)).then_some(row)
}
