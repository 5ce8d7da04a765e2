//! The first bytes on a connection, by which two processes know that they belong together.

use std::io::{self, Read, Write};
use std::net::TcpStream;

use differential_dataflow::Hashable;

use super::{Roster, failure, fingerprint};
use crate::base::error::Result;

const MAGIC: u64 = u64::from_be_bytes(*b"pathcomb");

#[derive(Clone, Copy, Debug)]
pub(super) struct Greeting {
    /// Stands for the version, and for the hash functions that share out vertices and rows.
    build: u64,
    processes: usize,
    pub(super) process: usize,
    pub(super) threads: usize,
}

impl Greeting {
    pub(super) fn new(roster: &Roster, threads: usize) -> Self {
        let build = fingerprint((env!("CARGO_PKG_VERSION"), (MAGIC, 1u32, usize::MAX).hashed()));
        Self { build, processes: roster.hosts.len(), process: roster.process, threads }
    }

    /// Sends this greeting and reads the other end's. It fails if that is some other program.
    pub(super) fn swap(&self, mut socket: &TcpStream) -> io::Result<Self> {
        let [processes, process, threads] =
            [self.processes, self.process, self.threads].map(|number| number as u64);
        let words = [MAGIC, self.build, processes, process, threads];
        socket.write_all(words.map(u64::to_be_bytes).as_flattened())?;
        let mut bytes = [[0; 8]; 5];
        socket.read_exact(bytes.as_flattened_mut())?;
        let [magic, build, processes, process, threads] = bytes.map(u64::from_be_bytes);
        if magic != MAGIC || process >= processes || threads == 0 {
            return Err(io::Error::other("another program answers there"));
        }
        let [processes, process, threads] = [processes, process, threads].map(|word| word as usize);
        Ok(Self { build, processes, process, threads })
    }

    /// Fails if `other` cannot be in one cluster with this process.
    pub(super) fn check(&self, other: &Self) -> Result<()> {
        let Self { process, processes, .. } = other;
        if other.build != self.build {
            Err(failure(format!(
                "process {process} runs another version of pathcomb, or on another kind of processor"
            )))
        } else if *processes != self.processes {
            Err(failure(format!(
                "process {process} was given {processes} hosts, but this one {}",
                self.processes
            )))
        } else {
            Ok(())
        }
    }
}
