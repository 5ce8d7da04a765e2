//! Tables of text: what edge lists and Neo4j's import files share.

mod named;
mod row;

pub(super) use named::Named;
pub(super) use row::{Dialect, Fields, Row};

use super::Reader;
use super::text::{Text, first_line, line_breaks, placed};
use crate::base::error::{Error, ErrorKind, Result};

/// How many rows are looked at to tell a table's dialect and columns.
pub(super) const SAMPLE_ROWS: usize = 500;
const SAMPLE_BYTES: usize = 1 << 18;
/// How many rows may stand above a header.
pub(super) const TITLE_ROWS: usize = 20;

/// One of a table's first rows.
#[derive(Clone, Debug)]
pub(super) struct Sampled {
    pub(super) fields: Vec<String>,
    /// Where the row ends in the text.
    pub(super) end: usize,
    pub(super) line: u64,
}

impl Sampled {
    pub(super) fn get(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", String::as_str)
    }

    /// The number of fields that are not empty.
    pub(super) fn filled(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }
}

impl Dialect {
    /// The dialect of `text`, if `separator` parts its fields.
    pub(super) fn of(text: &Text<'_>, separator: u8, options: &Reader) -> Self {
        let mut dialect = Self::new(separator);
        match options.quotes {
            Some(false) if !text.is_parquet() => dialect.quote = NO_QUOTE,
            None if separator == b'\t' => {
                dialect.tabs = tabs_in_each_line(text.window()).unwrap_or(0)
            }
            _ => {}
        }
        dialect
    }
}

/// How many tabs the lines have, if nine in ten below any title have the same number.
fn tabs_in_each_line(start: &str) -> Option<usize> {
    let lines =
        start.split(['\n', '\r']).filter(|line| !line.is_empty() && !is_plain_comment(line));
    let counts: Vec<usize> = lines.take(SAMPLE_ROWS).map(row::tabs).collect();
    let mut sorted = counts.clone();
    sorted.sort_unstable();
    let usual = sorted.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
    let titles = counts.iter().take_while(|&&count| count != usual[0]).count();
    (10 * usual.len() >= 9 * (counts.len() - titles)).then_some(usual[0])
}

/// No table holds this byte.
pub(super) const NO_QUOTE: u8 = 0;

/// The first rows of `text` that are neither blank, nor malformed, nor lines that `skip` picks.
pub(super) fn sample(
    text: &Text<'_>,
    dialect: Dialect,
    skip: impl Fn(&str) -> bool,
) -> Vec<Sampled> {
    let (start, is_ended) = (text.window(), text.is_ended());
    let (mut rows, mut row) = (Vec::new(), Row::default());
    let (mut at, mut line, mut faults) = (0, text.line(), 0);
    while let Some((text, mut length)) = first_line(&start[at..], is_ended)
        && rows.len() < SAMPLE_ROWS
        && faults < TITLE_ROWS
    {
        if !skip(text) {
            match row.split(&start[at..], is_ended, dialect) {
                Ok(Some(fields)) => {
                    length = fields.length;
                    if fields.width() > 0 {
                        let fields = fields.iter().map(str::to_owned).collect();
                        rows.push(Sampled { fields, end: at + length, line });
                    }
                }
                Ok(None) | Err(_) => faults += 1,
            }
        }
        line += line_breaks(&start.as_bytes()[at..at + length]);
        at += length;
    }
    rows
}

/// The separators to try, the likeliest first. Excel's line `sep=;` names one, and is consumed.
pub(super) fn separators(text: &mut Text<'_>, asked: Option<char>) -> Result<Vec<u8>> {
    text.peek(SAMPLE_BYTES)?;
    if text.is_parquet() {
        return Ok(vec![b',']);
    }
    while text.window().lines().nth(TITLE_ROWS).is_none()
        && !text.is_ended()
        && text.window().len() < super::limits::LINE_BYTES
    {
        text.peek(2 * text.window().len())?;
    }
    let declared = first_line(text.window(), text.is_ended()).and_then(|(line, length)| {
        let separator = line.trim_matches('"').strip_prefix("sep=")?.parse::<char>().ok()?;
        Some((separator, length))
    });
    text.consume(declared.map_or(0, |(_, length)| length));
    match asked.or(declared.map(|(separator, _)| separator)) {
        None => Ok(b"\t;,| ".to_vec()),
        Some(separator) if separator.is_ascii() && !"\"\r\n".contains(separator) => {
            Ok(vec![separator as u8])
        }
        Some(other) => Err(Error::new(ErrorKind::Usage, format!("{other:?} cannot part fields"))),
    }
}

/// Calls `visit` with the fields of each row that is not blank. `is_comment` is asked first,
/// about each line that starts with `#`, `%` or `/`.
pub(super) fn for_each_row(
    text: &mut Text<'_>,
    dialect: Dialect,
    is_comment: impl FnMut(&str) -> Result<bool>,
    visit: impl FnMut(&Fields<'_>) -> Result<()>,
) -> Result<()> {
    for_each_row_after(|_| Ok(0), text, dialect, is_comment, visit)
}

/// Like [`for_each_row`], but before each row, `shortcut` takes as many bytes as it can.
#[inline]
pub(super) fn for_each_row_after(
    mut shortcut: impl FnMut(&str) -> Result<usize>,
    text: &mut Text<'_>,
    dialect: Dialect,
    mut is_comment: impl FnMut(&str) -> Result<bool>,
    mut visit: impl FnMut(&Fields<'_>) -> Result<()>,
) -> Result<()> {
    let mut row = Row::default();
    loop {
        let is_ended = text.is_ended();
        let mut step = |rest: &str| -> Result<Option<usize>> {
            if may_be_comment(rest) {
                let Some((line, length)) = first_line(rest, is_ended) else { return Ok(None) };
                if is_comment(line)? {
                    return Ok(Some(length));
                }
            }
            let Some(fields) = row.split(rest, is_ended, dialect)? else { return Ok(None) };
            if fields.width() > 0 {
                visit(&fields)?;
            }
            Ok(Some(fields.length))
        };
        let (window, mut at) = (text.window(), 0);
        let outcome = loop {
            at += shortcut(&window[at..])?;
            match step(&window[at..]) {
                Ok(Some(length)) => at += length,
                other => break other,
            }
        };
        text.consume(at);
        outcome.map_err(|error| placed(error, text.line()))?;
        if is_ended {
            return Ok(());
        }
        text.extend_line()?;
    }
}

#[inline]
fn may_be_comment(text: &str) -> bool {
    matches!(text.bytes().find(|byte| !matches!(byte, b' ' | b'\t')), Some(b'#' | b'%' | b'/'))
}

/// Whether `line` starts with a comment mark that no name starts with: `# `, `%%`, `// `.
pub(super) fn is_plain_comment(line: &str) -> bool {
    let line = line.trim_start();
    ["#", "%", "//"].iter().any(|mark| {
        line.strip_prefix(mark).is_some_and(|rest| {
            rest.is_empty() || rest.starts_with([' ', '\t']) || rest.starts_with(&mark[..1])
        })
    })
}

/// Whether `line` starts with what a spreadsheet saves for a formula that failed. It is no comment.
pub(super) fn is_failed_formula(line: &str) -> bool {
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#ERROR!"]
        .iter()
        .any(|value| line.starts_with(value))
}

/// The error for a line that starts like a comment and has the shape of a `row`.
pub(super) fn comment_or(row: &str) -> Error {
    super::malformed(format!(
        "this line may be a comment or {row}; say which with --comments yes or --comments no"
    ))
}

pub(super) fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}
