//! Compiles rules to states. A state stands for "the rest of a rule from here", and so for a
//! relation: from a vertex to the vertices where that rest can end.

use smallvec::{SmallVec, smallvec};

use crate::base::hash::HashMap;
use crate::base::id::id_type;
use crate::bind::Bound;
use crate::grammar::{Expr, TerminalId};

id_type! {
    /// A position in [`Automaton::states`].
    StateId
}

/// The end of a rule: the identity relation.
pub(super) const END: StateId = StateId(0);

/// A choice copies the moves of an alternative that has at most this many.
const COPIED_MOVES: usize = 8;
/// How many edges after a call are taken as images, one after the other.
const CHAINED_IMAGES: usize = 4;

/// What a step does about the index of a family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum IndexUse {
    /// Any edge that passes the test will do.
    Ignores,
    /// Any will do, and its index holds for what follows.
    Binds,
    /// Only an edge with the index that holds already.
    Needs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    pub(super) test: TerminalId,
    pub(super) index: IndexUse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Move {
    Step {
        edge: Edge,
        next: StateId,
    },
    Goto(StateId),
    /// The callee's row, then its image under an edge if one follows, then `next`.
    Call {
        callee: StateId,
        image: Option<Edge>,
        next: StateId,
    },
    /// Goes on under each index in turn: for an indexed rule that is called before any edge
    /// has bound the index. Rewriting inlines such rules unless they are recursive.
    Choose(StateId),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub(super) accepts: bool,
    pub(super) moves: SmallVec<[Move; 2]>,
    /// Its relation depends on the index that holds.
    pub(super) indexed: bool,
    /// The entry of a rule or a loop. Its rows are worth sharing, so its moves are never copied.
    is_entry: bool,
}

pub(super) struct Automaton {
    pub(super) states: Vec<State>,
    pub(super) entries: Vec<StateId>,
}

/// Inside a scope each point of a rule has two states: before the index is bound, and after.
#[derive(Clone, Copy)]
struct Point {
    unbound: StateId,
    bound: StateId,
}

impl Point {
    fn plain(state: StateId) -> Self {
        Self { unbound: state, bound: state }
    }
}

impl Automaton {
    pub(super) fn new(bound: &Bound) -> Self {
        let mut compiler =
            Compiler { bound, states: Vec::new(), known: HashMap::default(), in_scope: false };
        compiler.state(true, SmallVec::new());
        let entries: Vec<StateId> =
            bound.rules.iter().map(|rule| compiler.entry(rule.indexed)).collect();
        for (rule, entry) in bound.rules.iter().zip(&entries) {
            let body = compiler.compile(&rule.body, Point::plain(END)).bound;
            compiler.states[entry.index()].moves.push(Move::Goto(body));
        }
        Self::without_aliases(&compiler.states, &entries)
    }

    /// Keeps the states that `start` reaches, and skips those that only lead to one other.
    fn without_aliases(states: &[State], entries: &[StateId]) -> Self {
        let mut new_ids = vec![None; states.len()];
        let mut order = Vec::new();
        let mut renumber = |state: StateId, order: &mut Vec<StateId>| {
            let mut chain: SmallVec<[StateId; 4]> = smallvec![state];
            // The bound on the chain also ends a cycle of aliases, such as `S -> S`.
            while let (None, false, &[Move::Goto(next)]) = {
                let last = chain[chain.len() - 1].index();
                (new_ids[last], states[last].accepts, &states[last].moves[..])
            } && chain.len() < 16
            {
                chain.push(next);
            }
            let last = chain[chain.len() - 1];
            let id = new_ids[last.index()].unwrap_or_else(|| {
                order.push(last);
                StateId::new(order.len() - 1)
            });
            chain.iter().for_each(|alias| new_ids[alias.index()] = Some(id));
            id
        };
        renumber(END, &mut order);
        let entries = entries.iter().map(|&entry| renumber(entry, &mut order)).collect();
        let mut kept = Vec::new();
        while let Some(old) = order.get(kept.len()) {
            let mut state = states[old.index()].clone();
            for step in &mut state.moves {
                if let Move::Call { callee, .. } = step {
                    *callee = renumber(*callee, &mut order);
                }
                let (Move::Step { next, .. }
                | Move::Call { next, .. }
                | Move::Goto(next)
                | Move::Choose(next)) = step;
                *next = renumber(*next, &mut order);
            }
            kept.push(state);
        }
        Self { states: kept, entries }
    }
}

struct Compiler<'a> {
    bound: &'a Bound,
    /// `END`, then the entry of each rule, then the rest.
    states: Vec<State>,
    known: HashMap<State, StateId>,
    in_scope: bool,
}

