//! One command's clock: a budget that spans loading, solving and printing.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use pathcomb::{Budget, ErrorKind};

use super::failure::{Failure, Outcome};
use super::options::BudgetArgs;
use super::terminal;

const WATCH_EVERY: Duration = Duration::from_millis(10);
/// How long the work gets to notice a timeout itself.
const GRACE: Duration = Duration::from_millis(60);

#[derive(Clone, Copy, Debug)]
pub struct Session {
    started: Instant,
    timeout: Option<Duration>,
    max_memory: Option<usize>,
}

impl Session {
    /// Runs `work` within the budgets. Work that cannot check them, because it waits on a
    /// pipe or is freeing memory, is ended from another thread, together with the process.
    pub fn run<T>(budgets: &BudgetArgs, work: impl FnOnce(&Self) -> Outcome<T>) -> Outcome<T> {
        let session = Self {
            started: Instant::now(),
            timeout: budgets.timeout,
            max_memory: budgets.max_memory(),
        };
        let (working, done) = mpsc::channel::<()>();
        let watchdog = std::thread::spawn(move || {
            while done.recv_timeout(WATCH_EVERY) == Err(RecvTimeoutError::Timeout) {
                if let Some(failure) = session.overrun() {
                    std::process::exit(failure.report().into());
                }
            }
        });
        let outcome = work(&session);
        drop(working);
        let _ = watchdog.join();
        terminal::clear_progress();
        outcome.map_err(|failure| match &failure {
            Failure::Library(error) if error.kind() == ErrorKind::Timeout => {
                session.out_of_time().unwrap_or(failure)
            }
            Failure::Library(error) if error.kind() == ErrorKind::Memory => {
                session.out_of_memory().unwrap_or(failure)
            }
            _ => failure,
        })
    }

    /// What is left, for the next call into the library. It shows progress on a terminal.
    pub fn budget(&self) -> Budget {
        let mut budget = Budget::new();
        if let Some(timeout) = self.timeout {
            budget = budget.timeout(timeout.saturating_sub(self.started.elapsed()));
        }
        if let Some(bytes) = self.max_memory {
            budget = budget.process_memory(bytes);
        }
        if io::stderr().is_terminal() {
            let started = self.started;
            budget = budget.on_progress(move |progress| {
                let memory = resident_bytes().unwrap_or(progress.memory);
                terminal::show_progress(progress.phase, started.elapsed(), memory);
            });
        }
        budget
    }

    /// Fails once the time is up. Call it now and then while printing.
    pub fn check(&self) -> Outcome {
        let is_late = self.timeout.is_some_and(|timeout| self.started.elapsed() > timeout);
        self.out_of_time().filter(|_| is_late).map_or(Ok(()), Err)
    }

    /// Time since the command began.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    fn overrun(&self) -> Option<Failure> {
        if self.timeout.is_some_and(|timeout| self.elapsed().saturating_sub(GRACE) > timeout) {
            return self.out_of_time();
        }
        let limit = self.max_memory?;
        self.out_of_memory().filter(|_| resident_bytes() > Some(limit.saturating_add(limit / 16)))
    }

    fn out_of_time(&self) -> Option<Failure> {
        let seconds = self.timeout?.as_secs_f64();
        Some(Failure::Budget(format!("the time budget of {seconds} s is spent; see --timeout")))
    }

    fn out_of_memory(&self) -> Option<Failure> {
        let size = indicatif::HumanBytes(self.max_memory? as u64);
        Some(Failure::Budget(format!("the memory budget of {size} is spent; see --max-memory")))
    }
}

fn resident_bytes() -> Option<usize> {
    memory_stats::memory_stats().map(|stats| stats.physical_mem)
}

/// The most memory that the process has had resident; off Linux, what it has now.
pub fn peak_memory_bytes() -> usize {
    let high_water_mark = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        Some(line.split_whitespace().next()?.parse::<usize>().ok()? * 1024)
    };
    high_water_mark().or_else(resident_bytes).unwrap_or(0)
}
