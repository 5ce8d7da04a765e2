//! One operand as a pushdown automaton that uses its stack as little as it can. Rules that are
//! not recursive, or only at their left or only at their right end, are copied to where they are
//! called (Mohri and Nederhof, 2001). A regular operand is left with no calls at all.

use smallvec::SmallVec;

use crate::base::components::components;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::engine::automaton::{Automaton, IndexUse, Symbol};
use crate::grammar::{RuleId, TerminalId};

/// The states that copying may add to a regular operand. Past that it uses its stack.
const COPIED_STATES: usize = 1 << 20;
/// An operand that needs its stack anyway may grow to this many times its size.
const GROWTH: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    Empty,
    Test(TerminalId, IndexUse),
    /// Goes on under each index in turn.
    Choose,
    /// Pushes the state that the move leads to, and goes to this one.
    Call(u32),
}

#[derive(Clone, Debug, Default)]
pub(super) struct State {
    /// The index that holds is kept here.
    pub(super) indexed: bool,
    pub(super) moves: SmallVec<[(Move, u32); 2]>,
    /// At the end of a rule that is called: the states that may be on top of the stack.
    pub(super) callers: Vec<u32>,
}

pub(super) struct Machine {
    pub(super) states: Vec<State>,
    pub(super) start: u32,
    /// The operand matches here, if its stack is empty.
    pub(super) end: u32,
}

/// Rules that call each other.
#[derive(Default)]
struct Recursion {
    rules: Vec<RuleId>,
    /// Some call among them is not first in its rule, and some is not last.
    follows: bool,
    precedes: bool,
    /// One of them chooses an index, and an index is kept across some call among them.
    binds: bool,
    keeps: bool,
}

impl Recursion {
    fn is_regular(&self) -> bool {
        !(self.follows && self.precedes || self.binds && self.keeps)
    }
}

impl Machine {
    pub(super) fn new(bound: &Bound, account: &mut Account) -> Result<Self> {
        let automaton = Automaton::new(bound, account)?;
        let (component, recursions) = recursions(&automaton);
        let most_states = if recursions.iter().all(Recursion::is_regular) {
            automaton.states.len() + COPIED_STATES
        } else {
            GROWTH * automaton.states.len()
        };
        let mut builder = Builder {
            automaton: &automaton,
            component: &component,
            recursions: &recursions,
            most_states,
            states: Vec::new(),
            called: HashMap::default(),
            unlinked: Vec::new(),
        };
        let (start, end) = builder.called(bound.start);
        while let Some((state, callee, next)) = builder.unlinked.pop() {
            builder.link(state, callee, next);
            account.spend(8, || size_of_val(&builder.states[..]))?;
        }
        let mut machine = Self { states: builder.states, start, end };
        machine.skip_aliases();
        Ok(machine)
    }

    pub(super) fn is_regular(&self) -> bool {
        self.states.iter().all(|state| state.callers.is_empty())
    }

    /// Leads each move past the states that only pass on to one other.
    fn skip_aliases(&mut self) {
        let mut targets = vec![NONE; self.states.len()];
        for first in 0..self.states.len() as u32 {
            let (mut chain, mut last) = (Vec::new(), first);
            while targets[last as usize] == NONE {
                targets[last as usize] = last;
                if let [(Move::Empty, next)] = self.states[last as usize].moves[..] {
                    chain.push(std::mem::replace(&mut last, next));
                }
            }
            let target = targets[last as usize];
            chain.into_iter().for_each(|alias| targets[alias as usize] = target);
        }
        let skip = |state: &mut u32| *state = targets[*state as usize];
        for state in &mut self.states {
            for (kind, next) in &mut state.moves {
                skip(next);
                if let Move::Call(entry) = kind {
                    skip(entry);
                }
            }
            state.callers.iter_mut().for_each(skip);
            state.callers.sort_unstable();
            state.callers.dedup();
        }
        skip(&mut self.start);
    }
}

