//! Shortest paths for single pairs, from a search that stops as soon as it has one.

use std::fmt;

use super::DRAWN_SIZE;
use super::conjunctive::TrueWitnesses;
use super::drawing::too_long;
use super::parsing::{Ends, Parsing};
use super::path::{Path, PathMaker, spell};
use super::search::Search;
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashSet;
use crate::base::meter::Meter;
use crate::engine::gll::{Chart, Keep};
use crate::input::Input;

/// A new source starts a new search once the shared one has this many nodes, some 60 MB.
const SHARED_NODES: usize = 1 << 20;

/// Finds a shortest path for one pair after another. Made by
/// [`Run::witnesses`](crate::Run::witnesses).
///
/// It searches outwards only as far as each answer needs, and later questions go on from there.
/// Where that proves expensive, the solver shows it which edges lead to the target.
///
/// A conjunction without an exact answer has a path for each [proven](crate::Precision::Proven)
/// pair of the run, though not always a shortest one, and `None` means only that none was found.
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
    pub(super) source: Source<'a, I>,
}

pub(super) enum Source<'a, I: Input> {
    Parsed(Box<ParsedWitnesses<'a, I>>),
    Conjunction(Box<TrueWitnesses<'a, I>>),
}

pub(crate) struct ParsedWitnesses<'a, I: Input> {
    pub(super) search: Search<'a, I>,
    /// Those of the shared search.
    sources: HashSet<u32>,
    /// The search for the last pair alone, if the shared one gave up on it.
    single: Option<Box<Parsing>>,
    pub(super) maker: PathMaker,
    pub(super) meter: Meter,
    /// The parser was left in mid-step by an error of this kind, or by a panic.
    interrupted: Option<ErrorKind>,
}

pub(super) type Witness<I> = Option<Path<<I as Input>::Vertex, <I as Input>::Edge>>;

impl<'a, I: Input> Witnesses<'a, I> {
    pub(crate) fn new(parsed: ParsedWitnesses<'a, I>) -> Self {
        Self { source: Source::Parsed(Box::new(parsed)) }
    }

    pub(crate) fn of_conjunction(witnesses: TrueWitnesses<'a, I>) -> Self {
        Self { source: Source::Conjunction(Box::new(witnesses)) }
    }

    /// A shortest matching path from `from` to `to`, if there is any.
    ///
    /// # Errors
    /// If either vertex does not exist, the input fails or the run's budget is spent. After one
    /// of the last two, every call fails.
    pub fn between(&mut self, from: &I::Vertex, to: &I::Vertex) -> Result<Witness<I>> {
        match &mut self.source {
            Source::Parsed(parsed) => parsed.between(from, to),
            Source::Conjunction(proofs) => proofs.between(from, to),
        }
    }

    /// The number of edges in the path that [`between`](Self::between) gives, without making it.
    ///
    /// # Errors
    /// As [`between`](Self::between), and if the number is past the limit for a path.
    pub fn length_between(&mut self, from: &I::Vertex, to: &I::Vertex) -> Result<Option<usize>> {
        let Source::Parsed(parsed) = &mut self.source else {
            return Ok(self.between(from, to)?.map(|path| path.len()));
        };
        let node = parsed.ask(from, to, ParsedWitnesses::reach)?;
        match node.map(|node| parsed.chart().length(node)) {
            Some(length) if length > DRAWN_SIZE => Err(too_long()),
            length => Ok(length.map(|length| length as usize)),
        }
    }
}

/// Fails if an earlier question was left in mid-step. Otherwise it marks this one as under way.
pub(super) fn begin_question(interrupted: &mut Option<ErrorKind>) -> Result<()> {
    match *interrupted {
        Some(kind) => Err(Error::new(kind, "this search was interrupted earlier; start a new one")),
        None => {
            *interrupted = Some(ErrorKind::Usage);
            Ok(())
        }
    }
}

