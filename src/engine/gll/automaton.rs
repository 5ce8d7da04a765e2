//! The draft of the automaton as the parser reads it: flat, with fewer empty transitions, and
//! with lookahead sets. It keeps one path for each derivation, since their actions may differ.

use std::ops::Range;

use smallvec::SmallVec;

use super::reader::{AT_TARGET, Lookahead, lookahead_of};
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::engine::automaton::draft::{Arrow, Dot, Draft, DraftState, Mark, Symbol, check_size};
use crate::grammar::RuleId;

/// How many transitions a state may copy from others to save its empty ones. Without a bound,
/// `a? a? a? ...` would take quadratic space.
const COPIES: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub(crate) symbol: Symbol,
    pub(super) target: u32,
    /// The last of the marks that are passed before the symbol, or `NONE`.
    marks: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub(crate) rule: RuleId,
    pub(crate) dot: Dot,
    /// An index that is bound stays bound here.
    pub(super) scoped: bool,
    pub(super) transitions: Range<u32>,
    /// A vertex where none of these passes leads nowhere from this state.
    pub(super) lookahead: Lookahead,
}

pub(super) struct Automaton {
    /// The entry and the exit of each rule, and then the rest.
    pub(super) states: Vec<State>,
    pub(super) transitions: Vec<Transition>,
    /// Each mark with the one before it.
    marks: Vec<(Mark, u32)>,
    rule_count: u32,
}

impl Automaton {
    pub(super) fn is_entry(&self, state: u32) -> bool {
        state < 2 * self.rule_count && state & 1 == 0
    }

    pub(super) fn is_exit(&self, state: u32) -> bool {
        state < 2 * self.rule_count && state & 1 == 1
    }

    /// The marks before a transition's symbol, last first.
    pub(super) fn marks(&self, transition: u32) -> impl Iterator<Item = Mark> {
        let cell = |at: u32| self.marks.get(at as usize);
        let last = cell(self.transitions[transition as usize].marks);
        std::iter::successors(last, move |(_, before)| cell(*before)).map(|(mark, _)| *mark)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.states[..])
            + size_of_val(&self.transitions[..])
            + size_of_val(&self.marks[..])
    }

    /// Tags become marks only if `marked`.
    pub(super) fn new(bound: &Bound, marked: bool, account: &mut Account) -> Result<Self> {
        let draft = Draft::new(bound, marked, account)?;
        let state = |&DraftState { rule, dot, scoped, .. }: &DraftState| State {
            rule,
            dot,
            scoped,
            transitions: 0..0,
            lookahead: 0,
        };
        let states = draft.states.iter().map(state).collect();
        let rule_count = bound.rules.len() as u32;
        let mut automaton = Self { states, transitions: Vec::new(), marks: Vec::new(), rule_count };
        let mut reached = vec![false; draft.states.len()];
        let mut ahead: Vec<u32> = (0..rule_count).map(|rule| Draft::entry(RuleId(rule))).collect();
        while let Some(state) = ahead.pop() {
            if !std::mem::replace(&mut reached[state as usize], true) {
                let first = automaton.transitions.len();
                automaton.add_transitions(state, &draft)?;
                let added = &automaton.transitions[first..];
                ahead.extend(added.iter().map(|transition| transition.target));
                account.spend(COPIES + added.len(), || draft.bytes() + automaton.bytes())?;
            }
        }
        drop(draft);
        automaton.find_lookaheads(bound.start, account)?;
        Ok(automaton)
    }

    /// Gives `state` its arrows, with empty ones replaced by what follows them while that is cheap.
    fn add_transitions(&mut self, state: u32, draft: &Draft) -> Result<()> {
        let first = self.transitions.len() as u32;
        let scoped = self.states[state as usize].scoped;
        let mut opened = SmallVec::<[(u32, u32); COPIES + 1]>::from_elem((state, NONE), 1);
        let (mut copies, mut next) = (0, 0);
        while let Some(&(from, before)) = opened.get(next) {
            next += 1;
            for &Arrow { symbol, target, mark } in &draft.states[from as usize].arrows {
                let marks = mark.map_or(before, |mark| {
                    self.marks.push((mark, before));
                    self.marks.len() as u32 - 1
                });
                let onward = draft.states[target as usize].arrows.len();
                // Arriving outside a scope is what forgets the index, so that step must stay.
                let leaves_scope = scoped && !self.states[target as usize].scoped;
                if symbol == Symbol::Empty
                    && (1..=COPIES - copies).contains(&onward)
                    && !leaves_scope
                    && opened.iter().all(|&(other, _)| other != target)
                {
                    copies += onward;
                    opened.push((target, marks));
                } else {
                    self.transitions.push(Transition { symbol, target, marks });
                }
            }
        }
        self.states[state as usize].transitions = first..self.transitions.len() as u32;
        check_size(self.transitions.len())
    }

    /// The classic FIRST and FOLLOW sets, for every state.
    fn find_lookaheads(&mut self, start: RuleId, account: &mut Account) -> Result<()> {
        // `(a, b)`: whatever can come next in `a` can come next in `b`.
        let mut flows = Vec::new();
        for (at, state) in (0..).zip(&mut self.states) {
            for transition in state.transitions.clone() {
                let Transition { symbol, target, .. } = self.transitions[transition as usize];
                match symbol {
                    Symbol::Empty => flows.push((target, at)),
                    Symbol::Test(test) => state.lookahead |= lookahead_of(test),
                    Symbol::Call(rule) => {
                        flows.extend([(Draft::entry(rule), at), (target, Draft::exit(rule))]);
                    }
                }
            }
            account.tick(1 + state.transitions.len())?;
        }
        flows.sort_unstable();
        self.states[Draft::exit(start) as usize].lookahead |= AT_TARGET;
        let mut changed: Vec<u32> = (0..self.states.len() as u32).collect();
        while let Some(from) = changed.pop() {
            let lookahead = self.states[from as usize].lookahead;
            let first = flows.partition_point(|flow| flow.0 < from);
            for &(_, to) in flows[first..].iter().take_while(|flow| flow.0 == from) {
                let state = &mut self.states[to as usize];
                if lookahead & !state.lookahead != 0 {
                    state.lookahead |= lookahead;
                    changed.push(to);
                }
                account.tick(1)?;
            }
            account.tick(1)?;
        }
        Ok(())
    }
}
