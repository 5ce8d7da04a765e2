//! Limits the nesting of Turtle, its relatives and JSON-LD. Turtle's strings include JSON's.

use super::guard::Guard;
use crate::base::error::Result;
use crate::base::limits::exceeded;
use crate::read::{Format, limits, malformed, shown};

#[derive(Debug)]
pub(super) struct Brackets {
    depth: usize,
    limit: usize,
    /// Of `<<` and `>>`, which the parser's terms nest by recursion.
    triple_depth: usize,
    /// In N3, `<` also starts `<=`.
    has_only_iris: bool,
}

impl Brackets {
    pub(super) fn new(format: Format) -> Self {
        let limit = if format == Format::JsonLd { limits::NESTING } else { limits::XML_NESTING };
        Self {
            depth: 0,
            limit,
            triple_depth: 0,
            has_only_iris: !matches!(format, Format::N3 | Format::JsonLd),
        }
    }
}

impl Guard for Brackets {
    /// A piece is a line, or as much of one as has whole tokens.
    fn next(&mut self, window: &str, is_ended: bool, piece: &mut String) -> Result<Option<usize>> {
        let (bytes, mut at) = (window.as_bytes(), 0);
        while let Some(&first) = bytes.get(at) {
            let start = at;
            match token_length(&bytes[at..]) {
                Some(length) if at + length + 2 < bytes.len() || is_ended => at += length,
                None if is_ended => at = bytes.len(),
                _ => break,
            }
            match first {
                b'[' | b'{' | b'(' => self.depth += 1,
                b']' | b'}' | b')' => self.depth = self.depth.saturating_sub(1),
                b'<' if bytes[start..].starts_with(b"<<") => self.triple_depth += 1,
                b'>' if at - start == 2 => self.triple_depth = self.triple_depth.saturating_sub(1),
                // The lenient parser would take all up to the next `>` for the IRI.
                b'<' if bytes[at - 1] != b'>'
                    && (self.has_only_iris
                        || !bytes[start..].starts_with(b"<=")
                            && !bytes[start..].starts_with(b"<-")) =>
                {
                    let iri = shown(&String::from_utf8_lossy(&bytes[start..at]));
                    return Err(malformed(format!("the IRI {iri} is never closed by `>`")));
                }
                b'\n' => break,
                _ => {}
            }
            if self.triple_depth > limits::NESTING {
                return Err(exceeded("the nesting of triples", limits::NESTING));
            } else if self.depth > self.limit {
                return Err(exceeded("the nesting of brackets", self.limit));
            }
        }
        let at = window.ceil_char_boundary(at);
        piece.push_str(&window[..at]);
        Ok((is_ended || at > 0).then_some(at))
    }
}

/// The length of the string, IRI, label, comment or escape that `text` starts with; of anything else, 1.
fn token_length(text: &[u8]) -> Option<usize> {
    match text[0] {
        b'\\' => Some(2),
        b'#' => memchr::memchr2(b'\n', b'\r', text),
        angle @ (b'<' | b'>') if text.get(1) == Some(&angle) => Some(2),
        b'<' => {
            let end = 1 + text[1..]
                .iter()
                .position(|byte| matches!(byte, b'>' | b'<' | b'\n' | b'\r'))?;
            let is_closed = text[end] == b'>';
            Some(if is_closed {
                end + 1
            } else if text[1] == b'=' {
                2
            } else {
                end
            })
        }
        b'_' => text[1..]
            .iter()
            .position(|&byte| !byte.is_ascii_alphanumeric() && byte != b':')
            .map(|end| end + 1),
        quote @ (b'"' | b'\'') => {
            let delimiter = &text[..if text.starts_with(&[quote; 3]) { 3 } else { 1 }];
            let mut at = delimiter.len();
            loop {
                at += memchr::memchr2(quote, b'\\', text.get(at..)?)?;
                if text[at..].starts_with(delimiter) {
                    return Some(at + delimiter.len());
                }
                at += if text[at] == quote { 1 } else { 2 };
            }
        }
        _ => Some(1),
    }
}
