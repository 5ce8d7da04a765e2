//! The rules as automata of linear size, with one path for each derivation.
//!
//! Nothing is made deterministic: that can explode, and would merge derivations whose actions
//! differ. Each rule has an entry that nothing leads to and an exit that nothing leaves.

use std::ops::Range;

use smallvec::SmallVec;

use super::reader::{AT_TARGET, Lookahead, lookahead_of};
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::limits;
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::grammar::{Expr, RuleId, Tag, TerminalId};

/// Transitions in all the automata of a grammar.
const TRANSITIONS: usize = 20_000_000;
/// How many transitions a state may copy from others to save its empty ones. Without a bound,
/// `a? a? a? ...` would take quadratic space.
const COPIES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Empty,
    Test(TerminalId),
    Call(RuleId),
}

/// A boundary of a tagged part.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Mark {
    Open,
    Close(Tag),
}

/// Where a state lies in its rule, by the symbols of the rule counted from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Dot {
    Before(u32),
    After(u32),
}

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
    pub(super) fn entry(rule: RuleId) -> u32 {
        2 * rule.0
    }

    pub(super) fn exit(rule: RuleId) -> u32 {
        2 * rule.0 + 1
    }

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
        let mut draft = Draft {
            states: Vec::new(),
            arrows: Vec::new(),
            arrow_count: 0,
            rule: bound.start,
            symbols: 0,
            marked,
            account,
        };
        for (rule, body) in bound.rules.iter().enumerate() {
            draft.rule = RuleId::new(rule);
            for _ in ["entry", "exit"] {
                draft.state(Dot::Before(0), body.indexed);
            }
        }
        for (rule, body) in bound.rules.iter().enumerate() {
            (draft.rule, draft.symbols) = (RuleId::new(rule), 0);
            draft.build(
                &body.body,
                Self::entry(draft.rule),
                Self::exit(draft.rule),
                body.indexed,
            )?;
        }
        let draft_bytes = draft.bytes();
        let Draft { states, arrows, .. } = draft;
        let rule_count = bound.rules.len() as u32;
        let mut automaton = Self { states, transitions: Vec::new(), marks: Vec::new(), rule_count };
        let mut reached = vec![false; arrows.len()];
        let mut ahead: Vec<u32> = (0..rule_count).map(|rule| Self::entry(RuleId(rule))).collect();
        while let Some(state) = ahead.pop() {
            if !std::mem::replace(&mut reached[state as usize], true) {
                let first = automaton.transitions.len();
                automaton.add_transitions(state, &arrows)?;
                let added = &automaton.transitions[first..];
                ahead.extend(added.iter().map(|transition| transition.target));
                account.spend(COPIES + added.len(), || draft_bytes + automaton.bytes())?;
            }
        }
        drop(arrows);
        automaton.find_lookaheads(bound.start, account)?;
        Ok(automaton)
    }

    /// Gives `state` its arrows, with empty ones replaced by what follows them while that is cheap.
    fn add_transitions(&mut self, state: u32, arrows: &[Arrows]) -> Result<()> {
        let first = self.transitions.len() as u32;
        let scoped = self.states[state as usize].scoped;
        let mut opened = SmallVec::<[(u32, u32); COPIES + 1]>::from_elem((state, NONE), 1);
        let (mut copies, mut next) = (0, 0);
        while let Some(&(from, before)) = opened.get(next) {
            next += 1;
            for &Arrow { symbol, target, mark } in &arrows[from as usize] {
                let marks = mark.map_or(before, |mark| {
                    self.marks.push((mark, before));
                    self.marks.len() as u32 - 1
                });
                let onward = arrows[target as usize].len();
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
                        flows.extend([(Self::entry(rule), at), (target, Self::exit(rule))]);
                    }
                }
            }
            account.tick(1 + state.transitions.len())?;
        }
        flows.sort_unstable();
        self.states[Self::exit(start) as usize].lookahead |= AT_TARGET;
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

