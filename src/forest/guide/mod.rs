//! Searches for paths with the solver's help.
//!
//! The solver knows which pairs each rule joins, but not by which paths. These searches walk the
//! product of the graph and the automaton, and take a whole call as one step, a *summary*. They
//! look inside only those calls that turn out to lie on the way.
//!
//! - `witness.rs` finds some path for a pair.
//! - `flood.rs` measures distances through the product, from which `corridor.rs` tells the parser
//!   which edges it needs for the shortest paths.

mod bridge;
mod corridor;
mod flood;
mod frames;
mod joining;
mod product;
mod sides;
mod summaries;
mod witness;

use std::ops::RangeInclusive;

pub(super) use corridor::{Corridor, Corridors};

use super::path::Hop;
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::meter::{Account, Meter};
use crate::bind::snapshot::Snapshot;
use crate::bind::{Bound, Test, View};
use crate::engine::matrix::Solver;
use crate::grammar::RuleId;
use crate::input::graph::topology::Topology;
use crate::input::labels::family_member;
use crate::relation::rows::Rows;
use crate::rewrite::rewrite;
use product::{Moves, Product};
use sides::Seen;
use summaries::Summaries;
use witness::Walked;

/// The parser's work before it turns to a guide that is there already: about a millisecond.
pub(super) const SHORT_PATIENCE: u64 = 1 << 13;
/// The same before a guide is made. A large graph gets one unit for each edge instead, since the
/// guide may have to read them all.
const PATIENCE: u64 = 1 << 16;

/// When and how to make a [`Guide`].
pub(crate) struct Guidance<'a> {
    /// That of the input, if it has one.
    pub(crate) topology: Option<&'a Topology>,
    /// The view's numbers of all the vertices where paths will start, if they are known.
    pub(crate) sources: Option<Vec<u32>>,
    pub(crate) threads: usize,
    /// The parser does not try on its own first.
    pub(crate) at_once: bool,
}

/// A guide that is made when it is first needed, or none.
pub(crate) struct LazyGuide<'a> {
    guidance: Option<Guidance<'a>>,
    guide: Option<Box<Guide<'a>>>,
}

impl<'a> LazyGuide<'a> {
    pub(crate) fn new(guidance: Option<Guidance<'a>>) -> Self {
        Self { guidance, guide: None }
    }

    pub(super) fn none() -> Self {
        Self::new(None)
    }

    /// The work that the parser should do on its own.
    pub(super) fn patience(&self) -> u64 {
        match &self.guidance {
            None => u64::MAX,
            Some(guidance) if guidance.at_once => 0,
            Some(_) if self.guide.is_some() => SHORT_PATIENCE,
            Some(guidance) => {
                PATIENCE.max(guidance.topology.map_or(0, |graph| graph.links.len() as u64))
            }
        }
    }

    pub(super) fn built(&mut self) -> Option<&mut Guide<'a>> {
        self.guide.as_deref_mut()
    }

    pub(super) fn get(
        &mut self,
        bound: &Bound,
        view: &mut dyn View,
        meter: &Meter,
    ) -> Result<Option<&mut Guide<'a>>> {
        if let (Some(guidance), None) = (&self.guidance, &self.guide) {
            let rules = rewrite(bound, guidance.topology.map(|graph| &graph.labels));
            // The solver has no rows for a rule that takes an index. Rewriting inlines most.
            if rules.rules.iter().any(|rule| rule.indexed) {
                self.guidance = None;
            } else {
                self.guide = Some(Box::new(Guide::new(rules, view, guidance, meter)?));
            }
        }
        Ok(self.built())
    }
}

self_cell::self_cell! {
    struct SolvedCopy {
        owner: Snapshot,
        #[not_covariant]
        dependent: Solver,
    }
}

/// A graph with its solver. Closures, and inputs without arrays, need a copy.
enum Solved<'a> {
    Input(&'a Topology, Box<Solver<'a>>),
    Copy(SolvedCopy),
}

pub(super) struct Guide<'a> {
    solved: Solved<'a>,
    moves: Moves,
    summaries: Summaries,
    seen: Option<[Seen; 2]>,
    threads: usize,
    meter: Meter,
    /// It holds what lasts from one question to the next.
    account: Account,
}

impl<'a> Guide<'a> {
    fn new(
        mut rules: Bound,
        view: &mut dyn View,
        guidance: &Guidance<'a>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut account = meter.account(Phase::Solving);
        let searched = joining::join_calls(&mut rules);
        let moves = |solved: &Bound, topology: &Topology| {
            let searched =
                Bound { rules: searched, tests: solved.tests.clone(), start: solved.start };
            Moves::new(&searched, &rules.tests, topology, &mut account)
        };
        let (moves, solved) = match guidance.topology.filter(|_| !rules.has_predicates()) {
            Some(topology) => (
                moves(&rules, topology)?,
                Solved::Input(topology, Box::new(Solver::new(&rules, topology))),
            ),
            None => {
                let copy = Snapshot::take(&rules, view, guidance.sources.as_deref(), meter)?;
                let moves = moves(&copy.bound, &copy.topology)?;
                (
                    moves,
                    Solved::Copy(SolvedCopy::new(copy, |copy| {
                        Solver::new(&copy.bound, &copy.topology)
                    })),
                )
            }
        };
        let (summaries, threads) = (Summaries::new(rules.rules.len()), guidance.threads);
        Ok(Self { solved, moves, summaries, seen: None, threads, meter: meter.clone(), account })
    }

