//! How a command ends when it does not succeed.

use std::io;

use pathcomb::ErrorKind;

use super::terminal;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Library(pathcomb::Error),
    /// Bad input or usage: status 2.
    Usage(String),
    /// A spent budget: status 3.
    Budget(String),
    /// Anything else: status 1.
    Other(String),
    /// The reader of our output has seen enough: status 0, and no message.
    ClosedPipe,
}

impl Failure {
    /// Prints the message and returns the exit status.
    pub fn report(&self) -> u8 {
        let (status, message) = match self {
            Self::Library(error) => (status(error), error.report()),
            Self::Usage(message) => (2, format!("error: {message}")),
            Self::Budget(message) => (3, format!("error: {message}")),
            Self::Other(message) => (1, format!("error: {message}")),
            Self::ClosedPipe => return 0,
        };
        terminal::note(message);
        status
    }
}

fn status(error: &pathcomb::Error) -> u8 {
    use ErrorKind::{Graph, Io, Limit, Query, UnknownVertex, Usage};
    match error.kind() {
        Query | Graph | UnknownVertex | Usage | Limit => 2,
        // A file that does not open is bad input, unlike one that fails halfway.
        Io if error.message().starts_with("cannot be read") => 2,
        kind if kind.is_budget() => 3,
        _ => 1,
    }
}

impl From<pathcomb::Error> for Failure {
    fn from(error: pathcomb::Error) -> Self {
        let cause = std::error::Error::source(&error).and_then(|cause| cause.downcast_ref());
        let is_closed = cause.map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe);
        if error.kind() == ErrorKind::Io && is_closed {
            Self::ClosedPipe
        } else {
            Self::Library(error)
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        pathcomb::Error::from(error).into()
    }
}