/// For each rule its position among the recursions, and those.
fn recursions(automaton: &Automaton) -> (Vec<u32>, Vec<Recursion>) {
    let moves = |rule: RuleId| {
        automaton
            .states_of(rule)
            .flat_map(|from| automaton.states[from].moves.iter().map(move |step| (from, *step)))
    };
    let callee =
        |(_, (symbol, _))| if let Symbol::Call(rule) = symbol { Some(rule.0) } else { None };
    let callees: Vec<Vec<u32>> =
        automaton.rules().map(|rule| moves(rule).filter_map(callee).collect()).collect();
    let component = components(callees.len(), |rule, at| callees[rule as usize].get(at).copied());
    let mut recursions: Vec<Recursion> = callees.iter().map(|_| Recursion::default()).collect();
    for rule in automaton.rules() {
        let (recursion, entry) =
            (&mut recursions[component[rule.index()] as usize], automaton.entry(rule));
        let returns_to_entry = moves(rule).any(|(_, (_, next))| next == entry);
        recursion.rules.push(rule);
        for (from, (symbol, next)) in moves(rule) {
            match symbol {
                Symbol::Choose | Symbol::Test(_, IndexUse::Binds) => recursion.binds = true,
                Symbol::Call(callee) if component[callee.index()] == component[rule.index()] => {
                    let next = &automaton.states[next.index()];
                    recursion.follows |= from != entry.index() || returns_to_entry;
                    recursion.precedes |= !next.moves.is_empty();
                    recursion.keeps |= next.indexed;
                }
                _ => {}
            }
        }
    }
    (component, recursions)
}

struct Builder<'a> {
    automaton: &'a Automaton,
    component: &'a [u32],
    recursions: &'a [Recursion],
    most_states: usize,
    states: Vec<State>,
    /// The entry and the end of each rule that is called through the stack.
    called: HashMap<RuleId, (u32, u32)>,
    /// Calls into another recursion, each with the states before and after it.
    unlinked: Vec<(u32, RuleId, u32)>,
}

impl Builder<'_> {
    fn recursion(&self, rule: RuleId) -> &Recursion {
        &self.recursions[self.component[rule.index()] as usize]
    }

    fn state(&mut self, indexed: bool) -> u32 {
        self.states.push(State { indexed, ..State::default() });
        self.states.len() as u32 - 1
    }

    fn add(&mut self, from: u32, kind: Move, to: u32) {
        self.states[from as usize].moves.push((kind, to));
    }

    fn called(&mut self, rule: RuleId) -> (u32, u32) {
        if let Some(&known) = self.called.get(&rule) {
            return known;
        }
        let (entry, end) = (
            self.state(self.automaton.states[self.automaton.entry(rule).index()].indexed),
            self.state(false),
        );
        self.called.insert(rule, (entry, end));
        self.unlinked.push((entry, rule, NONE));
        (entry, end)
    }

    fn call(&mut self, from: u32, callee: RuleId, next: u32) {
        let (entry, end) = self.called(callee);
        self.add(from, Move::Call(entry), next);
        self.states[end as usize].callers.push(next);
    }

    /// Leads from `from` through `callee` to `next`, or with `NONE` to the end of that rule.
    fn link(&mut self, from: u32, callee: RuleId, next: u32) {
        let has_room = self.states.len() < self.most_states;
        let is_body = next == NONE;
        let next = if is_body { self.called(callee).1 } else { next };
        let (recursion, keeps) = (self.recursion(callee), self.states[next as usize].indexed);
        if !is_body && (!has_room || keeps && recursion.binds) {
            return self.call(from, callee, next);
        }
        // Of any other recursion one rule is copied, so that only its inner calls are stacked.
        let is_whole = has_room && recursion.is_regular();
        let keeps = keeps || is_whole && recursion.keeps;
        let rules = if is_whole { recursion.rules.clone() } else { vec![callee] };
        let mut copies = HashMap::default();
        for &rule in &rules {
            let first = self.states.len() as u32;
            for state in &self.automaton.states[self.automaton.states_of(rule)] {
                self.state(state.indexed || keeps);
            }
            copies.insert(rule, (first, self.state(keeps)));
        }
        self.add(from, Move::Empty, copies[&callee].0);
        self.add(copies[&callee].1, Move::Empty, next);
        for rule in rules {
            let (originals, (first, end)) = (self.automaton.states_of(rule), copies[&rule]);
            for (state, copy) in self.automaton.states[originals.clone()].iter().zip(first..) {
                if state.accepts {
                    self.add(copy, Move::Empty, end);
                }
                for &(symbol, to) in &state.moves {
                    let to = first + (to.index() - originals.start) as u32;
                    match symbol {
                        Symbol::Empty => self.add(copy, Move::Empty, to),
                        Symbol::Choose => self.add(copy, Move::Choose, to),
                        Symbol::Test(test, index) => self.add(copy, Move::Test(test, index), to),
                        Symbol::Call(inner)
                            if self.component[inner.index()] != self.component[rule.index()] =>
                        {
                            self.unlinked.push((copy, inner, to));
                        }
                        Symbol::Call(inner) if is_whole => {
                            self.add(copy, Move::Empty, copies[&inner].0);
                            self.add(copies[&inner].1, Move::Empty, to);
                        }
                        Symbol::Call(inner) => self.call(copy, inner, to),
                    }
                }
            }
        }
    }
}
