//! The product of the automaton and the graph, walked in either direction.

use std::ops::Range;

use super::summaries::Summaries;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::bind::{Bound, Test};
use crate::engine::automaton::{Automaton, IndexUse, Symbol};
use crate::grammar::{RuleId, TerminalId};
use crate::input::Direction;
use crate::input::graph::adjacency::Adjacency;
use crate::input::graph::topology::Topology;
use crate::relation::rows::Rows;

/// Each sweep raises the lower bounds on the lengths of rules. They hold after any number.
const SWEEPS: usize = 16;

/// A move of the automaton, seen from one of its two states.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) symbol: Symbol,
    /// The state at its other end.
    pub(super) to: u32,
    /// The same from both ends.
    pub(super) id: u32,
    /// It is a test of an edge, and so has length 1.
    pub(super) walks_edge: bool,
}

#[derive(Default)]
pub(super) struct Place {
    pub(super) accepts: bool,
    pub(super) indexed: bool,
    /// Those that leave it, and those that enter it.
    moves: [Vec<Move>; 2],
}

impl Place {
    #[inline]
    pub(super) fn moves(&self, direction: Direction) -> &[Move] {
        &self.moves[direction as usize]
    }
}

pub(super) struct RuleEnds {
    pub(super) entry: u32,
    pub(super) exits: Vec<u32>,
    /// No path of the rule has fewer edges.
    pub(super) least_length: u32,
}

/// The automaton with its moves in both directions, and the labels that they read.
pub(super) struct Moves {
    pub(super) states: Vec<Place>,
    pub(super) rules: Vec<RuleEnds>,
    pub(super) start: RuleId,
    /// By the id of a move.
    pub(super) symbols: Vec<Symbol>,
    /// By test: which way it walks, or none for the loops of vertex labels; and its labels.
    tests: Vec<(Option<Direction>, Range<u32>)>,
}

impl Moves {
    /// `written` are the tests as the user has them, which a copy of the graph turns into edges.
    pub(super) fn new(
        bound: &Bound,
        written: &[Test],
        topology: &Topology,
        account: &mut Account,
    ) -> Result<Self> {
        let automaton = Automaton::new(bound, account)?;
        let mut states: Vec<Place> = automaton.states.iter().map(|_| Place::default()).collect();
        let mut symbols = Vec::new();
        for (from, state) in (0..).zip(&automaton.states) {
            (states[from as usize].accepts, states[from as usize].indexed) =
                (state.accepts, state.indexed);
            for &(symbol, to) in &state.moves {
                let walks_edge = matches!(symbol, Symbol::Test(test, _) if matches!(written[test.index()], Test::Edge { .. }));
                let forward = Move { symbol, to: to.0, id: symbols.len() as u32, walks_edge };
                symbols.push(symbol);
                states[from as usize].moves[0].push(forward);
                states[to.index()].moves[1].push(Move { to: from, ..forward });
            }
        }
        let mut least = vec![0u32; states.len()];
        for at in
            (0..SWEEPS).flat_map(|_| (0..states.len()).rev()).filter(|&at| !states[at].accepts)
        {
            let through = |step: &Move| match step.symbol {
                Symbol::Call(rule) => {
                    least[automaton.entry(rule).index()] + least[step.to as usize]
                }
                _ => u32::from(step.walks_edge) + least[step.to as usize],
            };
            least[at] =
                states[at].moves[0].iter().map(through).min().unwrap_or(0).min(SWEEPS as u32);
            account.tick(1)?;
        }
        let ends = |rule| RuleEnds {
            entry: automaton.entry(rule).0,
            exits: automaton
                .states_of(rule)
                .filter(|&at| states[at].accepts)
                .map(|at| at as u32)
                .collect(),
            least_length: least[automaton.entry(rule).index()],
        };
        let locate = |test: &Test| match test {
            Test::Edge { direction, .. } => (Some(*direction), test.locate(topology).1),
            Test::Vertex { .. } => (None, test.locate(topology).1),
        };
        let (rules, tests) =
            (automaton.rules().map(ends).collect(), bound.tests.iter().map(locate).collect());
        Ok(Self { states, rules, start: bound.start, symbols, tests })
    }

    /// Where the edges of `test` are, for a walk in `direction`.
    #[inline]
    pub(super) fn locate<'t>(
        &self,
        test: TerminalId,
        direction: Direction,
        topology: &'t Topology,
    ) -> (&'t Adjacency, &Range<u32>) {
        let (walks, labels) = &self.tests[test.index()];
        let adjacency = match (walks, direction) {
            (None, _) => &topology.marks,
            (Some(walks), Direction::Forward) => topology.adjacency(*walks),
            (Some(walks), Direction::Backward) => topology.adjacency(walks.reverse()),
        };
        (adjacency, labels)
    }

    /// The index that is left of `index` in `state`.
    #[inline]
    pub(super) fn kept(&self, state: u32, index: u32) -> u32 {
        if self.states[state as usize].indexed { index } else { NONE }
    }

    /// Calls `visit(vertex, index, edge)` for each way to take a move that is no call, and returns
    /// the work done. Backward, an index is what the later moves need, and `NONE` admits any.
    #[inline]
    pub(super) fn follow(
        &self,
        (step, direction): (&Move, Direction),
        (vertex, index): (u32, u32),
        topology: &Topology,
        mut visit: impl FnMut(u32, u32, u32),
    ) -> usize {
        let (test, index_use) = match step.symbol {
            Symbol::Test(test, index_use) => (test, index_use),
            Symbol::Empty => {
                visit(vertex, self.kept(step.to, index), NONE);
                return 1;
            }
            Symbol::Call(_) | Symbol::Choose => return 0,
        };
        let (adjacency, labels) = self.locate(test, direction, topology);
        let found = adjacency.find(vertex, labels);
        for at in found.clone() {
            let own = || topology.label_indices[adjacency.labels[at] as usize];
            let next = match (index_use, direction) {
                (IndexUse::Ignores, _) => index,
                (IndexUse::Binds, Direction::Forward) => own(),
                _ if index != NONE && index != own() => continue,
                (IndexUse::Binds, Direction::Backward) => NONE,
                (IndexUse::Needs, _) => own(),
            };
            visit(adjacency.ends[at], self.kept(step.to, next), adjacency.edges[at]);
        }
        1 + found.len()
    }
}

/// Gives the rows of a rule from some vertices, which ascend, or from all.
pub(super) type Solve<'p> = dyn FnMut(RuleId, Option<&[u32]>) -> Result<Rows> + 'p;

/// All that one search reads.
pub(super) struct Product<'p> {
    pub(super) topology: &'p Topology,
    /// The view's number for each vertex, if the graph is a copy.
    pub(super) numbers: Option<&'p [u32]>,
    pub(super) moves: &'p Moves,
    pub(super) summaries: &'p mut Summaries,
    pub(super) solve: &'p mut Solve<'p>,
    pub(super) account: Account,
}
