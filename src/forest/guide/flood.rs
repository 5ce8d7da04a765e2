//! A breadth-first search of the product from the sources, which remembers its arcs.
//!
//! A call of an opened site is followed into its frame. Any other is taken as a summary, which
//! counts for the least length of its rule. Distances are therefore lower bounds, and exact for a
//! path that takes no summary.

use std::collections::VecDeque;

use smallvec::{SmallVec, smallvec};

use super::frames::{Frames, OUTERMOST, Site};
use super::product::Product;
use super::summaries::{Returns, Summary};
use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet, IndexMap};
use crate::base::id::{self, NONE};
use crate::engine::automaton::Symbol;
use crate::grammar::RuleId;
use crate::input::Direction;

/// Things to do at coming levels.
pub(super) struct Levels<T>(VecDeque<Vec<T>>);

impl<T> Levels<T> {
    pub(super) fn new() -> Self {
        Self(VecDeque::new())
    }

    pub(super) fn push(&mut self, delay: u32, item: T) {
        if self.0.len() <= delay as usize {
            self.0.resize_with(delay as usize + 1, Vec::new);
        }
        self.0[delay as usize].push(item);
    }

    /// Something of the current level.
    pub(super) fn pop(&mut self) -> Option<T> {
        self.0.front_mut()?.pop()
    }

    /// Moves on, and says whether anything is left.
    pub(super) fn advance(&mut self) -> bool {
        self.0.pop_front();
        !self.0.is_empty()
    }
}

/// One state in one frame under one index.
pub(super) struct Layer {
    frame: u32,
    pub(super) state: u32,
    index: u32,
    /// By vertex.
    positions: HashMap<u32, u32>,
    /// By move, the index and the layer that it last led to.
    onward: SmallVec<[(u32, u32); 4]>,
    /// The calls that return here as summaries.
    pub(super) calls: SmallVec<[u32; 2]>,
}

/// A layer at a vertex.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) layer: u32,
    pub(super) vertex: u32,
    pub(super) distance: u32,
    last_arc: u32,
}

/// The calls of a site that is taken as summaries.
pub(super) struct Calls {
    layer: u32,
    /// The positions that call, nearest first.
    pub(super) callers: IndexMap<Summary, SmallVec<[u32; 2]>>,
    returns: Returns,
}

/// How a flood treats calls.
#[derive(Clone, Copy)]
pub(super) enum Course<'f> {
    /// Each is taken as a summary, and also followed into one frame for its rule, from which
    /// nothing returns. The flood goes as far as it can.
    Everywhere,
    /// It keeps to the `useful` vertices of each state, and stops when it is `slack` past both the
    /// nearest target and `least`, or when it is past `most`.
    Within { frames: &'f Frames, useful: &'f [HashSet<u32>], least: u32, most: u32, slack: u32 },
}

/// Marks an arc of length 1. Positions need only 31 bits.
const EDGE: u32 = 1 << 31;

pub(super) struct Flood<'f> {
    course: Course<'f>,
    pub(super) layers: Vec<Layer>,
    layer_ids: HashMap<[u32; 3], u32>,
    /// Nearest first.
    pub(super) positions: Vec<Position>,
    /// Where each starts, and the arc before it that ends in the same position.
    arcs: Vec<(u32, u32)>,
    pub(super) calls: IndexMap<Site, Calls>,
    calls_bytes: usize,
    /// The positions where a whole path ends.
    pub(super) arrivals: Vec<u32>,
    /// The last level. Everything that near has been found.
    pub(super) level: u32,
    /// Nothing lies further away.
    pub(super) is_exhausted: bool,
    pub(super) work: u64,
}

impl<'f> Flood<'f> {
    pub(super) fn new(course: Course<'f>) -> Self {
        Self {
            course,
            layers: Vec::new(),
            layer_ids: HashMap::default(),
            positions: Vec::new(),
            arcs: Vec::new(),
            calls: IndexMap::default(),
            calls_bytes: 0,
            arrivals: Vec::new(),
            level: 0,
            is_exhausted: false,
            work: 0,
        }
    }

