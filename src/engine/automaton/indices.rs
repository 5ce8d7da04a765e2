//! Replaces the scopes of a draft by symbols that say what they do about the index.

use smallvec::smallvec;

use super::draft::{self, Draft};
use super::{IndexUse, State, StateId, Symbol};
use crate::base::error::Result;
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::grammar::RuleId;

/// For each state of a draft, its numbers before the index is bound and after.
pub(super) struct Numbers(Vec<[Option<StateId>; 2]>);

impl Numbers {
    pub(super) fn new(draft: &Draft) -> Self {
        Self(vec![[None; 2]; draft.states.len()])
    }
}

/// The states of `rule`, numbered from 0 with the entry first.
pub(super) fn with_index_uses(
    draft: &Draft,
    bound: &Bound,
    rule: RuleId,
    numbers: &mut Numbers,
    account: &mut Account,
) -> Result<Vec<State>> {
    let mut states = vec![State::default()];
    let mut ahead = vec![(StateId(0), Draft::entry(rule), bound.rule(rule).indexed)];
    while let Some((id, from, is_bound)) = ahead.pop() {
        states[id.index()].accepts = from == Draft::exit(rule);
        for arrow in &draft.states[from as usize].arrows {
            let (symbol, uses_index) = match arrow.symbol {
                draft::Symbol::Empty => (Symbol::Empty, false),
                draft::Symbol::Call(callee) => (Symbol::Call(callee), bound.rule(callee).indexed),
                draft::Symbol::Test(test) => match (bound.test(test).is_family(), is_bound) {
                    (false, _) => (Symbol::Test(test, IndexUse::Ignores), false),
                    (true, false) => (Symbol::Test(test, IndexUse::Binds), true),
                    (true, true) => (Symbol::Test(test, IndexUse::Needs), true),
                },
            };
            let target = arrow.target as usize;
            let stays_bound = (is_bound || uses_index) && draft.states[target].scoped;
            let to = *numbers.0[target][usize::from(stays_bound)].get_or_insert_with(|| {
                states.push(State::default());
                ahead.push((StateId::new(states.len() - 1), arrow.target, stays_bound));
                StateId::new(states.len() - 1)
            });
            let mut step = (symbol, to);
            if matches!(symbol, Symbol::Call(_)) && uses_index && !is_bound {
                states.push(State { moves: smallvec![step], ..State::default() });
                step = (Symbol::Choose, StateId::new(states.len() - 1));
            }
            states[id.index()].moves.push(step);
            account.tick(1)?;
        }
    }
    mark_indexed(&mut states, bound);
    for at in 0..states.len() {
        for position in 0..states[at].moves.len() {
            if let (Symbol::Test(test, IndexUse::Binds), to) = states[at].moves[position]
                && !states[to.index()].indexed
            {
                states[at].moves[position].0 = Symbol::Test(test, IndexUse::Ignores);
            }
        }
    }
    Ok(states)
}

/// Marks the states from which a move that needs the index comes before one that binds it.
pub(super) fn mark_indexed(states: &mut [State], bound: &Bound) {
    let needs = |&(symbol, _): &(Symbol, StateId)| match symbol {
        Symbol::Test(_, index_use) => index_use == IndexUse::Needs,
        Symbol::Call(callee) => bound.rule(callee).indexed,
        Symbol::Empty | Symbol::Choose => false,
    };
    let keeps = |symbol| !matches!(symbol, Symbol::Test(_, IndexUse::Binds) | Symbol::Choose);
    let needing = states.iter().map(|state| state.moves.iter().any(needs)).collect();
    let indexed = super::reduce::leading_to(states, needing, keeps);
    states.iter_mut().zip(indexed).for_each(|(state, indexed)| state.indexed = indexed);
}
