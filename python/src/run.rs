//! One query on one graph: its pairs, witnesses, paths and slice.

use std::sync::Mutex;

use pathcomb::forest::{Mode, Path, Selector};
use pathcomb::{Budget, Direction, EdgeId, Precision, PropertyGraph, VertexId};
use pyo3::prelude::*;

use crate::answer::Pairs;
use crate::error::{Failure, Outcome};
use crate::graph::Graph;
use crate::live::Live;
use crate::pattern::Query;
use crate::work::{Limits, Worker, lock};

/// The vertices, the edges with whether each is walked backwards, and the cost.
type Walk = (Vec<usize>, Vec<(usize, bool)>, Option<f64>);

fn walk(path: Path<VertexId, EdgeId>) -> Walk {
    let steps = path.steps().iter();
    let steps = steps.map(|step| (step.edge().index(), step.direction() == Direction::Backward));
    (path.vertices().iter().map(|vertex| vertex.index()).collect(), steps.collect(), path.cost())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RunOptions {
    sources: Option<Vec<usize>>,
    targets: Option<Vec<usize>>,
    precision: String,
    effort: f64,
    threads: usize,
}

#[pyclass(frozen, module = "pathcomb._native")]
#[derive(Clone)]
pub struct Run {
    graph: Graph,
    query: Query,
    sources: Option<Vec<VertexId>>,
    targets: Option<Vec<VertexId>>,
    precision: Precision,
    effort: f64,
    threads: usize,
    limits: Limits,
}

impl Run {
    fn within(&self, budget: Budget) -> pathcomb::Run<'_, PropertyGraph> {
        let run = self.query.0.on(self.graph.get()).budget(budget).threads(self.threads);
        let run = run.precision(self.precision).effort(self.effort);
        let run = self.sources.iter().fold(run, |run, ends| run.from(ends.iter().copied()));
        self.targets.iter().fold(run, |run, ends| run.to(ends.iter().copied()))
    }

    fn solve<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(pathcomb::Run<'_, PropertyGraph>) -> pathcomb::Result<T> + Send + 'static,
    ) -> Outcome<T> {
        let run = self.clone();
        self.limits.run(py, move |budget| Ok(work(run.within(budget))?))
    }
}

#[pymethods]
impl Run {
    #[new]
    fn new(graph: &Graph, query: &Query, options: RunOptions, limits: &Limits) -> Outcome<Self> {
        let ids = |ends: Option<Vec<usize>>| {
            let ids = |ends: Vec<usize>| ends.into_iter().map(|end| graph.vertex_id(end)).collect();
            ends.map(ids).transpose() as Outcome<Option<Vec<VertexId>>>
        };
        if !(options.effort.is_finite() && options.effort >= 0.0) {
            return Err(Failure::usage("effort: expected a factor, such as 0.5 or 10"));
        }
        Ok(Self {
            graph: graph.clone(),
            query: query.clone(),
            sources: ids(options.sources)?,
            targets: ids(options.targets)?,
            precision: options.precision.parse()?,
            effort: options.effort,
            threads: options.threads,
            limits: limits.clone(),
        })
    }

    fn warnings(&self, py: Python<'_>) -> Outcome<Vec<String>> {
        self.solve(py, |run| Ok(run.warnings()?.iter().map(ToString::to_string).collect()))
    }

    fn explain(&self, py: Python<'_>) -> Outcome<String> {
        self.solve(py, |run| Ok(run.explain()?.to_string()))
    }

    fn pairs(&self, py: Python<'_>) -> Outcome<Pairs> {
        Ok(Pairs::of_graph(self.solve(py, |run| run.pairs())?, self.graph.clone()))
    }

    /// The edges of the slice, and its certainty.
    fn slice(&self, py: Python<'_>) -> Outcome<(Vec<usize>, String)> {
        self.solve(py, |run| {
            let slice = run.slice()?;
            let edges = slice.edges().iter().map(|edge| edge.edge().index());
            Ok((edges.collect(), slice.certainty().to_string()))
        })
    }

