//! Tells what stands above the first edge: a title, a header, or nothing.

use super::dialect::is_left_out;
use super::evidence::{Evidence, width};
use super::header::{Header, names_labels};
use crate::base::error::Result;
use crate::read::table::{Dialect, Row, Sampled, TITLE_ROWS};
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
        if options.header == Some(false) {
            return Ok(Self { length: 0, header: None });
        }
        let asked =
            || rows.iter().position(|row| row.filled() >= 3).filter(|_| options.header.is_some());
        let Some(header) = recognised_header(rows, options)?.or_else(asked) else {
            return Ok(Self { length: guessed_titles(text, rows, options), header: None });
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

/// The number of first rows that have nothing in common with the rest. Each guess is told.
fn guessed_titles(text: &Text<'_>, rows: &[Sampled], options: &Reader) -> usize {
    for (at, row) in rows.iter().enumerate().take(TITLE_ROWS) {
        let below = rows[at + 1..].iter().filter(|row| row.filled() >= 3);
        let below = Evidence::new(below, &options.hints);
        let words = row.fields.join(" ");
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
        let doubt = |what: &str| {
            text.warn(malformed(format!("{} {what}", shown(words.trim()))).on_line(row.line))
        };
        if !is_title {
            if !is_misfit && below.has_few_labels() {
                doubt("is read as an edge; if it is a header, pass --header yes");
            }
            return at;
        }
        doubt("is skipped as a title or header; if it is an edge, pass --header no");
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
    let is_header = Header::recognise(&row).is_some_and(|header| header.is_complete());
    (is_header && options.header != Some(false)).then_some(row)
}
