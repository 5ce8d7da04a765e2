//! The workers of one process, as the calling thread sees them.
//!
//! One step of an operator can take seconds and cannot be interrupted. So the caller never
//! runs one: it feeds the workers, collects what they report and watches the budget. When that
//! is spent it returns at once, and the workers free their tables in the background.

use std::any::Any;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, Thread};
use std::time::Duration;

use timely::CommunicationConfig;
use timely::communication::{Allocator, AllocatorBuilder, initialize_from};

use super::alphabet::{Fact, Readings};
use super::circuit::Round;
use super::gauge::WorkerStatus;
use super::net::{Mesh, failure};
use super::program::Program;
use super::worker::{Command, Envelope, Message, Report, Update, WorkerChannels};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::id::NONE;
use crate::base::limits;
use crate::base::meter::{Account, Meter};
use crate::input::Direction;

/// Timely keeps a channel between each two workers, so more threads than this are not used.
pub(super) const MOST_THREADS: usize = 256;
/// How often a waiting caller looks at the budget and at the other processes.
const WATCH_EVERY: Duration = Duration::from_millis(1);
/// Facts in one command to a worker.
const CHUNK: usize = 8192;
/// Timely sends about a hundred pieces of a message as one.
const PIECE_BYTES: usize = 1 << 15;
/// Messages of facts that may wait for each worker.
const BACKLOG: usize = 4;

/// After any error the team is of no further use.
pub(crate) struct Team {
    workers: Vec<(Sender<Command>, Thread)>,
    /// Never locked: the mutex only lets a team, and what holds one, be `Sync`.
    reports: Mutex<Receiver<Report>>,
    status: Arc<WorkerStatus>,
    mesh: Option<Mesh>,
    /// How many exchanges of messages have ended.
    round: u64,
    /// A quicker process may already be writing for the next round.
    mail: Vec<Envelope>,
    mail_bytes: usize,
    next_worker: usize,
    /// The answer to the last claim.
    claimed: u64,
}

impl Team {
    pub(crate) fn local(threads: usize) -> Result<Self> {
        let config = match threads.min(MOST_THREADS) {
            0 | 1 => CommunicationConfig::Thread,
            threads => CommunicationConfig::Process(threads),
        };
        let (builders, guard) = config.try_build().map_err(cannot_start)?;
        Self::spawn(builders, guard, None)
    }

    /// This process's workers in a cluster.
    pub(crate) fn joined(mut mesh: Mesh) -> Result<Self> {
        if mesh.processes() == 1 {
            return Self::local(mesh.threads());
        }
        let (builders, guard) = mesh.allocators()?;
        Self::spawn(builders, guard, Some(mesh))
    }

    fn spawn(
        builders: Vec<AllocatorBuilder>,
        guard: Box<dyn Any + Send>,
        mesh: Option<Mesh>,
    ) -> Result<Self> {
        let threads = builders.len();
        let status = Arc::new(WorkerStatus::default());
        let (report, reports) = mpsc::channel();
        let connect = |_| {
            let (sender, commands) = mpsc::channel();
            let channels = WorkerChannels {
                commands,
                reports: report.clone(),
                status: status.clone(),
                threads,
            };
            (sender, Some(channels))
        };
        let (senders, unclaimed): (Vec<_>, Vec<_>) = (0..threads).map(connect).unzip();
        let unclaimed = Mutex::new(unclaimed);
        let work = move |allocator: Allocator| {
            let local = allocator.index() % threads;
            let own = unclaimed.lock().unwrap_or_else(PoisonError::into_inner)[local].take();
            own.expect("each worker has its own index").work(allocator);
        };
        let guards = initialize_from(builders, guard, work).map_err(cannot_start)?;
        let handles = guards.guards().iter().map(|handle| handle.thread().clone());
        let workers = senders.into_iter().zip(handles).collect();
        let team = Self {
            workers,
            reports: Mutex::new(reports),
            status,
            mesh,
            round: 0,
            mail: Vec::new(),
            mail_bytes: 0,
            next_worker: 0,
            claimed: 0,
        };
        // Joining waits for the workers and then for the network, which the caller must not.
        let guards = std::mem::ManuallyDrop::new(guards);
        thread::Builder::new().name("pathcomb:join".into()).spawn(move || {
            std::mem::ManuallyDrop::into_inner(guards).join();
            let _ = report.send(Report::Done);
        })?;
        Ok(team)
    }

