//! Copies what a query can reach of an input into arrays, for the engines that need them.

use std::collections::hash_map::Entry;

use super::{Bound, Step, Test, View};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet};
use crate::base::id::NONE;
use crate::base::meter::Meter;
use crate::grammar::{Expr, TerminalId};
use crate::input::graph::topology::{Topology, TopologyBuilder};
use crate::input::{Direction, LabelFilter};

/// A graph with one edge label, or family, for each test of a grammar.
pub(crate) struct Snapshot {
    pub(crate) topology: Topology,
    /// The same rules over those labels, without predicates.
    pub(crate) bound: Bound,
    pub(crate) sources: Option<Vec<u32>>,
    /// The view's number for each vertex of the copy, ascending.
    pub(crate) vertices: Vec<u32>,
}

impl Snapshot {
    pub(crate) fn take(
        bound: &Bound,
        view: &mut dyn View,
        sources: Option<&[u32]>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut vertices = match sources {
            Some(sources) => sources.to_vec(),
            None => (0..view.list_vertices()? as u32).collect(),
        };
        let found = explore(bound, view, &vertices, meter)?;
        if sources.is_some() {
            vertices.extend(found.iter().map(|(_, _, step)| step.to));
            vertices.sort_unstable();
            vertices.dedup();
        } else {
            vertices.extend(vertices.len() as u32..view.vertex_count() as u32);
        }
        let is_identity = vertices.last().is_none_or(|&last| last as usize + 1 == vertices.len());
        let local = |vertex: u32| {
            if is_identity {
                vertex
            } else {
                vertices.partition_point(|&other| other < vertex) as u32
            }
        };

        let mut account = meter.account(Phase::Solving);
        let mut builder = TopologyBuilder::default();
        let mut labels: HashMap<(TerminalId, u32), u32> = HashMap::default();
        for &(test, from, Step { to, index, .. }) in &found {
            let label = match labels.get(&(test, index)) {
                Some(&label) => label,
                None if index == NONE => builder.edge_label(&test.0.to_string())?,
                None => builder.edge_label(&format!("{}_{index}", test.0))?,
            };
            labels.insert((test, index), label);
            builder.link(local(from), local(to), label)?;
            account.spend(1, || view.bytes() + size_of_val(&found[..]) + builder.bytes())?;
        }
        drop(found);
        let relabel = |(position, test): (usize, &Test)| {
            let name = position.to_string();
            let filter =
                if test.is_family() { LabelFilter::Family(name) } else { LabelFilter::Label(name) };
            Test::Edge { filter, direction: Direction::Forward, predicate: None }
        };
        let tests = bound.tests.iter().enumerate().map(relabel).collect();
        Ok(Self {
            topology: builder.build(vertices.len(), meter)?,
            bound: Bound { rules: bound.rules.clone(), tests, start: bound.start },
            sources: sources.map(|sources| sources.iter().copied().map(local).collect()),
            vertices,
        })
    }
}

/// Every step that the grammar's [`Outline`] can take from `sources`, a frontier at a time.
fn explore(
    bound: &Bound,
    view: &mut dyn View,
    sources: &[u32],
    meter: &Meter,
) -> Result<Vec<(TerminalId, u32, Step)>> {
    let outline = Outline::new(bound);
    let mut account = meter.account(Phase::Solving);
    let mut found: Vec<(TerminalId, u32, Step)> = Vec::new();
    let mut read: HashMap<(TerminalId, u32), std::ops::Range<usize>> = HashMap::default();
    let mut seen = HashSet::default();
    let mut pending: Vec<(usize, u32)> =
        sources.iter().map(|&source| (Outline::entry(bound.start.index()), source)).collect();
    let mut steps = Vec::new();
    while !pending.is_empty() {
        let mut waiting = Vec::new();
        while let Some((state, vertex)) = pending.pop() {
            account.spend(1, || {
                view.bytes() + size_of_val(&found[..]) + 32 * read.capacity() + 16 * seen.capacity()
            })?;
            if !seen.insert((state, vertex)) {
                continue;
            }
            for &(test, next) in &outline.moves[state] {
                match test.map(|test| (test, read.get(&(test, vertex)))) {
                    None => pending.push((next, vertex)),
                    Some((_, Some(known))) => {
                        pending.extend(found[known.clone()].iter().map(|found| (next, found.2.to)))
                    }
                    Some((test, None)) => waiting.push((test, vertex, next)),
                }
            }
        }
        if !view.is_in_memory() {
            view.prefetch(
                &waiting.iter().map(|&(test, vertex, _)| (test, vertex)).collect::<Vec<_>>(),
            )?;
        }
        for (test, vertex, next) in waiting {
            if let Entry::Vacant(unread) = read.entry((test, vertex)) {
                view.steps(test, vertex, &mut steps)?;
                account.tick(16 + steps.len())?;
                unread.insert(found.len()..found.len() + steps.len());
                found.extend(steps.drain(..).map(|step| (test, vertex, step)));
            }
            pending.extend(
                found[read[&(test, vertex)].clone()].iter().map(|found| (next, found.2.to)),
            );
        }
    }
    Ok(found)
}

/// A finite automaton that accepts every word of a grammar and some more: it forgets indices,
/// and a rule may return to any of its callers.
struct Outline {
    moves: Vec<Vec<(Option<TerminalId>, usize)>>,
}

impl Outline {
    fn entry(rule: usize) -> usize {
        2 * rule
    }

    fn exit(rule: usize) -> usize {
        2 * rule + 1
    }

    fn new(bound: &Bound) -> Self {
        let mut outline = Self { moves: vec![Vec::new(); 2 * bound.rules.len()] };
        for (position, rule) in bound.rules.iter().enumerate() {
            outline.join(Self::entry(position), &rule.body, Self::exit(position));
        }
        outline
    }

    fn state(&mut self) -> usize {
        self.moves.push(Vec::new());
        self.moves.len() - 1
    }

    /// Adds a path for `expr` from `from` to a new state, and returns that state.
    fn extend(&mut self, from: usize, expr: &Expr) -> usize {
        let to = self.state();
        self.join(from, expr, to);
        to
    }

    fn join(&mut self, from: usize, expr: &Expr, to: usize) {
        match expr {
            Expr::Terminal(test) => self.moves[from].push((Some(*test), to)),
            Expr::Call(rule) => {
                self.moves[from].push((None, Self::entry(rule.index())));
                self.moves[Self::exit(rule.index())].push((None, to));
            }
            Expr::Seq(parts) => {
                let last = parts.iter().fold(from, |at, part| self.extend(at, part));
                self.moves[last].push((None, to));
            }
            Expr::Repeat { body, min, max } => {
                let mut at = from;
                for turn in 0..max.unwrap_or(min.saturating_sub(1)) {
                    if turn >= *min {
                        self.moves[at].push((None, to));
                    }
                    at = self.extend(at, body);
                }
                if max.is_none() {
                    let again = self.extend(at, &Expr::EMPTY);
                    let last = self.extend(again, body);
                    self.moves[last].push((None, again));
                    at = if *min == 0 { again } else { last };
                }
                self.moves[at].push((None, to));
            }
            _ => expr.children().iter().for_each(|child| self.join(from, child, to)),
        }
    }
}
