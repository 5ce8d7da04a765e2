//! `pathcomb explain`.

use std::io::Write;

use super::failure::Outcome;
use super::named::Named;
use super::options::EngineArgs;
use super::output::Output;
use super::problem::{Job, Problem, ProblemArgs};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  pathcomb explain program.g alias.cnf --from 17")]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(args: Args) -> Outcome {
    args.engine.start_threads()?;
    args.problem.solve(&args)
}

impl Job for &Args {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome {
        let explanation = self.engine.apply(problem.run).explain()?;
        let mut output = Output::new();
        writeln!(output, "{}", explanation.to_string().trim_end())?;
        output.finish()
    }
}