impl<'a, I: Input> ParsedWitnesses<'a, I> {
    pub(crate) fn new(search: Search<'a, I>, meter: &Meter) -> Self {
        let (sources, maker) = Default::default();
        Self { search, sources, single: None, maker, meter: meter.clone(), interrupted: None }
    }

    pub(super) fn between(&mut self, from: &I::Vertex, to: &I::Vertex) -> Result<Witness<I>> {
        let node = self.ask(from, to, Self::reach)?;
        node.map(|node| self.path(node)).transpose()
    }

    /// Puts a `question` about two vertices, by their numbers.
    pub(super) fn ask<R>(
        &mut self,
        from: &I::Vertex,
        to: &I::Vertex,
        question: impl FnOnce(&mut Self, u32, u32) -> Result<R>,
    ) -> Result<R> {
        self.meter.clone().lend(|| {
            self.meter.check(Phase::Solving)?;
            let mut number =
                |vertex| self.search.explorer.number_ends(std::slice::from_ref(vertex));
            let (from, to) = (number(from)?[0], number(to)?[0]);
            begin_question(&mut self.interrupted)?;
            let answer = question(self, from, to);
            self.interrupted = answer.as_ref().err().map(Error::kind);
            answer
        })
    }

    /// The node of the pair in [`chart`](Self::chart).
    fn reach(&mut self, from: u32, to: u32) -> Result<Option<u32>> {
        let (shared, setting) = &mut self.search.split();
        let single = self.single.take();
        // While the source stays, the shared search gets as much work as the single ones took. It
        // wins in the end if most targets are asked for.
        let mut credit = single.as_ref().map_or(0, |single| single.work());
        if self.sources.insert(from)
            && (single.is_some() || shared.parser.chart().node_count() > SHARED_NODES)
        {
            let ends = Ends { sources: Vec::new(), targets: None };
            **shared =
                Parsing::new(setting.bound, setting.view, Keep::Shortest, ends, &self.meter)?;
            (self.sources, credit) = (HashSet::from_iter([from]), 0);
        }
        drop(single);
        let parser = &mut shared.parser;
        parser.add_source(setting.view, from)?;
        let mut allowance = setting.guide.patience().saturating_add(parser.work() + credit);
        while parser.result(from, to).is_none() {
            if parser.work() >= allowance {
                if setting.guide.get(setting.bound, setting.view, &self.meter)?.is_some() {
                    let ends = Ends { sources: vec![from], targets: Some(vec![to]) };
                    let single = Parsing::new(
                        setting.bound,
                        setting.view,
                        Keep::Shortest,
                        ends,
                        &self.meter,
                    )?;
                    let single = self.single.insert(Box::new(single));
                    single.turn_to_guide_after(0);
                    return single.first_root(setting);
                }
                allowance = u64::MAX;
            } else if !parser.step(setting.view)? {
                break;
            }
        }
        Ok(parser.result(from, to))
    }

    /// A shortest path between any of the ends that the search was made with.
    pub(crate) fn into_shortest(mut self) -> Result<Witness<I>> {
        let (parsing, mut setting) = self.search.split();
        parsing.first_root(&mut setting)?.map(|root| self.path(root)).transpose()
    }

    /// The chart that answered the last question.
    fn chart(&self) -> &Chart {
        self.single.as_ref().map_or(self.search.chart(), |single| single.parser.chart())
    }

    fn path(&mut self, node: u32) -> Result<Path<I::Vertex, I::Edge>> {
        let (mut maker, chart) = (std::mem::take(&mut self.maker), self.chart());
        let open = |node| {
            let pack = (chart.length(node) > 0).then(|| chart.shortest_pack(node))?;
            Some((pack, chart.children(pack)))
        };
        let (size, hops) = (
            (chart.ends(node).0, chart.length(node)),
            spell((&self.search.bound, chart), node, open),
        );
        let path = maker.path(
            &self.search.explorer,
            size,
            hops,
            &mut self.meter.account(Phase::Extracting),
        );
        self.maker = maker;
        path
    }
}

impl<I: Input> fmt::Debug for Witnesses<'_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Witnesses").finish_non_exhaustive()
    }
}
