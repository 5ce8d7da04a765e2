//! Brings kept rows up to date with a batch of edits.
//!
//! A removal makes the rows stale whose search could pass the edge, and those that call them.
//! They are solved again, with all others known. An insertion joins every row that can come to
//! the edge with every end that lies beyond it. What rows gain by that is in turn a new way
//! through each call of their rule.

use super::backward::{Backward, Place, Reversed};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::meter::{Account, Meter};
use crate::engine::automaton::IndexUse;
use crate::engine::matrix::kept::KeptRows;
use crate::engine::matrix::search::Search;
use crate::engine::matrix::thresholds::{STEPS_PER_UNIT, UPDATE_SEARCH_STEPS};
use crate::engine::matrix::{Task, frontier};
use crate::grammar::RuleId;
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Row, RowId};

/// A way from each of some vertices in one state to each of others in the next: an edge, or
/// pairs that a callee has gained.
pub(super) struct Hop {
    pub(super) rule: RuleId,
    pub(super) states: [usize; 2],
    pub(super) from: Vec<u32>,
    pub(super) to: Vec<u32>,
    /// What it does about the index, with its own index. `None` for an edge whose label is gone.
    pub(super) index: Option<(IndexUse, u32)>,
}

/// Its methods return `None` or false once the work has passed the allowance.
pub(super) struct Update<'r, 'p, 'a> {
    reversed: &'r Reversed<'p, 'a>,
    meter: &'p Meter,
    /// By rule, once it is used.
    searches: Vec<Option<Search<'p, 'a>>>,
    row: Accumulator,
    steps_left: usize,
    account: Account,
}

impl<'r, 'p, 'a> Update<'r, 'p, 'a> {
    pub(super) fn new(reversed: &'r Reversed<'p, 'a>, allowance: usize, meter: &'p Meter) -> Self {
        Self {
            reversed,
            meter,
            searches: reversed.product.rules.iter().map(|_| None).collect(),
            row: Accumulator::default(),
            steps_left: allowance,
            account: meter.account(Phase::Solving),
        }
    }

