//! `pathcomb slice`.

use std::io::Write;

use pathcomb::Engine;

use super::escape;
use super::failure::Outcome;
use super::named::Named;
use super::options::{Stats, StatsArgs};
use super::output::Output;
use super::problem::{Job, Problem, ProblemArgs};
use super::query::PairFormat;

const EXAMPLES: &str = "\
Examples:
  pathcomb slice family.csv -e 'S -> parent S? ^parent' --from ann --to dora
  pathcomb slice program.g taint.txt --from-file sources.txt --to-file sinks.txt > slice.tsv";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,

    /// Print only the number of edges
    #[arg(long, help_heading = "Output")]
    count: bool,

    /// How to print the edges: from, to and label, after a header in tsv and csv
    #[arg(long, value_enum, default_value = "tsv", help_heading = "Output")]
    format: PairFormat,

    #[command(flatten)]
    stats: StatsArgs,
}

pub fn run(args: Args) -> Outcome {
    args.problem.solve(&args)
}

impl Job for &Args {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome {
        let slice = problem.run.slice()?;
        let solve_time = problem.solve_time();
        let mut output = Output::new();
        match self.format {
            _ if self.count => writeln!(output, "{}", slice.len())?,
            PairFormat::Tsv => writeln!(output, "from\tto\tlabel")?,
            PairFormat::Csv => writeln!(output, "from,to,label")?,
            PairFormat::Jsonl => {}
        }
        for edge in slice.edges().iter().filter(|_| !self.count) {
            let [from, to] = [edge.from(), edge.to()].map(|end| problem.graph.name_of(end));
            let fields = [&from, &to, edge.label()];
            match self.format {
                PairFormat::Tsv => writeln!(output, "{}", fields.map(escape::tsv).join("\t"))?,
                PairFormat::Csv => writeln!(output, "{}", fields.map(escape::csv).join(","))?,
                PairFormat::Jsonl => {
                    let [from, to, label] = fields.map(escape::json);
                    writeln!(output, "{{\"from\": {from}, \"to\": {to}, \"label\": {label}}}")?;
                }
            }
        }
        output.finish()?;
        if problem.is_conjunctive {
            self.problem.precision.tell(slice.certainty(), "edges");
        }
        let stats = Stats {
            engine: Engine::Auto,
            load_time: problem.load_time,
            solve_time,
            pairs: slice.len() as u64,
        };
        self.stats.report_with(stats, &[("answer", format!("\"{}\"", slice.certainty()))]);
        Ok(())
    }
}