    fn live(&self, py: Python<'_>) -> Outcome<Live> {
        let live = self.solve(py, |run| run.live_by(|vertex| vertex.index() as u32))?;
        Ok(Live::new(live, self.limits.clone()))
    }

    fn witnesses(&self, shortest: bool) -> Witnesses {
        Witnesses { run: self.clone(), shortest, idle: Mutex::new(None) }
    }

    fn paths(&self, options: PathOptions) -> Outcome<Paths> {
        let modes = [Mode::Walk, Mode::Trail, Mode::Acyclic, Mode::Simple];
        let mode = modes.into_iter().find(|mode| mode.to_string() == options.mode);
        let mode =
            mode.ok_or_else(|| Failure::usage("mode: expected walk, trail, acyclic or simple"))?;
        let selector = match (options.shortest, options.all_shortest) {
            (None, false) => Selector::All,
            (Some(count), false) => Selector::Shortest(count),
            (None, true) => Selector::AllShortest,
            (Some(_), true) => {
                return Err(Failure::usage("give shortest or all_shortest, not both"));
            }
        };
        let run = self.clone();
        let worker = Worker::start(&self.limits, move |budget, questions, replies| {
            let Ok(()) = questions.recv() else { return Ok(()) };
            let mut paths = run.within(budget).paths()?.mode(mode).select(selector);
            paths = options.max_length.into_iter().fold(paths, |paths, n| paths.max_length(n));
            paths = options.weight.iter().fold(paths, |paths, key| paths.weight_property(key));
            for () in std::iter::once(()).chain(questions) {
                let _ = replies.send(Ok(paths.next().transpose()?.map(walk)));
            }
            Ok(())
        })?;
        Ok(Paths(Some(worker)))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct PathOptions {
    mode: String,
    max_length: Option<usize>,
    shortest: Option<usize>,
    all_shortest: bool,
    weight: Option<String>,
}

/// Draws one path at each call. Its worker is gone after the last path or a failure.
#[pyclass(module = "pathcomb._native")]
pub struct Paths(Option<Worker<(), Option<Walk>>>);

#[pymethods]
impl Paths {
    fn next(&mut self, py: Python<'_>) -> Outcome<Option<Walk>> {
        let worker = self.0.take().filter(Worker::is_here);
        let worker = worker.ok_or_else(|| Failure::usage("these paths were cut off; ask anew"))?;
        let path = worker.ask(py, ())?;
        self.0 = path.is_some().then_some(worker);
        Ok(path)
    }
}

type WitnessWorker = Worker<(VertexId, VertexId), Option<Walk>>;

/// Finds paths from one shared search, which starts afresh after a failure.
#[pyclass(frozen, module = "pathcomb._native")]
pub struct Witnesses {
    run: Run,
    shortest: bool,
    idle: Mutex<Option<WitnessWorker>>,
}

#[pymethods]
impl Witnesses {
    fn between(&self, py: Python<'_>, source: usize, target: usize) -> Outcome<Option<Walk>> {
        let ends = (self.run.graph.vertex_id(source)?, self.run.graph.vertex_id(target)?);
        let idle = lock(&self.idle).take().filter(Worker::is_here);
        let worker = idle.map_or_else(|| self.start(), Ok)?;
        let path = worker.ask(py, ends)?;
        *lock(&self.idle) = Some(worker);
        Ok(path)
    }
}

impl Witnesses {
    fn start(&self) -> Outcome<WitnessWorker> {
        let run = self.run.clone();
        // A conjunction's `answer` would prove every pair, where only a few are asked for.
        let is_searched = self.shortest || run.query.0.grammar().is_conjunctive();
        Worker::start(&self.run.limits, move |budget, questions, replies| {
            let run = run.within(budget);
            let mut witness: Box<dyn FnMut(&VertexId, &VertexId) -> _> = if is_searched {
                let mut witnesses = run.witnesses()?;
                Box::new(move |from, to| witnesses.between(from, to))
            } else {
                let mut answer = run.answer()?;
                Box::new(move |from, to| answer.witness(from, to))
            };
            for (from, to) in questions {
                let _ = replies.send(Ok(witness(&from, &to)?.map(walk)));
            }
            Ok(())
        })
    }
}
