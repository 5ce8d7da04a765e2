//! Splits one row into fields. The `csv` crate cannot part fields at runs of spaces, and it
//! takes a quote that is never closed for the rest of the file, which would drop rows.

use crate::base::error::Result;
use crate::read::malformed;
use crate::read::text::first_line;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub(in crate::read) separator: u8,
    pub(in crate::read) quote: u8,
    /// The usual number of tabs in a line, if this may be TSV that knows no quotes; else 0.
    pub(in crate::read) tabs: usize,
}

impl Dialect {
    pub(in crate::read) fn new(separator: u8) -> Self {
        Self { separator, quote: b'"', tabs: 0 }
    }

    pub(in crate::read) fn is_spaced(self) -> bool {
        self.separator == b' '
    }

    #[inline]
    fn ends_field(self, byte: u8) -> bool {
        byte == self.separator
            || byte <= b'\r' && (matches!(byte, b'\n' | b'\r') || byte == b'\t' && self.is_spaced())
    }

    /// Looks at eight bytes at a time, which spares most fields a mispredicted branch.
    #[inline]
    fn field_length(self, bytes: &[u8]) -> usize {
        let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
        // The lowest bit that is set marks the first byte below `bound`.
        let below = |word: u64, bound: u8| word.wrapping_sub(each(bound)) & !word & each(0x80);
        let mut at = 0;
        while let Some(word) = bytes[at..].first_chunk() {
            let word = u64::from_le_bytes(*word);
            let stops = below(word ^ each(self.separator), 1) | below(word, b'\r' + 1);
            at += stops.trailing_zeros() as usize / 8;
            if stops != 0 {
                break;
            }
        }
        let rest = &bytes[at..];
        at + rest.iter().position(|&byte| self.ends_field(byte)).unwrap_or(rest.len())
    }

    #[inline]
    fn after_padding(self, bytes: &[u8], mut at: usize) -> usize {
        let is_padding = |byte| byte == b' ' || byte == b'\t' && self.separator != b'\t';
        while bytes.get(at).is_some_and(|&byte| is_padding(byte)) {
            at += 1;
        }
        at
    }
}

#[derive(Clone, Copy, Debug)]
struct Span {
    start: usize,
    end: usize,
    /// A quoted field lies in `unquoted`, any other in the text.
    is_quoted: bool,
}

/// Buffers that one row after another is split into.
#[derive(Debug, Default)]
pub(in crate::read) struct Row {
    spans: Vec<Span>,
    unquoted: String,
}

/// The fields of a row, without padding and quotes.
#[derive(Debug)]
pub(in crate::read) struct Fields<'a> {
    text: &'a str,
    row: &'a Row,
    /// The bytes that the row takes, with its line ending.
    pub(in crate::read) length: usize,
}

enum Quoted {
    /// The field's delimiter is at this place.
    Until(usize),
    /// The quotes are part of the name, as in `"Bud" Spencer`.
    Literally,
    NeedsMoreText,
}

impl Row {
    /// Splits the row that `text` starts with. `None` if there is none, or it may go on.
    #[inline]
    pub(in crate::read) fn split<'a>(
        &'a mut self,
        text: &'a str,
        is_ended: bool,
        dialect: Dialect,
    ) -> Result<Option<Fields<'a>>> {
        let bytes = text.as_bytes();
        self.spans.clear();
        self.unquoted.clear();
        // Files that were joined have a byte-order mark in the middle.
        let mut at = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        let length = loop {
            at = dialect.after_padding(bytes, at);
            let quoted = match bytes.get(at) {
                Some(&first) if first == dialect.quote => {
                    self.quoted(text, at, is_ended, dialect)?
                }
                Some(b'#')
                    if dialect.is_spaced()
                        && self.spans.len() >= 3 - usize::from(is_remark(&bytes[at..])) =>
                {
                    Quoted::Until(
                        memchr::memchr2(b'\n', b'\r', &bytes[at..])
                            .map_or(bytes.len(), |end| at + end),
                    )
                }
                _ => Quoted::Literally,
            };
            at = match quoted {
                Quoted::Until(end) => end,
                Quoted::Literally => self.bare(text, at, dialect),
                Quoted::NeedsMoreText => return Ok(None),
            };
            match (bytes.get(at), bytes.get(at + 1)) {
                (Some(b'\n'), _) => break at + 1,
                (Some(b'\r'), Some(b'\n')) => break at + 2,
                (None, _) | (Some(b'\r'), None) if !is_ended || text.is_empty() => return Ok(None),
                (Some(b'\r'), _) => break at + 1,
                (None, _) => break at,
                (Some(_), _) => at += 1,
            }
        };
        Ok(Some(Fields { text, row: self, length }))
    }

    #[inline]
    fn bare(&mut self, text: &str, start: usize, dialect: Dialect) -> usize {
        let rest = &text.as_bytes()[start..];
        let length = dialect.field_length(rest);
        let mut span = Span { start, end: start + length, is_quoted: false };
        if length > 0 && !(rest[0].is_ascii_graphic() && rest[length - 1].is_ascii_graphic()) {
            let field = &text[start..start + length];
            span.start += length - field.trim_start().len();
            span.end = span.start + field.trim().len();
        }
        if span.start < span.end || !dialect.is_spaced() {
            self.spans.push(span);
        }
        start + length
    }

    fn quoted(
        &mut self,
        text: &str,
        opening: usize,
        is_ended: bool,
        dialect: Dialect,
    ) -> Result<Quoted> {
        match is_stray_quote(text, opening, is_ended, dialect) {
            None => return Ok(Quoted::NeedsMoreText),
            Some(true) => return Ok(Quoted::Literally),
            Some(false) => {}
        }
        let bytes = text.as_bytes();
        let start = self.unquoted.len();
        let mut at = opening + 1;
        loop {
            let Some(length) = memchr::memchr(dialect.quote, &bytes[at..]) else {
                let unclosed = || malformed("a quote in this row is never closed");
                return if is_ended { Err(unclosed()) } else { Ok(Quoted::NeedsMoreText) };
            };
            let is_doubled = bytes.get(at + length + 1) == Some(&dialect.quote);
            let after = at + length + 1;
            let next =
                if dialect.is_spaced() { after } else { dialect.after_padding(bytes, after) };
            // Writers that quote with `'` leave the one in `baker's` as it is.
            let is_inside = is_doubled
                || dialect.quote == b'\''
                    && bytes.get(next).is_some_and(|&byte| !dialect.ends_field(byte));
            self.unquoted.push_str(&text[at..at + length + usize::from(is_inside)]);
            at = after + usize::from(is_doubled);
            if !is_inside {
                break;
            }
        }
        let end = if dialect.is_spaced() { at } else { dialect.after_padding(bytes, at) };
        if bytes.get(end).is_none_or(|&next| dialect.ends_field(next)) {
            self.spans.push(Span { start, end: self.unquoted.len(), is_quoted: true });
            Ok(Quoted::Until(end))
        } else if bytes[opening..at].iter().any(|&byte| dialect.ends_field(byte)) {
            Err(malformed(
                "a quote in this row is not closed where its field ends; \
                 a quote inside a quoted field is written twice",
            ))
        } else {
            Ok(Quoted::Literally)
        }
    }
}

