//! The part of an input that has been read, as *arcs*: edges with the way they are walked.
//! Operands agree on a path if they take the same arcs, whichever tests they pass them by.

use std::ops::Range;

use smallvec::SmallVec;

use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexSet};
use crate::base::id::{self, NONE};
use crate::base::meter::{Account, Meter};
use crate::bind::{Bound, Step, Test, View};
use crate::grammar::{Expr, TerminalId};
use crate::input::Direction;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Arc {
    pub(crate) edge: u32,
    pub(crate) direction: Direction,
    pub(crate) from: u32,
    pub(crate) to: u32,
}

/// An arc passes a test or, with `NONE` for it, the vertex does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pass {
    pub(super) test: TerminalId,
    pub(super) index: u32,
    pub(super) arc: u32,
}

pub(crate) struct Arcs {
    /// The tests in use, each with its direction, if it is on edges, and the operands that use it.
    tests: Vec<(TerminalId, Option<Direction>, SmallVec<[u32; 4]>)>,
    operands: usize,
    arcs: Vec<Arc>,
    /// Sorted for each vertex.
    passes: Vec<Pass>,
    read: HashMap<u32, Range<usize>>,
    /// The indices met so far.
    pub(super) indices: IndexSet<u32>,
    account: Account,
}

impl Arcs {
    /// The operands have the same list of tests.
    pub(super) fn new(operands: &[Bound], meter: &Meter) -> Self {
        let direction = |test: &Test| match test {
            Test::Edge { direction, .. } => Some(*direction),
            Test::Vertex { .. } => None,
        };
        let numbered = operands[0].tests.iter().enumerate();
        let mut tests: Vec<_> = numbered
            .map(|(at, test)| (TerminalId::new(at), direction(test), SmallVec::new()))
            .collect();
        for (operand, bound) in (0..).zip(operands) {
            for rule in &bound.rules {
                rule.body.walk(&mut |expr| {
                    if let Expr::Terminal(test) = expr {
                        let users: &mut SmallVec<_> = &mut tests[test.index()].2;
                        users.extend((users.last() != Some(&operand)).then_some(operand));
                    }
                });
            }
        }
        tests.retain(|(_, _, users)| !users.is_empty());
        Self {
            tests,
            operands: operands.len(),
            arcs: Vec::new(),
            passes: Vec::new(),
            read: HashMap::default(),
            indices: IndexSet::default(),
            account: meter.account(Phase::Solving),
        }
    }

    pub(crate) fn get(&self, arc: u32) -> Arc {
        self.arcs[arc as usize]
    }

    /// What passes `test` at a vertex that has been read; with an `index`, only what has it.
    #[inline]
    pub(super) fn passing(&self, vertex: u32, test: TerminalId, index: Option<u32>) -> &[Pass] {
        let all = &self.passes[self.read[&vertex].clone()];
        let (least, most) = index.map_or((0, NONE), |index| (index, index));
        let rest = &all[all.partition_point(|pass| (pass.test, pass.index) < (test, least))..];
        &rest[..rest.partition_point(|pass| (pass.test, pass.index) <= (test, most))]
    }

    /// Each test that something passes at a vertex that has been read.
    pub(super) fn all_passing(&self, vertex: u32) -> &[Pass] {
        &self.passes[self.read[&vertex].clone()]
    }

    /// Reads `sources` and all that arcs lead to from there.
    pub(super) fn read_all(&mut self, view: &mut dyn View, sources: &[u32]) -> Result<()> {
        self.read(view, sources.to_vec())?;
        let mut followed = 0;
        while followed < self.arcs.len() {
            let frontier = self.arcs[followed..].iter().map(|arc| arc.to).collect();
            followed = self.arcs.len();
            self.read(view, frontier)?;
        }
        Ok(())
    }

    /// Reads those of `vertices` that are new. An arc is kept if each operand has a test for it.
    pub(super) fn read(&mut self, view: &mut dyn View, mut vertices: Vec<u32>) -> Result<()> {
        vertices.retain(|&vertex| {
            !self.read.contains_key(&vertex) && self.read.insert(vertex, 0..0).is_none()
        });
        if !view.is_in_memory() && !vertices.is_empty() {
            let wanted =
                self.tests.iter().flat_map(|test| vertices.iter().map(|&vertex| (test.0, vertex)));
            view.prefetch(&wanted.collect::<Vec<_>>())?;
        }
        let (mut steps, mut found, mut users) = (Vec::new(), Vec::new(), Vec::<u32>::new());
        for from in vertices {
            let first = self.passes.len();
            for (position, &(test, direction, _)) in self.tests.iter().enumerate() {
                view.steps(test, from, &mut steps)?;
                for Step { to, edge, index } in steps.drain(..) {
                    match direction {
                        Some(direction) => {
                            found.push((Arc { edge, direction, from, to }, position, index))
                        }
                        None => self.passes.push(Pass { test, index, arc: NONE }),
                    }
                }
            }
            found.sort_unstable();
            found.dedup();
            for same in found.chunk_by(|a, b| a.0 == b.0) {
                users.clear();
                users.extend(same.iter().flat_map(|&(_, test, _)| &self.tests[test].2));
                users.sort_unstable();
                users.dedup();
                if users.len() == self.operands {
                    let arc = id::checked(self.arcs.len(), "edges")?;
                    self.arcs.push(same[0].0);
                    self.passes.extend(same.iter().map(|&(_, test, index)| Pass {
                        test: self.tests[test].0,
                        index,
                        arc,
                    }));
                    self.indices
                        .extend(same.iter().map(|found| found.2).filter(|&index| index != NONE));
                }
            }
            self.passes[first..].sort_unstable();
            self.read.insert(from, first..self.passes.len());
            let held = || {
                view.bytes()
                    + size_of_val(&self.arcs[..])
                    + size_of_val(&self.passes[..])
                    + 32 * self.read.len()
            };
            self.account.spend(self.tests.len() + 2 * found.len(), held)?;
            found.clear();
        }
        Ok(())
    }
}
