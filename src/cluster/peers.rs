//! What the processes of a cluster do together.

use std::hash::Hash;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::base::budget::{Budget, CancelToken, Phase};
use crate::base::error::{Error, Result};
use crate::base::meter::Meter;
use crate::engine::dataflow::net::{Alarm, Mesh, Roster, failure, fingerprint};
use crate::engine::dataflow::{Message, Team};

/// How often the other processes are looked after while this one works alone.
const WATCH_EVERY: Duration = Duration::from_millis(10);

pub(super) struct Peers {
    pub(super) roster: Roster,
    pub(super) meter: Meter,
    budget: Budget,
    alarm: Alarm,
    /// None after a failure, so that no later call can give a partial answer.
    team: Option<Team>,
}

impl Peers {
    pub(super) fn connect(roster: &Roster, threads: usize, budget: &Budget) -> Result<Self> {
        let meter = Meter::start(budget);
        let mesh = Mesh::connect(roster, threads, &meter)?;
        let (budget, alarm) = (budget.clone(), mesh.alarm());
        Ok(Self { roster: roster.clone(), meter, budget, alarm, team: Some(Team::joined(mesh)?) })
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

    /// Like [`attempt`](Self::attempt), for long work that looks only at its meter. That meter
    /// also stops it once another process has failed.
    pub(super) fn attempt_watched<T>(
        &mut self,
        work: impl FnOnce(&mut Team, &Meter) -> Result<T>,
    ) -> Result<T> {
        let (stop, alarm) = (CancelToken::new(), self.alarm.clone());
        let own = Meter::start(&self.budget.clone().cancel_with(&stop));
        self.attempt(|team, meter| {
            let check = || {
                alarm.get().map_or_else(|| meter.check(Phase::Solving), |fault| Err(failure(fault)))
            };
            thread::scope(|scope| {
                let (working, done) = mpsc::channel::<()>();
                let watcher = thread::Builder::new().spawn_scoped(scope, move || {
                    while done.recv_timeout(WATCH_EVERY) == Err(RecvTimeoutError::Timeout) {
                        check().inspect_err(|_| stop.cancel())?;
                    }
                    Ok::<_, Error>(())
                })?;
                let outcome = work(team, &own);
                drop(working);
                watcher.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
                outcome
            })
        })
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
        Ok(self.all_of([value])?.into_flattened())
    }

    /// Each process's `values`.
    pub(super) fn all_of<const N: usize>(&mut self, values: [u64; N]) -> Result<Vec<[u64; N]>> {
        let numbers = values.map(|value| [(value >> 32) as u32, value as u32]).concat();
        let message = Message { numbers, texts: Vec::new() };
        let join = |message: Message| {
            let halves = <[[u32; 2]; N]>::try_from(message.numbers.as_chunks().0).ok()?;
            Some(halves.map(|[high, low]| u64::from(high) << 32 | u64::from(low)))
        };
        let all = self.exchange(vec![message; self.count()])?.into_iter().map(join);
        all.collect::<Option<_>>().ok_or_else(|| self.fail(malformed()))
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

    /// Sends each process a list of numbers or of texts, lets `answer` reply to theirs with as
    /// many of the other kind, and returns the replies.
    pub(super) fn ask(
        &mut self,
        questions: Vec<Message>,
        answer: impl Fn(Message) -> Option<Message>,
    ) -> Result<Vec<Message>> {
        let sizes = |message: &Message| (message.numbers.len(), message.texts.len());
        let asked: Vec<_> = questions.iter().map(sizes).collect();
        let replies = self.exchange(questions)?.into_iter().map(answer).collect::<Option<_>>();
        let replies = replies.ok_or_else(|| self.fail(malformed()))?;
        let replies = self.exchange(replies)?;
        let fit = replies.iter().map(sizes).map(|(numbers, texts)| (texts, numbers)).eq(asked);
        if fit { Ok(replies) } else { Err(self.fail(malformed())) }
    }
}

/// The error for a message that decodes, but says nothing that a process would say.
pub(super) fn malformed() -> Error {
    failure("another process sent a malformed message")
}
