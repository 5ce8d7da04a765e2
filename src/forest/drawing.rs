//! Merges the results of all roots, lightest first, and parses no further than they need.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::DRAWN_SIZE;
use super::ranking::{Context, Entry, Kind, Ranking};
use super::search::Search;
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::meter::{Account, Meter};
use crate::input::Input;

/// The packed nodes that an unfinished search makes before its first results are drawn.
const FIRST_ROUND: usize = 1 << 15;

pub(super) fn too_long() -> Error {
    limits::exceeded("the number of edges in a path", DRAWN_SIZE as usize)
}

/// One result.
pub(super) struct Drawn<'d, 'a, I: Input> {
    pub(super) search: &'d Search<'a, I>,
    pub(super) entries: &'d [Entry],
    pub(super) entry: u32,
    /// The vertex where its path starts.
    pub(super) from: u32,
    pub(super) account: &'d mut Account,
}

/// The results that the chart holds so far.
struct Round {
    ranking: Ranking,
    /// How many roots have given their first result.
    started: usize,
    /// The next result of each of those: its weight, the root's position and its rank.
    next: BinaryHeap<Reverse<(u32, u32, u32)>>,
    /// The root and rank after the last result, which has not been looked for yet.
    due: Option<(u32, u32)>,
}

pub(super) struct Drawing<'a, I: Input> {
    /// Not shared while it is unfinished.
    search: Arc<Search<'a, I>>,
    kind: Kind,
    round: Option<Round>,
    /// Earlier rounds gave all the results that are lighter than this.
    given: u64,
    pub(super) max_weight: u64,
    ended: bool,
    meter: Meter,
    account: Account,
}

impl<'a, I: Input> Drawing<'a, I> {
    pub(super) fn new(search: Arc<Search<'a, I>>, kind: Kind, meter: &Meter) -> Self {
        Self {
            search,
            kind,
            round: None,
            given: 0,
            max_weight: u64::MAX,
            ended: false,
            meter: meter.clone(),
            account: meter.account(Phase::Extracting),
        }
    }

    /// The next result, as `make` reads it. An error is the last item.
    pub(super) fn next<R>(
        &mut self,
        make: impl FnOnce(Drawn<'_, 'a, I>) -> Result<R>,
    ) -> Option<Result<R>> {
        // A predicate that panics leaves the parser in mid-step, so it must not run again.
        if std::mem::replace(&mut self.ended, true) {
            return None;
        }
        let (root, entry) = match self.find().transpose()? {
            Ok(found) => found,
            Err(error) => return Some(Err(error)),
        };
        self.ended = false;
        let drawn = Drawn {
            search: &self.search,
            entries: &self.round.as_ref()?.ranking.entries,
            entry,
            from: self.search.chart().ends(root).0,
            account: &mut self.meter.account(Phase::Extracting),
        };
        let result = self.meter.lend(|| make(drawn));
        self.ended = result.is_err();
        Some(result)
    }

    fn find(&mut self) -> Result<Option<(u32, u32)>> {
        // The caller may have spent any time on the last result.
        self.meter.check(Phase::Extracting)?;
        loop {
            let Search { bound, parser, horizon, .. } = &*self.search;
            let (chart, horizon) = (parser.chart(), horizon.unwrap_or(u64::MAX));
            let round = self.round.get_or_insert_with(|| Round {
                ranking: Ranking::new(chart, self.kind),
                started: 0,
                next: BinaryHeap::new(),
                due: None,
            });
            let cx = &mut Context { bound, chart, account: &mut self.account };
            let limit = horizon.min(self.max_weight.saturating_add(1));
            while let Some((root, entry)) = round.pop(cx, limit)? {
                if u64::from(round.ranking.entries[entry as usize].weight) >= self.given {
                    return Ok(Some((root, entry)));
                }
            }
            if self.search.horizon.is_none() || horizon > self.max_weight {
                let is_cut = round.ranking.overflowed && self.max_weight > DRAWN_SIZE.into();
                return if is_cut { Err(too_long()) } else { Ok(None) };
            }
            // A larger chart changes the lists, so they start again. Doubling keeps that cheap.
            let packs = FIRST_ROUND.max(2 * chart.pack_count());
            (self.round, self.given) = (None, horizon);
            self.account.hold(0)?;
            let search = Arc::get_mut(&mut self.search).expect("only finished searches are shared");
            self.meter.lend(|| search.grow(packs, self.max_weight))?;
        }
    }
}

impl Round {
    /// The next root and entry, if that is lighter than `limit`.
    fn pop(&mut self, cx: &mut Context, limit: u64) -> Result<Option<(u32, u32)>> {
        let roots = cx.chart.roots();
        if let Some((at, rank)) = self.due.take()
            && let Some(entry) = self.ranking.get(cx, roots[at as usize], rank)?
        {
            self.next.push(Reverse((self.ranking.entries[entry as usize].weight, at, rank)));
        }
        let fresh =
            roots.get(self.started).map(|&root| (cx.chart.length(root), self.started as u32, 0));
        // Among equals a new pair goes first, so that one pair's many paths hide no other pair.
        let lightest = [fresh, self.next.peek().map(|next| next.0)]
            .into_iter()
            .flatten()
            .min_by_key(|&(weight, ..)| weight);
        let Some((weight, at, rank)) = lightest.filter(|next| u64::from(next.0) < limit) else {
            return Ok(None);
        };
        if weight > DRAWN_SIZE {
            return Err(too_long());
        }
        if rank == 0 {
            self.started += 1;
        } else {
            self.next.pop();
        }
        self.due = Some((at, rank + 1));
        cx.account.spend(1, || self.ranking.bytes() + size_of_val(self.next.as_slice()))?;
        let root = roots[at as usize];
        Ok(self.ranking.get(cx, root, rank)?.map(|entry| (root, entry)))
    }
}