/// Whether `text`, which starts with `#`, goes on with a space and a word.
fn is_remark(text: &[u8]) -> bool {
    matches!(text, [_, b' ', next, ..] if next.is_ascii_alphabetic())
}

pub(super) fn tabs(line: &str) -> usize {
    memchr::memchr_iter(b'\t', line.as_bytes()).count()
}

/// Whether the quote at `opening` is part of a name, as in TSV that knows no quotes: it does not
/// close within its field, and the lines are whole rows as they stand. `None` if more text is needed.
fn is_stray_quote(text: &str, opening: usize, is_ended: bool, dialect: Dialect) -> Option<bool> {
    if dialect.tabs == 0 {
        return Some(false);
    }
    let end = memchr::memchr3(b'\t', b'\n', b'\r', &text.as_bytes()[opening..])
        .map_or(text.len(), |end| opening + end);
    if text[opening..end].bytes().filter(|&byte| byte == dialect.quote).count() % 2 == 0 {
        return Some(false);
    }
    let (line, mut at) = first_line(text, is_ended)?;
    if opening >= line.len() || tabs(line) != dialect.tabs {
        return Some(false);
    }
    loop {
        match first_line(&text[at..], is_ended) {
            Some(("", length)) => at += length,
            Some((next, _)) => return Some(tabs(next) == dialect.tabs),
            None => return is_ended.then_some(true),
        }
    }
}

impl<'a> Fields<'a> {
    /// The field in `column`, which is empty if the row is shorter.
    #[inline]
    pub(in crate::read) fn get(&self, column: usize) -> &'a str {
        self.row.spans.get(column).map_or("", |span| {
            &(if span.is_quoted { &self.row.unquoted } else { self.text })[span.start..span.end]
        })
    }

    pub(in crate::read) fn is_quoted(&self, column: usize) -> bool {
        self.row.spans.get(column).is_some_and(|span| span.is_quoted)
    }

    /// The number of fields.
    pub(in crate::read) fn len(&self) -> usize {
        self.row.spans.len()
    }

    /// The number of fields up to the last one that is not empty.
    #[inline]
    pub(in crate::read) fn width(&self) -> usize {
        self.row.spans.iter().rposition(|span| span.start < span.end).map_or(0, |last| last + 1)
    }

    pub(in crate::read) fn iter(&self) -> impl Iterator<Item = &'a str> {
        (0..self.len()).map(|column| self.get(column))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(text: &str, cut: usize, dialect: Dialect) -> Vec<Option<Vec<String>>> {
        let (mut row, mut at, mut rows) = (Row::default(), 0, Vec::new());
        for (end, is_ended) in [(cut, false), (text.len(), true)] {
            loop {
                match row.split(&text[at..end], is_ended, dialect) {
                    Ok(Some(fields)) => {
                        rows.push(Some(fields.iter().map(str::to_owned).collect()));
                        at += fields.length;
                    }
                    Ok(None) => break,
                    Err(_) => return [rows, vec![None]].concat(),
                }
            }
        }
        rows
    }

    #[test]
    fn rows_do_not_depend_on_where_a_block_ends() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..2000 {
            let text: String = (0..14)
                .map(|_| random.choice("aaé\"\",,  \t\r\n#".chars().collect::<Vec<_>>()).unwrap())
                .collect();
            let mut dialect = Dialect::new(random.choice(*b", \t").unwrap());
            dialect.tabs = usize::from(dialect.separator == b'\t' && random.bool());
            for (cut, _) in text.char_indices() {
                assert_eq!(rows(&text, cut, dialect), rows(&text, 0, dialect), "{text:?} at {cut}");
            }
        }
    }
}