    /// Builds the circuit for `program`, and opens its input.
    pub(crate) fn start(&mut self, program: Program, meter: &Meter) -> Feed<'_> {
        let program = Arc::new(program);
        self.tell_all(|| Command::Start(program.clone()));
        Feed { team: self, facts: Vec::new(), account: meter.account(Phase::Solving) }
    }

    /// Sends one message to each process, and returns one from each. All processes call this
    /// together, so it is a barrier too.
    pub(crate) fn exchange(
        &mut self,
        messages: Vec<Message>,
        meter: &Meter,
    ) -> Result<Vec<Message>> {
        let Some(from) = self.mesh.as_ref().map(Mesh::process) else { return Ok(messages) };
        let mut account = meter.account(Phase::Solving);
        let round = self.round;
        let mut received = vec![Message::default(); messages.len()];
        for (to, message) in messages.into_iter().enumerate() {
            for message in message.pieces(PIECE_BYTES) {
                self.tell(0, Command::Post(Envelope { from, to, round, message }));
                self.watch(&mut account, 0)?;
            }
        }
        self.tell_all(|| Command::Deliver);
        self.collect(self.workers.len(), &mut account, |_| 0)?;
        for Envelope { from, message, .. } in self.mail.extract_if(.., |mail| mail.round == round) {
            self.mail_bytes -= message.bytes();
            let whole = received.get_mut(from).ok_or_else(|| failure("a message has no sender"))?;
            whole.numbers.extend(message.numbers);
            whole.texts.extend(message.texts);
        }
        self.round += 1;
        Ok(received)
    }

    /// Asks for a number that no other process gets. They count up from 0 in the whole cluster,
    /// which must have several processes. The next call on this team must be
    /// [`claimed`](Self::claimed).
    pub(crate) fn claim(&self) {
        self.tell(0, Command::Claim);
    }

    /// Waits for the answer to [`claim`](Self::claim).
    pub(crate) fn claimed(&mut self, meter: &Meter) -> Result<u64> {
        self.collect(1, &mut meter.account(Phase::Solving), |_| 0)?;
        Ok(self.claimed)
    }

    /// Waits until every process has come here, and closes the connections.
    pub(crate) fn leave(&mut self, meter: &Meter) -> Result<()> {
        self.tell_all(|| Command::Leave);
        self.collect(1, &mut meter.account(Phase::Solving), |_| 0)
    }

    /// Fails if another process did.
    pub(crate) fn check_peers(&self) -> Result<()> {
        self.mesh.as_ref().map_or(Ok(()), Mesh::check)
    }

    /// Tells the other processes why this one stops.
    pub(crate) fn abandon(&self, error: &Error) {
        if let Some(mesh) = &self.mesh {
            mesh.close(&error.to_string());
        }
    }

    fn tell(&self, worker: usize, command: Command) {
        let (sender, thread) = &self.workers[worker];
        // A worker that is gone has left a report that says so.
        let _ = sender.send(command);
        thread.unpark();
    }

    fn tell_all(&self, command: impl Fn() -> Command) {
        (0..self.workers.len()).for_each(|worker| self.tell(worker, command()));
    }

    fn watch(&self, account: &mut Account, held: usize) -> Result<()> {
        self.check_peers()?;
        if self.status.is_out_of_rounds.load(Relaxed) {
            return Err(limits::exceeded("the number of rounds in a solve", Round::MAX as usize));
        }
        account.tick(self.status.take_rows())?;
        account.hold(held + self.mail_bytes + self.status.bytes())
    }

    fn lost_worker(&self, cause: &str) -> Error {
        let hint = if self.mesh.is_some() { ", perhaps on a malformed message" } else { "" };
        let own = || failure(format!("a dataflow worker failed{hint}: {cause}"));
        self.check_peers().err().unwrap_or_else(own)
    }

    /// Takes reports until `busy` threads are done. `found` hears each pair, and returns the
    /// bytes that it holds.
    fn collect(
        &mut self,
        mut busy: usize,
        account: &mut Account,
        mut found: impl FnMut((u32, u32)) -> usize,
    ) -> Result<()> {
        let mut held = 0;
        while busy > 0 {
            let reports = self.reports.get_mut().unwrap_or_else(PoisonError::into_inner);
            match reports.recv_timeout(WATCH_EVERY) {
                Ok(Report::Done) => busy -= 1,
                Ok(Report::Claimed(number)) => (self.claimed, busy) = (number, busy - 1),
                Ok(Report::Panicked(cause)) => return Err(self.lost_worker(&cause)),
                Err(RecvTimeoutError::Disconnected) => return Err(self.lost_worker("it has ended")),
                Ok(Report::Pairs(pairs)) => {
                    pairs.into_iter().for_each(|(pair, ..)| held = found(pair));
                }
                Ok(Report::Mail(mail)) => {
                    self.mail_bytes += mail.iter().map(|mail| mail.message.bytes()).sum::<usize>();
                    self.mail.extend(mail);
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            self.watch(account, held)?;
        }
        Ok(())
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        // First the sockets: timely would tell the peers that halted workers had ended well.
        drop(self.mesh.take());
        self.status.halted.store(true, Relaxed);
        self.workers.iter().for_each(|(_, thread)| thread.unpark());
    }
}

fn cannot_start(cause: String) -> Error {
    Error::new(ErrorKind::Io, format!("cannot start the dataflow's threads: {cause}"))
}

/// The facts on their way to the workers.
pub(crate) struct Feed<'a> {
    team: &'a mut Team,
    facts: Vec<Update<Fact>>,
    account: Account,
}

