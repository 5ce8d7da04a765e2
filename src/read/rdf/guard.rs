//! Stands between the text and the RDF parsers, which have no limits of their own.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};

use crate::base::error::Result;
use crate::base::hash::HashSet;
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

/// What the parser's caller needs to know of the text so far.
#[derive(Debug, Default)]
pub(super) struct Seen {
    pub(super) position: Cell<Position>,
    /// The file's own labels that look like those that the parser makes up.
    pub(super) hex_labels: RefCell<HashSet<u128>>,
}

/// The number in a label that is as long a run of hex digits as a random one.
pub(super) fn hex_label(label: &str) -> Option<u128> {
    let is_hex = (17..=32).contains(&label.len())
        && !label.starts_with('0')
        && label.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    is_hex.then(|| u128::from_str_radix(label, 16).ok())?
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
    seen: &'a Seen,
    next_line: u64,
    piece: String,
    given: usize,
}

impl<'a, 'b> Guarded<'a, 'b> {
    pub(super) fn new(text: &'a mut Text<'b>, guard: &'a mut dyn Guard, seen: &'a Seen) -> Self {
        Self { text, guard, seen, next_line: 1, piece: String::new(), given: 0 }
    }

    fn note_labels(&self) {
        // RDF/XML has `nodeID` and `annotationNodeID`.
        let after_marks = self.piece.split("_:").skip(1).chain(self.piece.split("odeID").skip(1));
        let labels = after_marks.filter_map(|rest| {
            let rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "=\"'".contains(c));
            hex_label(rest.split(|c: char| !c.is_ascii_hexdigit()).next()?)
        });
        self.seen.hex_labels.borrow_mut().extend(labels);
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
                    let bytes = self.seen.position.get().bytes + length as u64;
                    self.note_labels();
                    self.seen.position.set(Position { line: self.next_line, bytes });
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
