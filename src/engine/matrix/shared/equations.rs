//! The product of the automaton and the graph, as one equation for each row:
//!
//! `row(state, v) = some vertices ∪ rows of other nodes ∪ what follows the row of each callee`

use std::ops::Range;

use super::image::{Image, ImageEdges};
use super::nesting::Nesting;
use super::states::{self, END, Edge, Move, State};
use crate::base::id::NONE;
use crate::bind::Bound;
use crate::engine::automaton::{Automaton, IndexUse, StateId};
use crate::engine::matrix::thresholds::{INLINED_VERTICES, MOST_SHORTCUT_TESTS};
use crate::grammar::TerminalId;
use crate::input::graph::topology::Topology;
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Block, RowId};

/// Names one row: that of a state at a vertex. The docs call it a *node*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RowKey {
    pub(super) state: StateId,
    pub(super) vertex: u32,
    /// `NONE` unless the state is indexed.
    pub(super) index: u32,
}

impl RowKey {
    const HUB: u32 = 1 << 31;

    /// A *hub* unites `then` at each vertex of `row`. All calls that return that row share it.
    pub(super) fn hub(then: Then, row: RowId) -> Self {
        Self { state: StateId(then.state.0 | Self::HUB), vertex: row.0, index: then.index }
    }

    #[inline]
    pub(super) fn as_hub(self) -> Option<(Then, RowId)> {
        let state = StateId(self.state.0.checked_sub(Self::HUB)?);
        Some((Then { state, index: self.index }, RowId(self.vertex)))
    }
}

/// Where to go on from each of several vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Then {
    pub(super) state: StateId,
    pub(super) index: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub(super) callee: RowKey,
    pub(super) image: Option<Image>,
    pub(super) then: Then,
}

/// Takes the terms of an equation.
pub(super) trait Terms {
    fn vertices(&mut self, vertices: &[u32]);
    fn node(&mut self, node: RowKey);
    fn call(&mut self, call: Call);
}

/// What can be told of a state's row from the edges at its vertex alone.
#[derive(Default)]
struct Shortcuts {
    /// The row is empty unless one of these tests passes.
    first_tests: Option<Vec<TerminalId>>,
    /// Where none of the first tests passes, all its callees are empty, and the row is just the
    /// ends of the second ones.
    leaf: Option<(Vec<TerminalId>, Vec<TerminalId>)>,
    /// All the moves, if they are plain steps. The row at a neighbour with no other edges than
    /// the vertex has is then part of the row at the vertex.
    plain_steps: Option<Vec<(TerminalId, StateId)>>,
}

pub(super) struct Equations<'a> {
    states: Vec<State>,
    shortcuts: Vec<Shortcuts>,
    /// The entry of the rule that is being solved.
    pub(super) start: StateId,
    /// By rule.
    pub(super) entries: Vec<StateId>,
    pub(super) edges: Vec<ImageEdges<'a>>,
    pub(super) topology: &'a Topology,
    /// What [`Move::Choose`] tries: every index of the graph, and one that no edge has.
    indices: Vec<u32>,
}

impl<'a> Equations<'a> {
    pub(super) fn new(automaton: &Automaton, bound: &Bound, topology: &'a Topology) -> Self {
        let (states, entries) = states::compile(automaton);
        let start = entries[bound.start.index()];
        let first_tests = |state: &State| -> Option<Vec<TerminalId>> {
            let tests = state.moves.iter().map(|step| {
                if let Move::Step { edge, .. } = step { Some(edge.test) } else { None }
            });
            if state.accepts || state.moves.len() > MOST_SHORTCUT_TESTS {
                None
            } else {
                tests.collect()
            }
        };
        let leaf = |state: &State| {
            let (mut callees, mut tests) = (Vec::new(), Vec::new());
            for step in &state.moves {
                match *step {
                    Move::Step { edge: Edge { test, index: IndexUse::Ignores }, next: END } => {
                        tests.push(test)
                    }
                    Move::Call { callee, .. } => {
                        callees.extend(first_tests(&states[callee.index()])?)
                    }
                    _ => return None,
                }
            }
            (!state.accepts && state.moves.len() <= MOST_SHORTCUT_TESTS).then_some((callees, tests))
        };
        let plain_steps = |state: &State| {
            let steps = state.moves.iter().map(|step| match *step {
                // The neighbour is in its own row if the state accepts.
                Move::Step { edge: Edge { test, index: IndexUse::Ignores }, next } => {
                    (states[next.index()].accepts >= state.accepts).then_some((test, next))
                }
                _ => None,
            });
            steps.collect::<Option<_>>().filter(|_| state.moves.len() <= MOST_SHORTCUT_TESTS)
        };
        let shortcuts = states
            .iter()
            .map(|state| Shortcuts {
                first_tests: first_tests(state),
                leaf: leaf(state),
                plain_steps: plain_steps(state),
            })
            .collect();
        let mut indices = Vec::new();
        if states.iter().flat_map(|state| &state.moves).any(|step| matches!(step, Move::Choose(_)))
        {
            indices.extend(topology.label_indices.iter().chain(&[NONE]));
            indices.sort_unstable();
            indices.dedup();
        }
        let edges = bound.tests.iter().map(|test| ImageEdges::new(test, topology)).collect();
        Self { states, shortcuts, start, entries, edges, topology, indices }
    }

    pub(super) fn states(&self) -> &[State] {
        &self.states
    }

    /// Whether a call may follow `state`, so that its row can grow from wave to wave.
    pub(super) fn calls_later(&self, state: StateId) -> bool {
        self.states[state.index()].calls_later
    }

