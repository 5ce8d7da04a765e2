//! Stands between the text and the RDF parsers, which have no limits of their own.

use std::cell::Cell;
use std::io::{self, Read};

use crate::base::error::Result;
use crate::base::limits::exceeded;
use crate::read::limits;
use crate::read::text::{Text, line_breaks, placed};

/// How far the parser has read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    /// The line on which the last piece began.
    pub(super) line: u64,
    pub(super) bytes: u64,
}

impl Default for Position {
    fn default() -> Self {
        Self { line: 1, bytes: 0 }
    }
}

pub(super) trait Guard {
    /// Checks the piece that `window` starts with, puts it or its replacement into `piece`, and
    /// returns its length. `None` if more text is needed; at the end, `Some(0)`.
    fn next(&mut self, window: &str, is_ended: bool, piece: &mut String) -> Result<Option<usize>>;
}

/// Lets everything pass.
impl Guard for () {
    fn next(&mut self, window: &str, is_ended: bool, piece: &mut String) -> Result<Option<usize>> {
        piece.push_str(window);
        Ok((is_ended || !window.is_empty()).then_some(window.len()))
    }
}

/// Limits the nesting of JSON-LD.
#[derive(Debug, Default)]
pub(super) struct JsonDepth {
    depth: usize,
    in_string: bool,
    is_escaped: bool,
}

impl Guard for JsonDepth {
    fn next(&mut self, window: &str, is_ended: bool, piece: &mut String) -> Result<Option<usize>> {
        let line = window.split_inclusive('\n').next().unwrap_or(window);
        for byte in line.bytes() {
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'\\' => self.is_escaped = true,
                b'"' => self.in_string = !self.in_string,
                b'[' | b'{' if !self.in_string => self.depth += 1,
                b']' | b'}' if !self.in_string => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
            if self.depth > limits::JSON_NESTING {
                return Err(exceeded("the nesting of JSON", limits::JSON_NESTING));
            }
        }
        ().next(line, is_ended, piece)
    }
}

/// Hands the parser one piece for each read, so that its errors can be given a line.
pub(super) struct Guarded<'a, 'b, G> {
    text: &'a mut Text<'b>,
    guard: &'a mut G,
    position: &'a Cell<Position>,
    next_line: u64,
    piece: String,
    given: usize,
}

impl<'a, 'b, G: Guard> Guarded<'a, 'b, G> {
    pub(super) fn new(
        text: &'a mut Text<'b>,
        guard: &'a mut G,
        position: &'a Cell<Position>,
    ) -> Self {
        Self { text, guard, position, next_line: 1, piece: String::new(), given: 0 }
    }

    /// Fetches the next piece that is not empty, unless the text has ended.
    fn advance(&mut self) -> Result<()> {
        self.piece.clear();
        self.given = 0;
        while self.piece.is_empty() {
            let window = self.text.window();
            let next = self.guard.next(window, self.text.is_ended(), &mut self.piece);
            match next.map_err(|error| placed(error, self.next_line))? {
                None => self.text.extend_line()?,
                Some(0) => break,
                Some(length) => {
                    let bytes = self.position.get().bytes + length as u64;
                    self.position.set(Position { line: self.next_line, bytes });
                    self.next_line += line_breaks(&window.as_bytes()[..length]);
                    self.text.consume(length);
                    self.text.tick(1 + length / 8)?;
                }
            }
        }
        Ok(())
    }
}

impl<G: Guard> Read for Guarded<'_, '_, G> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.given == self.piece.len() {
            self.advance().map_err(io::Error::other)?;
        }
        let read = (&self.piece.as_bytes()[self.given..]).read(buffer)?;
        self.given += read;
        Ok(read)
    }
}