    /// False if it took more than `allowance` steps.
    pub(super) fn run(
        &mut self,
        product: &mut Product,
        (sources, targets): (&[u32], &HashSet<u32>),
        allowance: u64,
    ) -> Result<bool> {
        let first =
            self.layer(OUTERMOST, product.moves.rules[product.moves.start.index()].entry, NONE);
        sources.iter().for_each(|&source| self.reach(first, source, NONE));
        let (mut due, mut calls, mut returned) = (Levels::new(), Vec::new(), Vec::new());
        let mut level_start = 0;
        loop {
            let mut next = level_start;
            loop {
                while next < self.positions.len() {
                    self.take_free_moves(product, next as u32, targets, &mut calls)?;
                    next += 1;
                }
                self.note_calls(product, &mut calls, &mut due)?;
                while let Some((at, summary)) = due.pop() {
                    let Calls { layer, ref mut returns, .. } = self.calls[at];
                    let bytes = returns.bytes();
                    let work = returns.take(product, summary, &mut returned) + returned.len();
                    self.calls_bytes += returns.bytes() - bytes;
                    returned.drain(..).for_each(|vertex| self.reach(layer, vertex, NONE));
                    self.spend(product, work)?;
                }
                if next == self.positions.len() {
                    break;
                }
            }
            if self.work > allowance || self.has_gone_far_enough() {
                return Ok(self.work <= allowance);
            }
            self.level += 1;
            for at in std::mem::replace(&mut level_start, next)..next {
                let work = self.take_moves(product, at as u32, true);
                self.spend(product, work)?;
            }
            if !due.advance() && next == self.positions.len() {
                self.is_exhausted = true;
                return Ok(true);
            }
        }
    }

    /// The distance of the nearest target.
    pub(super) fn nearest(&self) -> Option<u32> {
        self.arrivals.first().map(|&at| self.positions[at as usize].distance)
    }

    /// The arcs that end in a position: where each starts, and its length.
    pub(super) fn arcs_to(&self, position: u32) -> impl Iterator<Item = (u32, u32)> {
        let arc = |at: u32| self.arcs.get(at as usize);
        let arcs =
            std::iter::successors(arc(self.positions[position as usize].last_arc), move |later| {
                arc(later.1)
            });
        arcs.map(|&(from, _)| (from & !EDGE, u32::from(from & EDGE != 0)))
    }

    /// The position of `state` at `vertex` in the one frame of `rule`.
    pub(super) fn in_rule(&self, rule: RuleId, state: u32, vertex: u32) -> Option<u32> {
        let layer = *self.layer_ids.get(&[rule.0 + 1, state, NONE])?;
        self.layers[layer as usize].positions.get(&vertex).copied()
    }

    pub(super) fn bytes(&self) -> usize {
        /// An entry of a layer's table, and of the search back from the targets.
        const BESIDE_A_POSITION: usize = 20;
        self.positions.len() * (size_of::<Position>() + BESIDE_A_POSITION)
            + 2 * size_of_val(&self.layers[..])
            + size_of_val(&self.arcs[..])
            + self.calls_bytes
    }

    fn has_gone_far_enough(&self) -> bool {
        let Course::Within { least, most, slack, .. } = self.course else { return false };
        self.level >= most
            || self
                .nearest()
                .is_some_and(|nearest| self.level >= nearest.max(least).saturating_add(slack))
    }

    #[inline]
    fn spend(&mut self, product: &mut Product, work: usize) -> Result<()> {
        self.work += work as u64;
        id::checked(self.arcs.len().max(self.positions.len()), "steps of a search")?;
        product.account.spend(work, || self.bytes())
    }

    fn layer(&mut self, frame: u32, state: u32, index: u32) -> u32 {
        *self.layer_ids.entry([frame, state, index]).or_insert_with(|| {
            let (positions, onward, calls) = Default::default();
            self.layers.push(Layer { frame, state, index, positions, onward, calls });
            self.layers.len() as u32 - 1
        })
    }

    /// Comes to a position at the current level, by an arc unless `from` is `NONE`.
    #[inline]
    fn reach(&mut self, layer: u32, vertex: u32, from: u32) {
        let Layer { state, positions, .. } = &mut self.layers[layer as usize];
        if matches!(self.course, Course::Within { useful, .. } if !useful[*state as usize].contains(&vertex))
        {
            return;
        }
        let at = *positions.entry(vertex).or_insert_with(|| {
            self.positions.push(Position { layer, vertex, distance: self.level, last_arc: NONE });
            self.positions.len() as u32 - 1
        });
        if from != NONE {
            let last_arc = &mut self.positions[at as usize].last_arc;
            self.arcs.push((from, std::mem::replace(last_arc, self.arcs.len() as u32)));
        }
    }

