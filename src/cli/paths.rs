//! `pathcomb paths`.

use super::failure::{Failure, Outcome};
use super::named::Named;
use super::problem::{Job, Problem, ProblemArgs};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
}

pub fn run(args: Args) -> Outcome {
    args.problem.solve(&args)
}

impl Job for &Args {
    fn run<I: Named>(self, _problem: Problem<'_, I>) -> Outcome {
        Err(Failure::Other("`paths` is not built yet".into()))
    }
}
