//! `pathcomb forest`.

use super::failure::Outcome;
use super::named::Named;
use super::options::{EngineArgs, StatsArgs};
use super::output::Output;
use super::paths::{report, start_parser};
use super::problem::{Job, Problem, ProblemArgs};

const EXAMPLES: &str = "\
Example:
  pathcomb forest family.csv -e 'S -> parent S? ^parent' --from ann | dot -Tsvg > forest.svg";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    stats: StatsArgs,
}

pub fn run(args: Args) -> Outcome {
    start_parser(&args.engine)?;
    args.problem.solve(&args)
}

impl Job for &Args {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome {
        let forest = problem.run.forest()?;
        let mut output = Output::new();
        forest.write_dot(&mut output)?;
        output.finish()?;
        report(&self.stats, &problem, forest.roots().len());
        Ok(())
    }
}
