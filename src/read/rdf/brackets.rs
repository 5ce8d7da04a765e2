//! Limits the nesting of Turtle, its relatives and JSON-LD. Turtle's strings include JSON's.

use super::guard::Guard;
use crate::base::error::Result;
use crate::base::limits::exceeded;

#[derive(Debug)]
pub(super) struct Brackets {
    depth: usize,
    limit: usize,
}

impl Brackets {
    pub(super) fn up_to(limit: usize) -> Self {
        Self { depth: 0, limit }
    }
}

impl Guard for Brackets {
    /// A piece is a line, or as much of one as has whole tokens.
    fn next(&mut self, window: &str, is_ended: bool, piece: &mut String) -> Result<Option<usize>> {
        let (bytes, mut at) = (window.as_bytes(), 0);
        while let Some(&first) = bytes.get(at) {
            match token_length(&bytes[at..]) {
                Some(length) if at + length + 2 < bytes.len() || is_ended => at += length,
                None if is_ended => at = bytes.len(),
                _ => break,
            }
            match first {
                b'[' | b'{' | b'(' => self.depth += 1,
                b']' | b'}' | b')' => self.depth = self.depth.saturating_sub(1),
                b'\n' => break,
                _ => {}
            }
            if self.depth > self.limit {
                return Err(exceeded("the nesting of brackets", self.limit));
            }
        }
        let at = window.ceil_char_boundary(at);
        piece.push_str(&window[..at]);
        Ok((is_ended || at > 0).then_some(at))
    }
}

/// The length of the string, IRI, comment or escape that `text` starts with; of anything else, 1.
fn token_length(text: &[u8]) -> Option<usize> {
    match text[0] {
        b'\\' => Some(2),
        b'#' => memchr::memchr2(b'\n', b'\r', text),
        b'<' => text.iter().position(|byte| matches!(byte, b'>' | b' ' | b'\n')),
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
