//! `pathcomb query`.

mod pairs;

use std::io::Write;

pub use pairs::PairFormat;

use super::cluster;
use super::failure::Outcome;
use super::named::Named;
use super::options::{EngineArgs, Stats, StatsArgs};
use super::output::Output;
use super::problem::{Job, Problem, ProblemArgs};

const EXAMPLES: &str = "\
Examples:
  pathcomb query family.csv -e 'S -> parent S? ^parent' --from ann
  pathcomb query pizza.owl same-generation.txt --format jsonl --limit 20
  zcat program.g.gz | pathcomb query - alias.cnf --count --stats --max-memory 4GiB";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub problem: ProblemArgs,
    #[command(flatten)]
    pub engine: EngineArgs,

    /// Print only the number of pairs
    #[arg(long, help_heading = "Output")]
    pub count: bool,

    /// How to print the pairs
    #[arg(long, value_enum, default_value = "tsv", help_heading = "Output")]
    pub format: PairFormat,

    /// Print, or count, at most K pairs
    #[arg(long, value_name = "K", help_heading = "Output")]
    pub limit: Option<u64>,

    #[command(flatten)]
    pub stats: StatsArgs,
    #[command(flatten)]
    pub cluster: cluster::Args,
}

pub fn run(args: Args) -> Outcome {
    if args.cluster.hosts.is_some() {
        return cluster::run(&args);
    }
    args.engine.start_threads()?;
    args.problem.solve(&args)
}

impl Job for &Args {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome {
        let run = self.engine.apply(problem.run.clone());
        let relation = run.pairs()?;
        let pairs = relation.len();
        let solve_time = problem.solve_time();

        let shown = self.limit.map_or(pairs, |limit| limit.min(pairs));
        let mut output = Output::new();
        if self.count {
            writeln!(output, "{shown}")?;
        } else {
            pairs::print(&problem, &relation, shown, self.format, &mut output)?;
        }
        output.finish()?;
        if self.stats.stats {
            let engine = run.explain()?.engine;
            self.stats.report(Stats { engine, load_time: problem.load_time, solve_time, pairs });
        }
        Ok(())
    }
}
