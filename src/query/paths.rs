//! Runs a query for its forest, its paths or its values. These always use the GLL engine, on the
//! rules as they were written.

use std::sync::Arc;

use super::Run;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::{Bound, Explorer, View};
use crate::engine::gll::{self, Keep};
use crate::forest::search::Search;
use crate::forest::{Forest, Path, Paths, Trees, Values, Witnesses};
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

    /// Each matching walk once, shortest first. Unlike [`forest`](Self::forest), it parses only
    /// about as far from the sources as the paths that are drawn are long.
    ///
    /// ```
    /// use pathcomb::{Graph, Query};
    ///
    /// let graph = Graph::from_edges([("x", "a", "y"), ("y", "a", "x")])?;
    /// let run = Query::parse("S -> a+")?.on(&graph).from([graph.vertex("x")?]);
    /// assert_eq!(run.paths()?.max_length(5).count(), 5);
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`forest`](Self::forest), here or as the last item.
    pub fn paths(&self) -> Result<Paths<'a, I>> {
        let meter = Meter::start(&self.budget);
        Ok(Paths::new(Arc::new(self.forward_search(&meter)?), &meter))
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
    /// forest, and searches no further than that path is long.
    ///
    /// # Errors
    /// As [`forest`](Self::forest).
    pub fn shortest_path(&self) -> Result<Option<Path<I::Vertex, I::Edge>>> {
        let meter = Meter::start(&self.budget);
        let (sources, targets) = (self.sources.as_deref(), self.targets.as_deref());
        let direction = self.choose_direction();
        let backward = direction == Direction::Backward;
        let (first, last) = if backward { (targets, sources) } else { (sources, targets) };
        let search = self.search(direction, Keep::Shortest, first, last, &meter)?;
        let mut path = meter.lend(|| Witnesses::new(search, &meter).into_shortest())?;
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
        let search = self.search(Direction::Forward, Keep::Shortest, Some(&[]), None, meter)?;
        Ok(Witnesses::new(search, meter))
    }

    fn forward_search(&self, meter: &Meter) -> Result<Search<'a, I>> {
        let found = match (&self.sources, &self.targets) {
            (None, Some(targets)) => Some(meter.lend(|| self.sources_of(targets, meter))?),
            _ => None,
        };
        let sources = found.as_deref().or(self.sources.as_deref());
        self.search(Direction::Forward, Keep::All, sources, self.targets.as_deref(), meter)
    }

    /// The vertices with a matching path to one of `targets`. Trees follow the rules forwards,
    /// and this spares them a start at every vertex of the graph.
    fn sources_of(&self, targets: &[I::Vertex], meter: &Meter) -> Result<Vec<I::Vertex>> {
        let (bound, mut explorer) = self.explore(Direction::Backward)?;
        let targets = explorer.number_ends(targets)?;
        let rows = gll::pairs(&bound, &mut explorer, Some(&targets), meter)?;
        let mut account = meter.account(Phase::Solving);
        let mut sources = std::collections::BTreeSet::new();
        for (_, source) in rows.iter() {
            sources.insert(source);
            account.tick(2)?;
        }
        Ok(sources.into_iter().map(|source| explorer.vertices.vertex(source)).collect())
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
            Search::new(bound, explorer, keep, &first, last.as_deref(), meter)
        })
    }
}
