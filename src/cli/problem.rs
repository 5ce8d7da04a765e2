//! What most commands start from: a graph, a grammar and the ends, loaded and made into a run.

use std::path::{Path, PathBuf};
use std::time::Duration;

use pathcomb::{Grammar, Query, Run};

use super::failure::{Failure, Outcome};
use super::named::Named;
use super::options::{BudgetArgs, EndsArgs, GrammarArgs, GraphArgs, PrecisionArgs};
use super::session::Session;
use super::terminal;

#[derive(Debug, clap::Args)]
pub struct ProblemArgs {
    #[command(flatten)]
    pub graph: GraphArgs,
    #[command(flatten)]
    pub grammar: GrammarArgs,
    #[command(flatten)]
    pub ends: EndsArgs,
    #[command(flatten)]
    pub budget: BudgetArgs,
    #[command(flatten)]
    pub precision: PrecisionArgs,
}

/// A problem that is ready to solve. Its warnings are printed already.
pub struct Problem<'a, I: Named> {
    /// The query on the graph, with its ends and what is left of the budget.
    pub run: Run<'a, I>,
    pub graph: &'a I,
    pub session: &'a Session,
    /// How long it took to read the grammar and the graph.
    pub load_time: Duration,
    pub is_conjunctive: bool,
}

impl<I: Named> Problem<'_, I> {
    /// Time since the graph was loaded.
    pub fn solve_time(&self) -> Duration {
        self.session.elapsed().saturating_sub(self.load_time)
    }
}

/// What a command does with a problem, whatever kind of graph it is on.
pub trait Job {
    fn run<I: Named>(self, problem: Problem<'_, I>) -> Outcome;
}

impl ProblemArgs {
    /// Loads everything and runs `job`, all within the budgets.
    pub fn solve(&self, job: impl Job) -> Outcome {
        self.check_standard_input(None)?;
        Session::run(&self.budget, |session| {
            let grammar = self.grammar.load(&self.graph.read)?;
            #[cfg(feature = "neo4j")]
            if let Some(database) = self.graph.connect()? {
                // A copy would lack the labels that a warning may suggest.
                warn(&grammar, &database)?;
                if self.ends.are_given() {
                    return job.run(self.pose(grammar, &database, session, session.elapsed())?);
                }
                let loader = super::options::only_for(database.loader(), &grammar);
                let graph = loader.budget(session.budget()).load_property_graph()?;
                return job.run(self.pose(grammar, &graph, session, session.elapsed())?);
            }
            let graph = self.graph.load(Some(&grammar), session.budget())?;
            let load_time = session.elapsed();
            warn(&grammar, &graph)?;
            job.run(self.pose(grammar, &graph, session, load_time)?)
        })
    }

    /// Refuses to read standard input twice, for these files and perhaps one `more`.
    pub fn check_standard_input(&self, more: Option<&Path>) -> Outcome {
        let files = [&self.graph.graph].into_iter().chain(&self.grammar.grammar);
        let files = files.chain(&self.ends.from_file).chain(&self.ends.to_file);
        one_standard_input(files.map(PathBuf::as_path).chain(more))
    }

    fn pose<'a, I: Named>(
        &self,
        grammar: Grammar,
        graph: &'a I,
        session: &'a Session,
        load_time: Duration,
    ) -> Outcome<Problem<'a, I>> {
        let is_conjunctive = grammar.is_conjunctive();
        let run = self.precision.apply(Query::new(grammar)?.on(graph));
        let run = self.ends.narrow(run, graph, &self.graph.read)?.budget(session.budget());
        Ok(Problem { run, graph, session, load_time, is_conjunctive })
    }
}

pub fn one_standard_input<'a>(files: impl IntoIterator<Item = &'a Path>) -> Outcome {
    if files.into_iter().filter(|file| file.as_os_str() == "-").count() > 1 {
        return Err(Failure::Usage("only one input can be `-`, standard input".into()));
    }
    Ok(())
}

fn warn(grammar: &Grammar, graph: &impl Named) -> Outcome {
    Query::new(grammar.clone())?.on(graph).warnings()?.iter().for_each(terminal::warn);
    Ok(())
}