fn check_size(transitions: usize) -> Result<()> {
    if transitions > TRANSITIONS {
        return Err(limits::exceeded("the size of the parser's automata", TRANSITIONS));
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Arrow {
    symbol: Symbol,
    target: u32,
    mark: Option<Mark>,
}

type Arrows = SmallVec<[Arrow; 1]>;

/// The automata as the rules spell them, with all their empty transitions.
struct Draft<'a> {
    states: Vec<State>,
    arrows: Vec<Arrows>,
    arrow_count: usize,
    rule: RuleId,
    /// How many symbols of the rule lie before the place being built.
    symbols: u32,
    marked: bool,
    account: &'a mut Account,
}

impl Draft<'_> {
    fn bytes(&self) -> usize {
        self.states.len() * (size_of::<State>() + size_of::<Arrows>())
            + self.arrow_count * size_of::<Arrow>()
    }

    fn state(&mut self, dot: Dot, scoped: bool) -> u32 {
        self.states.push(State { rule: self.rule, dot, scoped, transitions: 0..0, lookahead: 0 });
        self.arrows.push(Arrows::new());
        self.states.len() as u32 - 1
    }

    fn arrow(&mut self, from: u32, symbol: Symbol, target: u32, mark: Option<Mark>) -> Result<()> {
        self.arrows[from as usize].push(Arrow { symbol, target, mark });
        self.arrow_count += 1;
        let bytes = self.bytes();
        self.account.spend(1, || bytes)?;
        check_size(self.arrow_count)
    }

    fn skip(&mut self, from: u32, to: u32) -> Result<()> {
        self.arrow(from, Symbol::Empty, to, None)
    }

    /// Builds `expr` from `from` to a new state, and returns that.
    fn extend(&mut self, expr: &Expr, from: u32, scoped: bool) -> Result<u32> {
        let to = self.state(Dot::Before(0), scoped);
        self.build(expr, from, to, scoped)?;
        self.states[to as usize].dot = Dot::After(self.symbols - 1);
        Ok(to)
    }

    /// Adds no arrow into `from` and none out of `to`, so the two may be shared or be one state.
    fn build(&mut self, expr: &Expr, from: u32, to: u32, scoped: bool) -> Result<()> {
        let symbol = match expr {
            Expr::Terminal(test) => Some(Symbol::Test(*test)),
            Expr::Call(rule) => Some(Symbol::Call(*rule)),
            Expr::Seq(parts) => match parts.split_last() {
                None => Some(Symbol::Empty),
                Some((last, others)) => {
                    let at = others.iter().try_fold(from, |at, part| self.extend(part, at, scoped));
                    return self.build(last, at?, to, scoped);
                }
            },
            Expr::Alt(parts) if parts.is_empty() => None,
            Expr::Alt(parts) => {
                return parts.iter().try_for_each(|part| self.build(part, from, to, scoped));
            }
            Expr::Repeat { body, min, max } => {
                return self.repeat(body, (*min, *max), from, to, scoped);
            }
            Expr::Scope(body) => return self.build(body, from, to, true),
            Expr::Tagged(_, body) if !self.marked => return self.build(body, from, to, scoped),
            Expr::Tagged(tag, body) => {
                let inside = self.state(Dot::Before(self.symbols), scoped);
                self.arrow(from, Symbol::Empty, inside, Some(Mark::Open))?;
                let end = self.extend(body, inside, scoped)?;
                return self.arrow(end, Symbol::Empty, to, Some(Mark::Close(*tag)));
            }
            Expr::Reverse(_) => unreachable!("binding pushes reversal down to the terminals"),
        };
        self.symbols += 1;
        symbol.map_or(Ok(()), |symbol| self.arrow(from, symbol, to, None))
    }

    fn repeat(
        &mut self,
        body: &Expr,
        (min, max): (u32, Option<u32>),
        mut from: u32,
        to: u32,
        scoped: bool,
    ) -> Result<()> {
        let first = self.symbols;
        if max == Some(0) {
            body.walk(&mut |expr| self.symbols += u32::from(expr.children().is_empty()));
            return self.skip(from, to);
        }
        // The last copy is built below; for an open range it is the loop.
        for copy in 0..max.unwrap_or(min).saturating_sub(1) {
            if copy >= min {
                self.skip(from, to)?;
            }
            from = self.extend(body, from, scoped)?;
            self.symbols = first;
        }
        if let Some(max) = max {
            self.build(body, from, to, scoped)?;
            return if min < max { self.skip(from, to) } else { Ok(()) };
        }
        let head = self.state(Dot::Before(first), scoped);
        self.skip(from, head)?;
        if min == 0 {
            self.build(body, head, head, scoped)?;
            return self.skip(head, to);
        }
        let end = self.extend(body, head, scoped)?;
        self.skip(end, head)?;
        self.skip(end, to)
    }
}
