//! One timely worker, which runs its part of the dataflows as its team tells it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use differential_dataflow::AsCollection;
use differential_dataflow::logging::DifferentialEventBuilder;
use serde::{Deserialize, Serialize};
use timely::communication::Allocator;
use timely::dataflow::operators::vec::Map;
use timely::dataflow::operators::vec::input::Handle;
use timely::dataflow::operators::{Exchange, Inspect, Probe};
use timely::dataflow::{ProbeHandle, Stream};
use timely::worker::Worker;

use super::alphabet::Fact;
use super::circuit::{self, Diff, Epoch};
use super::gauge::{Gauge, WorkerStatus};
use super::program::Program;

pub(super) type Update<T> = (T, Epoch, Diff);

/// What one process tells another outside the circuit, such as the names of vertices.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Message {
    pub(crate) numbers: Vec<u32>,
    pub(crate) texts: Vec<String>,
}

impl Message {
    /// The message in pieces of about `bytes` each. An empty one has none.
    pub(super) fn pieces(self, bytes: usize) -> impl Iterator<Item = Self> {
        let (mut numbers, mut texts) = (self.numbers.into_iter(), self.texts.into_iter());
        std::iter::from_fn(move || {
            let numbers = numbers.by_ref().take(bytes / size_of::<u32>()).collect();
            let (mut piece, mut size) = (Self { numbers, texts: Vec::new() }, 0);
            while size < bytes
                && let Some(text) = texts.next()
            {
                size += size_of::<u64>() + text.len();
                piece.texts.push(text);
            }
            (piece.bytes() > 0).then_some(piece)
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let texts = self.texts.iter().map(|text| size_of::<String>() + text.len());
        size_of_val(&self.numbers[..]) + texts.sum::<usize>()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Envelope {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) round: u64,
    pub(super) message: Message,
}

/// Every worker gets the same commands in the same order, but for `Facts`, `Post` and `Claim`.
/// Those that say so end with [`Report::Done`].
pub(super) enum Command {
    /// Builds the circuit.
    Start(Arc<Program>),
    Facts(Vec<Update<Fact>>),
    /// Ends the input. Done when all pairs are reported.
    Finish,
    Post(Envelope),
    /// Done when every process has said so and all messages to this worker are reported.
    Deliver,
    /// Asks process 0 for the next free number on behalf of this process. Ends with
    /// [`Report::Claimed`].
    Claim,
    /// Ends the worker once all workers have come here.
    Leave,
}

pub(super) enum Report {
    Pairs(Vec<Update<(u32, u32)>>),
    Mail(Vec<Envelope>),
    /// Each number is given to one process. They count up from 0.
    Claimed(u64),
    Done,
    Panicked(String),
}

/// How a worker hears from its team, and answers.
pub(super) struct WorkerChannels {
    pub(super) commands: Receiver<Command>,
    pub(super) reports: Sender<Report>,
    pub(super) status: Arc<WorkerStatus>,
    /// Workers in each process.
    pub(super) threads: usize,
}

/// The two ends of a dataflow.
struct Port<T: Clone + 'static> {
    input: Handle<Epoch, T>,
    probe: ProbeHandle<Epoch>,
}

impl<T: Clone + 'static> Port<T> {
    /// Ends the current epoch, and returns what tells whether work on it remains.
    fn advance(&mut self) -> Awaited {
        let epoch = *self.input.time();
        self.input.advance_to(epoch + 1);
        (self.probe.clone(), epoch)
    }
}

type Awaited = (ProbeHandle<Epoch>, Epoch);

impl WorkerChannels {
    /// Timely panics on a message that it cannot decode, so a panic is reported as an error.
    pub(super) fn work(self, allocator: Allocator) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| self.obey(allocator))) {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref().copied()).unwrap_or("no reason is known");
            let _ = self.reports.send(Report::Panicked(text.to_owned()));
            self.status.halted.store(true, Relaxed);
        }
    }

    fn obey(&self, allocator: Allocator) {
        let mut worker = Worker::new(Default::default(), allocator, Some(Instant::now()));
        let gauge = Rc::new(Gauge::new(self.status.clone()));
        watch_arrangements(&worker, gauge.clone());
        let is_alone = worker.peers() == self.threads;
        let mut post = (!is_alone).then(|| self.messaging(&mut worker));
        let mut claims = (!is_alone).then(|| self.claims(&mut worker));
        let mut circuit: Option<Port<Update<Fact>>> = None;
        let mut awaited: Option<Awaited> = None;
        let mut is_leaving = false;
        while !self.status.halted.load(Relaxed) && (!is_leaving || worker.has_dataflows()) {
            let command = self.commands.try_recv().ok();
            // The team unparks this thread after each command, but two may share one wake-up.
            let patience = command.as_ref().map(|_| Duration::ZERO);
            match command {
                Some(Command::Start(program)) => {
                    circuit = Some(self.circuit(&mut worker, &program, &gauge));
                }
                Some(Command::Facts(mut facts)) => {
                    self.status.backlog.fetch_sub(1, Relaxed);
                    circuit.iter_mut().for_each(|port| port.input.send_batch(&mut facts));
                }
                Some(Command::Finish) => awaited = circuit.take().map(|mut port| port.advance()),
                Some(Command::Post(envelope)) => {
                    if let Some(port) = &mut post {
                        port.input.send(envelope);
                    }
                }
                Some(Command::Deliver) => awaited = post.as_mut().map(Port::advance),
                Some(Command::Claim) => {
                    if let Some(port) = &mut claims {
                        port.input.send(worker.index() as u64);
                        // Only the end of an epoch makes timely send what it has at once.
                        port.advance();
                    }
                }
                Some(Command::Leave) => {
                    (post, claims, circuit, is_leaving) = (None, None, None, true)
                }
                None => {}
            }
            worker.step_or_park(patience);
            gauge.end_step();
            if awaited.take_if(|(probe, epoch)| !probe.less_equal(epoch)).is_some() {
                let _ = self.reports.send(Report::Done);
            }
        }
    }

    fn circuit(
        &self,
        worker: &mut Worker,
        program: &Arc<Program>,
        gauge: &Rc<Gauge>,
    ) -> Port<Update<Fact>> {
        let threads = self.threads as u64;
        let processes = worker.peers() as u64 / threads;
        let own = worker.index() as u64;
        // Each pair goes to the process that owns its first vertex.
        let route = move |&((from, _), _, _): &Update<(u32, u32)>| {
            u64::from(from) % processes * threads + own % threads
        };
        let mut input = Handle::new();
        let probe = worker.dataflow(|scope| {
            let facts = input.to_stream(scope).as_collection();
            let pairs = circuit::answers(facts, program, gauge).inner.exchange(route);
            self.report(pairs, Report::Pairs)
        });
        Port { input, probe }
    }

    fn messaging(&self, worker: &mut Worker) -> Port<Envelope> {
        let threads = self.threads;
        let route = move |envelope: &Envelope| (envelope.to * threads) as u64;
        let mut input = Handle::new();
        let probe = worker
            .dataflow(|scope| self.report(input.to_stream(scope).exchange(route), Report::Mail));
        Port { input, probe }
    }

    /// Worker 0 counts the claims, and answers each to the worker that made it. It does so on its
    /// own thread, so no process waits while process 0 is busy with a chunk.
    fn claims(&self, worker: &mut Worker) -> Port<u64> {
        let (mut input, mut numbers) = (Handle::new(), 0..);
        let probe = worker.dataflow(|scope| {
            let claims = input.to_stream(scope).container::<Vec<u64>>().exchange(|_| 0);
            let answers = claims.map(move |worker| (worker, numbers.next().unwrap_or(u64::MAX)));
            let reports = self.reports.clone();
            let answers = answers.exchange(|&(worker, _)| worker);
            answers
                .inspect(move |&(_, number)| drop(reports.send(Report::Claimed(number))))
                .probe()
                .0
        });
        Port { input, probe }
    }

    /// Sends all that `stream` carries to the team.
    fn report<T: Clone + 'static>(
        &self,
        stream: Stream<'_, Epoch, Vec<T>>,
        wrap: fn(Vec<T>) -> Report,
    ) -> ProbeHandle<Epoch> {
        let reports = self.reports.clone();
        let reported = stream.inspect_core(move |event| {
            if let Ok((_, rows)) = event {
                // Sending fails only when the team is gone, and then it has halted the workers.
                let _ = reports.send(wrap(rows.clone()));
            }
        });
        reported.probe().0
    }
}

fn watch_arrangements(worker: &Worker, gauge: Rc<Gauge>) {
    if let Some(mut registry) = worker.log_register() {
        registry.insert::<DifferentialEventBuilder, _>("differential/arrange", move |_, events| {
            events.iter().flatten().for_each(|(_, event)| gauge.record(event));
        });
    }
}
