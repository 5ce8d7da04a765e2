//! Python writes `NaN` and `Infinity` into JSON, which has neither.

use std::io::{self, Read};

use crate::read::text::Text;

/// Stands for infinity on the way through the parser; it is as long as the word.
const HUGE: &str = "1.79e308";
const WORDS: [(&str, &str); 2] = [("NaN", "null"), ("Infinity", HUGE)];

pub(super) fn restored(number: f64) -> f64 {
    if number.abs() > 1e308 && HUGE.parse() == Ok(number.abs()) {
        number * f64::INFINITY
    } else {
        number
    }
}

/// The text, with those words replaced wherever they stand outside a string.
pub(super) struct PythonNumbers<'a, 'b> {
    text: &'a mut Text<'b>,
    piece: io::Cursor<String>,
    in_string: bool,
    is_escaped: bool,
}

impl<'a, 'b> PythonNumbers<'a, 'b> {
    pub(super) fn new(text: &'a mut Text<'b>) -> Self {
        Self { text, piece: io::Cursor::default(), in_string: false, is_escaped: false }
    }

    /// A replaced word, or the text up to where one may start.
    fn next_piece(&mut self) -> io::Result<String> {
        let window = self.text.peek(HUGE.len()).map_err(io::Error::other)?;
        let word = WORDS.iter().find(|(word, _)| !self.in_string && window.starts_with(word));
        if let Some(&(word, replacement)) = word {
            self.text.consume(word.len());
            return Ok(replacement.to_owned());
        }
        let end = window.bytes().enumerate().position(|(at, byte)| {
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'\\' => self.is_escaped = true,
                b'"' => self.in_string = !self.in_string,
                b'N' | b'I' => return at > 0 && !self.in_string,
                _ => {}
            }
            false
        });
        let piece = window[..end.unwrap_or(window.len())].to_owned();
        self.text.consume(piece.len());
        Ok(piece)
    }
}

impl Read for PythonNumbers<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.piece = io::Cursor::new(self.next_piece()?);
        }
        self.piece.read(buffer)
    }
}
