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

    /// Draw only the first K derivations, those of the shortest paths first
    #[arg(long, value_name = "K", help_heading = "Output")]
    limit: Option<usize>,

    #[command(flatten)]
    stats: StatsArgs,
}

pub fn run(args: Args) -> Outcome {
    start_parser(&args.engine)?;
    args.problem.solve(&args)
}

impl Job for &Args {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome {
        let run = self.engine.apply(problem.run.clone());
        let forest = self.limit.map_or_else(|| run.forest(), |count| run.forest_of_first(count))?;
        let mut output = Output::new();
        forest.write_dot(&mut output)?;
        output.finish()?;
        report(&self.stats, &problem, forest.roots().len());
        Ok(())
    }
}
