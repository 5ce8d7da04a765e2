//! Standard output, where only results go.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use super::failure::Outcome;
use super::terminal;

const BUFFER_BYTES: usize = 1 << 15;

/// Buffered standard output. With `?`, a closed pipe ends the command quietly and any other
/// failure, such as a full disk, is an error. Call [`finish`](Self::finish) at the end.
#[derive(Debug)]
pub struct Output(BufWriter<Sink>);

#[derive(Debug)]
struct Sink(Stdout);

impl Output {
    pub fn new() -> Self {
        Self(BufWriter::with_capacity(BUFFER_BYTES, Sink(io::stdout())))
    }

    pub fn is_terminal(&self) -> bool {
        self.0.get_ref().0.is_terminal()
    }

    pub fn finish(mut self) -> Outcome {
        Ok(self.flush()?)
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        terminal::clear_progress();
        self.0.write(bytes).map_err(in_context)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(in_context)
    }
}

fn in_context(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write to standard output: {error}"))
}
