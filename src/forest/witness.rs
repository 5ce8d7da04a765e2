//! Shortest paths for single pairs, from a search that stops as soon as it has one.

use std::fmt;

use super::DRAWN_SIZE;
use super::drawing::too_long;
use super::path::{Path, PathMaker};
use super::search::Search;
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::input::Input;

/// Finds a shortest path for one pair after another. Made by
/// [`Run::witnesses`](crate::Run::witnesses).
///
/// It searches outwards only as far as each answer needs, and later questions go on from there.
///
/// ```
/// use pathcomb::{Graph, Query};
///
/// let graph = Graph::from_edges([("x", "a", "y"), ("y", "a", "z"), ("x", "a", "z")])?;
/// let (x, z) = (graph.vertex("x")?, graph.vertex("z")?);
/// let mut witnesses = Query::parse("S -> a+")?.on(&graph).witnesses()?;
/// assert_eq!(witnesses.between(&x, &z)?.map(|path| path.len()), Some(1));
/// assert_eq!(witnesses.between(&z, &x)?, None);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[must_use = "nothing is searched until `between` is called"]
pub struct Witnesses<'a, I: Input> {
    search: Search<'a, I>,
    maker: PathMaker,
    meter: Meter,
    /// The parser was left in mid-step by an error of this kind, or by a panic.
    interrupted: Option<ErrorKind>,
}

type Witness<I> = Option<Path<<I as Input>::Vertex, <I as Input>::Edge>>;

impl<'a, I: Input> Witnesses<'a, I> {
    pub(crate) fn new(search: Search<'a, I>, meter: &Meter) -> Self {
        Self { search, maker: PathMaker::default(), meter: meter.clone(), interrupted: None }
    }

    /// A shortest matching path from `from` to `to`, if there is any.
    ///
    /// # Errors
    /// If either vertex does not exist, the input fails or the run's budget is spent. After one
    /// of the last two, every call fails.
    pub fn between(&mut self, from: &I::Vertex, to: &I::Vertex) -> Result<Witness<I>> {
        self.meter.clone().lend(|| self.answer(from, to))
    }

    fn answer(&mut self, from: &I::Vertex, to: &I::Vertex) -> Result<Witness<I>> {
        self.meter.check(Phase::Solving)?;
        let mut number = |vertex| self.search.explorer.number_ends(std::slice::from_ref(vertex));
        let (from, to) = (number(from)?[0], number(to)?[0]);
        if let Some(kind) = self.interrupted.replace(ErrorKind::Usage) {
            self.interrupted = Some(kind);
            return Err(Error::new(kind, "this search was interrupted earlier; start a new one"));
        }
        let found = self.reach(from, to);
        self.interrupted = found.as_ref().err().map(Error::kind);
        found?.map(|node| self.path(node)).transpose()
    }

    fn reach(&mut self, from: u32, to: u32) -> Result<Option<u32>> {
        let Search { parser, explorer, .. } = &mut self.search;
        parser.add_source(explorer, from)?;
        while parser.result(from, to).is_none() && parser.step(explorer)? {}
        Ok(parser.result(from, to))
    }

    /// A shortest path between any of the ends that the search was made with.
    pub(crate) fn into_shortest(mut self) -> Result<Witness<I>> {
        let Search { parser, explorer, .. } = &mut self.search;
        while parser.chart().roots().is_empty() && parser.step(explorer)? {}
        parser.chart().roots().first().copied().map(|root| self.path(root)).transpose()
    }

    fn path(&mut self, node: u32) -> Result<Path<I::Vertex, I::Edge>> {
        let chart = self.search.chart();
        if chart.length(node) > DRAWN_SIZE {
            return Err(too_long());
        }
        let open = |node| {
            let pack = (chart.length(node) > 0).then(|| chart.shortest_pack(node))?;
            Some((pack, chart.children(pack)))
        };
        let account = &mut self.meter.account(Phase::Extracting);
        self.maker.path(&self.search, (chart.ends(node).0, chart.length(node)), node, open, account)
    }
}

impl<I: Input> fmt::Debug for Witnesses<'_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Witnesses").finish_non_exhaustive()
    }
}
