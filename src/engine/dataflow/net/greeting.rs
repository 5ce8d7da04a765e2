//! The first words on a connection, by which two processes know that they belong together.

use std::io::{self, Read};

use super::connection::Connection;
use super::protocol::protocol;
use super::{Roster, Split, failure};
use crate::base::error::Result;

#[derive(Clone, Copy, Debug)]
pub(super) struct Greeting {
    protocol: u64,
    split: Split,
    processes: usize,
    pub(super) process: usize,
    pub(super) threads: usize,
}

impl Greeting {
    pub(super) fn new(roster: &Roster, threads: usize) -> Self {
        let Roster { hosts, process, split, .. } = roster;
        Self {
            protocol: protocol(),
            split: *split,
            processes: hosts.len(),
            process: *process,
            threads,
        }
    }

    /// Sends this greeting and reads the other end's.
    pub(super) fn swap(&self, mut connection: &Connection) -> io::Result<Self> {
        let [split, processes, process, threads] =
            [self.split as usize, self.processes, self.process, self.threads]
                .map(|word| word as u64);
        let words = [self.protocol, split, processes, process, threads];
        connection.send(words.map(u64::to_be_bytes).as_flattened())?;
        let mut bytes = [[0; 8]; 5];
        connection.read_exact(bytes.as_flattened_mut())?;
        let [protocol, words @ ..] = bytes.map(u64::from_be_bytes);
        let [split, processes, process, threads] =
            words.map(|word| usize::try_from(word).unwrap_or(usize::MAX));
        if protocol == self.protocol && (process >= processes || threads == 0) {
            return Err(io::Error::other("its greeting is malformed"));
        }
        let split = if split == Split::Sources as usize { Split::Sources } else { Split::Edges };
        Ok(Self { protocol, split, processes, process, threads })
    }

    /// Fails if `other` cannot be in one cluster with this process.
    pub(super) fn check(&self, other: &Self) -> Result<()> {
        let Self { process, processes, split, .. } = other;
        Err(failure(if other.protocol != self.protocol {
            format!(
                "process {process} runs a build of pathcomb whose cluster code differs from this \
                 one's, or on another kind of processor"
            )
        } else if *processes != self.processes {
            format!(
                "process {process} was given {processes} hosts, but this one {}",
                self.processes
            )
        } else if *split != self.split {
            format!("process {process} splits the {split}, but this one the {}", self.split)
        } else {
            return Ok(());
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_protocol_is_refused() {
        let own = Greeting {
            protocol: protocol(),
            split: Split::Edges,
            processes: 2,
            process: 0,
            threads: 1,
        };
        assert!(own.check(&Greeting { process: 1, ..own }).is_ok());
        let error = own.check(&Greeting { process: 1, protocol: own.protocol ^ 1, ..own });
        assert!(error.unwrap_err().message().contains("cluster code differs"));
    }
}