    fn spend(&mut self, steps: usize) -> Result<bool> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.account.tick(steps / STEPS_PER_UNIT)?;
        Ok(self.steps_left > 0)
    }

    /// Where the rule of `hop` can end after it, with `index` holding.
    fn ends_after(&mut self, tables: &[KeptRows], hop: &Hop, index: u32) -> Result<Option<Row>> {
        let (product, meter) = (self.reversed.product, self.meter);
        let search = self.searches[hop.rule.index()]
            .get_or_insert_with(|| Search::new(product, hop.rule, 1, meter));
        search.reach(hop.states[1], index, &hop.to);
        let callee_rows = &mut |callee: RuleId, sources: Option<&[u32]>| {
            Ok(tables[callee.index()].select(sources))
        };
        let mut task = Task { threads: 1, meter, may_give_up: true, callee_rows };
        let (ends, work) = frontier::finish(search, self.steps_left, &mut self.row, &mut task)?;
        Ok(self.spend(UPDATE_SEARCH_STEPS + 2 * work)?.then_some(ends))
    }

    /// By rule, the vertices whose rows may have depended on `removed`, ascending.
    pub(super) fn stale_rows(
        &mut self,
        tables: &[KeptRows],
        removed: &[Hop],
        most: usize,
    ) -> Result<Option<Vec<Vec<u32>>>> {
        // A path that used removed edges goes on to its end after the last of them. Where none
        // leads on, the rule has lost nothing by them.
        let mut may_lose = vec![false; tables.len()];
        for hop in removed {
            let is_indexed = self.reversed.product.rule(hop.rule).states[hop.states[1]].indexed;
            let known =
                hop.index.filter(|&(index_use, _)| !is_indexed || index_use != IndexUse::Ignores);
            may_lose[hop.rule.index()] = match known.filter(|_| !may_lose[hop.rule.index()]) {
                Some((_, index)) => {
                    self.ends_after(tables, hop, index)?.is_none_or(|ends| ends.len() > 0)
                }
                None => true,
            };
        }
        let mut search = Backward::new(self.reversed, tables, true);
        for hop in removed.iter().filter(|hop| may_lose[hop.rule.index()]) {
            let index = hop
                .index
                .and_then(|(index_use, index)| (index_use == IndexUse::Needs).then_some(index));
            search.reach(Place { rule: hop.rule, state: hop.states[0], index }, hop.from[0]);
        }
        let is_whole = search.run(self.steps_left, most, &mut self.account)?;
        search.rows.iter_mut().for_each(|rows| rows.sort_unstable());
        Ok((is_whole && self.spend(search.work)?).then_some(search.rows))
    }

    /// Adds all pairs that `hops` lead to.
    pub(super) fn insert(&mut self, tables: &mut [KeptRows], hops: Vec<Hop>) -> Result<bool> {
        let mut hops = std::collections::VecDeque::from(hops);
        while let Some(hop) = hops.pop_front() {
            let place = Place { rule: hop.rule, state: hop.states[0], index: None };
            let is_indexed = self.reversed.product.rule(hop.rule).states[hop.states[1]].indexed;
            // Each way is an index that must hold before the hop, and the one that holds after.
            let ways = match hop.index {
                Some((IndexUse::Needs, index)) => vec![(Some(index), index)],
                Some((IndexUse::Binds, index)) => vec![(None, index)],
                _ if is_indexed => self
                    .reversed
                    .indices(place, &hop.from)
                    .into_iter()
                    .map(|index| (Some(index), index))
                    .collect(),
                _ => vec![(None, 0)],
            };
            for (index, after) in ways {
                let Some(ends) = self.ends_after(tables, &hop, after)? else { return Ok(false) };
                if ends.len() == 0 {
                    continue;
                }
                let mut search = Backward::new(self.reversed, tables, false);
                hop.from.iter().for_each(|&vertex| search.reach(Place { index, ..place }, vertex));
                let is_whole = search.run(self.steps_left, usize::MAX, &mut self.account)?;
                let (sources, work) = (search.rows.swap_remove(hop.rule.index()), search.work);
                if !is_whole || !self.spend(UPDATE_SEARCH_STEPS + work)? {
                    return Ok(false);
                }
                let Some([from, to]) = self.join(&mut tables[hop.rule.index()], sources, &ends)?
                else {
                    return Ok(false);
                };
                for &(rule, state, call) in
                    self.reversed.callers[hop.rule.index()].iter().filter(|_| !from.is_empty())
                {
                    let (from, to, index) =
                        (from.clone(), to.clone(), Some((IndexUse::Ignores, 0)));
                    hops.push_back(Hop { rule, states: [state, call.next], from, to, index });
                }
            }
        }
        Ok(true)
    }

    /// Adds `ends` to the rows of `sources`. Returns those that gained, and all that any gained.
    fn join(
        &mut self,
        table: &mut KeptRows,
        mut sources: Vec<u32>,
        ends: &Row,
    ) -> Result<Option<[Vec<u32>; 2]>> {
        let (mut united, mut gains) = (HashMap::<RowId, RowId>::default(), Accumulator::default());
        let mut kept = 0;
        for at in 0..sources.len() {
            let (old, mut work) = (table.id(sources[at]), 4);
            let new = *united.entry(old).or_insert_with(|| {
                let row = table.with_bits(old, |old| {
                    work += 8 + ends.bits().size() / 4;
                    (!ends.bits().is_subset(old, self.row.kernels)).then(|| {
                        let gain = ends.bits().without(old).filter(|block| block.bits != 0);
                        gain.for_each(|block| gains.add_block(block));
                        work += 32 + ends.bits().size() + old.size() / 2;
                        self.row.add(old);
                        self.row.add(ends.bits());
                        self.row.finish(Row::new)
                    })
                });
                row.map_or(old, |row| table.store(row))
            });
            table.set(sources[at], new);
            sources[kept] = sources[at];
            kept += usize::from(new != old);
            if !self.spend(work)? {
                return Ok(None);
            }
        }
        sources.truncate(kept);
        Ok(Some([sources, gains.finish(|gains, _| gains.vertices().collect())]))
    }
}
