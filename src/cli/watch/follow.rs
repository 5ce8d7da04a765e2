//! Prints the first answer, and then what each batch changes.

use std::io::{self, Write};
use std::rc::Rc;

use pathcomb::dataflow::Live;
use pathcomb::{Engine, ErrorKind};

use super::Args;
use super::lines::{Batches, Name, bracketed_iri};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::named::Named;
use crate::cli::options::EngineArgs;
use crate::cli::output::Output;
use crate::cli::problem::{Job, Problem, ProblemArgs};
use crate::cli::query::PairFormat;
use crate::cli::session::Session;
use crate::cli::terminal;

pub fn run(Args { problem, engine }: Args) -> Outcome {
    if !matches!(engine.engine(), Engine::Auto | Engine::Dataflow) {
        return Err(Failure::Usage("`watch` runs only on the dataflow engine".into()));
    }
    keep_standard_input_free(&problem)?;
    engine.start_threads()?;
    // A session's watchdog would count the time between batches, so they take only its budget.
    let batch_budget = Session::run(&problem.budget, |session| Ok(session.budget()))?;
    let mut first = None;
    problem.solve(FirstAnswer { engine: &engine, live: &mut first })?;
    let (mut live, has_bracketed_names) = first.expect("the job has run");
    live.set_budget(batch_budget);

    let mut output = Output::new();
    print(&mut output, "+", live.iter())?;
    end_block(&mut output)?;
    let has_sources = !(problem.ends.from.is_empty() && problem.ends.from_file.is_empty());
    let mut batches = Batches::new(io::stdin().lock(), has_sources, !has_bracketed_names);
    let mut refused = 0u64;
    while let Some(batch) = batches.next()? {
        let changes = match batch.map(|batch| live.apply(&batch)) {
            Ok(Ok(changes)) => Ok(changes),
            Ok(Err(error)) if error.kind() == ErrorKind::Query => {
                Err(format!("the batch that ends on line {}: {error}", batches.line()))
            }
            Ok(Err(error)) => return Err(error.into()),
            Err(fault) => Err(fault),
        };
        match changes {
            Ok(changes) => {
                print(&mut output, "+", changes.added)?;
                print(&mut output, "-", changes.removed)?;
            }
            Err(fault) => {
                terminal::note(format_args!(
                    "error: standard input, {fault}; the batch is refused"
                ));
                refused += 1;
            }
        }
        // Also after a refusal, so that a reader who waits for each answer stays in step.
        end_block(&mut output)?;
    }
    match refused {
        0 => output.finish(),
        1 => Err(Failure::Usage("1 batch was refused".into())),
        _ => Err(Failure::Usage(format!("{refused} batches were refused"))),
    }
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
    /// With whether the graph itself has names in angle brackets.
    live: &'a mut Option<(Live<Name>, bool)>,
}

impl Job for FirstAnswer<'_> {
    fn run<I: Named>(self, Problem { run, graph, .. }: Problem<'_, I>) -> Outcome {
        let run = self.engine.apply(run).threads(self.engine.threads().unwrap_or(0));
        let mut has_bracketed_names = false;
        let live = run.live_by(|vertex| {
            let name = graph.name_of(vertex);
            has_bracketed_names |= bracketed_iri(&name).is_some();
            Rc::from(name)
        })?;
        *self.live = Some((live, has_bracketed_names));
        Ok(())
    }
}

fn print(
    output: &mut Output,
    sign: &str,
    pairs: impl IntoIterator<Item = (Name, Name)>,
) -> Outcome {
    for (from, to) in pairs {
        write!(output, "{sign}\t")?;
        PairFormat::Tsv.write(output, &from, &to)?;
    }
    Ok(())
}

fn end_block(output: &mut Output) -> Outcome {
    writeln!(output)?;
    Ok(output.flush()?)
}
