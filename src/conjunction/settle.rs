//! Decides pairs from both sides, for as long as its effort lasts.
//!
//! A pair is proven by a walk that nests all stacks, or that keeps all but one of them low. It is
//! refuted if refinement drops it, on the graph itself or on one that knows the tops of the other
//! stacks. Each decided pair shrinks the graph, which lets the next attempt go deeper; so does
//! dividing the doubtful pairs, down to single ones.

use super::dyck::{Balance, Closure, DyckGraph, Overflow, PairSet, Unfolded, Work};
use super::refine::{Candidates, balances};
use crate::base::error::Result;
use crate::base::meter::Meter;

/// The steps of all rounds together at an effort of 1: some seconds.
const STEPS: f64 = 4e9;
/// Each round gets this many times the steps of the one before, so easy cases end early.
const GROWTH: u64 = 8;
const ROUNDS: u32 = 3;
/// One attempt takes about a byte of memory for each step, so this bounds its memory.
const LARGEST_ATTEMPT: u64 = 1 << 28;
/// A stack that never branches can be unfolded for ever at little cost.
const DEEPEST: usize = 1 << 10;

/// A graph whose nested walks are all true, and the pairs that they join.
pub(super) struct Proof {
    pub(super) graph: DyckGraph,
    pub(super) pairs: PairSet,
}

#[derive(Default)]
pub(super) struct Verdicts {
    pub(super) proven: PairSet,
    pub(super) doubtful: PairSet,
    /// Empty unless they were asked for.
    pub(super) proofs: Vec<Proof>,
}

impl Verdicts {
    fn add(&mut self, other: Self) {
        self.proven.add(&other.proven);
        self.doubtful.add(&other.doubtful);
        self.proofs.extend(other.proofs);
    }
}

/// How hard to try. The verdicts depend on `effort` alone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) effort: f64,
    pub(crate) threads: usize,
}

/// One way to unfold: all stacks but `exact`, to `depth`.
#[derive(Clone, Copy)]
struct Way {
    exact: u32,
    overflow: Overflow,
    depth: usize,
}

#[derive(Clone)]
struct Task {
    candidates: Candidates,
    ways: Vec<Way>,
}

#[derive(Clone, Copy)]
struct Settler<'a> {
    keeps_proofs: bool,
    meter: &'a Meter,
}

/// Divides refined `candidates` into proven, doubtful and, by leaving them out, false pairs.
pub(super) fn settle(
    candidates: Candidates,
    settings: Settings,
    keeps_proofs: bool,
    meter: &Meter,
) -> Result<Verdicts> {
    let (settler, work) = (Settler { keeps_proofs, meter }, &mut Work::new(meter));
    let stacks = candidates.graph.stacks();
    let ways = [Overflow::Stop, Overflow::Forget]
        .into_iter()
        .flat_map(|overflow| stacks.iter().map(move |&exact| Way { exact, overflow, depth: 1 }));
    let (mut task, mut verdicts) = (Task { candidates, ways: ways.collect() }, Verdicts::default());
    let nested = task.candidates.graph.clone();
    if settler.prove(&mut task.candidates, &nested, &mut verdicts, work)? {
        task.candidates.refine(work)?;
    }
    for round in (0..ROUNDS).rev() {
        let steps = (STEPS * settings.effort) as u64 / GROWTH.pow(round);
        settler.deepen(&mut task, steps / 2, &mut verdicts, work)?;
        if task.candidates.pairs.len() > 1 {
            let mut found = settler.divide(&task, steps / 2, settings.threads)?;
            task.candidates.pairs = std::mem::take(&mut found.doubtful);
            verdicts.add(found);
            task.candidates.refine(work)?;
        }
    }
    Ok(Verdicts { doubtful: task.candidates.pairs, ..verdicts })
}

