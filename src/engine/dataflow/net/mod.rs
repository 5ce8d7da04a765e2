//! The sockets between the processes of a cluster.
//!
//! Timely moves the data. Left to itself, though, it waits for ever for a peer, prints while it
//! does, panics on a stray or broken connection and never notices silence. So the sockets are
//! opened here, with a greeting and a deadline, and are watched while timely uses them.

mod greeting;
mod link;
mod rendezvous;

use std::any::Any;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::time::Duration;

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks};

use super::team::MOST_THREADS;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use link::{Alarm, Link, Wire};

/// A hash that is the same in every process of a cluster. The greeting makes sure of that.
pub(crate) fn fingerprint(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::with_seed(0).hash_one(value)
}

/// Who takes part, and how long they may take.
#[derive(Clone, Debug)]
pub(crate) struct Roster {
    /// Each process's `host:port`.
    pub(crate) hosts: Vec<String>,
    pub(crate) process: usize,
    pub(crate) connect_timeout: Duration,
    pub(crate) peer_timeout: Duration,
}

impl Roster {
    /// How messages name a process.
    pub(crate) fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.hosts[process])
    }
}

pub(crate) fn failure(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Cluster, message)
}

/// A connection to every other process. Dropping it cuts them.
pub(crate) struct Mesh {
    process: usize,
    threads: usize,
    /// By process; none to this one.
    links: Vec<Option<Arc<Link>>>,
    alarm: Alarm,
}

impl Mesh {
    /// Waits for all processes. They agree on the smallest number of threads that any offers.
    pub(crate) fn connect(roster: &Roster, threads: usize, meter: &Meter) -> Result<Self> {
        let threads = threads.clamp(1, MOST_THREADS);
        let peers = rendezvous::meet(roster, threads, meter)?;
        let mut mesh = Self {
            process: roster.process,
            threads: peers.iter().flatten().map(|peer| peer.threads).fold(threads, usize::min),
            links: Vec::new(),
            alarm: Alarm::default(),
        };
        for (process, peer) in peers.into_iter().enumerate() {
            let open = |peer: rendezvous::Peer| {
                Link::open(peer.socket, roster.name(process), roster.peer_timeout, &mesh.alarm)
            };
            mesh.links.push(peer.map(open).transpose()?);
        }
        Ok(mesh)
    }

    pub(super) fn process(&self) -> usize {
        self.process
    }

    pub(super) fn processes(&self) -> usize {
        self.links.len()
    }

    pub(super) fn threads(&self) -> usize {
        self.threads
    }

    /// Hands the sockets to timely. Dropping the second value waits for its network threads.
    pub(super) fn allocators(&mut self) -> Result<(Vec<AllocatorBuilder>, Box<dyn Any + Send>)> {
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(self.threads, hooks.refill.clone(), None);
        let wires = self.links.iter().map(|link| link.clone().map(Wire::new)).collect();
        let (builders, guard) =
            initialize_networking_from_sockets(local, wires, self.process, self.threads, hooks)?;
        Ok((builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(guard)))
    }

    /// Fails once a peer has stopped, vanished or gone silent.
    pub(super) fn check(&self) -> Result<()> {
        self.alarm.get().map_or(Ok(()), |message| Err(failure(message)))
    }

    /// Cuts every connection, and gives `reason` to the peers that are still listening.
    pub(super) fn close(&self, reason: &str) {
        self.links.iter().flatten().for_each(|link| link.close(reason));
    }
}

impl Drop for Mesh {
    fn drop(&mut self) {
        self.close("it left before the end");
    }
}
