//! `pathcomb query --hosts`.

use std::path::PathBuf;

use super::failure::{Failure, Outcome};
use super::query;

#[derive(Debug, clap::Args)]
#[group(id = "cluster")]
#[command(next_help_heading = "Cluster")]
pub struct Args {
    /// Spread the work over the processes in this file, one host:port a line
    #[arg(long, value_name = "FILE", requires = "process")]
    pub hosts: Option<PathBuf>,

    /// Which line of --hosts this process is, from 0
    #[arg(long, value_name = "K", requires = "hosts")]
    pub process: Option<usize>,
}

pub fn run(_args: &query::Args) -> Outcome {
    Err(Failure::Usage("--hosts needs a build with `--features dataflow`".into()))
}
