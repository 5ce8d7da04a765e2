//! `pathcomb watch`.

use super::failure::{Failure, Outcome};
use super::problem::ProblemArgs;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
}

pub fn run(_args: Args) -> Outcome {
    Err(Failure::Usage("`watch` needs a build with `--features dataflow`".into()))
}
