//! Prints the first answer, and then what each batch changes.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use pathcomb::live::{Batch, Live, PairSet};
use pathcomb::{Engine, ErrorKind};

use super::Args;
use super::lines::Batches;
use super::names::{Name, Names, Naming};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::named::Named;
use crate::cli::options::{EngineArgs, Stats};
use crate::cli::output::Output;
use crate::cli::problem::{Job, Problem, ProblemArgs};
use crate::cli::session::Session;
use crate::cli::{escape, terminal};

pub fn run(Args { problem, engine, count, stats: stats_args }: Args) -> Outcome {
    if !matches!(engine.engine(), Engine::Auto | Engine::Matrix | Engine::Dataflow) {
        return Err(Failure::Usage("`watch` runs only on the matrix engine".into()));
    }
    keep_standard_input_free(&problem)?;
    engine.start_threads()?;
    // A session's watchdog would count the time between batches, so they take only its budget.
    let batch_budget = Session::run(&problem.budget, |session| Ok(session.budget()))?;
    let mut first = None;
    problem.solve(FirstAnswer { engine: &engine, outcome: &mut first })?;
    let (mut live, names, stats) = first.expect("the job has run");
    live.set_budget(batch_budget);

    let mut watch = Watch { live, output: Output::new(), count, times: Times::default() };
    if !count {
        print(&mut watch.output, "+", &watch.live.pairs())?;
    }
    watch.end_block()?;
    let mut batches = Batches::new(io::stdin().lock(), has_sources(&problem), names);
    let mut refused = 0u64;
    while let Some(batch) = batches.next()? {
        let fault = match batch.map(|batch| watch.follow(&batch)) {
            Ok(Err(Failure::Library(error))) if error.kind() == ErrorKind::Query => {
                Some(format!("the batch that ends on line {}: {error}", batches.line()))
            }
            Ok(outcome) => outcome.map(|()| None)?,
            Err(fault) => Some(fault),
        };
        if let Some(fault) = fault {
            terminal::note(format_args!("error: standard input, {fault}; the batch is refused"));
            refused += 1;
        }
        // Also after a refusal, so that a reader who waits for each answer stays in step.
        watch.end_block()?;
    }
    match refused {
        0 => watch.output.finish()?,
        1 => return Err(Failure::Usage("1 batch was refused".into())),
        _ => return Err(Failure::Usage(format!("{refused} batches were refused"))),
    }
    stats_args.report_with(Stats { pairs: watch.live.len(), ..stats }, &watch.times.fields());
    Ok(())
}

fn has_sources(problem: &ProblemArgs) -> bool {
    !(problem.ends.from.is_empty() && problem.ends.from_file.is_empty())
}

fn keep_standard_input_free(problem: &ProblemArgs) -> Outcome {
    let ProblemArgs { graph, grammar, ends, .. } = problem;
    let files = ends.from_file.iter().chain(&ends.to_file).chain(&grammar.grammar);
    if files.chain([&graph.graph]).any(|file| file.as_os_str() == "-") {
        let message = "`watch` reads changes from standard input, so no other input can be `-`";
        return Err(Failure::Usage(message.into()));
    }
    Ok(())
}

struct FirstAnswer<'a> {
    engine: &'a EngineArgs,
    outcome: &'a mut Option<(Live<Name>, Names, Stats)>,
}

impl Job for FirstAnswer<'_> {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome {
        let mut naming = Naming::new(problem.graph);
        let live = self.engine.apply(problem.run.clone()).live_by(|vertex| naming.name(vertex))?;
        let (load_time, solve_time) = (problem.load_time, problem.solve_time());
        let stats = Stats { engine: Engine::Matrix, load_time, solve_time, pairs: live.len() };
        *self.outcome = Some((live, naming.finish(), stats));
        Ok(())
    }
}

struct Watch {
    live: Live<Name>,
    output: Output,
    /// Whether to print the number of pairs instead of the changes.
    count: bool,
    times: Times,
}

impl Watch {
    fn follow(&mut self, batch: &Batch<Name>) -> Outcome {
        let started = Instant::now();
        let difference = self.live.update(batch)?;
        self.times.add(started.elapsed());
        if !self.count {
            print(&mut self.output, "+", &difference.added)?;
            print(&mut self.output, "-", &difference.removed)?;
        }
        Ok(())
    }

    fn end_block(&mut self) -> Outcome {
        if self.count {
            write!(self.output, "{}", self.live.len())?;
        }
        writeln!(self.output)?;
        Ok(self.output.flush()?)
    }
}

fn print(output: &mut Output, sign: &str, pairs: &PairSet<'_, Name>) -> Outcome {
    for (from, to) in pairs.iter() {
        let parts = [sign, "\t", &escape::tsv(&from), "\t", &escape::tsv(&to), "\n"];
        parts.iter().try_for_each(|part| output.write_all(part.as_bytes()))?;
    }
    Ok(())
}

/// What the batches took, without reading and printing them.
#[derive(Default)]
struct Times {
    batches: u64,
    total: Duration,
    slowest: Duration,
}

impl Times {
    fn add(&mut self, time: Duration) {
        self.batches += 1;
        self.total += time;
        self.slowest = self.slowest.max(time);
    }

    fn fields(&self) -> [(&'static str, String); 3] {
        let seconds = |time: Duration| format!("{:.6}", time.as_secs_f64());
        [
            ("batches", self.batches.to_string()),
            ("batch_seconds", seconds(self.total)),
            ("slowest_batch_seconds", seconds(self.slowest)),
        ]
    }
}
