//! Paths and witnesses of a conjunction, which has no forest to draw them from.

use std::sync::Arc;

use super::path::{Hop, Path, PathMaker};
use super::witness::Witness;
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::bind::Explorer;
use crate::conjunction::{Prover, TrueWalks, Walk};
use crate::input::{Direction, Input};
use crate::relation::{Certainty, Relation};

/// Turns the walks of a search into paths.
pub(crate) struct Speller<'a, I: Input> {
    explorer: Explorer<'a, I>,
    /// A search that goes backward finds each walk from its end.
    direction: Direction,
    maker: PathMaker,
    meter: Meter,
}

impl<'a, I: Input> Speller<'a, I> {
    pub(crate) fn new(explorer: Explorer<'a, I>, direction: Direction, meter: &Meter) -> Self {
        Self { explorer, direction, maker: PathMaker::default(), meter: meter.clone() }
    }

    fn path(&mut self, (from, arcs): Walk) -> Result<Path<I::Vertex, I::Edge>> {
        let hops = arcs
            .iter()
            .rev()
            .map(|arc| Some(Hop { edge: arc.edge, direction: arc.direction, to: arc.to }));
        let account = &mut self.meter.account(Phase::Extracting);
        let mut path = self.maker.path(&self.explorer, (from, arcs.len() as u32), hops, account)?;
        if self.direction == Direction::Backward {
            path.turn_round(self.explorer.input.is_directed());
        }
        Ok(path)
    }
}

pub(crate) struct TruePaths<'a, I: Input> {
    pub(super) walks: TrueWalks,
    speller: Speller<'a, I>,
    pub(super) max_length: u64,
    /// A mode, weight or selector was set.
    pub(super) has_options: bool,
    ended: bool,
}

impl<'a, I: Input> TruePaths<'a, I> {
    pub(crate) fn new(walks: TrueWalks, speller: Speller<'a, I>) -> Self {
        Self { walks, speller, max_length: u64::MAX, has_options: false, ended: false }
    }

    pub(super) fn next(&mut self) -> Option<Result<Path<I::Vertex, I::Edge>>> {
        if std::mem::replace(&mut self.ended, true) {
            return None;
        } else if self.has_options {
            let message = "the paths of a conjunction (`&`) take no mode, weight or selector";
            return Some(Err(Error::new(ErrorKind::Usage, message)));
        }
        let meter = &self.speller.meter;
        let walk =
            meter.check(Phase::Extracting).and_then(|()| self.walks.next(self.max_length, meter));
        let path = walk.transpose()?.and_then(|walk| self.speller.path(walk));
        self.ended = path.is_err();
        Some(path)
    }
}

pub(crate) struct TrueWitnesses<'a, I: Input> {
    prover: Prover,
    speller: Speller<'a, I>,
    /// The search was left in mid-step by an error of this kind, or by a panic.
    interrupted: Option<ErrorKind>,
}

impl<'a, I: Input> TrueWitnesses<'a, I> {
    pub(crate) fn new(prover: Prover, speller: Speller<'a, I>) -> Self {
        Self { prover, speller, interrupted: None }
    }

    /// The run's proven pairs, whose proofs are kept, unless the matrix engine can find all pairs.
    pub(crate) fn solve(&mut self) -> Result<Option<Relation<I::Vertex>>> {
        if self.prover.is_exact() {
            return Ok(None);
        }
        let Speller { explorer, direction, meter, .. } = &mut self.speller;
        let (rows, is_exact) = meter.lend(|| self.prover.solve(explorer, meter))?;
        let pairs = Relation::new(rows, *direction, Arc::new(explorer.vertices.clone()));
        Ok(Some(pairs.with_certainty(Certainty::LowerBound.unless(is_exact))))
    }

    pub(super) fn between(&mut self, from: &I::Vertex, to: &I::Vertex) -> Result<Witness<I>> {
        let Speller { explorer, direction, meter, .. } = &mut self.speller;
        let (near, far) = if *direction == Direction::Forward { (from, to) } else { (to, from) };
        let walk = meter.lend(|| {
            meter.check(Phase::Solving)?;
            let mut number = |vertex| explorer.number_ends(std::slice::from_ref(vertex));
            let (near, far) = (number(near)?[0], number(far)?[0]);
            super::witness::begin_question(&mut self.interrupted)?;
            let walk = self.prover.between(explorer, near, far, meter);
            self.interrupted = walk.as_ref().err().map(Error::kind);
            walk
        })?;
        walk.map(|walk| self.speller.path(walk)).transpose()
    }
}
