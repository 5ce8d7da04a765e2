//! `pathcomb paths`.

use std::collections::HashSet;
use std::io::{self, Write};

use pathcomb::forest::{Mode, Path, Paths, Selector};
use pathcomb::{Certainty, Direction, Engine};

use super::escape;
use super::failure::{Failure, Outcome};
use super::named::Named;
use super::options::{EngineArgs, Stats, StatsArgs};
use super::output::Output;
use super::problem::{Job, Problem, ProblemArgs};
use super::terminal;

const DEFAULT_LIMIT: usize = 10;

const EXAMPLES: &str = "\
Examples:
  pathcomb paths family.csv -e 'S -> parent S? ^parent' --from ann --to dora --limit 1
  pathcomb paths program.csv alias.txt --max-length 8 --limit 1000 --format jsonl
  pathcomb paths roads.csv -e 'S -> road+' --from home --weight km --mode acyclic --shortest 1";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    engine: EngineArgs,

    /// What a path may repeat
    #[arg(long, value_enum, default_value = "walk", help_heading = "Paths")]
    mode: PathMode,

    /// List the cheapest paths first, by this numeric property of the edges
    #[arg(long, value_name = "PROPERTY", help_heading = "Paths")]
    weight: Option<String>,

    /// List only the K shortest, or cheapest, paths of each pair
    #[arg(long, value_name = "K", help_heading = "Paths")]
    shortest: Option<usize>,

    /// List only the paths that are as short, or as cheap, as any of their pair
    #[arg(long, help_heading = "Paths", conflicts_with = "shortest")]
    all_shortest: bool,

    /// How to print the paths, one a line
    #[arg(long, value_enum, default_value = "text", help_heading = "Output")]
    format: PathFormat,

    /// Print at most K paths [default: 10]
    #[arg(long, value_name = "K", help_heading = "Output")]
    limit: Option<usize>,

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

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum PathMode {
    /// Anything
    Walk,
    /// No edge, in either direction
    Trail,
    /// No vertex
    Acyclic,
    /// No vertex, but it may end where it began
    Simple,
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

impl Args {
    fn paths<'a, I: Named>(&self, problem: &Problem<'a, I>) -> Outcome<Paths<'a, I>> {
        let mode = match self.mode {
            PathMode::Walk => Mode::Walk,
            PathMode::Trail => Mode::Trail,
            PathMode::Acyclic => Mode::Acyclic,
            PathMode::Simple => Mode::Simple,
        };
        let selector = match self.shortest {
            Some(count) => Selector::Shortest(count),
            None if self.all_shortest => Selector::AllShortest,
            None => Selector::All,
        };
        let paths = self.engine.apply(problem.run.clone()).paths()?.mode(mode).select(selector);
        let paths = paths.max_length(self.max_length.unwrap_or(usize::MAX));
        Ok(match &self.weight {
            Some(property) => paths.weight_property(property),
            None => paths,
        })
    }
}

impl Job for &Args {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome {
        let mut paths = self.paths(&problem)?;
        let mut output = Output::new();
        let is_watched = output.is_terminal();
        let mut pairs = HashSet::new();
        for path in paths.by_ref().take(self.limit.unwrap_or(DEFAULT_LIMIT)) {
            let path = path?;
            match self.format {
                PathFormat::Text => write!(output, "{}", path.display(problem.graph))?,
                PathFormat::Jsonl => write_json(&mut output, &path, problem.graph)?,
            }
            match (self.format, path.cost()) {
                (PathFormat::Text, Some(cost)) => writeln!(output, "\t{cost}")?,
                _ => writeln!(output)?,
            }
            if is_watched {
                output.flush()?;
            }
            if self.stats.stats {
                pairs.insert((path.from().clone(), path.to().clone()));
            }
        }
        output.finish()?;
        if !paths.is_complete() {
            self.problem.precision.tell(Certainty::LowerBound, "paths");
        }
        // The paths that were asked for are out, so a failure to find one more is no failure.
        match self.limit.is_none().then(|| paths.next()).flatten() {
            Some(Ok(_)) => terminal::note(format_args!(
                "note: there are more than {DEFAULT_LIMIT} paths; `--limit K` prints up to K"
            )),
            Some(Err(error)) => terminal::note(format_args!(
                "note: there may be more than {DEFAULT_LIMIT} paths; looking for the next ended with: {error}"
            )),
            None => {}
        }
        report(&self.stats, &problem, pairs.len());
        Ok(())
    }
}

/// Writes a path as a JSON object.
pub fn write_json<I: Named>(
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
    match path.cost() {
        Some(cost) => write!(output, "], \"cost\": {cost}}}"),
        None => write!(output, "]}}"),
    }
}
