//! Finds the edges of the shortest paths, by opening only the calls that lie on them.
//!
//! Each pass floods the product and traces back from the targets. If the shortest paths that it
//! finds take summaries, their sites are opened for the next pass. Once they take none, they are
//! real, and no others can be as short. This is the lazy shortest path search of Dellin and
//! Srinivasa (2016), with calls as the edges that are dear to evaluate.

use std::ops::RangeInclusive;

use super::flood::{Course, Flood, Levels, Position};
use super::frames::{Frames, Site};
use super::product::Product;
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::engine::gll::Subgraph;

/// Most pairs of the corpus need no more passes than this. Each further one opens the sites of
/// paths that are one edge longer, so that a pair with many near misses takes few passes too.
const NARROW_PASSES: u32 = 6;

pub(in crate::forest) enum Corridor {
    /// The edges of all paths up to this length.
    UpTo(u64, Subgraph),
    /// The edges of all paths.
    Whole(Subgraph),
    OutOfWork,
}

/// What is known about the paths between some ends.
pub(in crate::forest) struct Corridors {
    /// The edges of all paths, and perhaps more.
    pub(in crate::forest) slice: Subgraph,
    /// The steps of all floods.
    pub(in crate::forest) work: u64,
    /// Those of the first.
    slice_work: u64,
    sources: Vec<u32>,
    targets: HashSet<u32>,
    /// By state, the vertices where it is in the slice.
    useful: Vec<HashSet<u32>>,
    frames: Frames,
    /// The length of the shortest path, once that is known.
    shortest: Option<u64>,
    passes: u32,
    account: Account,
}

/// What lies between the ends of a flood, each with the length of its shortest path.
#[derive(Default)]
struct Between {
    edges: Vec<(u32, (u32, u32))>,
    sites: Vec<(u32, Site)>,
    /// Something was left out for being too far.
    is_cut: bool,
    work: u64,
}

impl Corridors {
    pub(super) fn new(
        product: &mut Product,
        sources: Vec<u32>,
        targets: &[u32],
        account: Account,
    ) -> Result<Self> {
        let targets: HashSet<u32> = targets.iter().copied().collect();
        let mut flood = Flood::new(Course::Everywhere);
        flood.run(product, (&sources, &targets), u64::MAX)?;
        let mut useful = vec![HashSet::default(); product.moves.states.len()];
        let between = trace_back(&flood, product, None, |Position { layer, vertex, .. }| {
            useful[flood.layers[layer as usize].state as usize].insert(vertex);
        })?;
        let (slice, work) = (between.edges_up_to(NONE, product), flood.work + between.work);
        let frames = Frames::new(product.moves.start);
        let mut corridors = Self {
            slice,
            work,
            slice_work: work,
            sources,
            targets,
            useful,
            frames,
            shortest: None,
            passes: 0,
            account,
        };
        corridors.hold().map(|()| corridors)
    }

    pub(super) fn next(
        &mut self,
        product: &mut Product,
        lengths: RangeInclusive<u64>,
        allowance: u64,
    ) -> Result<Corridor> {
        let (least, most) = lengths.into_inner();
        // Each round goes half as much further past the shortest path as the last.
        let least = least + self.shortest.map_or(0, |shortest| least.saturating_sub(shortest) / 2);
        let [least, most] = [least.min(most), most].map(|length| length.min(NONE.into()) as u32);
        while let Some(left) = allowance.checked_sub(self.work - self.slice_work) {
            let slack = self.passes.saturating_sub(NARROW_PASSES);
            let mut flood = Flood::new(Course::Within {
                frames: &self.frames,
                useful: &self.useful,
                least,
                most,
                slack,
            });
            let is_done = flood.run(product, (&self.sources, &self.targets), left)?;
            self.work += flood.work;
            if !is_done {
                break;
            }
            let length = flood.nearest().map_or(most, |nearest| nearest.max(least));
            let radius = length.saturating_add(slack).min(most);
            let between = trace_back(&flood, product, Some(radius), |_| {})?;
            self.work += between.work;
            if between.sites.iter().all(|&(through, _)| through > length) {
                if flood.is_exhausted && !between.is_cut && between.sites.is_empty() {
                    return Ok(Corridor::Whole(between.edges_up_to(NONE, product)));
                }
                (self.shortest, self.passes) = (flood.nearest().map(u64::from), 0);
                return Ok(Corridor::UpTo(length.into(), between.edges_up_to(length, product)));
            }
            drop(flood);
            between.sites.into_iter().for_each(|(_, site)| self.frames.open(site));
            self.passes += 1;
            self.hold()?;
        }
        Ok(Corridor::OutOfWork)
    }