impl Compiler<'_> {
    fn is_indexed(&self, state: StateId) -> bool {
        self.states[state.index()].indexed
    }

    fn entry(&mut self, indexed: bool) -> StateId {
        self.states.push(State { indexed, is_entry: true, ..State::default() });
        StateId::new(self.states.len() - 1)
    }

    /// Equal states are one state, so equal ends of rules are solved once.
    fn state(&mut self, accepts: bool, moves: SmallVec<[Move; 2]>) -> StateId {
        let indexed = moves.iter().any(|step| match *step {
            Move::Step { edge, next } => {
                edge.index == IndexUse::Needs
                    || edge.index == IndexUse::Ignores && self.is_indexed(next)
            }
            Move::Goto(next) => self.is_indexed(next),
            Move::Call { callee, image, next } => {
                self.is_indexed(callee)
                    || image.is_some_and(|edge| edge.index == IndexUse::Needs)
                    || self.is_indexed(next)
            }
            Move::Choose(_) => false,
        });
        *self.known.entry(State { accepts, moves, indexed, is_entry: false }).or_insert_with_key(
            |state| {
                self.states.push(state.clone());
                StateId::new(self.states.len() - 1)
            },
        )
    }

    fn either(&mut self, alternatives: impl IntoIterator<Item = StateId>) -> StateId {
        let (mut accepts, mut moves) = (false, SmallVec::new());
        for alternative in alternatives {
            let state = &self.states[alternative.index()];
            if state.is_entry || state.moves.len() > COPIED_MOVES {
                moves.push(Move::Goto(alternative));
            } else {
                accepts |= state.accepts;
                moves.extend_from_slice(&state.moves);
            }
        }
        self.state(accepts, moves)
    }

    fn either_point(&mut self, points: &[Point]) -> Point {
        let bound = self.either(points.iter().map(|point| point.bound));
        let unbound = if self.in_scope {
            self.either(points.iter().map(|point| point.unbound))
        } else {
            bound
        };
        Point { unbound, bound }
    }

    fn step(&mut self, test: TerminalId, index: IndexUse, next: StateId) -> StateId {
        let index = if index == IndexUse::Binds && !self.is_indexed(next) {
            IndexUse::Ignores
        } else {
            index
        };
        self.state(false, smallvec![Move::Step { edge: Edge { test, index }, next }])
    }

    /// The edges that `state` consists of, if it has nothing else and none binds an index.
    fn only_edges(&self, state: StateId) -> Option<SmallVec<[(Edge, StateId); 2]>> {
        let State { moves, is_entry, .. } = &self.states[state.index()];
        let edges = moves.iter().map(|step| match *step {
            Move::Step { edge, next } if edge.index != IndexUse::Binds => Some((edge, next)),
            _ => None,
        });
        if *is_entry || moves.len() > COPIED_MOVES { None } else { edges.collect() }
    }

    /// A call followed by edges is an image of the callee's row, which spares a state for
    /// each vertex in that row.
    fn call(&mut self, callee: StateId, then: StateId, chained: usize) -> StateId {
        let Some(edges) = self.only_edges(then) else {
            return self.state(false, smallvec![Move::Call { callee, image: None, next: then }]);
        };
        let accepts = self.states[then.index()].accepts;
        if let (false, &[(edge, next)]) = (accepts, &edges[..])
            && chained < CHAINED_IMAGES
            && self.only_edges(next).is_some_and(|more| !more.is_empty())
        {
            let longer =
                self.state(false, smallvec![Move::Call { callee, image: Some(edge), next: END }]);
            return self.call(longer, next, chained + 1);
        }
        let images =
            edges.into_iter().map(|(edge, next)| Move::Call { callee, image: Some(edge), next });
        self.state(false, images.chain(accepts.then_some(Move::Goto(callee))).collect())
    }

    /// The point from which `expr` leads to `then`.
    fn compile(&mut self, expr: &Expr, then: Point) -> Point {
        match expr {
            Expr::Terminal(test) if self.bound.test(*test).is_family() => {
                let bound = self.step(*test, IndexUse::Needs, then.bound);
                Point {
                    unbound: if self.in_scope {
                        self.step(*test, IndexUse::Binds, then.bound)
                    } else {
                        bound
                    },
                    bound,
                }
            }
            Expr::Terminal(test) => Point {
                unbound: self.step(*test, IndexUse::Ignores, then.unbound),
                bound: self.step(*test, IndexUse::Ignores, then.bound),
            },
            Expr::Call(rule) => {
                let callee = StateId(rule.0 + 1);
                let bound = self.call(callee, then.bound, 0);
                let unbound = match (self.in_scope, self.is_indexed(callee)) {
                    (false, _) => bound,
                    (true, false) => self.call(callee, then.unbound, 0),
                    (true, true) => self.state(false, smallvec![Move::Choose(bound)]),
                };
                Point { unbound, bound }
            }
            Expr::Seq(parts) => {
                parts.iter().rev().fold(then, |then, part| self.compile(part, then))
            }
            Expr::Alt(parts) => {
                let points: Vec<Point> =
                    parts.iter().map(|part| self.compile(part, then)).collect();
                self.either_point(&points)
            }
            Expr::Repeat { body, min, max } => self.repeat(body, *min, *max, then),
            Expr::Scope(body) => {
                self.in_scope = true;
                let start = self.compile(body, then).unbound;
                self.in_scope = false;
                Point::plain(start)
            }
            Expr::Tagged(_, body) => self.compile(body, then),
            Expr::Reverse(_) => unreachable!("binding removes reversal"),
        }
    }

    fn repeat(&mut self, body: &Expr, mut min: u32, max: Option<u32>, then: Point) -> Point {
        let mut point = then;
        if let Some(max) = max {
            for _ in min..max {
                let once = self.compile(body, point);
                point = self.either_point(&[once, then]);
            }
        } else {
            let bound = self.entry(self.bound.uses_index(body) || self.is_indexed(then.bound));
            point = Point { unbound: if self.in_scope { self.entry(false) } else { bound }, bound };
            let once = self.compile(body, point);
            let either = self.either_point(&[once, then]);
            for (entry, content) in [(point.unbound, either.unbound), (point.bound, either.bound)] {
                self.states[entry.index()].moves = smallvec![Move::Goto(content)];
            }
            if min > 0 {
                (point, min) = (once, min - 1);
            }
        }
        (0..min).fold(point, |point, _| self.compile(body, point))
    }
}
