//! What the processes of a cluster do together.

use std::hash::Hash;

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::meter::Meter;
use crate::engine::dataflow::net::{Mesh, Roster, failure, fingerprint};
use crate::engine::dataflow::{Message, Team};

pub(super) struct Peers {
    pub(super) roster: Roster,
    pub(super) meter: Meter,
    /// None after a failure, so that no later call can give a partial answer.
    team: Option<Team>,
}

impl Peers {
    pub(super) fn connect(roster: &Roster, threads: usize, budget: &Budget) -> Result<Self> {
        let meter = Meter::start(budget);
        let team = Team::joined(Mesh::connect(roster, threads, &meter)?)?;
        Ok(Self { roster: roster.clone(), meter, team: Some(team) })
    }

    pub(super) fn count(&self) -> usize {
        self.roster.hosts.len()
    }

    /// Runs `work`. If it fails, the other processes hear why, and this one is out.
    pub(super) fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Team, &Meter) -> Result<T>,
    ) -> Result<T> {
        let Some(team) = &mut self.team else {
            return Err(failure("this process has left the cluster after an earlier error"));
        };
        let outcome = team.check_peers().and_then(|()| work(team, &self.meter));
        outcome.map_err(|error| self.fail(error))
    }

    pub(super) fn fail(&mut self, error: Error) -> Error {
        if let Some(team) = self.team.take() {
            team.abandon(&error);
        }
        error
    }

    /// For an error that all processes meet alike. They part in good order, so that each
    /// reports that error and not the loss of a quicker peer.
    pub(super) fn fail_together(&mut self, error: Error) -> Error {
        let _ = self.attempt(|team, meter| team.leave(meter));
        self.fail(error)
    }

    /// An empty message for each process.
    pub(super) fn blank_messages(&self) -> Vec<Message> {
        vec![Message::default(); self.count()]
    }

    pub(super) fn exchange(&mut self, messages: Vec<Message>) -> Result<Vec<Message>> {
        self.attempt(|team, meter| team.exchange(messages, meter))
    }

    /// Each process's `value`.
    pub(super) fn all(&mut self, value: u64) -> Result<Vec<u64>> {
        let message =
            Message { numbers: vec![(value >> 32) as u32, value as u32], texts: Vec::new() };
        let join = |message: Message| {
            message.numbers.iter().fold(0, |sum, &half| sum << 32 | u64::from(half))
        };
        Ok(self.exchange(vec![message; self.count()])?.into_iter().map(join).collect())
    }

    /// Fails in all processes unless they have the same `value`.
    pub(super) fn agree_on(&mut self, what: &str, value: impl Hash) -> Result<()> {
        let own = fingerprint(value);
        let Some(other) = self.all(own)?.iter().position(|&theirs| theirs != own) else {
            return Ok(());
        };
        let [this, other] = [self.roster.process, other].map(|process| self.roster.name(process));
        Err(self.fail_together(failure(format!("{this} and {other} were given different {what}"))))
    }

    /// Sends each process its question, lets `answer` reply to theirs, and returns the replies.
    pub(super) fn ask(
        &mut self,
        questions: Vec<Message>,
        answer: impl Fn(Message) -> Message,
    ) -> Result<Vec<Message>> {
        let replies = self.exchange(questions)?.into_iter().map(answer).collect();
        self.exchange(replies)
    }
}
