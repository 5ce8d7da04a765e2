//! The automaton joined to a graph, in the form that a forward search walks. Frontier, sparse
//! and dense all walk it.

use super::edges::EdgeSet;
use super::thresholds::{MOST_SEARCHED_RULES, MOST_SEARCHED_STATES};
use crate::base::components::components;
use crate::bind::Bound;
use crate::engine::automaton::{self, Automaton, IndexUse, StateId, Symbol};
use crate::grammar::RuleId;
use crate::input::graph::topology::Topology;

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// A position in [`Product::edges`].
    pub(super) edges: usize,
    pub(super) index: IndexUse,
    pub(super) next: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub(super) callee: RuleId,
    pub(super) next: usize,
    /// It can be reached after a call has returned, so perhaps again and again at one vertex.
    pub(super) follows_call: bool,
}

#[derive(Debug, Default)]
pub(super) struct State {
    pub(super) steps: Vec<Step>,
    /// The states that follow without an edge.
    pub(super) skips: Vec<usize>,
    /// Positions in [`Rule::calls`].
    pub(super) calls: std::ops::Range<usize>,
    pub(super) indexed: bool,
    /// It lies on a cycle of the automaton.
    pub(super) loops: bool,
}

#[derive(Debug)]
pub(super) struct Rule {
    /// In topological order, but for loops.
    pub(super) states: Vec<State>,
    pub(super) calls: Vec<Call>,
    pub(super) entry: usize,
    /// The one state in which the rule ends.
    pub(super) exit: usize,
    /// Its position in [`Product::components`].
    pub(super) component: usize,
}

pub(super) struct Product<'a> {
    pub(super) topology: &'a Topology,
    pub(super) edges: Vec<EdgeSet<'a>>,
    pub(super) rules: Vec<Rule>,
    /// Rules that call each other. Each component comes after those that it calls.
    pub(super) components: Vec<Vec<RuleId>>,
}

impl<'a> Product<'a> {
    /// Fails, with the reason, for a grammar that only shared rows can solve.
    pub(super) fn new(
        automaton: &Automaton,
        bound: &Bound,
        topology: &'a Topology,
    ) -> Result<Self, &'static str> {
        if bound.rules.iter().any(|rule| rule.indexed) {
            return Err("a rule takes an index from its caller");
        } else if bound.rules.len() > MOST_SEARCHED_RULES
            || automaton.states.len() > MOST_SEARCHED_STATES
        {
            return Err("the grammar is large");
        }
        let mut product =
            Self { topology, edges: Vec::new(), rules: Vec::new(), components: Vec::new() };
        for rule in automaton.rules() {
            let rule = product.join(automaton, bound, rule);
            product.rules.push(rule);
        }
        let callee =
            |rule: u32, k| Some(product.rules[rule as usize].calls.get::<usize>(k)?.callee.0);
        for (rule, component) in automaton.rules().zip(components(product.rules.len(), callee)) {
            let component = component as usize;
            product.components.resize(product.components.len().max(component + 1), Vec::new());
            product.components[component].push(rule);
            product.rules[rule.index()].component = component;
        }
        Ok(product)
    }

    pub(super) fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule.index()]
    }

    /// The rules of the component of `rule`.
    pub(super) fn rules_with(&self, rule: RuleId) -> impl Iterator<Item = &Rule> + Clone {
        self.components[self.rule(rule).component].iter().map(|&rule| self.rule(rule))
    }

    /// The edges that the component of `rule` follows, each set once.
    pub(super) fn edges_of(&self, rule: RuleId) -> impl Iterator<Item = &EdgeSet<'a>> {
        let steps = self.rules_with(rule).flat_map(|rule| &rule.states).flat_map(|at| &at.steps);
        let mut sets: Vec<usize> = steps.map(|step| step.edges).collect();
        sets.sort_unstable();
        sets.dedup();
        sets.into_iter().map(|set| &self.edges[set])
    }

    pub(super) fn is_recursive(&self, rule: RuleId) -> bool {
        let mut calls = self.rules_with(rule).flat_map(|rule| &rule.calls);
        calls.any(|call| self.rule(call.callee).component == self.rule(rule).component)
    }

    /// Whether no path through a rule of the component of `rule` has two calls.
    pub(super) fn is_linear(&self, rule: RuleId) -> bool {
        self.rules_with(rule).flat_map(|rule| &rule.calls).all(|call| !call.follows_call)
    }

    /// The steps of which every path of `rule` begins with one, if there are such.
    pub(super) fn first_steps(&self, rule: RuleId) -> Option<&[Step]> {
        let rule = self.rule(rule);
        let entry = &rule.states[rule.entry];
        (rule.entry != rule.exit && entry.skips.is_empty() && entry.calls.is_empty())
            .then_some(&entry.steps)
    }

    fn join(&mut self, automaton: &Automaton, bound: &Bound, rule: RuleId) -> Rule {
        let own = &with_loop_exits(automaton, rule);
        let heights = heights(own);
        let mut order: Vec<usize> = (0..own.len()).collect();
        // A state in which the rule only ends goes last, since others may skip to it.
        order.sort_by_key(|&at| (own[at].moves.is_empty(), std::cmp::Reverse(heights[at])));
        let mut places = vec![0; own.len()];
        order.iter().enumerate().for_each(|(place, &at)| places[at] = place);

        let accepting: Vec<usize> = (0..own.len()).filter(|&at| own[at].accepts).collect();
        let exit = match accepting[..] {
            [only] if !own[only].indexed => places[only],
            _ => {
                let sink = accepting.iter().find(|&&at| own[at].moves.is_empty());
                sink.map_or(own.len(), |&at| places[at])
            }
        };
        let (mut states, mut calls) = (Vec::new(), Vec::new());
        for at in order {
            let automaton::State { accepts, indexed, moves } = &own[at];
            let mut state = State { indexed: *indexed, ..State::default() };
            let (mut steps, first_call) = (Vec::new(), calls.len());
            state.skips.extend((*accepts && places[at] != exit).then_some(exit));
            for &(symbol, to) in moves {
                let next = places[to.index()];
                state.loops |= heights[to.index()] == heights[at];
                match symbol {
                    Symbol::Test(test, index) => {
                        steps.push((next, index, EdgeSet::new(bound.test(test), self.topology)));
                    }
                    Symbol::Call(callee) => calls.push(Call { callee, next, follows_call: false }),
                    Symbol::Empty | Symbol::Choose => state.skips.push(next),
                }
            }
            (state.steps, state.calls) = (self.merge_steps(steps), first_call..calls.len());
            states.push(state);
        }
        states.resize_with(states.len().max(exit + 1), State::default);
        let mut rule = Rule { states, calls, entry: places[0], exit, component: 0 };
        rule.mark_later_calls();
        rule
    }

    /// Makes `a | b` one step where their labels are neighbours.
    fn merge_steps(&mut self, mut steps: Vec<(usize, IndexUse, EdgeSet<'a>)>) -> Vec<Step> {
        steps.retain(|(_, _, edges)| !edges.labels.is_empty());
        steps.sort_by_key(|(next, index, edges)| {
            (*next, *index, std::ptr::from_ref(edges.adjacency), edges.labels.start)
        });
        steps.dedup_by(|later, earlier| {
            let is_alike = (later.0, later.1) == (earlier.0, earlier.1);
            let united = earlier.2.united(&later.2);
            united
                .filter(|_| is_alike && later.1 == IndexUse::Ignores)
                .map(|united| earlier.2 = united)
                .is_some()
        });
        let listed = |(next, index, edges): (usize, IndexUse, EdgeSet<'a>)| {
            let known = self.edges.iter().position(|known| known.is_same(&edges));
            let edges = known.unwrap_or_else(|| {
                self.edges.push(edges);
                self.edges.len() - 1
            });
            Step { edges, index, next }
        };
        steps.into_iter().map(listed).collect()
    }
}

