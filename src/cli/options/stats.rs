//! `--stats`.

use std::time::Duration;

use pathcomb::Engine;

use crate::cli::{session, terminal};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct StatsArgs {
    /// End standard error with a line of JSON: engine, times, pairs and peak memory
    #[arg(long)]
    pub stats: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Stats {
    pub engine: Engine,
    pub load_time: Duration,
    pub solve_time: Duration,
    pub pairs: u64,
}

impl StatsArgs {
    /// Prints the line, if it was asked for. Call it last.
    pub fn report(&self, stats: Stats) {
        self.report_with(stats, &[]);
    }

    /// Like [`report`](Self::report), with `more` keys, whose values are JSON already.
    pub fn report_with(&self, stats: Stats, more: &[(&str, String)]) {
        let Stats { engine, load_time, solve_time, pairs } = stats;
        if self.stats {
            let more: String =
                more.iter().map(|(key, value)| format!(", \"{key}\": {value}")).collect();
            terminal::note(format_args!(
                "{{\"engine\": \"{engine}\", \"load_seconds\": {:.6}, \"solve_seconds\": {:.6}, \
                 \"pairs\": {pairs}, \"peak_memory_bytes\": {}{more}}}",
                load_time.as_secs_f64(),
                solve_time.as_secs_f64(),
                session::peak_memory_bytes(),
            ));
        }
    }
}
