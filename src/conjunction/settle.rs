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
const DEEPEST: u32 = 1 << 10;
/// On the corpus's taint graphs, further divisions of the symbols seldom refute more.
const PARITIES_IN_A_ROW: u32 = 3;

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

/// What is kept of a stack that is unfolded.
#[derive(Clone, Copy, PartialEq)]
enum Kept {
    /// All, up to a depth. This proves pairs, and the others refute them.
    Whole,
    Top,
    /// Only parities, which costs the same at each level.
    Parities,
}

/// One way to unfold all stacks but `exact`, and how far it has come.
#[derive(Clone, Copy)]
struct Way {
    exact: u32,
    kept: Kept,
    level: u32,
}

impl Way {
    fn unfolding(self) -> (usize, Overflow) {
        match self.kept {
            Kept::Whole => (self.level as usize, Overflow::Stop),
            Kept::Top => (self.level as usize, Overflow::Forget { classes: 2, seed: self.level }),
            Kept::Parities => (0, Overflow::Forget { classes: 4, seed: self.level }),
        }
    }

    /// Goes to the next level. False if that is not worth trying right away.
    fn advance(&mut self) -> bool {
        if self.kept == Kept::Parities {
            self.level += 1;
            return !self.level.is_multiple_of(PARITIES_IN_A_ROW);
        }
        self.level = DEEPEST.min(self.level + 1 + self.level / 4);
        self.level < DEEPEST
    }
}

struct Task {
    candidates: Candidates,
    ways: Vec<Way>,
    /// The edges that the graph had when pairs were last tried for a proof.
    edges_tried: usize,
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
    let ways = [(Kept::Parities, 0), (Kept::Whole, 1), (Kept::Top, 1)]
        .into_iter()
        .flat_map(|(kept, level)| stacks.iter().map(move |&exact| Way { exact, kept, level }));
    let mut task = Task { candidates, ways: ways.collect(), edges_tried: 0 };
    let mut verdicts = Verdicts::default();
    let nested = task.candidates.graph.clone();
    if settler.prove(&mut task.candidates, &nested, &mut verdicts, work)? {
        task.candidates.refine(work)?;
    }
    for round in (0..ROUNDS).rev() {
        let steps = (STEPS * settings.effort) as u64 / GROWTH.pow(round);
        let weights = |kept| if kept == Kept::Whole { 4 } else { 1 + u64::from(kept == Kept::Top) };
        settler.deepen(&mut task, (steps / 2, &weights), &mut verdicts, work)?;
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

    /// Unfolds ever deeper, in each way by turns, until each has spent the share of `steps` that
    /// its weight gives it.
    fn deepen(
        self,
        task: &mut Task,
        (steps, weight): (u64, &dyn Fn(Kept) -> u64),
        verdicts: &mut Verdicts,
        work: &mut Work<'_>,
    ) -> Result<()> {
        let Task { candidates, ways, edges_tried } = task;
        let total: u64 = ways.iter().map(|way| weight(way.kept)).sum();
        let share = |way: &Way| steps / total * weight(way.kept);
        let mut accounts: Vec<_> = ways.iter().map(|way| (0, share(way))).collect();
        while !candidates.pairs.is_empty() {
            let open =
                accounts.iter_mut().zip(&mut *ways).filter(|((spent, share), _)| spent < share);
            let Some(((spent, share), way)) = open.min_by_key(|((spent, _), _)| *spent) else {
                break;
            };
            let (before, attempt) =
                (work.done, |work: &mut Work<'_>| self.unfold(candidates, *way, verdicts, work));
            let is_done = work.attempt(LARGEST_ATTEMPT.min(*share - *spent), attempt)?.is_some();
            *spent = if is_done && way.advance() { *spent + (work.done - before) } else { *share };
        }
        if weight(Kept::Whole) > 0 {
            *edges_tried = candidates.graph.edges.len();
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
            copy.unfold(stack, way.unfolding(), &candidates.pairs, work)?;
        }
        if way.kept != Kept::Whole {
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
                Task { candidates: Candidates { graph, pairs }, ways: task.ways.clone(), ..*task };
            let mut account = work.account();
            account.hold(task.candidates.graph.bytes() + task.candidates.pairs.bytes())?;
            if work.attempt(steps, |work| task.candidates.refine(work))?.is_some() {
                // A depth may refute more of fewer pairs. It proves no more of them, and the next
                // comes within reach only on a much smaller graph.
                task.ways
                    .iter_mut()
                    .filter(|way| way.kept == Kept::Top)
                    .for_each(|way| way.level = 1);
                let has_shrunk = 2 * task.candidates.graph.edges.len() <= task.edges_tried;
                let weights = |kept| match kept {
                    Kept::Whole => u64::from(has_shrunk),
                    Kept::Top => 1,
                    Kept::Parities => 3,
                };
                let levels = u64::from(task.candidates.pairs.len().max(1).ilog2());
                let share = steps.saturating_sub(work.done) / (1 + 2 * levels);
                self.deepen(&mut task, (share, &weights), &mut verdicts, work)?;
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
