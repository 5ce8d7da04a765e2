//! The product of the automaton and the graph, as one equation for each row:
//!
//! `row(state, v) = some vertices ∪ rows of other nodes ∪ what follows the row of each callee`

use std::ops::Range;

use smallvec::SmallVec;

use super::automaton::{Automaton, END, Edge, IndexUse, Move, State, StateId};
use super::image::{EdgeSet, Image};
use crate::base::id::NONE;
use crate::bind::Bound;
use crate::grammar::TerminalId;
use crate::input::graph::topology::Topology;
use crate::relation::accumulator::Accumulator;
use crate::relation::row::Block;

/// A state that merely lists this many vertices or fewer gets no row of its own.
const INLINED_VERTICES: usize = 32;

/// Names one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub(super) state: StateId,
    pub(super) vertex: u32,
    /// `NONE` unless the state is indexed.
    pub(super) index: u32,
}

/// Where to go on from each of several vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Then {
    pub(super) state: StateId,
    pub(super) index: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub(super) callee: Node,
    pub(super) image: Option<Image>,
    pub(super) then: Then,
}

/// Takes the terms of an equation.
pub(super) trait Terms {
    fn vertices(&mut self, vertices: &[u32]);
    fn node(&mut self, node: Node);
    fn call(&mut self, call: Call);
}

/// What can be told of a state's row from the edges at its vertex alone.
#[derive(Default)]
struct Shortcuts {
    /// The row is empty unless one of these tests passes.
    first_tests: Option<SmallVec<[TerminalId; 2]>>,
    /// Where these callees are empty, the row is just the ends of these edges.
    leaf: Option<(SmallVec<[StateId; 2]>, SmallVec<[TerminalId; 2]>)>,
}

pub(super) struct Equations<'a> {
    states: Vec<State>,
    shortcuts: Vec<Shortcuts>,
    pub(super) start: StateId,
    pub(super) edges: Vec<EdgeSet<'a>>,
    pub(super) topology: &'a Topology,
    /// What [`Move::Choose`] tries: every index of the graph, and one that no edge has.
    indices: Vec<u32>,
}

impl<'a> Equations<'a> {
    pub(super) fn new(bound: &Bound, topology: &'a Topology) -> Self {
        let Automaton { states, start } = Automaton::new(bound);
        let first_tests = |state: &State| {
            let tests = state.moves.iter().map(|step| {
                if let Move::Step { edge, .. } = step { Some(edge.test) } else { None }
            });
            if state.accepts || state.moves.len() > 8 { None } else { tests.collect() }
        };
        let leaf = |state: &State| {
            let (mut callees, mut tests) = (SmallVec::new(), SmallVec::new());
            for step in &state.moves {
                match *step {
                    Move::Step { edge: Edge { test, index: IndexUse::Ignores }, next: END } => {
                        tests.push(test)
                    }
                    Move::Call { callee, .. } if first_tests(&states[callee.index()]).is_some() => {
                        callees.push(callee)
                    }
                    _ => return None,
                }
            }
            (!state.accepts && state.moves.len() <= 8).then_some((callees, tests))
        };
        let shortcuts = states
            .iter()
            .map(|state| Shortcuts { first_tests: first_tests(state), leaf: leaf(state) })
            .collect();
        let mut indices = Vec::new();
        if states.iter().flat_map(|state| &state.moves).any(|step| matches!(step, Move::Choose(_)))
        {
            indices.extend(topology.label_indices.iter().chain(&[NONE]));
            indices.sort_unstable();
            indices.dedup();
        }
        let edges = bound.tests.iter().map(|test| EdgeSet::new(test, topology)).collect();
        Self { states, shortcuts, start, edges, topology, indices }
    }

    pub(super) fn states(&self) -> &[State] {
        &self.states
    }

    pub(super) fn root(&self, vertex: u32) -> Node {
        Node { state: self.start, vertex, index: NONE }
    }

    /// The vertices whose row may have members, ascending.
    pub(super) fn candidate_sources(&self) -> Vec<u32> {
        let Some(tests) = &self.shortcuts[self.start.index()].first_tests else {
            return (0..self.topology.vertex_count as u32).collect();
        };
        let mut sources = Accumulator::default();
        tests.iter().for_each(|test| self.edges[test.index()].add_origins(None, &mut sources));
        sources.finish(|sources, len| {
            let mut listed = Vec::with_capacity(len as usize);
            sources.blocks().for_each(|block| listed.extend(Block::vertices(block)));
            listed
        })
    }

    #[inline]
    fn is_empty(&self, state: StateId, vertex: u32) -> bool {
        let tests = self.shortcuts[state.index()].first_tests.as_ref();
        tests.is_some_and(|tests| {
            tests.iter().all(|test| self.edges[test.index()].ends(vertex).is_empty())
        })
    }

    #[inline]
    fn then(&self, state: StateId, index: u32) -> Then {
        Then { state, index: if self.states[state.index()].indexed { index } else { NONE } }
    }

    #[inline]
    fn labels(&self, edge: Edge, index: u32) -> Range<u32> {
        self.edges[edge.test.index()].labels((edge.index == IndexUse::Needs).then_some(index))
    }

    /// Gives the terms of the row of `node`.
    pub(super) fn expand(&self, Node { state, vertex, index }: Node, terms: &mut impl Terms) {
        let state = &self.states[state.index()];
        if state.accepts {
            terms.vertices(&[vertex]);
        }
        for &step in &state.moves {
            match step {
                Move::Step { edge, next } => {
                    let adjacency = self.edges[edge.test.index()].adjacency;
                    let found = adjacency.find(vertex, &self.labels(edge, index));
                    if edge.index == IndexUse::Binds {
                        for at in found {
                            let index = self.topology.label_indices[adjacency.labels[at] as usize];
                            self.enter(self.then(next, index), adjacency.ends[at], terms);
                        }
                    } else if next == END {
                        terms.vertices(&adjacency.ends[found]);
                    } else {
                        let then = self.then(next, index);
                        adjacency.ends[found].iter().for_each(|&end| self.enter(then, end, terms));
                    }
                }
                Move::Goto(next) => self.enter(self.then(next, index), vertex, terms),
                Move::Choose(next) => self
                    .indices
                    .iter()
                    .for_each(|&index| self.enter(self.then(next, index), vertex, terms)),
                Move::Call { callee, image, next } => {
                    let image = image.map(|edge| Image::new(edge.test, self.labels(edge, index)));
                    if !self.is_empty(callee, vertex) && !image.is_some_and(Image::is_empty) {
                        let callee =
                            Node { state: callee, vertex, index: self.then(callee, index).index };
                        terms.call(Call { callee, image, then: self.then(next, index) });
                    }
                }
            }
        }
    }

    /// Gives the row of `then` at `vertex` as a term: as a node, unless it is plain to see.
    #[inline]
    pub(super) fn enter(&self, then: Then, vertex: u32, terms: &mut impl Terms) {
        if then.state == END {
            return terms.vertices(&[vertex]);
        }
        if let Some((callees, tests)) = &self.shortcuts[then.state.index()].leaf {
            let lists = tests.iter().map(|test| self.edges[test.index()].ends(vertex));
            // A list that was given before a long one is met is given twice, which is harmless.
            let give =
                |ends: &[u32]| (ends.len() <= INLINED_VERTICES).then(|| terms.vertices(ends));
            if callees.iter().all(|&callee| self.is_empty(callee, vertex))
                && lists.map(give).all(|given| given.is_some())
            {
                return;
            }
        } else if self.is_empty(then.state, vertex) {
            return;
        }
        terms.node(Node { state: then.state, vertex, index: then.index });
    }
}
