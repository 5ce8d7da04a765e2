//! The sockets between the processes of a cluster.
//!
//! Timely moves the data. Left to itself, though, it waits for ever for a peer, prints while it
//! does, panics on a stray or broken connection and never notices silence. So the sockets are
//! opened here, with a key, a greeting and a deadline, and are watched while timely uses them.

mod connection;
mod greeting;
mod key;
mod link;
mod protocol;
mod rendezvous;
mod wire;

use std::any::Any;
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::time::Duration;

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks};

use super::team::MOST_THREADS;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
pub(crate) use key::Key;
pub(crate) use link::Alarm;
use link::Link;
use wire::{Route, Wire};

/// A hash that is the same in every process of a cluster. The greeting makes sure of that.
pub(crate) fn fingerprint(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::with_seed(0).hash_one(value)
}

/// What the processes of a [`Cluster`](crate::cluster::Cluster) share out among themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Split {
    /// Each process holds the whole graph, and solves chunks of the sources with the matrix
    /// engine. Take this if the graph fits on each machine.
    Sources,
    /// Each process holds a share of the edges, and all solve together with the dataflow engine,
    /// which is tens to hundreds of times slower. Take this if the graph fits on no machine.
    Edges,
}

impl fmt::Display for Split {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sources => "sources",
            Self::Edges => "edges",
        })
    }
}

/// Who takes part, and how long they may take.
#[derive(Clone, Debug)]
pub(crate) struct Roster {
    /// Each process's `host:port`.
    pub(crate) hosts: Vec<String>,
    pub(crate) process: usize,
    /// Where this process listens, if not at its own entry of `hosts`.
    pub(crate) listen: Option<String>,
    pub(crate) key: Option<Key>,
    pub(crate) split: Split,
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
                Link::open(peer.connection, roster.name(process), roster.peer_timeout, &mesh.alarm)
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
        let workers =
            |process| (process * self.threads) as u64..((process + 1) * self.threads) as u64;
        let wire = |(process, link): (usize, &Option<Arc<Link>>)| {
            let route = Route { senders: workers(process), receivers: workers(self.process) };
            Some(Wire::new(link.clone()?, route))
        };
        let wires = self.links.iter().enumerate().map(wire).collect();
        let (builders, guard) =
            initialize_networking_from_sockets(local, wires, self.process, self.threads, hooks)?;
        Ok((builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(guard)))
    }

    /// It is set once a peer has stopped, vanished or gone silent.
    pub(crate) fn alarm(&self) -> Alarm {
        self.alarm.clone()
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