    /// The pairs between the ends, which ascend.
    pub(super) fn pairs(
        &mut self,
        sources: Option<&[u32]>,
        targets: Option<&[u32]>,
    ) -> Result<Rows> {
        let (sources, start) = (sources.map(|sources| self.own_numbers(sources)), self.moves.start);
        self.summaries.are_solved |= sources.is_none();
        let mut rows = self.search(|product| (product.solve)(start, sources.as_deref()))?;
        if let Solved::Copy(copy) = &self.solved {
            rows = rows.renumber(&copy.borrow_owner().vertices, &self.meter)?;
        }
        match targets {
            Some(targets) => rows.restrict(targets, &self.meter),
            None => Ok(rows),
        }
    }

    /// Some path for a pair that has one. None if the search went too deep to be worth going on.
    pub(super) fn witness(
        &mut self,
        bound: &Bound,
        view: &mut dyn View,
        from: u32,
        to: u32,
    ) -> Result<Option<Vec<Hop>>> {
        let ([from], [to]) = (&self.own_numbers(&[from])[..], &self.own_numbers(&[to])[..]) else {
            return Ok(None);
        };
        let mut seen = self.seen.take();
        let walk = self.search(|product| {
            let seen = seen.get_or_insert_with(|| [(); 2].map(|()| Seen::new(product)));
            witness::find(product, seen, *from, *to)
        })?;
        self.seen = seen;
        let Some(walk) = walk else { return Ok(None) };
        let mut hops = Vec::with_capacity(walk.len());
        for walked in walk {
            if let Test::Edge { direction, .. } = *bound.test(walked.test) {
                let (edge, to) = self.in_view(walked, view)?;
                hops.push(Hop { edge, direction, to });
            }
        }
        Ok(Some(hops))
    }

    /// Starts the search for the edges between the ends.
    pub(super) fn slice(&mut self, sources: &[u32], targets: &[u32]) -> Result<Corridors> {
        let (sources, targets) = (self.own_numbers(sources), self.own_numbers(targets));
        let account = self.meter.account(Phase::Solving);
        self.search(|product| Corridors::new(product, sources, &targets, account))
    }

    /// The edges of all paths up to one of `lengths`, and at least those of the shortest path if
    /// that is among them. It gives up when `corridors` has done `allowance` steps in all.
    pub(super) fn corridor(
        &mut self,
        corridors: &mut Corridors,
        lengths: RangeInclusive<u64>,
        allowance: u64,
    ) -> Result<Corridor> {
        self.search(|product| corridors.next(product, lengths, allowance))
    }

    fn search<R>(&mut self, search: impl FnOnce(&mut Product) -> Result<R>) -> Result<R> {
        let Self { solved, moves, summaries, threads, meter, account, .. } = self;
        let run = |topology: &Topology, solver: &mut Solver, numbers: Option<&[u32]>| {
            let solve = &mut |rule: RuleId, sources: Option<&[u32]>| {
                // While it works, the solver counts only what it adds.
                let rows = solver.rule_rows(rule, sources, *threads, meter)?;
                account.hold(solver.bytes()).map(|()| rows)
            };
            let account = meter.account(Phase::Solving);
            search(&mut Product { topology, numbers, moves, summaries, solve, account })
        };
        match solved {
            Solved::Input(topology, solver) => run(topology, solver, None),
            Solved::Copy(copy) => copy.with_dependent_mut(|copy, solver| {
                run(&copy.topology, solver, Some(&copy.vertices))
            }),
        }
    }

    /// Leaves out the vertices that a copy lacks.
    fn own_numbers(&self, vertices: &[u32]) -> Vec<u32> {
        let Solved::Copy(copy) = &self.solved else { return vertices.to_vec() };
        let find = |vertex| copy.borrow_owner().vertices.binary_search(vertex).ok();
        vertices.iter().filter_map(find).map(|number| number as u32).collect()
    }

    /// The view's numbers for an edge and the vertex that it leads to.
    fn in_view(
        &self,
        Walked { test, edge, to }: Walked,
        view: &mut dyn View,
    ) -> Result<(u32, u32)> {
        let Solved::Copy(copy) = &self.solved else { return Ok((edge, to)) };
        let Snapshot { topology, vertices, .. } = copy.borrow_owner();
        let link = topology.links[edge as usize];
        // A copy spells the view's number for an index in its label.
        let index = family_member(topology.labels.edge_at(link.label))
            .and_then(|(_, index)| index.parse().ok());
        let mut steps = Vec::new();
        view.steps(test, vertices[link.from as usize], &mut steps)?;
        let to = vertices[to as usize];
        let step = steps
            .iter()
            .find(|step| step.to == to && index.is_none_or(|index: u32| index == step.index));
        let changed = || Error::input("the graph changed during the query");
        Ok((step.ok_or_else(changed)?.edge, to))
    }
}
