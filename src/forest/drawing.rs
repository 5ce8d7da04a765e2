//! Merges the results of all roots, lightest first, and parses no further than they need.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::DRAWN_SIZE;
use super::options::Selector;
use super::ranking::{Context, Entry, Kind, NOTHING, Ranking};
use super::search::Search;
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::meter::{Account, Meter};
use crate::engine::gll::Chart;
use crate::input::Input;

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
    selector: Selector,
    /// How many roots have given as many results as the selector wants.
    filled: usize,
}

pub(super) struct Drawing<'a, I: Input> {
    /// Not shared while it is unfinished.
    pub(super) search: Arc<Search<'a, I>>,
    kind: Kind,
    round: Option<Round>,
    /// Earlier rounds gave all the results that are lighter than this.
    given: u64,
    pub(super) max_weight: u64,
    pub(super) selector: Selector,
    pub(super) ended: bool,
    pub(super) meter: Meter,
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
            selector: Selector::All,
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
            let (bound, chart) = (&self.search.bound, self.search.chart());
            let horizon = self.search.horizon().unwrap_or(u64::MAX);
            let round =
                self.round.get_or_insert_with(|| Round::new(chart, self.kind, self.selector));
            let cx = &mut Context { bound, chart, account: &mut self.account };
            let limit = horizon.min(self.max_weight.saturating_add(1));
            while let Some((root, entry)) = round.pop(cx, limit)? {
                if u64::from(round.ranking.entries[entry as usize].weight) >= self.given {
                    return Ok(Some((root, entry)));
                }
            }
            if self.search.horizon().is_none() || horizon > self.max_weight {
                let is_cut = round.ranking.overflowed && self.max_weight > DRAWN_SIZE.into();
                return if is_cut { Err(too_long()) } else { Ok(None) };
            }
            let filled =
                if self.selector == Selector::AllShortest { round.started } else { round.filled };
            (self.round, self.given) = (None, horizon);
            self.account.hold(0)?;
            let search = Search::unshared(&mut self.search);
            if !self.meter.lend(|| search.next_round(filled, self.max_weight))? {
                return Ok(None);
            }
        }
    }

    /// The search, finished and cut down to what its first `count` results are made of.
    pub(super) fn into_first(mut self, count: usize) -> Result<Search<'a, I>> {
        let mut found = 0;
        while found < count && self.find()?.is_some() {
            found += 1;
        }
        // The earlier results may have come from earlier charts.
        self.round = None;
        let (bound, chart) = (&self.search.bound, self.search.chart());
        let mut round = Round::new(chart, self.kind, self.selector);
        let cx = &mut Context { bound, chart, account: &mut self.account };
        let mut ahead = Vec::new();
        for _ in 0..found {
            ahead.extend(round.pop(cx, u64::MAX)?.map(|(_, entry)| entry));
        }
        let mut packs = FixedBitSet::with_capacity(chart.pack_count());
        let mut seen = FixedBitSet::with_capacity(round.ranking.entries.len());
        while let Some(entry) = ahead.pop() {
            if entry != NOTHING && !seen.put(entry as usize) {
                let Entry { pack, parts, .. } = round.ranking.entries[entry as usize];
                packs.insert(pack as usize);
                ahead.extend(parts);
                cx.account.tick(1)?;
            }
        }
        let mut search = Arc::into_inner(self.search).expect("only a forest shares its search");
        search.finish_with(round.started, &packs)?;
        Ok(search)
    }
}

impl Round {
    fn new(chart: &Chart, kind: Kind, selector: Selector) -> Self {
        let (ranking, next) = (Ranking::new(chart, kind), BinaryHeap::new());
        Self { ranking, started: 0, next, due: None, selector, filled: 0 }
    }

    /// The next root and entry, if that is lighter than `limit`.
    fn pop(&mut self, cx: &mut Context, limit: u64) -> Result<Option<(u32, u32)>> {
        let roots = cx.chart.roots();
        if let Some((at, rank)) = self.due.take()
            && let Some(entry) = self.ranking.get(cx, roots[at as usize], rank)?
        {
            let weight = self.ranking.entries[entry as usize].weight;
            if self.selector != Selector::AllShortest
                || weight == cx.chart.length(roots[at as usize])
            {
                self.next.push(Reverse((weight, at, rank)));
            }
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
        if self.selector == Selector::Shortest(rank as usize + 1) {
            self.filled += 1;
        } else {
            self.due = Some((at, rank + 1));
        }
        cx.account.spend(1, || self.ranking.bytes() + size_of_val(self.next.as_slice()))?;
        let root = roots[at as usize];
        Ok(self.ranking.get(cx, root, rank)?.map(|entry| (root, entry)))
    }
}
