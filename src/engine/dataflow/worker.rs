//! One timely worker, which runs its part of the dataflows as its team tells it.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use differential_dataflow::AsCollection;
use differential_dataflow::logging::DifferentialEventBuilder;
use serde::{Deserialize, Serialize};
use timely::communication::Allocator;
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

/// Every worker gets the same commands in the same order, but for `Facts` and `Post`.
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
    /// Ends the worker once all workers have come here.
    Leave,
}

pub(super) enum Report {
    Pairs(Vec<Update<(u32, u32)>>),
    Mail(Vec<Envelope>),
    Done,
    /// The worker's thread is unwinding.
    Panicked,
}

/// A worker's end of its ties to the team.
pub(super) struct WorkerChannels {
    pub(super) commands: Receiver<Command>,
    pub(super) reports: Sender<Report>,
    pub(super) status: Arc<WorkerStatus>,
    /// Workers in each process.
    pub(super) threads: usize,
}

impl Drop for WorkerChannels {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _ = self.reports.send(Report::Panicked);
            self.status.halted.store(true, Relaxed);
        }
    }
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
    pub(super) fn work(self, allocator: Allocator) {
        let mut worker = Worker::new(Default::default(), allocator, Some(Instant::now()));
        let gauge = Rc::new(Gauge::new(self.status.clone()));
        watch_arrangements(&worker, gauge.clone());
        let is_alone = worker.peers() == self.threads;
        let mut post = (!is_alone).then(|| self.messaging(&mut worker));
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
                Some(Command::Leave) => (post, circuit, is_leaving) = (None, None, true),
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
