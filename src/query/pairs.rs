//! Runs a query for its pairs.

use super::{Engine, Run, Strategy};
use crate::base::budget::Phase;
use crate::base::error::Result;
#[cfg(not(feature = "dataflow"))]
use crate::base::error::{Error, ErrorKind};
use crate::base::meter::Meter;
use crate::bind::snapshot::Snapshot;
use crate::bind::{Bound, Explorer};
#[cfg(feature = "dataflow")]
use crate::engine::dataflow;
use crate::engine::matrix::Solver;
use crate::engine::{gll, reference};
use crate::input::graph::topology::Topology;
use crate::input::{Direction, Input};
use crate::relation::Relation;
use crate::relation::rows::Rows;
use crate::rewrite::rewrite;

/// Sources or targets as ascending numbers; `None` stands for all vertices.
type Ends = Option<Vec<u32>>;

impl<I: Input, T> Run<'_, I, T> {
    /// The pairs of vertices that a matching path joins.
    ///
    /// # Errors
    /// If the input fails, a source or target does not exist, or the budget is spent.
    pub fn pairs(&self) -> Result<Relation<I::Vertex>> {
        self.pairs_within(&Meter::start(&self.budget))
    }

    /// Like [`pairs`](Self::pairs), as one part of a larger piece of work.
    pub(crate) fn pairs_within(&self, meter: &Meter) -> Result<Relation<I::Vertex>> {
        meter.lend(|| self.solve(self.choose_direction(), meter))
    }

    pub(super) fn solve(&self, direction: Direction, meter: &Meter) -> Result<Relation<I::Vertex>> {
        meter.check(Phase::Solving)?;
        if self.query.grammar.is_conjunctive() {
            return self.conjunctive_pairs(direction, meter);
        }
        let bound = self.rules_to_solve(direction)?;
        let mut explorer = Explorer::new(self.input, &bound.tests, self.query.predicates.clone());
        let (sources, targets) = self.number_both_ends(&mut explorer)?;
        // To name every vertex is to name none, and saves looking each one up.
        let all = self.input.arrays().map(|arrays| arrays.topology.vertex_count);
        let [sources, targets] =
            [sources, targets].map(|ends| ends.filter(|ends| Some(ends.len()) != all));
        let (near, far) =
            if direction == Direction::Forward { (sources, targets) } else { (targets, sources) };

        let solver = OnArrays {
            engine: self.choose_engine().0,
            strategy: self.strategy,
            threads: self.thread_count(),
            meter,
        };
        let arrays = self.input.arrays().filter(|_| !bound.has_predicates());
        let mut rows = match arrays {
            _ if solver.engine == Engine::Gll => {
                gll::pairs_towards(&bound, &mut explorer, near.as_deref(), far.as_deref(), meter)?
            }
            Some(arrays) => solver.solve(&bound, arrays.topology, near.as_deref())?,
            None => {
                let copy = Snapshot::take(&bound, &mut explorer, near.as_deref(), meter)?;
                solver
                    .solve(&copy.bound, &copy.topology, copy.sources.as_deref())?
                    .renumber(&copy.vertices, meter)?
            }
        };
        if let Some(far) = far {
            rows = rows.restrict(&far, meter)?;
        }
        Ok(Relation::new(rows, direction, explorer.vertices.into()))
    }

    pub(super) fn number_both_ends(&self, explorer: &mut Explorer<'_, I>) -> Result<(Ends, Ends)> {
        let mut number = |ends: &Option<Vec<_>>| {
            ends.as_ref().map(|ends| explorer.number_ends(ends)).transpose()
        };
        Ok((number(&self.sources)?, number(&self.targets)?))
    }

    pub(super) fn thread_count(&self) -> usize {
        self.threads.unwrap_or(usize::MAX).min(rayon::current_num_threads())
    }

    /// The grammar bound to the input and, unless that is turned off, rewritten.
    pub(super) fn rules_to_solve(&self, direction: Direction) -> Result<Bound> {
        let bound = Bound::new(&self.query.grammar, self.input, direction)?;
        Ok(if self.rewrite { rewrite(&bound, self.input.labels()?.as_ref()) } else { bound })
    }
}

/// Runs one of the engines that work on arrays.
struct OnArrays<'a> {
    engine: Engine,
    strategy: Strategy,
    threads: usize,
    meter: &'a Meter,
}

impl OnArrays<'_> {
    fn solve(&self, bound: &Bound, topology: &Topology, sources: Option<&[u32]>) -> Result<Rows> {
        match self.engine {
            #[cfg(feature = "dataflow")]
            Engine::Dataflow => dataflow::pairs(bound, topology, sources, self.threads, self.meter),
            #[cfg(not(feature = "dataflow"))]
            Engine::Dataflow => {
                Err(Error::new(ErrorKind::Usage, "this build lacks the Cargo feature `dataflow`"))
            }
            Engine::Reference => reference::pairs(bound, topology, sources, self.meter),
            _ => Solver::new(bound, topology).with_strategy(self.strategy).pairs(
                sources,
                self.threads,
                self.meter,
            ),
        }
    }
}
