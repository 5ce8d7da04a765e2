//! Answers for a few sources at a time: with an index that keeps what it solved, or as a
//! stream that keeps nothing.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::Run;
use crate::base::budget::{Budget, Phase};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashSet;
use crate::base::meter::Meter;
use crate::bind::Explorer;
use crate::bind::snapshot::Snapshot;
use crate::engine::matrix::Solver;
use crate::input::graph::topology::Topology;
use crate::input::numbering::Numbering;
use crate::input::{Direction, Input, unknown_vertex};
use crate::relation::Relation;

self_cell::self_cell! {
    struct OwningSolver<'a> {
        owner: Cow<'a, Topology>,
        #[covariant]
        dependent: Solver,
    }
}

/// One query on one graph, with the rows that the matrix engine has solved so far. No source is
/// solved twice, and new sources reuse all that earlier ones led to. Made by [`Run::index`].
///
/// ```
/// use pathcomb::{Graph, Query};
///
/// let graph = Graph::from_edges([("a", "next", "b"), ("b", "next", "c")])?;
/// let mut index = Query::parse("S -> next+")?.on(&graph).index()?;
/// assert_eq!(index.pairs_from([graph.vertex("a")?])?.len(), 2);
/// assert_eq!(index.pairs_from([graph.vertex("b")?])?.len(), 1);
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub struct Index<'a, I: Input> {
    input: &'a I,
    solver: OwningSolver<'a>,
    vertices: Arc<Numbering<I::Vertex>>,
    /// If the solver works on a copy: the number of each of its vertices, ascending.
    copied: Option<Vec<u32>>,
    sources: Option<Vec<u32>>,
    targets: Option<Vec<u32>>,
    threads: usize,
    budget: Budget,
}

impl<'a, I: Input, T> Run<'a, I, T> {
    /// An index that answers for any of this run's sources, whatever its engine. The run's
    /// budget holds for making it, and again for each answer.
    ///
    /// On a [`Graph`](crate::Graph) and without closures this does no work yet. Otherwise it
    /// first reads all the edges that the query might need from the run's sources.
    ///
    /// # Errors
    /// As [`pairs`](Self::pairs).
    pub fn index(&self) -> Result<Index<'a, I>> {
        self.index_within(&Meter::start(&self.budget))
    }

    pub(crate) fn index_within(&self, meter: &Meter) -> Result<Index<'a, I>> {
        meter.lend(|| {
            let mut bound = self.rules_to_solve(Direction::Forward)?;
            let mut explorer =
                Explorer::new(self.input, &bound.tests, self.query.predicates.clone());
            let (sources, targets) = self.number_both_ends(&mut explorer)?;
            let (topology, copied) = match self.input.arrays().filter(|_| !bound.has_predicates()) {
                Some(arrays) => (Cow::Borrowed(arrays.topology), None),
                None => {
                    let copy = Snapshot::take(&bound, &mut explorer, sources.as_deref(), meter)?;
                    bound = copy.bound;
                    (Cow::Owned(copy.topology), Some(copy.vertices))
                }
            };
            Ok(Index {
                input: self.input,
                solver: OwningSolver::new(topology, |topology| {
                    Solver::new(&bound, topology).with_strategy(self.strategy)
                }),
                vertices: explorer.vertices.into(),
                copied,
                sources,
                targets,
                threads: self.thread_count(),
                budget: self.budget.clone(),
            })
        })
    }

    /// The answer in parts, each for the next `size` sources. A part is solved when it is drawn,
    /// afresh and with the whole budget, so memory is bounded by one part.
    ///
    /// ```
    /// use pathcomb::{Graph, Query};
    ///
    /// let graph = Graph::from_edges([("a", "next", "b"), ("b", "next", "c")])?;
    /// let mut sizes = Vec::new();
    /// for part in Query::parse("S -> next*")?.on(&graph).chunks(2)? {
    ///     sizes.push(part?.len());
    /// }
    /// assert_eq!(sizes, [5, 1]);
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `size` is 0, or the input cannot list its vertices.
    pub fn chunks(&self, size: usize) -> Result<Chunks<'a, I, T>> {
        if size == 0 {
            return Err(Error::new(ErrorKind::Usage, "a chunk needs at least one source"));
        }
        let mut run = self.clone();
        let sources = match run.sources.take() {
            Some(mut sources) => {
                let mut seen = HashSet::default();
                sources.retain(|source| seen.insert(source.clone()));
                sources
            }
            None => Meter::start(&self.budget).lend(|| self.input.vertices())?,
        };
        Ok(Chunks { run, sources: sources.into_iter(), size })
    }
}

