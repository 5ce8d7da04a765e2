//! What the formats that are not lines or tables need to cut their text into tokens.

use super::Text;
use crate::base::error::Result;
use crate::read::malformed;

/// Enough for a token's first two characters.
const LOOKAHEAD: usize = 2 * char::MAX_LEN_UTF8;

impl Text<'_> {
    /// Passes over blanks and comments, and returns the next character. Each of `comments`
    /// runs to the end of its line, but `/*` to its `*/`.
    pub(in crate::read) fn skip_blanks(&mut self, comments: &[&str]) -> Result<Option<char>> {
        loop {
            let window = self.peek(LOOKAHEAD)?;
            let rest = window.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            if rest.len() < window.len() {
                let blanks = window.len() - rest.len();
                self.consume(blanks);
                continue;
            }
            match comments.iter().find(|mark| rest.starts_with(**mark)) {
                Some(&"/*") => self.token("comment", |text| Some(text[2..].find("*/")? + 4))?,
                Some(_) => self.word(|c| !matches!(c, '\n' | '\r'))?,
                None => return Ok(rest.chars().next()),
            };
        }
    }

    /// Takes the token whose length `measure` finds. It is an error if `what` has no end.
    pub(in crate::read) fn token(
        &mut self,
        what: &str,
        measure: impl Fn(&str) -> Option<usize>,
    ) -> Result<&str> {
        loop {
            match measure(self.window()) {
                Some(length) if length < self.window().len() || self.is_ended => {
                    self.tick(2 + length / 16)?;
                    self.consume(length);
                    return Ok(&self.window[self.consumed - length..self.consumed]);
                }
                _ if self.is_ended => {
                    return Err(
                        malformed(format!("this {what} is never closed")).on_line(self.line())
                    );
                }
                _ => self.extend_line()?,
            }
        }
    }

    /// Takes the next character, and those after it that are `in_word`.
    pub(in crate::read) fn word(&mut self, in_word: impl Fn(char) -> bool) -> Result<&str> {
        self.token("word", |text| {
            Some(
                text.char_indices()
                    .skip(1)
                    .find(|&(_, c)| !in_word(c))
                    .map_or(text.len(), |(at, _)| at),
            )
        })
    }
}

/// The length, with its quotes, of the string with `\` escapes that `text` starts with.
pub(in crate::read) fn quoted_length(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        at += memchr::memchr2(bytes[0], b'\\', bytes.get(at..)?)?;
        if bytes[at] == bytes[0] {
            return Some(at + 1);
        }
        at += 2;
    }
}