/// The component of each state, numbered from the end of the rule.
fn heights(states: &[automaton::State]) -> Vec<u32> {
    components(states.len(), |at, k| Some(states[at as usize].moves.get(k)?.1.0))
}

/// The states of `rule`, numbered from 0. The steps that leave a loop get a state of their own,
/// so that they are taken once, when the loop is done, and not at each turn.
fn with_loop_exits(automaton: &Automaton, rule: RuleId) -> Vec<automaton::State> {
    let mut states = automaton.states[automaton.states_of(rule)].to_vec();
    states
        .iter_mut()
        .flat_map(|state| &mut state.moves)
        .for_each(|(_, to)| to.0 -= automaton.entry(rule).0);
    let heights = heights(&states);
    for at in 0..states.len() {
        let (exit, state) = (StateId::new(states.len()), &mut states[at]);
        let stays = |to: StateId| heights[to.index()] == heights[at];
        let leaves =
            |&(symbol, to): &(Symbol, StateId)| matches!(symbol, Symbol::Test(..)) && !stays(to);
        if state.moves.iter().any(|&(_, to)| stays(to)) && state.moves.iter().any(leaves) {
            let moves = state.moves.iter().copied().filter(leaves).collect();
            state.moves.retain(|step| !leaves(step));
            state.moves.push((Symbol::Empty, exit));
            let indexed = state.indexed;
            states.push(automaton::State { accepts: false, indexed, moves });
        }
    }
    states
}

impl Rule {
    fn mark_later_calls(&mut self) {
        let mut reached = vec![false; self.states.len()];
        let mut ahead: Vec<usize> = self.calls.iter().map(|call| call.next).collect();
        while let Some(at) = ahead.pop() {
            if !std::mem::replace(&mut reached[at], true) {
                let state = &self.states[at];
                ahead.extend(state.steps.iter().map(|step| step.next));
                ahead.extend(&state.skips);
                self.calls[state.calls.clone()]
                    .iter_mut()
                    .for_each(|call| call.follows_call = true);
            }
        }
    }
}
