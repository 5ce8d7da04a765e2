//! `pathcomb query`.

mod pairs;
mod witnesses;

use std::io::Write;
use std::num::NonZeroUsize;
use std::time::Duration;

use pathcomb::{Certainty, Run};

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

    /// Solve and print for K sources at a time: less memory, and the first pairs at once
    #[arg(long, value_name = "K", help_heading = "Solving", conflicts_with = "hosts")]
    chunk_size: Option<NonZeroUsize>,

    /// Print only the number of pairs
    #[arg(long, help_heading = "Output")]
    pub count: bool,

    /// Print one matching path with each pair; it need not be the shortest
    #[arg(long, help_heading = "Output", conflicts_with_all = ["count", "chunk_size", "hosts"])]
    witness: bool,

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
        if self.witness {
            let mut answer = run.answer()?;
            self.problem.precision.check_for_paths(answer.pairs().certainty())?;
            let (solve_time, pairs) = (problem.solve_time(), answer.pairs().len());
            let searching = witnesses::print(&problem, &mut answer, self.limit, self.format)?;
            return self.report(
                &problem,
                &run,
                solve_time + searching,
                (pairs, answer.pairs().certainty()),
            );
        }
        let parts: Box<dyn Iterator<Item = _>> = match self.chunk_size {
            Some(size) => Box::new(run.chunks(size.get())?),
            None => Box::new(std::iter::once_with(|| run.pairs())),
        };
        let mut output = Output::new();
        let limit = self.limit.unwrap_or(u64::MAX);
        let (mut pairs, mut printing) = (0, Duration::ZERO);
        let mut solve_time = Duration::ZERO;
        let mut certainty = Certainty::Exact;
        for part in parts {
            let part = part?;
            if part.certainty() != Certainty::Exact {
                certainty = part.certainty();
            }
            let shown = part.len().min(limit - pairs);
            pairs += part.len();
            solve_time = problem.solve_time().saturating_sub(printing);
            if !self.count {
                pairs::print(&problem, &part, shown, self.format, &mut output)?;
                output.flush()?;
                printing = problem.solve_time().saturating_sub(solve_time);
            }
            if pairs >= limit {
                break;
            }
        }
        if self.count {
            writeln!(output, "{}", pairs.min(limit))?;
        }
        output.finish()?;
        self.report(&problem, &run, solve_time, (pairs, certainty))
    }
}

impl Args {
    fn report<I: Named>(
        &self,
        problem: &Problem<'_, I>,
        run: &Run<'_, I>,
        solve_time: Duration,
        (pairs, certainty): (u64, Certainty),
    ) -> Outcome {
        if problem.is_conjunctive {
            self.problem.precision.tell(certainty, "pairs");
        }
        if self.stats.stats {
            let engine = run.explain()?.engine;
            let stats = Stats { engine, load_time: problem.load_time, solve_time, pairs };
            self.stats.report_with(stats, &[("answer", format!("\"{certainty}\""))]);
        }
        Ok(())
    }
}
