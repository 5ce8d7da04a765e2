//! Lists the paths of a chart under a mode or a weight, cheapest first.
//!
//! This is an A* search that grows paths from their ends. Its estimate is exact for walks, so only
//! a mode or a bound on the length can lead it into a dead end. Each suffix is met once, however
//! many derivations it has, and is dropped at the first repeat that the mode forbids.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::{SmallVec, smallvec};

use super::DRAWN_SIZE;
use super::closure::{Closure, Extension, Task};
use super::costs::{Cost, Costs};
use super::drawing::too_long;
use super::options::{Mode, Selector};
use super::path::Hop;
use super::repeats::Repeats;
use super::weights::Weights;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::id::{self, NONE};
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::engine::gll::Chart;
use crate::input::Direction;
use crate::input::graph::topology::Topology;

/// Costs that differ by less than this share count as equal: some hundred rounding errors. Ties
/// that rounding broke at random would be searched breadth first, of which there can be very many.
const ROUNDING: f64 = 256.0 * f64::EPSILON;

#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub(super) mode: Mode,
    pub(super) selector: Selector,
    pub(super) max_length: u64,
}

/// What [`Suffixes`] work on.
#[derive(Clone, Copy)]
pub(super) struct Context<'c> {
    pub(super) bound: &'c Bound,
    pub(super) chart: &'c Chart,
    pub(super) topology: Option<&'c Topology>,
    pub(super) weights: Option<&'c Weights>,
}

struct Suffix {
    /// The suffix without its first edge, or `NONE` if it has no edge.
    shorter: u32,
    first: Hop,
    /// The vertex where it starts.
    from: u32,
    /// What that edge or vertex uses up.
    mark: u32,
    pair: u32,
    length: u32,
    weight: f64,
    /// Empty once it has been extended.
    tasks: SmallVec<[Task; 2]>,
}

struct Pair {
    root: u32,
    cost: Cost,
    found: usize,
    /// No dearer path is wanted.
    dearest: f64,
}

pub(super) struct Suffixes {
    wanted: Wanted,
    /// Only paths that cost less than the first are reported. The estimate of such a path stays
    /// below the second.
    limits: Option<[f64; 2]>,
    costs: Costs,
    /// Cheapest first.
    pairs: Vec<Pair>,
    started: usize,
    /// How many pairs have all the paths that the selector wants.
    pub(super) filled: usize,
    suffixes: Vec<Suffix>,
    /// By the cost of the cheapest whole path, and of equals the newest.
    waiting: BinaryHeap<(Reverse<(u64, u32)>, u32)>,
    waiting_tasks: usize,
    closure: Closure,
    extensions: Vec<Extension>,
    repeats: Repeats,
    /// The suffix whose marks `repeats` holds.
    marked: u32,
}

impl Suffixes {
    pub(super) fn new(
        cx: Context,
        wanted: Wanted,
        limits: Option<[f64; 2]>,
        account: &mut Account,
    ) -> Result<Self> {
        let costs = match cx.weights {
            Some(weights) => {
                Costs::new(cx.chart, weights, wanted.max_length < DRAWN_SIZE.into(), account)?
            }
            None => Costs::default(),
        };
        let pair = |&root: &u32| Pair {
            root,
            cost: costs.of(cx.chart, root),
            found: 0,
            dearest: f64::INFINITY,
        };
        let mut pairs: Vec<Pair> = cx.chart.roots().iter().map(pair).collect();
        pairs.sort_by_key(|pair| pair.cost.key());
        Ok(Self {
            wanted,
            limits,
            costs,
            pairs,
            started: 0,
            filled: 0,
            suffixes: Vec::new(),
            waiting: BinaryHeap::new(),
            waiting_tasks: 0,
            closure: Closure::new(),
            extensions: Vec::new(),
            repeats: Repeats::new(wanted.mode, cx.chart),
            marked: NONE,
        })
    }

    /// The next whole path, and its weight.
    pub(super) fn next(
        &mut self,
        cx: Context,
        account: &mut Account,
        held: usize,
    ) -> Result<Option<(u32, f64)>> {
        while let Some((at, estimate)) = self.pop(cx)? {
            account.spend(8, || held + self.bytes())?;
            let Suffix { pair, from, weight, ref mut tasks, .. } = self.suffixes[at as usize];
            let tasks = std::mem::take(tasks).into_vec();
            self.waiting_tasks -= tasks.len();
            let Pair { root, dearest, .. } = self.pairs[pair as usize];
            if estimate > dearest {
                continue;
            } else if estimate.is_infinite() {
                return Err(Error::new(
                    ErrorKind::Limit,
                    "the cost of a path exceeds the largest number",
                ));
            }
            self.move_marks(at, account)?;
            let source = cx.chart.ends(root).0;
            if self.repeats.is_cut_off((source, from), (cx.chart, cx.topology), account)? {
                continue;
            }
            let parser = (cx.bound, cx.chart, &self.costs);
            let is_whole = self.closure.extend(tasks, parser, &mut self.extensions, account)?;
            self.repeats.earn(1 + self.extensions.len());
            self.push_extensions(cx, at, estimate)?;
            if is_whole && self.limits.is_none_or(|[limit, _]| weight < limit) {
                self.count(pair, weight);
                return Ok(Some((at, weight)));
            }
        }
        Ok(None)
    }

