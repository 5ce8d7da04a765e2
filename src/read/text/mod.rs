//! The one way from bytes to text: every reader gets unpacked, valid UTF-8 from here.

mod decode;
mod tokens;
pub(super) mod tsv;
mod whole;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub(super) use tokens::quoted_length;

use super::format::stem_and_extension;
use super::packed::{self, Stream, Unpacked};
use super::{Format, Reader, detect, files, limits, malformed, named};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::exceeded;
use crate::base::meter::{Account, Meter};
use decode::Decoder;

const BLOCK_BYTES: usize = 1 << 18;

/// A stream of text, with a window on the part that is decoded but not yet consumed.
pub(super) struct Text<'a> {
    name: String,
    path: Option<PathBuf>,
    options: &'a Reader,
    bytes: Stream<'a>,
    is_parquet: bool,
    /// RDF's literals may hold NUL. Elsewhere it shows that the file is no text.
    may_hold_nul: bool,
    /// The size of the file as it is stored, or 0 if that is not known.
    stored_bytes: u64,
    undecoded: Vec<u8>,
    decoder: Option<Decoder>,
    prefers_utf8: bool,
    window: String,
    consumed: usize,
    /// Line breaks before the window.
    lines_before: u64,
    bytes_before: u64,
    is_ended: bool,
    account: Account,
}

/// What lies at a path.
pub(super) enum Opened<'a> {
    Text(Box<Text<'a>>),
    /// The files of a folder or an archive, and its name.
    Files(Vec<files::File>, String),
}

impl<'a> Opened<'a> {
    pub(super) fn at(path: &Path, options: &'a Reader, meter: &Meter) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Self::new(Box::new(io::stdin().lock()), "standard input", options, meter);
        }
        let file = File::open(path).map_err(|error| cannot_open(path, error))?;
        if path.is_dir() {
            return Err(cannot_open(path, io::ErrorKind::IsADirectory.into()));
        }
        let mut opened = Self::new(Box::new(file), &path.display().to_string(), options, meter)?;
        if let Self::Text(text) = &mut opened {
            text.path = Some(path.to_owned());
            text.stored_bytes = path.metadata().map_or(0, |metadata| metadata.len());
        }
        Ok(opened)
    }

    pub(super) fn new(
        stream: Stream<'a>,
        name: &str,
        options: &'a Reader,
        meter: &Meter,
    ) -> Result<Self> {
        let (bytes, is_parquet) =
            match packed::open(stream, name, meter).map_err(|error| named(error, name))? {
                Unpacked::Bytes(bytes) => (bytes, false),
                Unpacked::Rows(rows) => (rows, true),
                Unpacked::Archive(files) => return Ok(Self::Files(files, name.to_owned())),
            };
        let format = options.format.or_else(|| detect::by_extension(&stem_and_extension(name).1));
        let format = format.filter(|&format| format != Format::RdfXml);
        Ok(Self::Text(Box::new(Text {
            name: name.to_owned(),
            path: None,
            options,
            bytes,
            is_parquet,
            may_hold_nul: format.is_some_and(Format::is_rdf),
            stored_bytes: 0,
            undecoded: Vec::new(),
            decoder: None,
            prefers_utf8: false,
            window: String::new(),
            consumed: 0,
            lines_before: 0,
            bytes_before: 0,
            is_ended: false,
            account: meter.account(Phase::Loading),
        })))
    }

    /// The text, where one file is needed.
    fn text(self, options: &'a Reader, meter: &Meter) -> Result<Text<'a>> {
        match self {
            Self::Text(text) => Ok(*text),
            Self::Files(files, name) => match <[_; 1]>::try_from(files) {
                Ok([only]) => only.into_text(options, meter),
                Err(files) => {
                    let message =
                        format!("one file is needed here, but the archive holds {}", files.len());
                    Err(malformed(message).in_file(name))
                }
            },
        }
    }
}

impl<'a> Text<'a> {
    pub(super) fn open(path: &Path, options: &'a Reader, meter: &Meter) -> Result<Self> {
        Opened::at(path, options, meter)?.text(options, meter)
    }

    pub(super) fn new(
        stream: Stream<'a>,
        name: &str,
        options: &'a Reader,
        meter: &Meter,
    ) -> Result<Self> {
        Opened::new(stream, name, options, meter)?.text(options, meter)
    }

    /// Runs a reader, and names this file in its error.
    pub(super) fn read_with<T>(mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        read(&mut self).map_err(|error| named(error, &self.name))
    }

    /// Whether this is the CSV that was made of a Parquet file.
    pub(super) fn is_parquet(&self) -> bool {
        self.is_parquet
    }

    /// About how many lines the text has at least, going by the window and the file's size.
    pub(super) fn expected_lines(&self) -> usize {
        let line_bytes =
            self.window.len() as f64 / (1 + line_breaks(self.window.as_bytes())) as f64;
        (self.stored_bytes as f64 / line_bytes.max(4.0)) as usize
    }

