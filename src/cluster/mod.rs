//! One query over several processes. It needs the Cargo feature `dataflow`.
//!
//! Each process describes the [`Cluster`] and joins it, tells its [`Member`] the graph, and ends
//! with its [`Share`] of the answer. [`Split`] says how the work is shared out.

mod by_edges;
mod by_sources;
mod member;
mod part;
mod peers;
mod shard;
mod share;
mod whole;

use std::net::IpAddr;
use std::time::Duration;

pub use member::Member;
pub use share::Share;

pub use crate::engine::dataflow::net::Split;

use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::hash::HashSet;
use crate::base::limits;
use crate::engine::dataflow::net::{Key, Roster};
use crate::engine::matrix::Strategy;
use crate::grammar::Grammar;
use crate::live::refuse_closures;
use peers::Peers;

/// Processes in one cluster. Each has a connection and three threads for each other one.
const PROCESSES: usize = 1024;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
const PEER_TIMEOUT: Duration = Duration::from_secs(10);
/// Five heartbeats.
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(500);

/// The processes that solve one query together, and which of them this is.
///
/// Every process joins with the same grammar, and is told the same graph. If those differ, or
/// one process fails, dies or goes silent, the calls of the others fail with
/// [`ErrorKind::Cluster`].
///
/// Without a [`key`](Self::key) the links are **neither authenticated nor encrypted**.
///
/// ```
/// use pathcomb::Grammar;
/// use pathcomb::cluster::{Cluster, Split};
///
/// // A cluster of one. A real one has more hosts, and each process has its own number.
/// let cluster = Cluster::new(["127.0.0.1:2101"], 0)?.split(Split::Sources);
/// let mut member = cluster.join(&Grammar::parse("S -> parent+")?)?;
/// member.add_edge("ann", "parent", "bob")?;
/// member.add_edge("bob", "parent", "cy")?;
/// let mut share = member.solve()?;
/// assert_eq!(share.total(), 3);
/// let pairs = share.gather()?;
/// share.finish()?;
/// assert!(pairs.is_some_and(|pairs| pairs.contains(&"ann".into(), &"cy".into())));
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Cluster {
    roster: Roster,
    threads: Option<usize>,
    rewrite: bool,
    strategy: Strategy,
    budget: Budget,
}

impl Cluster {
    /// `hosts` has the `host:port` at which each process is reached, and this one is number
    /// `process` among them, from 0.
    ///
    /// # Errors
    /// If a host is malformed or repeated, there are over 1,024, or `process` is not one of them.
    pub fn new(hosts: impl IntoIterator<Item = impl Into<String>>, process: usize) -> Result<Self> {
        let hosts: Vec<String> = hosts.into_iter().take(PROCESSES + 1).map(Into::into).collect();
        if hosts.len() > PROCESSES {
            return Err(limits::exceeded("the number of processes", PROCESSES));
        }
        let refuse = |message: String| Err(Error::new(ErrorKind::Usage, message));
        let mut seen = HashSet::default();
        for (at, host) in hosts.iter().enumerate() {
            if name_in(host).is_none() {
                return refuse(format!("the address {host:?} of process {at} is not host:port"));
            } else if !seen.insert(host) {
                return refuse(format!("the address {host:?} of process {at} is listed twice"));
            }
        }
        if process >= hosts.len() {
            let count = hosts.len();
            return refuse(format!("there is no process {process}: {count} are listed, from 0"));
        }
        let roster = Roster {
            hosts,
            process,
            listen: None,
            key: None,
            split: Split::Edges,
            connect_timeout: CONNECT_TIMEOUT,
            peer_timeout: PEER_TIMEOUT,
        };
        Ok(Self {
            roster,
            threads: None,
            rewrite: true,
            strategy: Strategy::Auto,
            budget: Budget::new(),
        })
    }

    /// What the processes share out; by default [`Split::Edges`]. All must choose the same.
    pub fn split(mut self, split: Split) -> Self {
        self.roster.split = split;
        self
    }