impl Settler<'_> {
    /// Moves the pairs that nested walks of `graph` join to `verdicts`. False if there are none.
    fn prove(
        self,
        candidates: &mut Candidates,
        graph: &DyckGraph,
        verdicts: &mut Verdicts,
        work: &mut Work<'_>,
    ) -> Result<bool> {
        let closure = Closure::new(graph, Balance::Nested, work)?;
        let pairs = closure.joined(&candidates.pairs);
        if pairs.is_empty() {
            return Ok(false);
        }
        candidates.pairs = candidates.pairs.without(&pairs);
        verdicts.proven.add(&pairs);
        if self.keeps_proofs {
            // This is not counted, so that the same pairs are proven with proofs as without.
            let kept = closure.slice(&pairs, &mut Work::new(self.meter))?;
            verdicts.proofs.push(Proof { graph: graph.restrict(&kept, &pairs), pairs });
        }
        Ok(true)
    }

    /// Unfolds ever deeper, in each way by turns, until each has spent its share of `steps`.
    fn deepen(
        self,
        task: &mut Task,
        steps: u64,
        verdicts: &mut Verdicts,
        work: &mut Work<'_>,
    ) -> Result<()> {
        let Task { candidates, ways } = task;
        let mut shares = vec![steps / ways.len().max(1) as u64; ways.len()];
        while shares.iter().any(|&share| share > 0) {
            // The way with the most left has been the cheapest so far.
            let cheapest = (0..ways.len()).rev().max_by_key(|&way| shares[way]);
            let Some(at) = cheapest.filter(|_| !candidates.pairs.is_empty()) else { break };
            let (way, share, before) = (&mut ways[at], &mut shares[at], work.done);
            let attempt = |work: &mut Work<'_>| self.unfold(candidates, *way, verdicts, work);
            if way.depth <= DEEPEST && work.attempt(LARGEST_ATTEMPT.min(*share), attempt)?.is_some()
            {
                way.depth += 1 + way.depth / 4;
                *share = share.saturating_sub(work.done - before);
            } else {
                *share = 0;
            }
        }
        Ok(())
    }

    fn unfold(
        self,
        candidates: &mut Candidates,
        way: Way,
        verdicts: &mut Verdicts,
        work: &mut Work<'_>,
    ) -> Result<()> {
        let mut copy = Unfolded::copy_of(&candidates.graph);
        for stack in candidates.graph.stacks().into_iter().filter(|&stack| stack != way.exact) {
            copy.unfold(stack, (way.depth, way.overflow), &candidates.pairs, work)?;
        }
        if way.overflow == Overflow::Forget {
            let mut order = balances(&candidates.graph);
            order.sort_by_key(|&balance| balance != Balance::Only(way.exact));
            candidates.refine_on(copy, &order, work)?;
        } else if self.prove(candidates, &copy.graph, verdicts, work)? {
            candidates.refine(work)?;
        }
        Ok(())
    }

    /// Works on each half of the pairs by itself, and then on their halves, in about `steps`.
    fn divide(self, task: &Task, steps: u64, threads: usize) -> Result<Verdicts> {
        let count = task.candidates.pairs.len();
        let half = |pairs: PairSet, threads: usize| -> Result<Verdicts> {
            let steps = (u128::from(steps) * u128::from(pairs.len()) / u128::from(count)) as u64;
            let (work, mut verdicts) = (&mut Work::new(self.meter), Verdicts::default());
            let graph = task.candidates.graph.clone();
            let mut task =
                Task { candidates: Candidates { graph, pairs }, ways: task.ways.clone() };
            let mut account = work.account();
            account.hold(task.candidates.graph.bytes() + task.candidates.pairs.bytes())?;
            if work.attempt(steps, |work| task.candidates.refine(work))?.is_some() {
                // What a depth proves is the same for a pair alone, but it may refute more.
                let refuting = task.ways.iter_mut().filter(|way| way.overflow == Overflow::Forget);
                refuting.for_each(|way| way.depth = 1);
                let levels = u64::from(task.candidates.pairs.len().max(1).ilog2());
                let share = steps.saturating_sub(work.done) / (1 + 2 * levels);
                self.deepen(&mut task, share, &mut verdicts, work)?;
                if task.candidates.pairs.len() > 1 {
                    verdicts.add(self.divide(&task, steps.saturating_sub(work.done), threads)?);
                    return Ok(verdicts);
                }
            }
            Ok(Verdicts { doubtful: task.candidates.pairs, ..verdicts })
        };
        let [first, second] = task.candidates.pairs.halves();
        let (first, second) = if threads > 1 {
            rayon::join(|| half(first, threads / 2), || half(second, threads.div_ceil(2)))
        } else {
            (Ok(half(first, 1)?), half(second, 1))
        };
        let mut verdicts = first?;
        verdicts.add(second?);
        Ok(verdicts)
    }
}