    /// How much text is consumed.
    pub(super) fn bytes_read(&self) -> u64 {
        self.bytes_before + self.consumed as u64
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    #[cfg_attr(not(feature = "rdf"), expect(dead_code))]
    pub(super) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// For a file that goes with a graph: the encoding that was named for the graph does not
    /// apply if this one is plainly UTF-8. Call it before reading.
    pub(super) fn prefer_utf8(&mut self) {
        self.prefers_utf8 = true;
    }

    /// Tells the user of a guess about this file.
    pub(super) fn warn(&self, doubt: Error) {
        self.options.warn(doubt.in_file(&self.name));
    }

    /// What is decoded and not yet consumed.
    pub(super) fn window(&self) -> &str {
        &self.window[self.consumed..]
    }

    /// Whether the window reaches to the end of the text.
    pub(super) fn is_ended(&self) -> bool {
        self.is_ended
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        self.consumed += bytes;
    }

    /// Records work on the window against the budget.
    pub(super) fn tick(&mut self, work: usize) -> Result<()> {
        self.account.tick(work)
    }

    /// The line on which the window starts.
    pub(super) fn line(&self) -> u64 {
        self.lines_before + line_breaks(&self.window.as_bytes()[..self.consumed]) + 1
    }

    fn last_line(&self) -> u64 {
        self.lines_before + line_breaks(self.window.as_bytes()) + 1
    }

    /// Widens the window to at least `bytes`, or to the end of the text.
    pub(super) fn peek(&mut self, bytes: usize) -> Result<&str> {
        while self.window().len() < bytes && !self.is_ended {
            self.fill()?;
        }
        Ok(self.window())
    }

    /// All of a grammar or query, unless it is longer than `limit`.
    pub(super) fn whole(&mut self, limit: usize, what: &str) -> Result<&str> {
        self.prefer_utf8();
        let whole = self.peek(limit + 1)?;
        if whole.len() > limit { Err(exceeded(what, limit)) } else { Ok(whole) }
    }

    /// Widens a window that holds only the beginning of a line or row.
    pub(super) fn extend_line(&mut self) -> Result<()> {
        let known = self.window().len();
        if known > limits::LINE_BYTES {
            let what = "the length of a line in bytes, or of a quote that is never closed,";
            return Err(exceeded(what, limits::LINE_BYTES).on_line(self.line()));
        }
        // Doubling keeps the cost of scanning a long line again and again linear.
        self.peek((2 * known).clamp(1, limits::LINE_BYTES + 1)).map(drop)
    }

    /// Calls `visit(number, line)` for each line, without its ending.
    pub(super) fn for_each_line(
        &mut self,
        mut visit: impl FnMut(u64, &str) -> Result<()>,
    ) -> Result<()> {
        let mut number = self.line();
        loop {
            match first_line(self.window(), self.is_ended) {
                Some((line, length)) => {
                    visit(number, line).map_err(|error| placed(error, number))?;
                    self.consume(length);
                    self.tick(2)?;
                    number += 1;
                }
                None if self.is_ended => return Ok(()),
                None => self.extend_line()?,
            }
        }
    }

    fn fill(&mut self) -> Result<()> {
        // A CR stays, so that a CRLF is never counted as two breaks.
        let passed = &self.window[..self.consumed];
        let passed = passed.strip_suffix('\r').unwrap_or(passed).len();
        self.lines_before += line_breaks(&self.window.as_bytes()[..passed]);
        self.bytes_before += passed as u64;
        self.window.drain(..passed);
        self.consumed -= passed;

        let read = (&mut self.bytes).take(BLOCK_BYTES as u64).read_to_end(&mut self.undecoded);
        let read = read.map_err(|error| {
            let error = Error::from(error);
            placed(error, self.last_line() + line_breaks(&self.undecoded))
        })?;
        self.is_ended = read < BLOCK_BYTES;
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            None => {
                let is_overruled = self.prefers_utf8 && decode::is_plainly_utf8(&self.undecoded);
                let named = self.options.encoding.as_deref().filter(|_| !is_overruled);
                self.decoder.insert(Decoder::for_start(&mut self.undecoded, named)?)
            }
        };
        let known = self.window.len();
        let decoded = decoder.decode(&mut self.undecoded, &mut self.window, self.is_ended);
        let line_of = |at| self.lines_before + line_breaks(&self.window.as_bytes()[..at]) + 1;
        if let Some(at) =
            memchr::memchr(0, &self.window.as_bytes()[known..]).filter(|_| !self.may_hold_nul)
        {
            let message = "this is not text: it holds a NUL byte. If it is, pass --encoding";
            return Err(malformed(message).on_line(line_of(known + at)));
        }
        if let Some(at) = decoded.map_err(|error| error.on_line(self.last_line()))? {
            let message = "the text is not UTF-8, so it is read as Windows-1252; \
                           if that is wrong, pass --encoding";
            self.warn(malformed(message).on_line(line_of(at)));
        }
        self.account.tick(read / 16)?;
        self.account.hold(self.window.capacity() + self.undecoded.capacity())
    }
}

pub(super) fn cannot_open(path: &Path, error: io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot be read: {error}"))
        .caused_by(error)
        .in_file(path.display().to_string())
}

/// Sets the line of an error that is about the text and has no line yet.
pub(super) fn placed(error: Error, line: u64) -> Error {
    if error.line().is_some() || error.kind().is_budget() { error } else { error.on_line(line) }
}

/// The first line of `text` and its length with the ending, which is LF, CRLF or CR. `None`
/// if there is no line, or if more text must be seen to know where it ends.
#[inline]
pub(super) fn first_line(text: &str, is_ended: bool) -> Option<(&str, usize)> {
    let bytes = text.as_bytes();
    let Some(end) = memchr::memchr2(b'\n', b'\r', bytes) else {
        return (is_ended && !text.is_empty()).then_some((text, text.len()));
    };
    match (bytes[end], bytes.get(end + 1)) {
        (b'\r', Some(b'\n')) => Some((&text[..end], end + 2)),
        (b'\r', None) if !is_ended => None,
        _ => Some((&text[..end], end + 1)),
    }
}

pub(super) fn line_breaks(bytes: &[u8]) -> u64 {
    let is_alone = |&at: &usize| bytes.get(at + 1) != Some(&b'\n');
    let returns = memchr::memchr_iter(b'\r', bytes).filter(is_alone).count();
    (memchr::memchr_iter(b'\n', bytes).count() + returns) as u64
}
