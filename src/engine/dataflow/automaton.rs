//! Turns rules into nondeterministic automata whose size is linear in the grammar's.

use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexSet};
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::grammar::Expr;

/// An empty move costs a round and a row at run time, so it is replaced by the moves behind it,
/// unless that copies more than this many.
const COPY_LIMIT: usize = 32;
/// Each pass merges the states that the one before made equal. More passes only tidy further.
const MERGE_PASSES: usize = 4;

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
    /// States that cannot be reached are empty.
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
        let first_rule = bound.tests.len() as Symbol;
        let start = Expr::Call(bound.start);
        let mut builder = Builder {
            states: Vec::new(),
            first_rule,
            first_scope: first_rule + bound.rules.len() as Symbol,
            scopes: IndexSet::default(),
            account,
        };
        let mut is_called = false;
        for rule in &bound.rules {
            rule.body.for_each_call(|callee| is_called |= callee == bound.start);
        }
        let top = if is_called && !everywhere {
            builder.scope(&start)
        } else {
            first_rule + bound.start.0
        };
        let mut entries = Vec::new();
        while let Some(body) = match bound.rules.get(entries.len()) {
            Some(rule) => Some(&rule.body),
            None => builder.scopes.get_index(entries.len() - bound.rules.len()).copied(),
        } {
            let (entry, exit) = (builder.state()?, builder.state()?);
            builder.states[exit as usize].accepts = Some(first_rule + entries.len() as Symbol);
            builder.connect(body, entry, exit)?;
            entries.push(entry);
        }
        let mut automaton = Self { states: builder.states, top, first_rule, entries };
        automaton.replace_skips(account)?;
        for _ in 0..MERGE_PASSES {
            automaton.clear_unreachable(account)?;
            automaton.merge_equal(account)?;
        }
        automaton.clear_unreachable(account)?;
        Ok(automaton)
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

    fn replace_skips(&mut self, account: &mut Account) -> Result<()> {
        for id in 0..self.states.len() {
            account.tick(COPY_LIMIT)?;
            if let Some(state) = self.without_skips(id as StateId) {
                self.states[id] = state;
            }
        }
        Ok(())
    }

    fn without_skips(&self, id: StateId) -> Option<State> {
        let mut closure = vec![id];
        let mut merged = State::default();
        let mut copied = 0;
        let mut next = 0;
        while let Some(&member) = closure.get(next) {
            let state = &self.states[member as usize];
            copied += state.skips.len() + if next == 0 { 0 } else { state.moves.len() };
            if copied > COPY_LIMIT {
                return None;
            }
            next += 1;
            merged.moves.extend(&state.moves);
            merged.accepts = merged.accepts.or(state.accepts);
            for skip in &state.skips {
                if !closure.contains(skip) {
                    closure.push(*skip);
                }
            }
        }
        Some(merged)
    }

    fn merge_equal(&mut self, account: &mut Account) -> Result<()> {
        let mut first_alike = HashMap::default();
        let mut renamed = Vec::with_capacity(self.states.len());
        for (id, state) in (0..).zip(&self.states) {
            account.tick(1 + state.moves.len())?;
            renamed.push(*first_alike.entry(state).or_insert(id));
        }
        let rename = |id: &mut StateId| *id = renamed[*id as usize];
        self.entries.iter_mut().for_each(rename);
        for state in &mut self.states {
            account.tick(1 + state.moves.len())?;
            state.moves.iter_mut().for_each(|(_, next)| rename(next));
            state.moves.sort_unstable();
            state.moves.dedup();
            state.skips.iter_mut().for_each(rename);
            state.skips.sort_unstable();
            state.skips.dedup();
        }
        Ok(())
    }

    fn clear_unreachable(&mut self, account: &mut Account) -> Result<()> {
        let mut reached = vec![false; self.states.len()];
        let mut pending = vec![self.top_entry()];
        while let Some(id) = pending.pop() {
            account.tick(1)?;
            if !std::mem::replace(&mut reached[id as usize], true) {
                let state = &self.states[id as usize];
                pending.extend(&state.skips);
                for &(symbol, next) in &state.moves {
                    pending.push(next);
                    pending.extend(self.entry(symbol));
                }
            }
        }
        for (state, _) in self.states.iter_mut().zip(reached).filter(|(_, reached)| !reached) {
            *state = State::default();
        }
        Ok(())
    }
}

struct Builder<'a, 'b> {
    states: Vec<State>,
    first_rule: Symbol,
    first_scope: Symbol,
    scopes: IndexSet<&'a Expr>,
    account: &'b mut Account,
}

impl<'a> Builder<'a, '_> {
    fn state(&mut self) -> Result<StateId> {
        self.states.push(State::default());
        self.account.spend(4, || self.states.len() * 3 * size_of::<State>())?;
        Ok(self.states.len() as StateId - 1)
    }

    /// A scope is a rule of its own. `call_i A ret_i` is then solved once for each call site,
    /// not once for each vertex that reaches it, and its index ends where it ends.
    fn scope(&mut self, body: &'a Expr) -> Symbol {
        self.first_scope + self.scopes.insert_full(body).0 as Symbol
    }

    fn skip(&mut self, from: StateId, to: StateId) {
        self.states[from as usize].skips.push(to);
    }

    /// Adds paths from `from` to `to` that read `expr`. None enters `from` or leaves `to`, so
    /// the two may be shared with other parts, or be one state.
    fn connect(&mut self, expr: &'a Expr, from: StateId, to: StateId) -> Result<()> {
        let symbol = match expr {
            Expr::Terminal(test) => test.0,
            Expr::Call(rule) => self.first_rule + rule.0,
            Expr::Scope(body) => self.scope(body),
            Expr::Tagged(_, body) => return self.connect(body, from, to),
            Expr::Reverse(_) => unreachable!("binding pushes reversal down to the tests"),
            Expr::Alt(parts) => {
                return parts.iter().try_for_each(|part| self.connect(part, from, to));
            }
            Expr::Seq(parts) => {
                let end = parts.iter().try_fold(from, |at, part| self.then(at, part))?;
                self.skip(end, to);
                return Ok(());
            }
            Expr::Repeat { body, min, max } => return self.repeat(body, *min, *max, from, to),
        };
        self.states[from as usize].moves.push((symbol, to));
        Ok(())
    }

    /// A new state that `expr` leads to.
    fn then(&mut self, from: StateId, expr: &'a Expr) -> Result<StateId> {
        let to = self.state()?;
        self.connect(expr, from, to)?;
        Ok(to)
    }

    fn repeat(
        &mut self,
        body: &'a Expr,
        min: u32,
        max: Option<u32>,
        from: StateId,
        to: StateId,
    ) -> Result<()> {
        let mut at = from;
        for done in 0..max.unwrap_or(min.saturating_sub(1)) {
            if done >= min {
                self.skip(at, to);
            }
            at = self.then(at, body)?;
        }
        if max.is_none() {
            let turn = self.state()?;
            self.skip(at, turn);
            let turned = self.then(turn, body)?;
            self.skip(turned, turn);
            at = if min == 0 { turn } else { turned };
        }
        self.skip(at, to);
        Ok(())
    }
}