impl Feed<'_> {
    pub(crate) fn fact(&mut self, fact: Fact) -> Result<()> {
        self.facts.push((fact, 0, 1));
        if self.facts.len() < CHUNK { Ok(()) } else { self.flush() }
    }

    /// An edge whose label has these readings, and this index if it belongs to a family.
    pub(crate) fn edge(
        &mut self,
        readings: &Readings,
        from: u32,
        to: u32,
        index: u32,
    ) -> Result<()> {
        self.account.tick(1)?;
        readings.iter().try_for_each(|&(test, direction)| {
            let (from, to) = if direction == Direction::Forward { (from, to) } else { (to, from) };
            self.fact(Fact::Step { test, from, to, index })
        })
    }

    /// A vertex label, which passes `test` or none.
    pub(crate) fn mark(&mut self, test: Option<u32>, vertex: u32) -> Result<()> {
        self.account.tick(1)?;
        test.map_or(Ok(()), |test| {
            self.fact(Fact::Step { test, from: vertex, to: vertex, index: NONE })
        })
    }

    fn flush(&mut self) -> Result<()> {
        let team = &mut *self.team;
        // The caller is faster than the workers, and would queue a copy of the whole graph.
        while team.status.backlog.load(Relaxed) >= BACKLOG * team.workers.len()
            && !team.status.halted.load(Relaxed)
        {
            thread::sleep(WATCH_EVERY);
            team.watch(&mut self.account, 0)?;
        }
        team.status.backlog.fetch_add(1, Relaxed);
        team.next_worker = (team.next_worker + 1) % team.workers.len();
        team.tell(team.next_worker, Command::Facts(std::mem::take(&mut self.facts)));
        team.watch(&mut self.account, 0)
    }

    /// Ends the input, and returns the pairs that `keep` accepts, perhaps with repeats.
    pub(crate) fn finish(mut self, keep: impl Fn((u32, u32)) -> bool) -> Result<Vec<(u32, u32)>> {
        self.flush()?;
        self.team.tell_all(|| Command::Finish);
        let mut pairs = Vec::new();
        self.team.collect(self.team.workers.len(), &mut self.account, |pair| {
            pairs.extend(keep(pair).then_some(pair));
            size_of_val(&pairs[..])
        })?;
        Ok(pairs)
    }
}