    /// Authenticates and encrypts the links with TLS 1.3. Only processes with the same `secret`
    /// can join. Make it of random bytes: whoever reaches a port can try guesses offline.
    ///
    /// # Errors
    /// If the secret has fewer than 16 bytes.
    pub fn key(mut self, secret: impl AsRef<[u8]>) -> Result<Self> {
        self.roster.key = Some(Key::new(secret.as_ref())?);
        Ok(self)
    }

    /// Listens on `address`, such as `0.0.0.0:2101` in a container, while the others go on
    /// calling this process at its entry in the hosts.
    ///
    /// # Errors
    /// If it is not `host:port`.
    pub fn listen(mut self, address: impl Into<String>) -> Result<Self> {
        let address = address.into();
        if name_in(&address).is_none() {
            let message = format!("the address {address:?} to listen on is not host:port");
            return Err(Error::new(ErrorKind::Usage, message));
        }
        self.roster.listen = Some(address);
        Ok(self)
    }

    /// Says so if there is no key and an address is not loopback. It looks up no name.
    pub fn warnings(&self) -> Vec<Warning> {
        let Roster { hosts, listen, key, .. } = &self.roster;
        let exposed =
            listen.iter().chain(hosts).find(|host| !name_in(host).is_some_and(is_loopback));
        let warning = |address| {
            Warning(format!(
                "the cluster has no key and {address} is not a loopback address, so whoever can \
                 reach it can read the graph and change the answer"
            ))
        };
        Vec::from_iter(exposed.filter(|_| key.is_none()).map(warning))
    }

    /// Uses at most this many threads; by default, and for 0, as many as the current rayon pool
    /// has. With [`Split::Edges`], all processes use the smallest number that any of them allows.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads).filter(|&threads| threads > 0);
        self
    }

    /// Turns the rewriting of rules on (the default) or off, as [`Run::rewrite`](crate::Run::rewrite).
    pub fn rewrite(mut self, rewrite: bool) -> Self {
        self.rewrite = rewrite;
        self
    }

    /// With [`Split::Sources`], as [`Run::strategy`](crate::Run::strategy).
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// Limits this process's time and memory, from [`join`](Self::join) to [`Share::finish`].
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// How long to wait for all processes to arrive: by default 30 seconds, and at least half of one.
    pub fn connect_timeout(mut self, timeout: Duration) -> Self {
        self.roster.connect_timeout = timeout.max(SHORTEST_TIMEOUT);
        self
    }

    /// How long a process may be silent before it counts as lost: by default 10 seconds, and at
    /// least half of one. A busy process is not silent: it sends ten heartbeats a second.
    pub fn peer_timeout(mut self, timeout: Duration) -> Self {
        self.roster.peer_timeout = timeout.max(SHORTEST_TIMEOUT);
        self
    }

    /// Waits for the other processes, and checks that they have the same grammar.
    ///
    /// # Errors
    /// If one does not arrive in time or disagrees, the grammar has closures, or the budget is spent.
    pub fn join(&self, grammar: &Grammar) -> Result<Member> {
        refuse_closures(grammar)?;
        let threads = self.threads.unwrap_or_else(rayon::current_num_threads);
        // The matrix engine has threads of its own, and timely then only carries messages.
        let workers = if self.roster.split == Split::Edges { threads } else { 1 };
        let mut peers = Peers::connect(&self.roster, workers, &self.budget)?;
        peers.agree_on("grammars", (grammar.to_string(), grammar.start()))?;
        Ok(Member::new(peers, grammar.clone(), self, threads))
    }
}

/// The host in `host:port`.
fn name_in(address: &str) -> Option<&str> {
    let (name, port) = address.rsplit_once(':')?;
    let is_name = !name.is_empty() && !name.contains(char::is_whitespace);
    (is_name && port.parse::<std::num::NonZeroU16>().is_ok()).then_some(name)
}

fn is_loopback(name: &str) -> bool {
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name.eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.to_canonical().is_loopback())
}
