//! The front door: a compiled query, and one run of it on a graph.

mod choice;
mod conjunction;
pub(crate) mod index;
mod live;
mod pairs;
mod paths;
mod slice;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

pub use crate::engine::matrix::{RulePlan, Strategy};
pub use choice::{Engine, Explanation};
pub use conjunction::{Bounds, Precision};
pub use slice::{Slice, SliceEdge};

use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::bind;
use crate::front::pattern::action::Actions;
use crate::front::pattern::{Pattern, ValueTuple, compile};
use crate::grammar::{Grammar, Predicates};
use crate::input::Input;

/// A compiled query over graphs with vertex payloads `V` and edge payloads `E`, whose
/// matches have values of type `T`. It is immutable, cheap to clone, and can be shared
/// between threads.
///
/// ```
/// use pathcomb::{Graph, Query, edge, many1};
///
/// let graph = Graph::from_edges([("a", "next", "b"), ("b", "next", "c")])?;
/// let from_text = Query::parse("S -> next+")?;
/// let from_pattern = many1(edge("next")).compile()?;
/// assert_eq!(from_text.on(&graph).pairs()?, from_pattern.on(&graph).pairs()?);
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub struct Query<V = (), E = (), T = ()> {
    pub(crate) grammar: Grammar,
    pub(crate) predicates: Arc<Predicates<V, E>>,
    actions: Arc<Actions<V, E, T>>,
}

impl<V, E> Query<V, E> {
    /// The query for `grammar`, on graphs with any payloads.
    ///
    /// # Errors
    /// If the grammar was taken from a query with closures, which do not travel with it.
    pub fn new(grammar: Grammar) -> Result<Self> {
        if grammar.has_predicates() {
            let message = "this grammar has closures, so it runs only as part of its own query";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        Ok(Self::with_predicates(grammar, Predicates::default()))
    }

    /// Compiles grammar text, such as `S -> a S? b`.
    ///
    /// # Errors
    /// As [`Grammar::parse`].
    pub fn parse(text: &str) -> Result<Self> {
        Self::new(Grammar::parse(text)?)
    }

    pub(crate) fn with_predicates(grammar: Grammar, predicates: Predicates<V, E>) -> Self {
        Self { grammar, predicates: Arc::new(predicates), actions: Arc::default() }
    }
}

impl<V, E, T: ValueTuple> Pattern<V, E, T> {
    /// The query that finds this pattern's paths.
    ///
    /// # Errors
    /// If a rule is used and never defined or is defined twice, if an action does not fit its
    /// pattern, or if the pattern is past a limit.
    pub fn compile(&self) -> Result<Query<V, E, T::Flat>> {
        let compile::Compiled { grammar, predicates, actions } = compile::compile(self)?;
        let actions = Arc::new(Actions { tagged: actions, finish: T::take });
        Ok(Query { grammar, predicates: Arc::new(predicates), actions })
    }
}

impl<V, E, T> Query<V, E, T> {
    /// The rules of this query.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// Prepares a run on `input`, from every vertex to every vertex unless narrowed.
    pub fn on<'a, I>(&self, input: &'a I) -> Run<'a, I, T>
    where
        I: Input<VertexData = V, EdgeData = E>,
    {
        Run {
            query: self.clone(),
            input,
            sources: None,
            targets: None,
            engine: Engine::Auto,
            strategy: Strategy::Auto,
            threads: None,
            rewrite: true,
            accuracy: conjunction::Accuracy::default(),
            budget: Budget::new(),
        }
    }
}

impl<V, E> FromStr for Query<V, E> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl<V, E, T> Clone for Query<V, E, T> {
    fn clone(&self) -> Self {
        Self {
            grammar: self.grammar.clone(),
            predicates: self.predicates.clone(),
            actions: self.actions.clone(),
        }
    }
}

impl<V, E, T> fmt::Debug for Query<V, E, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Query").field(&self.grammar.to_string()).finish()
    }
}

/// A query together with a graph and the options of one run. Made by [`Query::on`].
///
/// ```
/// use pathcomb::{Graph, Query};
///
/// let graph = Graph::from_edges([("a", "next", "b"), ("b", "next", "c")])?;
/// let run = Query::parse("S -> next+")?.on(&graph).from([graph.vertex("a")?]);
/// assert_eq!(run.pairs()?.len(), 2);
///
/// let path = run.to([graph.vertex("c")?]).shortest_path()?.expect("a leads to c");
/// assert_eq!(path.display(&graph).to_string(), "a -next-> b -next-> c");
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[must_use = "a run does nothing until it is asked for an answer"]
pub struct Run<'a, I: Input, T = ()> {
    query: Query<I::VertexData, I::EdgeData, T>,
    input: &'a I,
    sources: Option<Vec<I::Vertex>>,
    targets: Option<Vec<I::Vertex>>,
    engine: Engine,
    strategy: Strategy,
    threads: Option<usize>,
    rewrite: bool,
    accuracy: conjunction::Accuracy,
    budget: Budget,
}

impl<I: Input, T> Run<'_, I, T> {
    /// Keeps the paths that start at one of `sources`, so none if that is empty. Several calls
    /// add up.
    pub fn from(mut self, sources: impl IntoIterator<Item = I::Vertex>) -> Self {
        self.sources.get_or_insert_default().extend(sources);
        self
    }

    /// Keeps the paths that end at one of `targets`, so none if that is empty. Several calls
    /// add up.
    pub fn to(mut self, targets: impl IntoIterator<Item = I::Vertex>) -> Self {
        self.targets.get_or_insert_default().extend(targets);
        self
    }

    /// Chooses the engine that finds pairs.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Makes the matrix engine use one strategy, instead of planning. It changes speed, never the
    /// answer.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// Uses at most this many threads. By default, and for 0, it uses the current rayon pool.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads).filter(|&threads| threads > 0);
        self
    }

    /// Turns the rewriting of rules on (the default) or off. It changes speed, never the answer.
    pub fn rewrite(mut self, rewrite: bool) -> Self {
        self.rewrite = rewrite;
        self
    }

    /// Limits the time and memory of the run.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// Labels that the graph lacks, and rules that derive nothing. They do not stop a run.
    /// Labels are checked only if the input [lists them](Input::labels), as a
    /// [`Graph`](crate::Graph) and a database do.
    ///
    /// # Errors
    /// If the input fails, or a name fits several RDF predicates.
    pub fn warnings(&self) -> Result<Vec<Warning>> {
        bind::warnings(&self.query.grammar, self.input)
    }
}

impl<I: Input, T> Clone for Run<'_, I, T> {
    fn clone(&self) -> Self {
        Self {
            query: self.query.clone(),
            sources: self.sources.clone(),
            targets: self.targets.clone(),
            budget: self.budget.clone(),
            ..*self
        }
    }
}

impl<I: Input, T> fmt::Debug for Run<'_, I, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("query", &self.query)
            .field("sources", &self.sources)
            .field("targets", &self.targets)
            .field("engine", &self.engine)
            .field("strategy", &self.strategy)
            .finish_non_exhaustive()
    }
}
