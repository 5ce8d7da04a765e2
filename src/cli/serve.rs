//! `pathcomb serve`.

use super::failure::{Failure, Outcome};
use super::options::ReadArgs;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(_args: Args) -> Outcome {
    Err(Failure::Other("`serve` is not built yet".into()))
}
