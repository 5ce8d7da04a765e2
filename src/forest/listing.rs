//! Draws paths under a mode or a weight, and parses no further than they need.

use std::sync::Arc;

use super::path::{Path, PathMaker};
use super::search::Search;
use super::suffixes::{Context, Suffixes, Wanted};
use super::weights::{Weigher, Weights};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};
use crate::bind::View;
use crate::input::Input;

pub(super) struct Listing {
    wanted: Wanted,
    weights: Option<Weights>,
    /// What one unit of the parser's lengths weighs at least.
    unit: f64,
    /// The search of the chart as it is now.
    round: Option<Suffixes>,
    /// Earlier rounds gave all the paths that cost less than this.
    given: f64,
    meter: Meter,
    account: Account,
}

impl Listing {
    pub(super) fn new<I: Input>(
        search: &mut Arc<Search<'_, I>>,
        wanted: Wanted,
        weigher: Option<&Weigher<I::EdgeData>>,
        meter: &Meter,
    ) -> Result<Self> {
        let (mut account, mut unit) = (meter.account(Phase::Extracting), 1.0);
        let mut weigh = |weigher: &Weigher<_>| {
            if search.horizon().is_none() {
                return weigher.weigh_chart(search, &mut account);
            }
            let search = Search::unshared(search);
            if !search.explorer.is_in_memory() {
                search.finish()?;
                return weigher.weigh_chart(search, &mut account);
            }
            let weights = weigher.weigh_all(search, &mut account)?;
            let lengths;
            (unit, lengths) = weights.in_units();
            search.measure_by(lengths);
            Ok(weights)
        };
        let weights = weigher.map(&mut weigh).transpose()?;
        Ok(Self { wanted, weights, unit, round: None, given: 0.0, meter: meter.clone(), account })
    }

    pub(super) fn next<I: Input>(
        &mut self,
        search: &mut Arc<Search<'_, I>>,
        maker: &mut PathMaker,
    ) -> Result<Option<Path<I::Vertex, I::Edge>>> {
        // The caller may have spent any time on the last path.
        self.meter.check(Phase::Extracting)?;
        let weights = self.weights.as_ref();
        let held = weights.map_or(0, Weights::bytes);
        let longest = if weights.is_some() { u64::MAX } else { self.wanted.max_length };
        loop {
            let topology = search.explorer.input.arrays().map(|arrays| arrays.topology);
            let cx = Context { bound: &search.bound, chart: search.chart(), topology, weights };
            // Both keep clear of the horizon by more than sums are rounded.
            let limits = search
                .horizon()
                .map(|level| [0.5, 0.25].map(|margin| (level as f64 - margin) * self.unit));
            let round = match &mut self.round {
                Some(round) => round,
                none => none.insert(Suffixes::new(cx, self.wanted, limits, &mut self.account)?),
            };
            while let Some((suffix, weight)) = round.next(cx, &mut self.account, held)? {
                if weight >= self.given {
                    let (from, hops) = round.walk(suffix);
                    let (size, last_first) =
                        ((from, hops.len() as u32), hops.iter().rev().copied());
                    let account = &mut self.meter.account(Phase::Extracting);
                    let path = maker.path(&search.explorer, size, last_first.map(Some), account)?;
                    let sum = |weights: &Weights| {
                        hops.iter().fold(0.0, |sum, hop| sum + weights.of(hop.edge))
                    };
                    return Ok(Some(Path { cost: weights.map(sum).map(f64::to_bits), ..path }));
                }
            }
            let Some([limit, _]) = limits.filter(|_| search.horizon() <= Some(longest)) else {
                return Ok(None);
            };
            let filled = round.filled;
            (self.round, self.given) = (None, limit);
            self.account.hold(held)?;
            if !Search::unshared(search).next_round(filled, longest)? {
                return Ok(None);
            }
        }
    }
}