    pub(super) fn root(&self, vertex: u32) -> RowKey {
        RowKey { state: self.start, vertex, index: NONE }
    }

    /// Spends time in proportion to the edges, to save more on a query from many sources.
    pub(super) fn expect_many_sources(&self) {
        for test in self.shortcuts.iter().filter_map(|state| state.first_tests.as_ref()).flatten() {
            self.edges[test.index()].set.map_origins();
        }
    }

    pub(super) fn may_have_pairs(&self, source: u32) -> bool {
        !self.is_empty(self.start, source)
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

    #[inline(always)]
    fn none_leaves(&self, tests: &[TerminalId], vertex: u32) -> bool {
        for test in tests {
            if self.edges[test.index()].set.leaves(vertex) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    pub(super) fn is_empty(&self, state: StateId, vertex: u32) -> bool {
        match &self.shortcuts[state.index()].first_tests {
            Some(tests) => self.none_leaves(tests, vertex),
            None => false,
        }
    }

    #[inline]
    fn then(&self, state: StateId, index: u32) -> Then {
        Then { state, index: if self.states[state.index()].indexed { index } else { NONE } }
    }

    #[inline]
    fn labels(&self, edge: Edge, index: u32) -> Range<u32> {
        let edges = &self.edges[edge.test.index()].set;
        if edge.index == IndexUse::Needs { edges.labels_with(index) } else { edges.labels.clone() }
    }

    /// Gives the terms of the row of `node`.
    pub(super) fn expand(&self, RowKey { state, vertex, index }: RowKey, terms: &mut impl Terms) {
        let state = &self.states[state.index()];
        if state.accepts {
            terms.vertices(&[vertex]);
        }
        for &step in &state.moves {
            match step {
                Move::Step { edge, next } => {
                    let edges = &self.edges[edge.test.index()].set;
                    if edges.surely_lacks(vertex) {
                        continue;
                    }
                    let adjacency = edges.adjacency;
                    let found = adjacency.find(vertex, &self.labels(edge, index));
                    if edge.index == IndexUse::Binds {
                        for at in found {
                            self.enter(
                                self.then(next, edges.index_at(at)),
                                adjacency.ends[at],
                                terms,
                            );
                        }
                    } else if next == END {
                        terms.vertices(&adjacency.ends[found]);
                    } else {
                        self.enter_each(
                            self.then(next, index),
                            adjacency.ends[found].iter().copied(),
                            terms,
                        );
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
                            RowKey { state: callee, vertex, index: self.then(callee, index).index };
                        terms.call(Call { callee, image, then: self.then(next, index) });
                    }
                }
            }
        }
    }

    /// Like [`expand`](Self::expand), but with the rows of nested neighbours in place of the edges
    /// that they have too.
    #[inline]
    pub(super) fn expand_nested(
        &self,
        node: RowKey,
        nesting: &mut Nesting,
        terms: &mut impl Terms,
    ) {
        let Some(steps) = &self.shortcuts[node.state.index()].plain_steps else {
            return self.expand(node, terms);
        };
        if self.states[node.state.index()].accepts {
            terms.vertices(&[node.vertex]);
        }
        for &(test, next) in steps {
            let edges = &self.edges[test.index()].set;
            if edges.surely_lacks(node.vertex) {
                continue;
            }
            let mut ends = edges.ends(node.vertex);
            if next == END {
                terms.vertices(ends);
                continue;
            }
            let has_no_other = |neighbour| {
                let mut others = steps.iter().filter(|other| other.0 != test);
                others.all(|other| !self.edges[other.0.index()].set.leaves(neighbour))
            };
            if let Some([inner, rest]) = nesting.split(edges, ends, has_no_other) {
                inner.iter().for_each(|&vertex| terms.node(RowKey { vertex, ..node }));
                ends = rest;
            }
            self.enter_each(self.then(next, node.index), ends.iter().copied(), terms);
        }
    }

    #[inline]
    fn enter(&self, then: Then, vertex: u32, terms: &mut impl Terms) {
        self.enter_each(then, std::iter::once(vertex), terms);
    }

    /// Gives the row of `then` at each vertex as a term: as a node, unless it is plain to see.
    #[inline]
    pub(super) fn enter_each(
        &self,
        then: Then,
        vertices: impl Iterator<Item = u32>,
        terms: &mut impl Terms,
    ) {
        let node = |vertex| RowKey { state: then.state, vertex, index: then.index };
        match &self.shortcuts[then.state.index()] {
            _ if then.state == END => vertices.for_each(|vertex| terms.vertices(&[vertex])),
            Shortcuts { leaf: Some((calls, tests)), .. } => {
                for vertex in vertices {
                    let mut is_plain = self.none_leaves(calls, vertex);
                    for test in if is_plain { &tests[..] } else { &[] } {
                        // A short list beside a long one is given twice, which is harmless.
                        match self.edges[test.index()].set.ends(vertex) {
                            ends if ends.len() <= INLINED_VERTICES => terms.vertices(ends),
                            _ => is_plain = false,
                        }
                    }
                    if !is_plain {
                        terms.node(node(vertex));
                    }
                }
            }
            Shortcuts { first_tests: Some(tests), .. } => {
                for vertex in vertices {
                    if !self.none_leaves(tests, vertex) {
                        terms.node(node(vertex));
                    }
                }
            }
            _ => vertices.for_each(|vertex| terms.node(node(vertex))),
        }
    }
}
