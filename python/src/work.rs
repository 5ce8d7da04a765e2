//! Long work runs on a thread of its own. Python handles signals only on its main thread, so the
//! caller stays free to notice Ctrl-C and to report progress, and leaves without waiting.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use pathcomb::{Budget, CancelToken, ErrorKind, Phase, Progress};
use pyo3::prelude::*;

use crate::cli::options::{default_max_memory, parse_size};
use crate::error::{Failure, Outcome};

/// How soon Ctrl-C is noticed.
const WAKE_EVERY: Duration = Duration::from_millis(20);
/// Twice a main thread's, for which the crate's limits on nesting are set.
const STACK_BYTES: usize = 16 << 20;
/// Asking the system for its free memory takes longer than a small query.
const FREE_MEMORY_HOLDS: Duration = Duration::from_secs(1);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The bytes that work may take by default, as in the command.
#[pyfunction]
pub fn free_memory() -> Option<usize> {
    static LAST: Mutex<Option<(Instant, Option<usize>)>> = Mutex::new(None);
    let mut last = lock(&LAST);
    let fresh = last.filter(|(asked, _)| asked.elapsed() < FREE_MEMORY_HOLDS);
    last.insert(fresh.unwrap_or_else(|| (Instant::now(), default_max_memory()))).1
}

/// The budget of each call, and the function that is told of its progress.
#[pyclass(frozen, module = "pathcomb._native")]
#[derive(Clone, Default)]
pub struct Limits {
    timeout: Option<Duration>,
    memory: Option<usize>,
    progress: Option<Arc<Py<PyAny>>>,
}

#[pymethods]
impl Limits {
    #[new]
    fn new(
        timeout: Option<f64>,
        memory: Option<&str>,
        progress: Option<Py<PyAny>>,
    ) -> Outcome<Self> {
        let timeout = timeout.map(Duration::try_from_secs_f64).transpose();
        let memory = memory.map(parse_size).transpose();
        Ok(Self {
            timeout: timeout.map_err(|_| {
                Failure::usage("timeout: expected a number of seconds, such as 2.5")
            })?,
            memory: memory.map_err(|cause| Failure::usage(format!("max_memory: {cause}")))?,
            progress: progress.map(Arc::new),
        })
    }
}

impl Limits {
    /// Runs `work` without the GIL, within these limits.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Budget) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let timeout = self.timeout;
        let worker = Worker::<(), T>::start(self, move |budget, _, replies| {
            let budget = timeout.into_iter().fold(budget, Budget::timeout);
            let _ = replies.send(Ok(work(budget)?));
            Ok(())
        })?;
        worker.wait(py, None)
    }
}

/// A thread that answers questions from a state of its own, which may borrow the graph. Dropping
/// this cancels the thread's work and ends it.
pub struct Worker<Q, A> {
    questions: Sender<Q>,
    replies: Mutex<Receiver<Outcome<A>>>,
    limits: Limits,
    token: CancelToken,
    progress: Arc<Mutex<Option<Progress>>>,
    process: u32,
}

impl<Q: Send + 'static, A: Send + 'static> Worker<Q, A> {
    /// The budget that `serve` gets has no timeout: [`ask`](Self::ask) times each question.
    pub fn start(
        limits: &Limits,
        serve: impl FnOnce(Budget, Receiver<Q>, &Sender<Outcome<A>>) -> Outcome<()> + Send + 'static,
    ) -> Outcome<Self> {
        let (token, progress) = (CancelToken::new(), Arc::new(Mutex::new(None)));
        let mut budget = Budget::new().cancel_with(&token);
        budget = limits.memory.or_else(free_memory).into_iter().fold(budget, Budget::memory);
        if limits.progress.is_some() {
            let latest = progress.clone();
            budget = budget.on_progress(move |report| *lock(&latest) = Some(report.clone()));
        }
        let ((questions, asked), (reply, replies)) = (channel(), channel());
        let guarded = move || {
            let work = AssertUnwindSafe(|| in_pool(|| serve(budget, asked, &reply)));
            if let Err(failure) = catch_unwind(work).map_err(Failure::unwound).flatten() {
                let _ = reply.send(Err(failure));
            }
        };
        let thread = std::thread::Builder::new().name("pathcomb".into()).stack_size(STACK_BYTES);
        thread.spawn(guarded).map_err(pathcomb::Error::from)?;
        let (replies, process) = (Mutex::new(replies), std::process::id());
        Ok(Self { questions, replies, limits: limits.clone(), token, progress, process })
    }

    /// Whether the thread is in this process, and not in the one that it was forked from.
    pub fn is_here(&self) -> bool {
        self.process == std::process::id()
    }

    /// After a failure the worker is of no more use.
    pub fn ask(&self, py: Python<'_>, question: Q) -> Outcome<A> {
        // If the thread has ended, its failure is among the replies.
        let _ = self.questions.send(question);
        self.wait(py, self.limits.timeout)
    }

    fn wait(&self, py: Python<'_>, timeout: Option<Duration>) -> Outcome<A> {
        let started = Instant::now();
        loop {
            match py.detach(|| lock(&self.replies).recv_timeout(WAKE_EVERY)) {
                Ok(reply) => return reply,
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Failure::Panic("the work ended without an answer".into()));
                }
            }
            if let Some(timeout) = timeout.filter(|&timeout| started.elapsed() > timeout) {
                let message = format!("the time budget of {timeout:.2?} is spent");
                return Err(Failure::Own(ErrorKind::Timeout, message));
            }
            let latest = lock(&self.progress).take();
            if let Some((callback, report)) = self.limits.progress.as_ref().zip(latest) {
                let phase = match report.phase {
                    Phase::Loading => "loading",
                    Phase::Solving => "solving",
                    _ => "extracting",
                };
                let seconds = started.elapsed().as_secs_f64();
                callback.call1(py, (phase, seconds, report.steps, report.memory))?;
            }
        }
    }
}

impl<Q, A> Drop for Worker<Q, A> {
    fn drop(&mut self) {
        self.token.cancel();
    }
}

/// A forked process inherits rayon's global pool without its threads, and would wait for them
/// for ever, so it gets a pool for each piece of work.
fn in_pool(work: impl FnOnce() -> Outcome<()> + Send) -> Outcome<()> {
    static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
    if *FIRST_PROCESS.get_or_init(std::process::id) == std::process::id() {
        return work();
    }
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    pool.map_err(|error| Failure::Own(ErrorKind::Io, error.to_string()))?.install(work)
}
