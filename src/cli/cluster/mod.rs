//! `pathcomb query --hosts`.

#[cfg(feature = "dataflow")]
mod key;
#[cfg(feature = "dataflow")]
mod process;

use std::path::PathBuf;
#[cfg(feature = "dataflow")]
use std::time::Duration;

#[cfg(feature = "dataflow")]
pub use process::run;

#[cfg(feature = "dataflow")]
use super::options::parse_seconds;

#[derive(Debug, clap::Args)]
#[group(id = "cluster")]
#[command(next_help_heading = "Cluster (its key is taken from --key-file or PATHCOMB_CLUSTER_KEY)")]
pub struct Args {
    /// Spread the work over the processes in this file, one host:port a line
    ///
    /// Each process holds the graph and takes chunks of the sources. For a graph that fits on no
    /// machine, `--engine dataflow` splits the edges instead, and is far slower.
    #[arg(long, value_name = "FILE", requires = "process")]
    pub hosts: Option<PathBuf>,

    /// Which line of --hosts this process is, from 0
    #[arg(long, value_name = "K", requires = "hosts")]
    process: Option<usize>,

    /// Listen here instead of at this process's line of --hosts, as in a container
    #[arg(long, value_name = "HOST:PORT", requires = "hosts")]
    listen: Option<String>,

    /// Authenticate and encrypt the links with the secret in this file: 16 bytes or more
    #[arg(long, value_name = "FILE", requires = "hosts")]
    key_file: Option<PathBuf>,

    /// Write this process's pairs to FOLDER/part-K-of-N, instead of sending them to process 0
    #[arg(long, value_name = "FOLDER", requires = "hosts", conflicts_with = "limit")]
    parts: Option<PathBuf>,

    /// Fail if a process has not arrived after this long [default: 30]
    #[arg(long, value_name = "SECONDS", requires = "hosts", value_parser = parse_seconds)]
    #[cfg(feature = "dataflow")]
    connect_timeout: Option<Duration>,

    /// Fail if a process has been silent for this long [default: 10]
    #[arg(long, value_name = "SECONDS", requires = "hosts", value_parser = parse_seconds)]
    #[cfg(feature = "dataflow")]
    peer_timeout: Option<Duration>,
}

#[cfg(not(feature = "dataflow"))]
pub fn run(_: &super::query::Args) -> super::failure::Outcome {
    Err(super::failure::Failure::Usage("--hosts needs a build with `--features dataflow`".into()))
}