impl<I: Input> Index<'_, I> {
    /// The run's pairs that start at one of `sources`.
    ///
    /// # Errors
    /// If a source does not exist or the budget is spent. The index stays usable.
    pub fn pairs_from(
        &mut self,
        sources: impl IntoIterator<Item = I::Vertex>,
    ) -> Result<Relation<I::Vertex>> {
        self.pairs_within(sources, &Meter::start(&self.budget))
    }

    pub(crate) fn pairs_within(
        &mut self,
        sources: impl IntoIterator<Item = I::Vertex>,
        meter: &Meter,
    ) -> Result<Relation<I::Vertex>> {
        meter.check(Phase::Solving)?;
        let mut numbers = Vec::new();
        for source in sources {
            match self.vertices.find(&source) {
                Some(number) => numbers.extend(self.solver_number(number)),
                None if self.sources.is_some() && self.input.contains(&source)? => {}
                None => return Err(unknown_vertex(&source)),
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        let threads = self.threads;
        let mut rows = self
            .solver
            .with_dependent_mut(|_, known| known.pairs(Some(&numbers), threads, meter))?;
        if let Some(copied) = &self.copied {
            rows = rows.renumber(copied, meter)?;
        }
        if let Some(targets) = &self.targets {
            rows = rows.restrict(targets, meter)?;
        }
        Ok(Relation::new(rows, Direction::Forward, self.vertices.clone()))
    }

    /// What the solver calls a vertex, unless it is none of the run's sources.
    fn solver_number(&self, number: u32) -> Option<u32> {
        if let Some(sources) = &self.sources {
            sources.binary_search(&number).ok()?;
        }
        self.copied
            .as_ref()
            .map_or(Some(number), |copied| Some(copied.binary_search(&number).ok()? as u32))
    }

    /// Replaces the budget for each later answer.
    pub fn set_budget(&mut self, budget: Budget) {
        self.budget = budget;
    }

    /// The bytes that the solved rows take.
    pub fn memory_usage(&self) -> usize {
        self.solver.borrow_dependent().bytes()
    }
}

impl<I: Input> fmt::Debug for Index<'_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Index").field("memory_usage", &self.memory_usage()).finish_non_exhaustive()
    }
}

/// The parts of an answer, by source. Made by [`Run::chunks`].
#[must_use = "a part is solved only when it is drawn"]
pub struct Chunks<'a, I: Input, T = ()> {
    run: Run<'a, I, T>,
    sources: std::vec::IntoIter<I::Vertex>,
    size: usize,
}

impl<I: Input, T> Iterator for Chunks<'_, I, T> {
    type Item = Result<Relation<I::Vertex>>;

    fn next(&mut self) -> Option<Self::Item> {
        let sources: Vec<I::Vertex> = self.sources.by_ref().take(self.size).collect();
        self.run.sources = Some(Some(sources).filter(|sources| !sources.is_empty())?);
        let meter = Meter::start(&self.run.budget);
        Some(meter.lend(|| self.run.solve(Direction::Forward, &meter)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let parts = self.sources.len().div_ceil(self.size);
        (parts, Some(parts))
    }
}

impl<I: Input, T> ExactSizeIterator for Chunks<'_, I, T> {}

impl<I: Input, T> std::iter::FusedIterator for Chunks<'_, I, T> {}

impl<I: Input, T> fmt::Debug for Chunks<'_, I, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks")
            .field("size", &self.size)
            .field("left", &self.len())
            .finish_non_exhaustive()
    }
}
