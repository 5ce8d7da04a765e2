//! Conjunctions, where one path must match several grammars, and slices of any query.
//!
//! Each operand becomes a [`Machine`]. Their product with the graph is a [`DyckGraph`] with a
//! stack for each operand that is not regular. With one stack the question is context-free. With
//! more it is undecidable, and [`refine`] and [`settle`] bound the answer.

mod arcs;
mod dyck;
mod machine;
mod moves;
mod product;
mod proofs;
mod quick;
mod refine;
mod rows;
mod settle;

pub(crate) use arcs::Arc;
pub(crate) use proofs::{Prover, TrueWalks, Walk};
pub(crate) use settle::Settings;

use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::id::NONE;
use crate::base::meter::Meter;
use crate::bind::{Bound, Test, View};
use crate::grammar::{Expr, TerminalId};
use crate::relation::rows::Rows;
use arcs::Arcs;
use dyck::{DyckGraph, Work};
use machine::Machine;
use product::Product;
use refine::Candidates;
use settle::settle;

/// Sources and targets as ascending numbers; `None` stands for all vertices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends<'a> {
    pub(crate) sources: Option<&'a [u32]>,
    pub(crate) targets: Option<&'a [u32]>,
}

/// Which bound of a slice is wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SliceOf {
    Refined,
    Best(Settings),
    Proofs(Settings),
}

/// One or more operands, which share their list of tests.
pub(crate) struct Conjunction {
    operands: Vec<Bound>,
    machines: Vec<Machine>,
}

impl Conjunction {
    pub(crate) fn new(mut operands: Vec<Bound>, meter: &Meter) -> Result<Self> {
        fn renumber(expr: &mut Expr, own: &[Test], all: &mut IndexSet<Test>) {
            if let Expr::Terminal(test) = expr {
                *test = TerminalId::new(all.insert_full(own[test.index()].clone()).0);
            }
            expr.children_mut().iter_mut().for_each(|child| renumber(child, own, all));
        }
        let mut tests = IndexSet::default();
        for Bound { rules, tests: own, .. } in &mut operands {
            rules.iter_mut().for_each(|rule| renumber(&mut rule.body, own, &mut tests));
        }
        operands.iter_mut().for_each(|bound| bound.tests = tests.iter().cloned().collect());
        let mut account = meter.account(Phase::Solving);
        let machines = operands.iter().map(|bound| Machine::new(bound, &mut account));
        Ok(Self { machines: machines.collect::<Result<_>>()?, operands })
    }

    /// The tests that a view of the input must have.
    pub(crate) fn tests(&self) -> &[Test] {
        &self.operands[0].tests
    }

    /// Each operand, and whether it is regular.
    pub(crate) fn operands(&self) -> impl Iterator<Item = (&Bound, bool)> {
        self.operands.iter().zip(self.machines.iter().map(Machine::is_regular))
    }

    /// Whether at most one operand needs a stack, so that [`quick`](Self::quick) is exact.
    pub(crate) fn is_exact(&self) -> bool {
        self.operands().filter(|(_, is_regular)| !is_regular).count() <= 1
    }

    fn product(
        &self,
        view: &mut dyn View,
        arcs: &mut Arcs,
        ends: Ends<'_>,
        meter: &Meter,
    ) -> Result<DyckGraph> {
        let machines: Vec<_> = self.machines.iter().collect();
        Ok(Product::new(&machines, self.tests(), (view, arcs), ends, meter)?.graph)
    }

    fn refine(
        &self,
        view: &mut dyn View,
        arcs: &mut Arcs,
        ends: Ends<'_>,
        meter: &Meter,
    ) -> Result<Candidates> {
        Candidates::of(&self.product(view, arcs, ends, meter)?, &mut Work::new(meter))
    }

    /// The pairs that mutual refinement leaves, and whether it left one stack or none.
    pub(crate) fn refined(
        &self,
        view: &mut dyn View,
        ends: Ends<'_>,
        meter: &Meter,
    ) -> Result<(Rows, bool)> {
        let Candidates { graph, pairs } =
            self.refine(view, &mut Arcs::new(&self.operands, meter), ends, meter)?;
        Ok((rows::by_source(&pairs, meter)?, graph.stacks().len() <= 1))
    }

    /// The proven pairs, and those that could not be refuted.
    pub(crate) fn bounds(
        &self,
        view: &mut dyn View,
        ends: Ends<'_>,
        settings: Settings,
        meter: &Meter,
    ) -> Result<[Rows; 2]> {
        let candidates = self.refine(view, &mut Arcs::new(&self.operands, meter), ends, meter)?;
        let mut verdicts = settle(candidates, settings, false, meter)?;
        let proven = rows::by_source(&verdicts.proven, meter)?;
        if verdicts.doubtful.is_empty() {
            return Ok([proven.clone(), proven]);
        }
        verdicts.proven.add(&verdicts.doubtful);
        Ok([proven, rows::by_source(&verdicts.proven, meter)?])
    }

    /// The arcs of matching paths, by ascending edge, and whether they are known to be just those.
    pub(crate) fn slice(
        &self,
        view: &mut dyn View,
        ends: Ends<'_>,
        of: SliceOf,
        meter: &Meter,
    ) -> Result<(Vec<Arc>, bool)> {
        let (mut arcs, work) = (Arcs::new(&self.operands, meter), &mut Work::new(meter));
        let graph = self.product(view, &mut arcs, ends, meter)?;
        let arcs_of = |graphs: &[&DyckGraph]| {
            let used = graphs.iter().flat_map(|graph| &graph.edges).filter(|edge| edge.arc != NONE);
            let mut used: Vec<Arc> = used.map(|edge| arcs.get(edge.arc)).collect();
            used.sort_unstable();
            used.dedup_by_key(|arc| arc.edge);
            used
        };
        if graph.stacks().len() <= 1 {
            return Ok((arcs_of(&[&refine::used_part(graph, work)?]), true));
        }
        let mut candidates = Candidates::of(&graph, work)?;
        let settings = match of {
            _ if candidates.graph.stacks().len() <= 1 => {
                return Ok((arcs_of(&[&candidates.graph]), true));
            }
            SliceOf::Refined => return Ok((arcs_of(&[&candidates.graph]), false)),
            SliceOf::Best(settings) | SliceOf::Proofs(settings) => settings,
        };
        let verdicts = settle(candidates.clone(), settings, true, meter)?;
        candidates.pairs = verdicts.proven;
        candidates.pairs.add(&verdicts.doubtful);
        candidates.refine(work)?;
        let possible = arcs_of(&[&candidates.graph]);
        let proven = arcs_of(&verdicts.proofs.iter().map(|proof| &proof.graph).collect::<Vec<_>>());
        let is_exact = proven.len() == possible.len();
        Ok((if matches!(of, SliceOf::Proofs(_)) { proven } else { possible }, is_exact))
    }
}