    /// The vertex where a suffix starts, and its edges.
    pub(super) fn walk(&self, at: u32) -> (u32, Vec<Hop>) {
        let suffix = |at: u32| self.suffixes.get(at as usize);
        let all = std::iter::successors(suffix(at), |longer| suffix(longer.shorter));
        let hops = all.filter(|suffix| suffix.length > 0).map(|suffix| suffix.first);
        (self.suffixes[at as usize].from, hops.collect())
    }

    /// The most promising suffix, and the weight of its cheapest whole path.
    fn pop(&mut self, cx: Context) -> Result<Option<(u32, f64)>> {
        // Of equals a new pair goes first, so that one pair's many paths hide no other pair.
        while let Some(&Pair { root, cost, .. }) = self.pairs.get(self.started)
            && self.waiting.peek().is_none_or(|&(Reverse(key), at)| {
                let is_under_way =
                    || self.pairs[self.suffixes[at as usize].pair as usize].found == 0;
                cost.key() < key || cost.key() == key && !is_under_way()
            })
        {
            let (from, pair) = (cx.chart.ends(root).1, self.started as u32);
            self.started += 1;
            let suffix = Suffix {
                shorter: NONE,
                first: Hop { edge: NONE, direction: Direction::Forward, to: from },
                from,
                mark: self.repeats.mark(from, NONE, None),
                pair,
                length: 0,
                weight: 0.0,
                tasks: smallvec![Task::whole(root)],
            };
            self.push(suffix, cost)?;
        }
        match self.waiting.pop() {
            Some((Reverse((_, edges)), at)) if edges > DRAWN_SIZE && self.is_open(at) => {
                Err(too_long())
            }
            next => Ok(next.map(|(Reverse((weight, _)), at)| (at, f64::from_bits(weight)))),
        }
    }

    fn is_open(&self, at: u32) -> bool {
        self.pairs[self.suffixes[at as usize].pair as usize].dearest == f64::INFINITY
    }

    fn push(&mut self, suffix: Suffix, whole: Cost) -> Result<()> {
        if u64::from(whole.fewest) <= self.wanted.max_length
            && self.limits.is_none_or(|[_, limit]| whole.weight < limit)
        {
            self.waiting
                .push((Reverse(whole.key()), id::checked(self.suffixes.len(), "partial results")?));
            self.waiting_tasks += suffix.tasks.len();
            self.suffixes.push(suffix);
        }
        Ok(())
    }

    fn push_extensions(&mut self, cx: Context, shorter: u32, estimate: f64) -> Result<()> {
        let Suffix { from, pair, length, weight, .. } = self.suffixes[shorter as usize];
        let source = cx.chart.ends(self.pairs[pair as usize].root).0;
        let mut extensions = std::mem::take(&mut self.extensions);
        if !self.repeats.may_grow(from, length, source) {
            extensions.clear();
        }
        // Of equals the last one is taken first, which is then the edge that was added first.
        extensions.sort_unstable_by(|a, b| b.cmp(a));
        extensions.dedup();
        for ways in extensions.chunk_by(|a, b| a.hop == b.hop) {
            let Extension { hop, from, .. } = ways[0];
            let mark = self.repeats.mark(from, hop.edge, cx.topology);
            if !self.repeats.allows(mark, source) {
                continue;
            }
            let (length, weight) =
                (length + 1, weight + cx.weights.map_or(1.0, |weights| weights.of(hop.edge)));
            let rest = ways.iter().map(|way| self.closure.cost(way.task, cx.chart, &self.costs));
            let mut whole =
                Cost { weight, edges: length, fewest: length } + rest.fold(Cost::NEVER, Cost::or);
            if whole.weight <= estimate + estimate * ROUNDING {
                whole.weight = estimate;
            }
            let tasks = ways.iter().map(|way| way.task).collect();
            self.push(
                Suffix { shorter, first: hop, from, mark, pair, length, weight, tasks },
                whole,
            )?;
        }
        extensions.clear();
        self.extensions = extensions;
        Ok(())
    }

    fn count(&mut self, pair: u32, weight: f64) {
        let pair = &mut self.pairs[pair as usize];
        pair.found += 1;
        pair.dearest = match self.wanted.selector {
            Selector::Shortest(count) if pair.found == count => f64::NEG_INFINITY,
            Selector::AllShortest if pair.found == 1 => weight + weight * ROUNDING,
            _ => return,
        };
        self.filled += 1;
    }

    /// Makes `repeats` hold the marks of `suffix`. It often differs from the last in one edge.
    fn move_marks(&mut self, suffix: u32, account: &mut Account) -> Result<()> {
        if self.wanted.mode == Mode::Walk {
            return Ok(());
        }
        let (mut old, mut new) = (std::mem::replace(&mut self.marked, suffix), suffix);
        let mut taken = SmallVec::<[u32; 16]>::new();
        while old != new {
            // A suffix has a larger number than the shorter ones that it is made of.
            if old.wrapping_add(1) > new.wrapping_add(1) {
                self.repeats.release(self.suffixes[old as usize].mark);
                old = self.suffixes[old as usize].shorter;
            } else {
                taken.push(self.suffixes[new as usize].mark);
                new = self.suffixes[new as usize].shorter;
            }
            account.tick(1)?;
        }
        taken.into_iter().for_each(|mark| self.repeats.take(mark));
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.costs.bytes()
            + size_of_val(&self.pairs[..])
            + size_of_val(&self.suffixes[..])
            + size_of_val(self.waiting.as_slice())
            + size_of::<Task>() * self.waiting_tasks
            + self.closure.bytes()
            + self.repeats.bytes()
    }
}
