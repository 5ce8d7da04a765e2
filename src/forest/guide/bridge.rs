//! Finds the calls whose summaries join the two sides of a search.

use super::product::{Move, Moves, Product};
use super::sides::Reached;
use super::summaries::{Summary, blocks_of, position_in};
use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet};
use crate::base::id::NONE;
use crate::engine::automaton::Symbol;
use crate::grammar::RuleId;
use crate::input::Direction;
use crate::relation::row::Block;

/// A call that the forward search has come to.
#[derive(Clone, Copy)]
pub(super) struct Call {
    /// Its place in that search.
    pub(super) caller: u32,
    pub(super) step: u32,
    pub(super) rule: RuleId,
    /// The state that it returns to, and the index there.
    pub(super) site: (u32, u32),
    pub(super) summary: Summary,
}

/// Where the backward search waits for calls to return to one state under one index.
#[derive(Default)]
pub(super) struct Landings {
    /// Their places in that search, nearest first.
    places: Vec<u32>,
    /// Their vertices. It is made when it is first needed.
    blocks: Vec<Block>,
    /// Summaries that hold none of them.
    misses: HashSet<Summary>,
}

/// Places in the two searches, of which some summaries of `rule` join some.
pub(super) struct Bridge {
    pub(super) rule: RuleId,
    pub(super) site: (u32, u32),
    pub(super) places: [Vec<u32>; 2],
}

pub(super) fn landings(moves: &Moves, backward: &[Reached]) -> HashMap<(u32, u32), Landings> {
    let mut landings: HashMap<(u32, u32), Landings> = HashMap::default();
    for (place, reached) in (0..).zip(backward) {
        let entering = moves.states[reached.state as usize].moves(Direction::Backward);
        if entering.iter().any(|step| matches!(step.symbol, Symbol::Call(_))) {
            landings.entry((reached.state, reached.index)).or_default().places.push(place);
        }
    }
    landings
}

/// The calls that return, from the place `first` of the forward search on.
pub(super) fn calls(product: &mut Product, forward: &[Reached], first: usize) -> Result<Vec<Call>> {
    let (moves, mut made) = (product.moves, Vec::new());
    for (caller, reached) in (first as u32..).zip(&forward[first..]) {
        for step in moves.states[reached.state as usize].moves(Direction::Forward) {
            if let Symbol::Call(rule) = step.symbol {
                made.push((caller, step, rule, reached));
            }
        }
    }
    product.fetch(made.iter().map(|&(.., rule, reached)| (rule, reached.vertex)))?;
    let call = |(caller, step, rule, reached): (u32, &Move, RuleId, &Reached)| {
        let (site, summary) = (
            (step.to, moves.kept(step.to, reached.index)),
            product.summaries.of(rule, reached.vertex)?,
        );
        Some(Call { caller, step: step.id, rule, site, summary })
    };
    Ok(made.into_iter().filter_map(call).collect())
}

/// The nearest bridge of the sites that are used least `around` the goal.
pub(super) fn choose(
    product: &mut Product,
    calls: &[Call],
    (landings, backward): (&mut HashMap<(u32, u32), Landings>, &[Reached]),
    around: &[(u32, u32)],
    width: usize,
) -> Result<Option<Bridge>> {
    let mut best: Option<(usize, usize, (u32, u32))> = None;
    for (at, call) in calls.iter().enumerate() {
        // The backward search may not have come upon the index yet.
        for key in [Some(call.site), (call.site.1 != NONE).then_some((call.site.0, NONE))]
            .into_iter()
            .flatten()
        {
            let Some(waiting) = landings.get_mut(&key) else { continue };
            let uses = around.iter().filter(|&&site| site == call.site).count();
            if best.is_none_or(|(least, ..)| uses < least)
                && waiting.is_met_by(call.summary, backward, product)?
            {
                best = Some((uses, at, key));
            }
        }
        if best.is_some_and(|(uses, ..)| uses == 0) {
            break;
        }
    }
    let Some((_, first, key)) = best else { return Ok(None) };
    let (Call { rule, site, .. }, waiting) =
        (calls[first], landings.get_mut(&key).expect("it was met"));
    let (mut callers, mut hits, mut count) = (Vec::new(), vec![0u64; waiting.blocks.len()], 0);
    for call in
        calls[first..].iter().filter(|call| (call.rule, call.site) == (rule, site)).take(width)
    {
        callers.push(call.caller);
        if count < width {
            for (at, bits) in product.summaries.common(call.summary, &waiting.blocks) {
                count += (bits & !hits[at]).count_ones() as usize;
                hits[at] |= bits;
            }
            product.account.tick(1 + hits.len() / 4)?;
        }
    }
    let is_hit = |place: &u32| {
        let vertex = backward[*place as usize].vertex;
        position_in(&waiting.blocks, vertex).is_some_and(|at| hits[at] >> (vertex % 64) & 1 == 1)
    };
    let places = [callers, waiting.places.iter().copied().filter(is_hit).take(width).collect()];
    Ok(Some(Bridge { rule, site, places }))
}

impl Landings {
    fn is_met_by(
        &mut self,
        summary: Summary,
        backward: &[Reached],
        product: &mut Product,
    ) -> Result<bool> {
        if self.blocks.is_empty() {
            self.blocks = blocks_of(
                self.places.iter().map(|&place| backward[place as usize].vertex).collect(),
            );
        } else if self.misses.contains(&summary) {
            return Ok(false);
        }
        product.account.tick(1 + self.blocks.len() / 4)?;
        let is_met = product.summaries.common(summary, &self.blocks).next().is_some();
        if !is_met {
            self.misses.insert(summary);
        }
        Ok(is_met)
    }
}
