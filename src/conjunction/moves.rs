//! What one operand can do at one vertex.
//!
//! A push that must follow an arc, and a pop that an arc must follow, go with that arc. So a
//! grammar of brackets adds no nodes to the graph.

use super::arcs::Arcs;
use super::dyck::{Action, Symbol};
use super::machine::{Machine, Move};
use crate::base::hash::IndexSet;
use crate::base::id::NONE;
use crate::bind::Test;
use crate::engine::automaton::IndexUse;
use crate::grammar::TerminalId;

/// A state of a machine, and the index that holds there or `NONE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    pub(super) state: u32,
    pub(super) index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ArcMove {
    pub(super) arc: u32,
    pub(super) pop: Option<Symbol>,
    pub(super) push: Option<Symbol>,
    pub(super) to: Place,
}

/// The places to return to that all operands have pushed or popped, each with its stack.
pub(super) type Symbols = IndexSet<(u32, Place)>;

/// How a machine returns to a state.
#[derive(Clone, Copy, PartialEq)]
enum Return {
    /// Together with the arc that follows, which tells the index if one matters.
    WithArc,
    Alone,
}

pub(super) struct Moves<'a> {
    machine: &'a Machine,
    stack: u32,
    returns: Vec<Return>,
    seen: IndexSet<Place>,
    /// Sorted.
    pub(super) along_arcs: Vec<ArcMove>,
    /// Pushes and pops that stay at the vertex.
    pub(super) in_place: Vec<(Action, Place)>,
    pub(super) may_end: bool,
}

impl<'a> Moves<'a> {
    pub(super) fn new(machine: &'a Machine, stack: u32, tests: &[Test]) -> Self {
        let returns = (0..).zip(&machine.states).map(|(number, state)| {
            let takes_arc = |(kind, _): &(Move, u32)| {
                matches!(*kind, Move::Test(test, index)
                    if matches!(tests[test.index()], Test::Edge { .. })
                        && (index == IndexUse::Needs) == state.indexed)
            };
            let is_end = number == machine.end || !state.callers.is_empty();
            if !is_end && state.moves.iter().all(takes_arc) {
                Return::WithArc
            } else {
                Return::Alone
            }
        });
        Self {
            machine,
            stack,
            returns: returns.collect(),
            seen: IndexSet::default(),
            along_arcs: Vec::new(),
            in_place: Vec::new(),
            may_end: false,
        }
    }

    /// Whether some move is made for each index of the graph.
    pub(super) fn tries_each_index(&self) -> bool {
        let states = &self.machine.states;
        let is_blind = |&caller: &u32| {
            states[caller as usize].indexed && self.returns[caller as usize] == Return::Alone
        };
        states.iter().any(|state| {
            state.callers.iter().any(is_blind)
                || state.moves.iter().any(|(kind, _)| matches!(kind, Move::Choose))
        })
    }

    pub(super) fn start(&self) -> Place {
        self.place(self.machine.start, NONE)
    }

    fn place(&self, state: u32, index: u32) -> Place {
        Place {
            state,
            index: if self.machine.states[state as usize].indexed { index } else { NONE },
        }
    }

    fn symbol(&self, state: u32, index: u32, symbols: &mut Symbols) -> Symbol {
        let number = symbols.insert_full((self.stack, self.place(state, index))).0 as u32;
        Symbol { stack: self.stack, number }
    }

    /// Finds the moves from `from` at `vertex`, and returns how much work that was.
    pub(super) fn find(
        &mut self,
        from: Place,
        vertex: u32,
        arcs: &Arcs,
        symbols: &mut Symbols,
    ) -> usize {
        self.along_arcs.clear();
        self.in_place.clear();
        self.seen.clear();
        self.seen.insert(from);
        self.may_end = false;
        // An indexed rule may match without any index, so a graph without one gets a stand-in.
        let each_index =
            || arcs.indices.iter().copied().chain(arcs.indices.is_empty().then_some(0));
        let (states, mut done, mut work) = (&self.machine.states, 0, 0);
        while let Some(&Place { state, index }) = self.seen.get_index(done) {
            done += 1;
            self.may_end |= state == self.machine.end;
            let state = &states[state as usize];
            work += 1 + state.moves.len() + state.callers.len();
            for &(kind, next) in &state.moves {
                match kind {
                    Move::Empty => _ = self.seen.insert(self.place(next, index)),
                    Move::Choose => {
                        each_index().for_each(|index| _ = self.seen.insert(self.place(next, index)))
                    }
                    Move::Test(test, usage) => {
                        self.pass(vertex, (test, usage, next), index, None, arcs, symbols)
                    }
                    Move::Call(entry) => {
                        self.in_place.push((
                            Action::Push(self.symbol(next, index, symbols)),
                            self.place(entry, index),
                        ));
                    }
                }
            }
            for &caller in &state.callers {
                if self.returns[caller as usize] == Return::WithArc {
                    for &(kind, next) in &states[caller as usize].moves {
                        let Move::Test(test, usage) = kind else { continue };
                        let usage = if usage == IndexUse::Needs { IndexUse::Binds } else { usage };
                        self.pass(vertex, (test, usage, next), NONE, Some(caller), arcs, symbols);
                    }
                    continue;
                }
                let count = if states[caller as usize].indexed { usize::MAX } else { 1 };
                for index in each_index().take(count) {
                    self.in_place.push((
                        Action::Pop(self.symbol(caller, index, symbols)),
                        self.place(caller, index),
                    ));
                }
            }
        }
        self.along_arcs.sort_unstable();
        self.along_arcs.dedup();
        work + self.along_arcs.len() + self.in_place.len()
    }

    /// Takes each way to pass a test, after a return to `caller` if there is one.
    fn pass(
        &mut self,
        vertex: u32,
        (test, usage, next): (TerminalId, IndexUse, u32),
        index: u32,
        caller: Option<u32>,
        arcs: &Arcs,
        symbols: &mut Symbols,
    ) {
        for pass in arcs.passing(vertex, test, (usage == IndexUse::Needs).then_some(index)) {
            let mut to =
                self.place(next, if usage == IndexUse::Binds { pass.index } else { index });
            if pass.arc == NONE {
                self.seen.insert(to);
                continue;
            }
            let (pop, mut push) =
                (caller.map(|caller| self.symbol(caller, pass.index, symbols)), None);
            if let [(Move::Call(entry), back)] = self.machine.states[next as usize].moves[..] {
                (push, to) =
                    (Some(self.symbol(back, to.index, symbols)), self.place(entry, to.index));
            }
            self.along_arcs.push(ArcMove { arc: pass.arc, pop, push, to });
        }
    }
}
