//! One process's share of an answer.

use std::fmt;
use std::time::Duration;

use super::part::{Part, relation};
use super::peers::{Peers, malformed};
use super::shard::Directory;
use crate::base::error::Result;
use crate::input::Direction;
use crate::input::graph::names::Names;
use crate::relation::Relation;
use crate::relation::rows::Rows;

/// This process's share of a finished answer. Made by [`Member::solve`](super::Member::solve).
///
/// [`part`](Self::part) and [`gather`](Self::gather) wait until each of the other processes is in
/// a call on its own share, since they may need its names or its pairs. End with
/// [`finish`](Self::finish): to the others, a share that is just dropped is a failure.
#[must_use = "the other processes fail unless this one calls `finish`"]
pub struct Share {
    peers: Peers,
    naming: Naming,
    solved: Solved,
}

/// Who knows the names of the vertices.
pub(super) enum Naming {
    /// This process knows all.
    Whole(Names),
    /// Each process knows those of its own vertices.
    Sharded(Directory),
}

pub(super) struct Solved {
    /// This process's pairs, by the vertex that the search started at. No two have one in common.
    pub(super) rows: Vec<Rows>,
    pub(super) direction: Direction,
    /// The number of pairs in all processes.
    pub(super) total: u64,
    pub(super) time: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Call {
    Part,
    Gather,
    Finish,
}

impl Share {
    pub(super) fn new(peers: Peers, naming: Naming, solved: Solved) -> Self {
        Self { peers, naming, solved }
    }

    /// The number of pairs in the whole answer.
    pub fn total(&self) -> u64 {
        self.solved.total
    }

    /// The number of pairs in this process's [`part`](Self::part).
    pub fn own_count(&self) -> u64 {
        self.solved.rows.iter().map(Rows::len).sum()
    }

    /// How long the solve took, from when all processes had read the graph until all had ended.
    pub fn solve_time(&self) -> Duration {
        self.solved.time
    }

    /// This process's pairs, sorted by name. Each pair of the answer is in exactly one part.
    ///
    /// # Errors
    /// If another process fails, or the budget is spent.
    pub fn part(&mut self) -> Result<Relation<String>> {
        let own = self.meet(Call::Part)?;
        self.peers.attempt(|_, meter| relation(own, self.solved.direction, meter))
    }

    /// In process 0, the whole answer, sorted by name. In the others, `None`.
    ///
    /// # Errors
    /// As [`part`](Self::part).
    pub fn gather(&mut self) -> Result<Option<Relation<String>>> {
        if self.peers.roster.process != 0 {
            return Ok(None);
        }
        let parts = self.meet(Call::Gather)?;
        self.peers.attempt(|_, meter| relation(parts, self.solved.direction, meter).map(Some))
    }

    /// Waits until all processes have come here, and closes the connections. So if each saves
    /// its part before this call, success means that all parts are saved.
    ///
    /// # Errors
    /// As [`part`](Self::part).
    pub fn finish(mut self) -> Result<()> {
        self.meet(Call::Finish)?;
        self.peers.attempt(|team, meter| team.leave(meter))
    }

    /// Serves the calls of all processes until this one's is done. Returns the parts it wanted.
    fn meet(&mut self, call: Call) -> Result<Vec<Part>> {
        loop {
            let calls = self.peers.all(call as u64)?;
            if calls.iter().all(|&theirs| theirs == Call::Finish as u64) {
                return Ok(Vec::new());
            }
            let is_gathered = calls[0] == Call::Gather as u64;
            let own = self.named(is_gathered || call == Call::Part)?;
            let mut parts = Vec::new();
            if is_gathered {
                let mut messages = self.peers.blank_messages();
                if call != Call::Gather {
                    messages[0] = self.peers.attempt(|_, meter| own.to_message(meter))?;
                }
                let received = self.peers.exchange(messages)?.into_iter().skip(1);
                for message in received.take_while(|_| call == Call::Gather) {
                    parts.push(
                        Part::from_message(message).ok_or_else(|| self.peers.fail(malformed()))?,
                    );
                }
            }
            if call != Call::Finish {
                parts.push(own);
                return Ok(parts);
            }
        }
    }

    /// The pairs of this process, if `wanted`. Either way, it tells the others the names that
    /// they ask for.
    fn named(&mut self, wanted: bool) -> Result<Part> {
        let rows = if wanted { &self.solved.rows[..] } else { &[] };
        let mut part = self.peers.attempt(|_, meter| Part::new(rows, meter))?;
        part.names = match &self.naming {
            Naming::Whole(names) => part.vertices.iter().map(|&at| names.get(at).into()).collect(),
            Naming::Sharded(directory) => directory.names(&part.vertices, &mut self.peers)?,
        };
        Ok(part)
    }
}

impl fmt::Debug for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Share")
            .field("roster", &self.peers.roster)
            .field("own", &self.own_count())
            .field("total", &self.total())
            .finish_non_exhaustive()
    }
}
