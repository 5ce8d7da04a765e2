//! The grammar's automaton in the terms of the circuit: one number for each symbol, and a rule of
//! its own for each scope.

use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::engine::automaton;
use crate::grammar::{Expr, Rule, RuleId};

/// What a move reads: first the grammar's tests, then its rules, then its index scopes.
pub(super) type Symbol = u32;
pub(super) type StateId = u32;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// Sorted.
    pub(super) moves: Vec<(Symbol, StateId)>,
    /// Moves that read nothing.
    pub(super) skips: Vec<StateId>,
    /// The rule that may end here.
    pub(super) accepts: Option<Symbol>,
}

/// The automata of all rules, in one table of states.
pub(super) struct Automaton {
    pub(super) states: Vec<State>,
    /// The rule whose pairs are the answer.
    pub(super) top: Symbol,
    first_rule: Symbol,
    entries: Vec<StateId>,
}

impl Automaton {
    /// Unless it starts `everywhere`, the top rule is one that nothing calls, so that only
    /// sources begin it.
    pub(super) fn new(bound: &Bound, everywhere: bool, account: &mut Account) -> Result<Self> {
        let (bound, first_rule) =
            (with_scopes_as_rules(bound, everywhere), bound.tests.len() as Symbol);
        let common = automaton::Automaton::new(&bound, account)?;
        let mut states = Vec::with_capacity(common.states.len());
        for rule in common.rules() {
            for from in &common.states[common.states_of(rule)] {
                let accepts = from.accepts.then_some(first_rule + rule.0);
                let mut state = State { accepts, ..State::default() };
                // An item takes its index from the first offer that has one, and needs no telling.
                for &(symbol, to) in &from.moves {
                    match symbol {
                        automaton::Symbol::Test(test, _) => state.moves.push((test.0, to.0)),
                        automaton::Symbol::Call(rule) => {
                            state.moves.push((first_rule + rule.0, to.0))
                        }
                        automaton::Symbol::Empty | automaton::Symbol::Choose => {
                            state.skips.push(to.0)
                        }
                    }
                }
                state.moves.sort_unstable();
                states.push(state);
            }
        }
        let entries = common.rules().map(|rule| common.entry(rule).0).collect();
        Ok(Self { states, top: first_rule + bound.start.0, first_rule, entries })
    }

    pub(super) fn symbol_count(&self) -> usize {
        self.first_rule as usize + self.entries.len()
    }

    /// The first state of `symbol`, if that is a rule.
    pub(super) fn entry(&self, symbol: Symbol) -> Option<StateId> {
        symbol.checked_sub(self.first_rule).map(|rule| self.entries[rule as usize])
    }

    pub(super) fn top_entry(&self) -> StateId {
        self.entries[(self.top - self.first_rule) as usize]
    }
}

/// `call_i A ret_i` is then solved once for each call site, not once for each vertex that reaches
/// it, and its index ends where its rule ends.
fn with_scopes_as_rules(bound: &Bound, everywhere: bool) -> Bound {
    fn hoist(expr: &mut Expr, first: usize, added: &mut IndexSet<Expr>) {
        if let Expr::Scope(_) = expr {
            *expr = Expr::Call(RuleId::new(first + added.insert_full(expr.clone()).0));
        }
        expr.children_mut().iter_mut().for_each(|child| hoist(child, first, added));
    }
    let (mut bound, mut added, mut is_called) = (bound.clone(), IndexSet::default(), false);
    let first = bound.rules.len();
    for rule in &mut bound.rules {
        rule.body.for_each_call(|callee| is_called |= callee == bound.start);
        hoist(&mut rule.body, first, &mut added);
    }
    if is_called && !everywhere {
        bound.start = RuleId::new(first + added.insert_full(Expr::Call(bound.start)).0);
    }
    let rule = |body| Rule { name: String::new(), indexed: false, body };
    bound.rules.extend(added.into_iter().map(rule));
    bound
}
