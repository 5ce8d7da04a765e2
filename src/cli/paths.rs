//! `pathcomb paths`.

use std::collections::HashSet;
use std::io::{self, Write};

use pathcomb::forest::Path;
use pathcomb::{Direction, Engine};

use super::escape;
use super::failure::{Failure, Outcome};
use super::named::Named;
use super::options::{EngineArgs, Stats, StatsArgs};
use super::output::Output;
use super::problem::{Job, Problem, ProblemArgs};

const EXAMPLES: &str = "\
Examples:
  pathcomb paths family.csv -e 'S -> parent S? ^parent' --from ann --to dora --limit 1
  pathcomb paths program.csv alias.txt --max-length 8 --limit 1000 --format jsonl";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    engine: EngineArgs,

    /// How to print the paths, one a line
    #[arg(long, value_enum, default_value = "text", help_heading = "Output")]
    format: PathFormat,

    /// Print at most K paths
    #[arg(long, value_name = "K", default_value_t = 10, help_heading = "Output")]
    limit: usize,

    /// Print only paths of at most N edges
    #[arg(long, value_name = "N", help_heading = "Output")]
    max_length: Option<usize>,

    #[command(flatten)]
    stats: StatsArgs,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum PathFormat {
    Text,
    Jsonl,
}

pub fn run(args: Args) -> Outcome {
    start_parser(&args.engine)?;
    args.problem.solve(&args)
}

/// Checks the options of a command that needs derivations, which only one engine finds.
pub fn start_parser(options: &EngineArgs) -> Outcome {
    match options.engine() {
        Engine::Auto | Engine::Gll => options.start_threads(),
        other => Err(Failure::Usage(format!(
            "the {other} engine finds only pairs; paths and forests need `--engine gll` or `auto`"
        ))),
    }
}

/// Reports `--stats` for such a command.
pub fn report<I: Named>(options: &StatsArgs, problem: &Problem<'_, I>, pairs: usize) {
    let (load_time, solve_time) = (problem.load_time, problem.solve_time());
    options.report(Stats { engine: Engine::Gll, load_time, solve_time, pairs: pairs as u64 });
}

impl Job for &Args {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome {
        let paths = problem.run.paths()?.max_length(self.max_length.unwrap_or(usize::MAX));
        let mut output = Output::new();
        let is_watched = output.is_terminal();
        let mut pairs = HashSet::new();
        for path in paths.take(self.limit) {
            let path = path?;
            match self.format {
                PathFormat::Text => writeln!(output, "{}", path.display(problem.graph))?,
                PathFormat::Jsonl => write_json(&mut output, &path, problem.graph)?,
            }
            if is_watched {
                output.flush()?;
            }
            if self.stats.stats {
                pairs.insert((path.from().clone(), path.to().clone()));
            }
        }
        output.finish()?;
        report(&self.stats, &problem, pairs.len());
        Ok(())
    }
}

fn write_json<I: Named>(
    output: &mut Output,
    path: &Path<I::Vertex, I::Edge>,
    graph: &I,
) -> io::Result<()> {
    let separators = || std::iter::once("").chain(std::iter::repeat(", "));
    write!(output, "{{\"vertices\": [")?;
    for (separator, vertex) in separators().zip(path.vertices()) {
        write!(output, "{separator}{}", escape::json(&graph.name_of(vertex)))?;
    }
    write!(output, "], \"edges\": [")?;
    for (separator, step) in separators().zip(path.steps()) {
        let (label, backward) =
            (escape::json(step.label()), step.direction() == Direction::Backward);
        write!(output, "{separator}{{\"label\": {label}, \"backward\": {backward}}}")?;
    }
    writeln!(output, "]}}")
}
