//! Standard error: messages, and the progress line that they must not run into.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{HumanBytes, ProgressBar};
use pathcomb::Phase;

/// Work that ends sooner shows no progress.
const QUIET_START: Duration = Duration::from_millis(500);

static PROGRESS: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn progress() -> MutexGuard<'static, Option<ProgressBar>> {
    PROGRESS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes a line to standard error. Unlike `eprintln!`, it survives a closed stream.
pub fn note(line: impl Display) {
    clear_progress();
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn warn(warning: impl Display) {
    note(format_args!("warning: {warning}"));
}

pub fn show_progress(phase: Phase, elapsed: Duration, memory: usize) {
    if elapsed < QUIET_START {
        return;
    }
    let doing = match phase {
        Phase::Loading => "loading",
        Phase::Solving => "solving",
        _ => "extracting",
    };
    let mut progress = progress();
    let line = progress.get_or_insert_with(ProgressBar::new_spinner);
    line.set_message(format!("{doing}: {elapsed:.1?}, {}", HumanBytes(memory as u64)));
    line.tick();
}

pub fn clear_progress() {
    if let Some(line) = progress().take() {
        line.finish_and_clear();
    }
}

/// Ctrl-C ends the process by its signal, as shells expect, but wipes the progress line first.
pub fn end_quietly_on_interrupt() {
    #[cfg(unix)]
    if io::stderr().is_terminal()
        && let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGINT])
    {
        std::thread::spawn(move || {
            for signal in &mut signals {
                let mut progress = progress();
                progress.take().inspect(|line| line.finish_and_clear());
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    }
}
