//! The automaton as shared rows read it. A state stands for "the rest of a rule from here", and so
//! for a relation: from a vertex to the vertices where that rest can end.

use smallvec::{SmallVec, smallvec};

use crate::base::components::components;
use crate::base::hash::HashMap;
use crate::engine::automaton::{self, Automaton, IndexUse, StateId, Symbol};
use crate::engine::matrix::thresholds::{CHAINED_IMAGES, IMAGES_OF_ONE_CALL, MOST_COMPARED_STATES};
use crate::grammar::TerminalId;

/// The end of a rule: the identity relation.
pub(super) const END: StateId = StateId(0);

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
    /// Goes on under each index in turn.
    Choose(StateId),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub(super) accepts: bool,
    pub(super) moves: SmallVec<[Move; 2]>,
    /// Its relation depends on the index that holds.
    pub(super) indexed: bool,
    /// It has a call, or leads to one.
    pub(super) calls_later: bool,
}

/// [`END`], the automaton's states, and then those that chains of images need. With them, the
/// entry of each rule.
pub(super) fn compile(automaton: &Automaton) -> (Vec<State>, Vec<StateId>) {
    let mut states = vec![State::default(); 1 + automaton.states.len()];
    states[END.index()].accepts = true;
    let mut compiler =
        Compiler { automaton, states, heads: heads(automaton), chains: HashMap::default() };
    for rule in automaton.rules() {
        let own = automaton.states_of(rule);
        let heads: Vec<usize> =
            own.clone().filter(|&at| compiler.heads[at]).take(MOST_COMPARED_STATES).collect();
        own.for_each(|at| compiler.states[at + 1] = compiler.state(at, &heads));
    }
    let has_call =
        |state: &automaton::State| state.moves.iter().any(|step| matches!(step.0, Symbol::Call(_)));
    let calls_later = automaton::leading_to(
        &automaton.states,
        automaton.states.iter().map(has_call).collect(),
        |_| true,
    );
    compiler.states[1..]
        .iter_mut()
        .zip(calls_later)
        .for_each(|(state, calls)| state.calls_later = calls);
    let entries = automaton.rules().map(|rule| StateId(automaton.entry(rule).0 + 1)).collect();
    (compiler.states, entries)
}

/// The entries of rules and of loops. Their rows are worth sharing. The automaton numbers a
/// rule's states breadth first, so each loop has a move to a state that is not later.
fn heads(automaton: &Automaton) -> Vec<bool> {
    let successor = |at: u32, k| Some(automaton.states[at as usize].moves.get::<usize>(k)?.1.0);
    let components = components(automaton.states.len(), successor);
    let mut heads = vec![false; automaton.states.len()];
    automaton.rules().for_each(|rule| heads[automaton.entry(rule).index()] = true);
    for (at, state) in automaton.states.iter().enumerate() {
        for to in state.moves.iter().map(|(_, to)| to.index()) {
            heads[to] |= to <= at && components[to] == components[at];
        }
    }
    heads
}

struct Compiler<'a> {
    automaton: &'a Automaton,
    states: Vec<State>,
    heads: Vec<bool>,
    /// The state for a callee followed by one edge.
    chains: HashMap<(StateId, Edge), StateId>,
}

impl Compiler<'_> {
    fn id(&self, state: StateId) -> StateId {
        let own = &self.automaton.states[state.index()];
        if own.accepts && own.moves.is_empty() { END } else { StateId(state.0 + 1) }
    }

    /// A state that has all the moves of one of its rule's `heads` includes that row instead.
    fn state(&mut self, at: usize, heads: &[usize]) -> State {
        let states = &self.automaton.states;
        let automaton::State { accepts, indexed, moves } = &states[at];
        let is_part = |&&head: &&usize| {
            let part = &states[head];
            (part.moves.len(), part.accepts) < (moves.len(), *accepts)
                && part.accepts <= *accepts
                && !part.moves.is_empty()
                && part.moves.iter().all(|step| moves.binary_search(step).is_ok())
        };
        let part = heads.iter().filter(is_part).max_by_key(|&&head| states[head].moves.len());
        let mut state = State { accepts: *accepts, indexed: *indexed, ..State::default() };
        if let Some(&head) = part {
            state.accepts &= !states[head].accepts;
            state.moves.push(Move::Goto(StateId::new(head + 1)));
        }
        let is_own =
            |step: &&_| part.is_none_or(|&head| states[head].moves.binary_search(step).is_err());
        for &(symbol, to) in moves.iter().filter(is_own) {
            let next = self.id(to);
            match symbol {
                Symbol::Empty => state.moves.push(Move::Goto(next)),
                Symbol::Choose => state.moves.push(Move::Choose(next)),
                Symbol::Test(test, index) => {
                    state.moves.push(Move::Step { edge: Edge { test, index }, next })
                }
                Symbol::Call(rule) => {
                    let entry = self.automaton.entry(rule);
                    let indexed = states[entry.index()].indexed;
                    self.call((StateId(entry.0 + 1), indexed), to, 0, &mut state.moves);
                }
            }
        }
        state
    }

    /// The edges that `state` consists of, if it has nothing else and none binds an index.
    fn only_edges(&self, state: StateId) -> Option<SmallVec<[(Edge, StateId); 2]>> {
        let moves = &self.automaton.states[state.index()].moves;
        let edges = moves.iter().map(|&(symbol, next)| match symbol {
            Symbol::Test(test, index) if index != IndexUse::Binds => {
                Some((Edge { test, index }, next))
            }
            _ => None,
        });
        if self.heads[state.index()] || moves.len() > IMAGES_OF_ONE_CALL {
            None
        } else {
            edges.collect()
        }
    }

    /// A call followed by edges is an image of the callee's row, which spares a state for each
    /// vertex in that row. `then` is a state of the automaton.
    fn call(
        &mut self,
        (callee, indexed): (StateId, bool),
        then: StateId,
        chained: usize,
        moves: &mut SmallVec<[Move; 2]>,
    ) {
        let accepts = self.automaton.states[then.index()].accepts;
        // An optional edge that leads on would need both the row and a hub of its image.
        let suit =
            |edges: &SmallVec<_>| !accepts || edges.iter().all(|&(_, to)| self.id(to) == END);
        let Some(edges) = self.only_edges(then).filter(suit) else {
            return moves.push(Move::Call { callee, image: None, next: self.id(then) });
        };
        if let (false, &[(edge, next)]) = (accepts, &edges[..])
            && chained < CHAINED_IMAGES
            && self.only_edges(next).is_some_and(|more| !more.is_empty())
        {
            let indexed = indexed || edge.index == IndexUse::Needs;
            let longer = *self.chains.entry((callee, edge)).or_insert_with(|| {
                let moves = smallvec![Move::Call { callee, image: Some(edge), next: END }];
                self.states.push(State { accepts: false, moves, indexed, calls_later: true });
                StateId::new(self.states.len() - 1)
            });
            return self.call((longer, indexed), next, chained + 1, moves);
        }
        let image = |(edge, next)| Move::Call { callee, image: Some(edge), next: self.id(next) };
        moves.extend(edges.into_iter().map(image).chain(accepts.then_some(Move::Goto(callee))));
    }
}