    /// Takes the moves that walk an edge, or else those that neither do that nor call.
    #[inline]
    fn take_moves(&mut self, product: &Product, at: u32, walks_edge: bool) -> usize {
        let Position { layer, vertex, .. } = self.positions[at as usize];
        let Layer { frame, state, index, ref mut onward, .. } = self.layers[layer as usize];
        let steps = product.moves.states[state as usize].moves(Direction::Forward);
        if onward.is_empty() {
            *onward = smallvec![(NONE, NONE); steps.len()];
        }
        let (from, mut work) = (if walks_edge { at | EDGE } else { at }, 0);
        for (slot, step) in
            steps.iter().enumerate().filter(|(_, step)| step.walks_edge == walks_edge)
        {
            let mut last = self.layers[layer as usize].onward[slot];
            let visit = |to, index, _| {
                if last.1 == NONE || last.0 != index {
                    last = (index, self.layer(frame, step.to, index));
                }
                self.reach(last.1, to, from);
            };
            work += product.moves.follow(
                (step, Direction::Forward),
                (vertex, index),
                product.topology,
                visit,
            );
            self.layers[layer as usize].onward[slot] = last;
        }
        work
    }

    /// Takes the moves of length 0, and adds to `calls` those that need a summary.
    fn take_free_moves(
        &mut self,
        product: &mut Product,
        at: u32,
        targets: &HashSet<u32>,
        calls: &mut Vec<(Site, u32)>,
    ) -> Result<()> {
        let Position { layer, vertex, .. } = self.positions[at as usize];
        let Layer { frame, state, index, .. } = self.layers[layer as usize];
        let place = &product.moves.states[state as usize];
        match self.course {
            _ if !place.accepts => {}
            _ if frame == OUTERMOST => {
                self.arrivals.extend(targets.contains(&vertex).then_some(at))
            }
            Course::Everywhere => {}
            Course::Within { frames, useful, .. } => {
                let caller = frames.caller(frame);
                if useful[caller.state as usize].contains(&vertex) {
                    let layer = self.layer(caller.frame, caller.state, caller.index);
                    self.reach(layer, vertex, at);
                }
            }
        }
        for step in place.moves(Direction::Forward) {
            let Symbol::Call(rule) = step.symbol else { continue };
            let site =
                Site { frame, rule, state: step.to, index: product.moves.kept(step.to, index) };
            let (inside, from) = match self.course {
                Course::Everywhere => (Some(rule.0 + 1), NONE),
                Course::Within { frames, .. } => (frames.inside(site), at),
            };
            if let Some(inside) = inside {
                let layer = self.layer(inside, product.moves.rules[rule.index()].entry, NONE);
                self.reach(layer, vertex, from);
            }
            if inside.is_none() || from == NONE {
                calls.push((site, at));
            }
        }
        let work = 2 + self.take_moves(product, at, false);
        self.spend(product, work)
    }

    fn note_calls(
        &mut self,
        product: &mut Product,
        calls: &mut Vec<(Site, u32)>,
        due: &mut Levels<(usize, Summary)>,
    ) -> Result<()> {
        product.fetch(
            calls.iter().map(|&(site, at)| (site.rule, self.positions[at as usize].vertex)),
        )?;
        for (site, at) in calls.drain(..) {
            let Some(summary) = product.summaries.of(site.rule, self.positions[at as usize].vertex)
            else {
                continue;
            };
            let known = self.calls.get_index_of(&site).unwrap_or_else(|| {
                let layer = self.layer(site.frame, site.state, site.index);
                self.layers[layer as usize].calls.push(self.calls.len() as u32);
                let returns = product.returns_to(site.state, site.index);
                self.calls
                    .insert_full(site, Calls { layer, callers: IndexMap::default(), returns })
                    .0
            });
            let callers = self.calls[known].callers.entry(summary).or_default();
            if callers.is_empty() {
                due.push(product.moves.rules[site.rule.index()].least_length, (known, summary));
                self.calls_bytes += 64;
            }
            callers.push(at);
            self.spend(product, 2)?;
        }
        Ok(())
    }
}
