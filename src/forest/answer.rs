//! The pairs of a run, with a path for any of them on request.

use std::fmt;

use super::path::Hop;
use super::witness::{ParsedWitnesses, Source, Witness, Witnesses};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::input::{Direction, Input};
use crate::relation::Relation;

/// The pairs of a run, together with what the solver found on the way, so that it can explain any
/// of them. Made by [`Run::answer`](crate::Run::answer).
///
/// The run's budget also covers the witnesses, and its clock keeps running.
///
/// ```
/// use pathcomb::{Graph, Query};
///
/// let graph = Graph::from_edges([("ann", "parent", "cy"), ("bob", "parent", "cy")])?;
/// let mut answer = Query::parse("S -> parent S? ^parent")?.on(&graph).answer()?;
/// for (from, to) in &answer.pairs().clone() {
///     let path = answer.witness(&from, &to)?.expect("every pair has a path");
///     assert_eq!(path.vertices(), [from, graph.vertex("cy")?, to]);
/// }
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub struct Answer<'a, I: Input> {
    pairs: Relation<I::Vertex>,
    shortest: Witnesses<'a, I>,
}

impl<'a, I: Input> Answer<'a, I> {
    pub(crate) fn new(pairs: Relation<I::Vertex>, shortest: Witnesses<'a, I>) -> Self {
        Self { pairs, shortest }
    }

    /// Solves with the guide's own solver, if there is a guide. The ends ascend.
    pub(crate) fn solve(
        shortest: &mut ParsedWitnesses<'a, I>,
        sources: Option<&[u32]>,
        targets: Option<&[u32]>,
    ) -> Result<Option<Relation<I::Vertex>>> {
        let (_, setting) = shortest.search.split();
        let Some(guide) = setting.guide.get(setting.bound, setting.view, &shortest.meter)? else {
            return Ok(None);
        };
        let rows = guide.pairs(sources, targets)?;
        let vertices = shortest.search.explorer.vertices.clone();
        Ok(Some(Relation::new(rows, Direction::Forward, vertices.into())))
    }

    /// The pairs, as [`Run::pairs`](crate::Run::pairs) gives them. A clone shares their rows.
    pub fn pairs(&self) -> &Relation<I::Vertex> {
        &self.pairs
    }

    /// One matching path from `from` to `to`, if those are one of the [pairs](Self::pairs). It
    /// need not be a shortest one.
    ///
    /// # Errors
    /// If either vertex does not exist, the input fails or the run's budget is spent. After one
    /// of the last two, every call fails.
    pub fn witness(&mut self, from: &I::Vertex, to: &I::Vertex) -> Result<Witness<I>> {
        let is_pair = self.pairs.contains(from, to);
        let shortest = match &mut self.shortest.source {
            Source::Parsed(parsed) => parsed,
            Source::Conjunction(proofs) => {
                return Ok(proofs.between(from, to)?.filter(|_| is_pair));
            }
        };
        let found = shortest.ask(from, to, |ParsedWitnesses { search, meter, .. }, from, to| {
            let (_, setting) = search.split();
            if !is_pair {
                return Ok(None);
            }
            let Some(guide) = setting.guide.get(setting.bound, setting.view, meter)? else {
                return Ok(None);
            };
            Ok(guide.witness(setting.bound, setting.view, from, to)?.map(|hops| (from, hops)))
        })?;
        let Some((start, hops)): Option<(u32, Vec<Hop>)> = found else {
            return if is_pair { shortest.between(from, to) } else { Ok(None) };
        };
        let ParsedWitnesses { search, maker, meter, .. } = &mut **shortest;
        let (size, last_first) = ((start, hops.len() as u32), hops.into_iter().rev().map(Some));
        maker
            .path(&search.explorer, size, last_first, &mut meter.account(Phase::Extracting))
            .map(Some)
    }
}

impl<I: Input> fmt::Debug for Answer<'_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer").field("pairs", &self.pairs.len()).finish_non_exhaustive()
    }
}