    fn hold(&mut self) -> Result<()> {
        let useful: usize = self.useful.iter().map(HashSet::capacity).sum();
        self.account.hold(9 * self.slice.capacity() + 5 * useful + self.frames.bytes())
    }
}

impl Between {
    /// In the view's numbers.
    fn edges_up_to(&self, length: u32, product: &Product) -> Subgraph {
        let number =
            |vertex: u32| product.numbers.map_or(vertex, |numbers| numbers[vertex as usize]);
        let edges = self.edges.iter().filter(|edge| edge.0 <= length);
        edges.map(|&(_, (from, to))| (number(from), number(to))).collect()
    }
}

/// Goes back from the targets over what lies on a path of at most `radius` edges, and shows each
/// such position to `visit`. Without a radius it also enters each rule where a call returns.
fn trace_back(
    flood: &Flood,
    product: &mut Product,
    radius: Option<u32>,
    mut visit: impl FnMut(Position),
) -> Result<Between> {
    let mut between = Between::default();
    let mut is_met = vec![false; flood.positions.len()];
    // By site, the summaries that have led to no position so far, and its shortest path.
    let mut unused: Vec<(Vec<u32>, u32)> = flood
        .calls
        .values()
        .map(|calls| ((0..calls.callers.len() as u32).collect(), NONE))
        .collect();
    let (mut ahead, mut rest) = (Levels::new(), 0u32);
    flood.arrivals.iter().for_each(|&at| ahead.push(0, at));
    loop {
        let through = |at: u32, length: u32| {
            flood.positions[at as usize].distance.saturating_add(length).saturating_add(rest)
        };
        let is_near = |length: u32| radius.is_none_or(|radius| length <= radius);
        while let Some(at) = ahead.pop() {
            between.is_cut |= !is_near(through(at, 0));
            if !is_near(through(at, 0)) || std::mem::replace(&mut is_met[at as usize], true) {
                continue;
            }
            let (position, mut work) = (flood.positions[at as usize], 1);
            visit(position);
            for (from, length) in flood.arcs_to(at) {
                work += 1;
                if !is_near(through(from, length)) {
                    between.is_cut = true;
                    continue;
                } else if length == 1 {
                    between.edges.push((
                        through(from, 1),
                        (flood.positions[from as usize].vertex, position.vertex),
                    ));
                }
                ahead.push(length, from);
            }
            for &known in &flood.layers[position.layer as usize].calls {
                let (site, calls) =
                    flood.calls.get_index(known as usize).expect("layers list known calls");
                let (rule, (unused, shortest)) =
                    (&product.moves.rules[site.rule.index()], &mut unused[known as usize]);
                let call = |&number: &u32| {
                    calls.callers.get_index(number as usize).expect("it is one of them")
                };
                let near = unused.partition_point(|number| {
                    is_near(through(call(number).1[0], rule.least_length))
                });
                between.is_cut |= near < unused.len();
                work += near / 2;
                let returns_here =
                    |number: &mut u32| product.summaries.holds(*call(number).0, position.vertex);
                for (_, callers) in
                    unused.extract_if(..near, returns_here).map(|number| call(&number))
                {
                    callers.iter().for_each(|&caller| ahead.push(rule.least_length, caller));
                    *shortest = through(callers[0], rule.least_length).min(*shortest);
                }
                if radius.is_none() {
                    let exits = rule
                        .exits
                        .iter()
                        .filter_map(|&exit| flood.in_rule(site.rule, exit, position.vertex));
                    exits.for_each(|exit| ahead.push(0, exit));
                }
            }
            between.work += work as u64;
            product.account.spend(work, || flood.bytes() + size_of_val(&between.edges[..]))?;
        }
        if !ahead.advance() {
            let sites =
                unused.iter().zip(flood.calls.keys()).map(|(&(_, length), &site)| (length, site));
            between.sites = sites.filter(|&(length, _)| length != NONE).collect();
            return Ok(between);
        }
        rest += 1;
    }
}
