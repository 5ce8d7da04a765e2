//! Runs a query for its forest, its paths or its values. The GLL engine finds these, on the rules
//! as they were written, and the matrix engine guides it.

use std::sync::Arc;

use super::{Engine, Run};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::{Bound, Explorer, View};
use crate::engine::gll::Keep;
use crate::forest::guide::{Guidance, LazyGuide};
use crate::forest::search::Search;
use crate::forest::{Answer, Forest, ParsedWitnesses, Path, Paths, Trees, Values, Witnesses};
use crate::input::{Direction, Input};

impl<'a, I: Input, T> Run<'a, I, T> {
    /// The parse forest of all matching paths.
    ///
    /// # Errors
    /// If the input fails, a source or target does not exist, or the budget is spent.
    pub fn forest(&self) -> Result<Forest<'a, I, T>> {
        let meter = Meter::start(&self.budget);
        Forest::new(self.forward_search(&meter)?, self.query.actions.clone(), meter)
    }

    /// The part of the [`forest`](Self::forest) that the first `count` [`trees`](Self::trees) are
    /// made of. It parses only as far as those need. Their parts may also combine to other trees.
    ///
    /// # Errors
    /// As [`forest`](Self::forest).
    pub fn forest_of_first(&self, count: usize) -> Result<Forest<'a, I, T>> {
        let meter = Meter::start(&self.budget);
        Forest::of_first(count, self.forward_search(&meter)?, self.query.actions.clone(), meter)
    }

    /// Each matching walk once, shortest first. Unlike [`forest`](Self::forest), it parses only
    /// about as far from the sources as the paths that are drawn are long.
    ///
    /// ```
    /// use pathcomb::{Graph, Query};
    ///
    /// let graph = Graph::from_edges([("x", "a", "y"), ("y", "a", "x")])?;
    /// let run = Query::parse("S -> a+")?.on(&graph).from([graph.vertex("x")?]);
    /// assert_eq!(run.paths()?.max_length(5).try_count()?, 5);
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`forest`](Self::forest), here or as the last item.
    pub fn paths(&self) -> Result<Paths<'a, I>> {
        self.paths_within(&Meter::start(&self.budget))
    }

    pub(crate) fn paths_within(&self, meter: &Meter) -> Result<Paths<'a, I>> {
        if self.query.grammar.is_conjunctive() {
            return self.true_paths(meter);
        }
        Ok(Paths::new(Arc::new(self.forward_search(meter)?), meter))
    }

    /// Each derivation as a tree, parsing as lazily as [`paths`](Self::paths).
    ///
    /// # Errors
    /// As [`forest`](Self::forest), here or as the last item.
    pub fn trees(&self) -> Result<Trees<'a, I>> {
        let meter = Meter::start(&self.budget);
        Ok(Trees::new(Arc::new(self.forward_search(&meter)?), &meter))
    }

    /// The value of each derivation, parsing as lazily as [`paths`](Self::paths).
    ///
    /// # Errors
    /// As [`forest`](Self::forest), here or as the last item.
    pub fn values(&self) -> Result<Values<'a, I, T>> {
        let meter = Meter::start(&self.budget);
        let search = Arc::new(self.forward_search(&meter)?);
        Ok(Values::new(search, self.query.actions.clone(), &meter))
    }

    /// A shortest matching path from any of the sources to any of the targets. It builds no
    /// forest, and searches no further than that path is long. For a conjunction it is the first of
    /// its [`paths`](Self::paths), and an error if it cannot be told whether there is any.
    ///
    /// # Errors
    /// As [`forest`](Self::forest).
    pub fn shortest_path(&self) -> Result<Option<Path<I::Vertex, I::Edge>>> {
        if self.query.grammar.is_conjunctive() {
            return self.first_true_path();
        }
        let meter = Meter::start(&self.budget);
        let (sources, targets) = (self.sources.as_deref(), self.targets.as_deref());
        let direction = self.choose_direction();
        let backward = direction == Direction::Backward;
        let (first, last) = if backward { (targets, sources) } else { (sources, targets) };
        let search = self.search(direction, Keep::Shortest, first, last, &meter)?;
        let mut path = meter.lend(|| ParsedWitnesses::new(search, &meter).into_shortest())?;
        if let Some(path) = path.as_mut().filter(|_| backward) {
            path.turn_round(self.input.is_directed());
        }
        Ok(path)
    }

    /// Shortest paths for many pairs, from one shared search. Each question names its own ends,
    /// so the run's sources and targets play no part.
    ///
    /// # Errors
    /// If the input fails or the budget is spent.
    pub fn witnesses(&self) -> Result<Witnesses<'a, I>> {
        self.witnesses_within(&Meter::start(&self.budget))
    }

    pub(crate) fn witnesses_within(&self, meter: &Meter) -> Result<Witnesses<'a, I>> {
        if self.query.grammar.is_conjunctive() {
            return self.true_witnesses(meter).map(Witnesses::of_conjunction);
        }
        let (bound, explorer) = meter.lend(|| self.explore(Direction::Forward))?;
        let search = Search::new(bound, explorer, Keep::Shortest, &[], None, meter)?;
        Ok(Witnesses::new(ParsedWitnesses::new(search.guided_by(self.guide(None, false)), meter)))
    }

    /// The [`pairs`](Self::pairs), kept together with what the solver found on the way, so that a
    /// path for any of them comes quickly. For a conjunction they are the
    /// [proven](crate::Precision::Proven) pairs, whatever the run's precision.
    ///
    /// # Errors
    /// As [`pairs`](Self::pairs).
    pub fn answer(&self) -> Result<Answer<'a, I>> {
        if self.query.grammar.is_conjunctive() {
            return self.proven_answer();
        }
        let meter = &Meter::start(&self.budget);
        meter.lend(|| {
            let (bound, mut explorer) = self.explore(Direction::Forward)?;
            let (sources, targets) = self.number_both_ends(&mut explorer)?;
            let is_forward = self.choose_direction() == Direction::Forward;
            let is_guides_work =
                is_forward && self.rewrite && self.choose_engine().0 == Engine::Matrix;
            let guide = self.guide(sources.clone(), is_guides_work && !self.input.is_remote());
            let search = Search::new(bound, explorer, Keep::Shortest, &[], None, meter)?;
            let mut shortest = ParsedWitnesses::new(search.guided_by(guide), meter);
            let (sources, targets) = (sources.as_deref(), targets.as_deref());
            let solved = is_guides_work.then(|| Answer::solve(&mut shortest, sources, targets));
            let pairs =
                solved.transpose()?.flatten().map_or_else(|| self.pairs_within(meter), Ok)?;
            Ok(Answer::new(pairs, Witnesses::new(shortest)))
        })
    }

    /// The solver guides a search on a graph in memory. Any other input would have to be read as far
    /// as the `sources` reach, so it needs to be asked for, unless that `is_read_anyway`.
    fn guide(&self, sources: Option<Vec<u32>>, is_read_anyway: bool) -> LazyGuide<'a> {
        let topology = self.input.arrays().map(|arrays| arrays.topology);
        let at_once = self.engine == Engine::Matrix;
        let is_wanted =
            at_once || self.engine != Engine::Gll && (topology.is_some() || is_read_anyway);
        let threads = self.thread_count();
        LazyGuide::new(is_wanted.then_some(Guidance { topology, sources, threads, at_once }))
    }

    fn forward_search(&self, meter: &Meter) -> Result<Search<'a, I>> {
        let found = match (&self.sources, &self.targets) {
            (None, Some(_)) => Some(meter.lend(|| self.find_sources(meter))?),
            _ => None,
        };
        let sources = found.as_deref().or(self.sources.as_deref());
        self.search(Direction::Forward, Keep::All, sources, self.targets.as_deref(), meter)
    }

    /// The vertices with a matching path to one of the targets. Trees follow the rules forwards,
    /// and this spares them a start at every vertex of the graph.
    fn find_sources(&self, meter: &Meter) -> Result<Vec<I::Vertex>> {
        let is_solved = self.engine != Engine::Gll && self.input.arrays().is_some();
        let run = self.clone().engine(if is_solved { Engine::Matrix } else { Engine::Gll });
        let mut pairs = run.solve(Direction::Backward, meter)?;
        pairs.order_by_source(meter)?;
        Ok(pairs.rows().map(|(source, _)| source).collect())
    }

    fn explore(&self, direction: Direction) -> Result<(Bound, Explorer<'a, I>)> {
        let bound = Bound::new(&self.query.grammar, self.input, direction)?;
        let explorer = Explorer::new(self.input, &bound.tests, self.query.predicates.clone());
        Ok((bound, explorer))
    }

    fn search(
        &self,
        direction: Direction,
        keep: Keep,
        first: Option<&[I::Vertex]>,
        last: Option<&[I::Vertex]>,
        meter: &Meter,
    ) -> Result<Search<'a, I>> {
        meter.lend(|| {
            let (bound, mut explorer) = self.explore(direction)?;
            let first = match first {
                Some(first) => explorer.number_ends(first)?,
                None => (0..explorer.list_vertices()? as u32).collect(),
            };
            let last = last.map(|last| explorer.number_ends(last)).transpose()?;
            let search = Search::new(bound, explorer, keep, &first, last.as_deref(), meter)?;
            Ok(search.guided_by(self.guide(Some(first), false)))
        })
    }
}
