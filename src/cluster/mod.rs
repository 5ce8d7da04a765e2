//! One query over several processes.
//!
//! Every process goes through the whole graph and keeps its own [`shard`]. They then learn the
//! numbers of each other's vertices from their [`peers`], and solve together.

mod member;
mod peers;
mod shard;
mod share;

use std::time::Duration;

pub use member::Member;
pub use share::Share;

use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashSet;
use crate::base::limits;
use crate::engine::dataflow::net::Roster;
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
/// The connections are plain TCP, **neither authenticated nor encrypted**. Use them only on a
/// network where everyone is trusted.
///
/// ```
/// use pathcomb::Grammar;
/// use pathcomb::cluster::Cluster;
///
/// // A cluster of one. A real one has more hosts, and each process has its own number.
/// let cluster = Cluster::new(["127.0.0.1:2101"], 0)?;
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
    budget: Budget,
}

impl Cluster {
    /// `hosts` has the `host:port` on which each process listens, and this one is number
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
            let is_address = host.rsplit_once(':').is_some_and(|(name, port)| {
                !name.is_empty()
                    && !name.contains(char::is_whitespace)
                    && port.parse::<std::num::NonZeroU16>().is_ok()
            });
            if !is_address {
                return refuse(format!("the address {host:?} of process {at} is not host:port"));
            } else if !seen.insert(host) {
                return refuse(format!("the address {host:?} of process {at} is listed twice"));
            }
        }
        if process >= hosts.len() {
            let count = hosts.len();
            return refuse(format!("there is no process {process}: {count} are listed, from 0"));
        }
        let roster =
            Roster { hosts, process, connect_timeout: CONNECT_TIMEOUT, peer_timeout: PEER_TIMEOUT };
        Ok(Self { roster, threads: None, rewrite: true, budget: Budget::new() })
    }

    /// Uses at most this many threads; by default, and for 0, as many as the current rayon pool
    /// has. All processes use the smallest number that any of them allows.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads).filter(|&threads| threads > 0);
        self
    }

    /// Turns the rewriting of rules on (the default) or off, as [`Run::rewrite`](crate::Run::rewrite).
    pub fn rewrite(mut self, rewrite: bool) -> Self {
        self.rewrite = rewrite;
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
        let mut peers = Peers::connect(&self.roster, threads, &self.budget)?;
        peers.agree_on("grammars", (grammar.to_string(), grammar.start()))?;
        Ok(Member::new(peers, grammar.clone(), self.rewrite))
    }
}
