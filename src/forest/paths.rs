//! The lazy iterator over paths, and its options.

use std::ops::Index;
use std::sync::Arc;

use super::conjunctive::TruePaths;
use super::drawing::{Drawing, Drawn};
use super::listing::Listing;
use super::options::{Mode, Selector};
use super::path::{Path, PathMaker, spell};
use super::ranking::{Entry, Kind};
use super::search::Search;
use super::suffixes::Wanted;
use super::weights::Weigher;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::input::Input;
use crate::input::value::Value;

/// Each matching walk once, shortest first, in a repeatable order. It ends if the walks are
/// finite, and after an error, such as a spent budget.
///
/// Two walks differ if they use different edges, also parallel ones, or one edge in different
/// directions.
///
/// The options combine: [`mode`](Self::mode) and [`max_length`](Self::max_length) say which paths
/// count, [`weight`](Self::weight) orders them, and [`select`](Self::select) takes the first of
/// each pair. Setting a mode, weight or selector after the first path makes the next item an error,
/// and so does setting one for a conjunction.
///
/// ```
/// use pathcomb::forest::{Mode, Selector};
/// use pathcomb::{Graph, Query};
///
/// let graph = Graph::from_edges([("x", "a", "y"), ("y", "a", "x"), ("y", "a", "z")])?;
/// let run = Query::parse("S -> a+")?.on(&graph).from([graph.vertex("x")?]);
/// assert_eq!(run.paths()?.mode(Mode::Acyclic).try_count()?, 2);
/// assert_eq!(run.paths()?.select(Selector::Shortest(2)).try_count()?, 6);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[must_use = "paths are found only as they are drawn"]
pub struct Paths<'a, I: Input> {
    source: Source<'a, I>,
}

enum Source<'a, I: Input> {
    Parsed(Box<ParsedPaths<'a, I>>),
    Conjunction(Box<TruePaths<'a, I>>),
}

struct ParsedPaths<'a, I: Input> {
    drawing: Drawing<'a, I>,
    mode: Mode,
    weigher: Option<Weigher<I::EdgeData>>,
    /// It takes the place of the drawing under a mode or a weight.
    listing: Option<Box<Listing>>,
    stage: Stage,
    maker: PathMaker,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Unstarted,
    Started,
    ChangedLate,
}

impl<'a, I: Input> Paths<'a, I> {
    pub(crate) fn new(search: Arc<Search<'a, I>>, meter: &Meter) -> Self {
        let parsed = ParsedPaths {
            drawing: Drawing::new(search, Kind::Walks, meter),
            mode: Mode::Walk,
            weigher: None,
            listing: None,
            stage: Stage::Unstarted,
            maker: PathMaker::default(),
        };
        Self { source: Source::Parsed(Box::new(parsed)) }
    }

    pub(crate) fn of_conjunction(paths: TruePaths<'a, I>) -> Self {
        Self { source: Source::Conjunction(Box::new(paths)) }
    }

    /// False if matching paths may have been left out so far, which only a
    /// [conjunction](crate::Precision) does. No search can always tell whether that has a further
    /// path; once it gives up, the rest are those that prove its pairs. All of them are true.
    pub fn is_complete(&self) -> bool {
        match &self.source {
            Source::Parsed(_) => true,
            Source::Conjunction(paths) => paths.walks.is_complete(),
        }
    }

    /// Leaves out the paths that have more than `edges` edges.
    pub fn max_length(mut self, edges: usize) -> Self {
        match &mut self.source {
            Source::Parsed(paths) => {
                paths.drawing.max_weight = edges as u64;
                if paths.listing.is_some() {
                    paths.changed();
                }
            }
            Source::Conjunction(paths) => paths.max_length = edges as u64,
        }
        self
    }

    /// Leaves out the paths that repeat what `mode` forbids. Every mode but [`Mode::Walk`] makes
    /// the list finite, but to find even one such path is NP-hard, so give the run a budget.
    pub fn mode(self, mode: Mode) -> Self {
        self.set(mode == Mode::Walk, |paths| paths.mode = mode)
    }

    /// Lists only some paths of each pair of ends. Under a weight, shortest means cheapest.
    pub fn select(self, selector: Selector) -> Self {
        self.set(selector == Selector::All, |paths| paths.drawing.selector = selector)
    }

