//! Stands between the text and the RDF parsers, which have no limits of their own.

use std::cell::Cell;
use std::io::{self, Read};

use crate::base::error::Result;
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

/// Hands the parser one piece for each read, so that its errors can be given a line.
pub(super) struct Guarded<'a, 'b> {
    text: &'a mut Text<'b>,
    guard: &'a mut dyn Guard,
    position: &'a Cell<Position>,
    next_line: u64,
    piece: String,
    given: usize,
}

impl<'a, 'b> Guarded<'a, 'b> {
    pub(super) fn new(
        text: &'a mut Text<'b>,
        guard: &'a mut dyn Guard,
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

impl Read for Guarded<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.given == self.piece.len() {
            self.advance().map_err(io::Error::other)?;
        }
        let read = (&self.piece.as_bytes()[self.given..]).read(buffer)?;
        self.given += read;
        Ok(read)
    }
}