    /// Lists the cheapest paths first, and of equal ones the shortest, each with its
    /// [`cost`](Path::cost). `weight` gives a number, or an `Option` of one, for an edge's payload.
    ///
    /// A weight that is missing, negative, infinite or no number ends the list with an error that
    /// names the edge. A [`Graph`](crate::Graph) has all the edges checked that the query could
    /// walk; any other input, those that the sources reach.
    ///
    /// ```
    /// use pathcomb::{GraphBuilder, Query};
    ///
    /// let mut roads = GraphBuilder::<(), f64>::new();
    /// let [x, y, z] = [roads.vertex("x")?, roads.vertex("y")?, roads.vertex("z")?];
    /// for (from, to, km) in [(x, z, 9.0), (x, y, 2.5), (y, z, 4.0)] {
    ///     roads.add_edge(from, "road", to, km)?;
    /// }
    /// let roads = roads.build()?;
    /// let run = Query::parse("S -> road+")?.on(&roads).from([x]).to([z]);
    /// let best = run.paths()?.weight(|&km| km).next().expect("x leads to z")?;
    /// assert_eq!((best.len(), best.cost()), (2, Some(6.5)));
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    pub fn weight<W: Into<Value>>(
        self,
        weight: impl Fn(&I::EdgeData) -> W + Send + Sync + 'static,
    ) -> Self {
        let weigher = Weigher::new("weight".into(), move |edge| weight(edge).into());
        self.set(false, |paths| paths.weigher = Some(weigher))
    }

    /// Like [`weight`](Self::weight), by the property `key` of each edge.
    pub fn weight_property(self, key: &str) -> Self
    where
        I::EdgeData: for<'k> Index<&'k str, Output = Value>,
    {
        let (name, key) = (format!("`{key}`"), key.to_owned());
        let weigher = Weigher::new(name, move |edge: &I::EdgeData| edge[&key].clone());
        self.set(false, |paths| paths.weigher = Some(weigher))
    }

    /// The number of paths that are left. Unlike [`count`](Iterator::count), it does not take an
    /// error for one more.
    ///
    /// # Errors
    /// If the input fails, a weight is wrong or the budget is spent.
    pub fn try_count(mut self) -> Result<u64> {
        self.try_fold(0, |count, path| path.map(|_| count + 1))
    }

    /// Sets an option that a conjunction takes only at its default.
    fn set(mut self, is_default: bool, change: impl FnOnce(&mut ParsedPaths<'a, I>)) -> Self {
        match &mut self.source {
            Source::Parsed(paths) => {
                change(paths);
                paths.changed();
            }
            Source::Conjunction(paths) => paths.has_options |= !is_default,
        }
        self
    }
}

impl<I: Input> Iterator for Paths<'_, I> {
    type Item = Result<Path<I::Vertex, I::Edge>>;

    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.source {
            Source::Parsed(paths) => paths.next(),
            Source::Conjunction(paths) => paths.next(),
        }
    }
}

impl<I: Input> ParsedPaths<'_, I> {
    fn changed(&mut self) {
        if self.stage == Stage::Started {
            self.stage = Stage::ChangedLate;
        }
    }

    fn next_listed(&mut self) -> Result<Option<Path<I::Vertex, I::Edge>>> {
        let Drawing { search, meter, selector, max_weight, .. } = &mut self.drawing;
        let listing = match &mut self.listing {
            Some(listing) => listing,
            unstarted => {
                let wanted =
                    Wanted { mode: self.mode, selector: *selector, max_length: *max_weight };
                let listing = Listing::new(search, wanted, self.weigher.as_ref(), meter)?;
                unstarted.insert(Box::new(listing))
            }
        };
        listing.next(search, &mut self.maker)
    }

    fn next(&mut self) -> Option<Result<Path<I::Vertex, I::Edge>>> {
        if self.stage == Stage::ChangedLate {
            let message = "the options of a list of paths cannot change after its first path";
            let is_first = !std::mem::replace(&mut self.drawing.ended, true);
            return is_first.then(|| Err(Error::new(ErrorKind::Usage, message)));
        }
        self.stage = Stage::Started;
        if self.drawing.selector == Selector::Shortest(0) {
            return None;
        } else if self.mode == Mode::Walk && self.weigher.is_none() {
            return self.drawing.next(|Drawn { search, entries, entry, from, account }| {
                let open = |entry: u32| {
                    let Entry { weight, pack, parts, .. } = entries[entry as usize];
                    (weight > 0).then_some((pack, parts))
                };
                let hops = spell((&search.bound, search.chart()), entry, open);
                let length = entries[entry as usize].weight;
                self.maker.path(&search.explorer, (from, length), hops, account)
            });
        } else if std::mem::replace(&mut self.drawing.ended, true) {
            return None;
        }
        let path = self.drawing.meter.clone().lend(|| self.next_listed()).transpose();
        self.drawing.ended = !matches!(path, Some(Ok(_)));
        path
    }
}
