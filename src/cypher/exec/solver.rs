//! Hands the sources and targets of one path pattern to an engine.

use super::nodes::members;
use super::view::View;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::Account;
use crate::cypher::data::Datum;
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::{NodeSet, Pattern};
use crate::query::index::Index;
use crate::query::{Engine, Run};
use crate::relation::Relation;

/// The nodes at one end that pass their conditions.
#[derive(Default)]
struct Ends {
    /// Ascending, or `None` for every node.
    members: Option<Vec<u32>>,
    /// On these a condition fails with an error, which counts only if a path gets there.
    doubtful: Vec<u32>,
}

impl Ends {
    fn possible(&self) -> Option<Vec<u32>> {
        Some([self.members.as_deref()?, &self.doubtful].concat())
    }
}

pub(super) struct Solver<'a> {
    pattern: &'a Pattern,
    view: &'a View<'a>,
    eval: Evaluator<'a>,
    targets: Option<Ends>,
    /// What earlier batches have solved.
    index: Option<Index<'a, View<'a>>>,
}

/// The pairs that an answer has at least.
#[derive(Clone, Copy, PartialEq)]
enum Covers {
    All,
    Source(u32),
    Target(u32),
}

/// Serves a subquery, whose rows come one at a time and cannot wait for a batch.
pub(super) struct RowSolver<'a> {
    solver: Solver<'a>,
    last: Option<(Covers, Relation<u32>)>,
    last_target: Option<u32>,
    solved: usize,
    account: Account,
}

/// With no index to keep their work, sources are solved singly until there has been one for so
/// many nodes. By then the fixed costs add up to about those of a run for all.
const NODES_PER_RUN: usize = 64;

impl<'a> RowSolver<'a> {
    pub(super) fn new(pattern: &'a Pattern, view: &'a View<'a>) -> Self {
        let account = view.context.meter.account(Phase::Solving);
        Self {
            solver: Solver::new(pattern, view),
            last: None,
            last_target: None,
            solved: 0,
            account,
        }
    }

    /// At least the pairs from `source` to `target`, or else to the members of `set`. If there may
    /// be others, it also gives those members.
    pub(super) fn solve(
        &mut self,
        source: u32,
        target: Option<u32>,
        set: Option<&NodeSet>,
        row: &mut [Datum],
    ) -> Result<(&Relation<u32>, Option<&[u32]>)> {
        let solver = &mut self.solver;
        if let Some(set) = set {
            solver.find_targets(Some(&[source]), set, row)?;
        }
        let is_repeated = std::mem::replace(&mut self.last_target, target) == target;
        let suffices =
            [Some(Covers::All), Some(Covers::Source(source)), target.map(Covers::Target)];
        let last = match self.last.take().filter(|last| suffices.contains(&Some(last.0))) {
            Some(last) => last,
            None => {
                let has_index = solver.suits_index(&[source], None);
                let nodes = solver.view.context.database.node_count() as usize;
                let (covers, mut pairs) = match (target, solver.members()) {
                    (Some(target), _) if is_repeated => {
                        (Covers::Target(target), solver.afresh(None, Some(&[target]))?)
                    }
                    (_, few)
                        if few.is_some_and(|few| few.len() <= self.solved)
                            || !has_index && self.solved > nodes / NODES_PER_RUN =>
                    {
                        (Covers::All, solver.afresh(None, few)?)
                    }
                    _ if has_index => (Covers::Source(source), solver.indexed(&[source], false)?),
                    _ => (Covers::Source(source), solver.afresh(Some(&[source]), None)?),
                };
                if set.is_some() {
                    pairs.order_by_source(solver.view.context.meter)?;
                }
                self.solved += 1;
                self.account.hold(pairs.bytes())?;
                (covers, pairs)
            }
        };
        let (covers, pairs) = self.last.insert(last);
        Ok((pairs, self.solver.members().filter(|_| *covers != Covers::All)))
    }
}

impl<'a> Solver<'a> {
    pub(super) fn new(pattern: &'a Pattern, view: &'a View<'a>) -> Self {
        Self { pattern, view, eval: view.evaluator(), targets: None, index: None }
    }

    /// The pairs from the members of one set to those of another.
    pub(super) fn all_at_once(
        &mut self,
        (sources, targets): (&NodeSet, &NodeSet),
        row: &mut [Datum],
    ) -> Result<Relation<u32>> {
        let starts = self.ends(sources, row)?;
        self.find_targets(starts.members.as_deref(), targets, row)?;
        if !starts.doubtful.is_empty() {
            let ends = self.targets.as_ref().and_then(Ends::possible);
            let reached = self.afresh(Some(&starts.doubtful), ends.as_deref())?;
            self.raise(sources, reached.iter().map(|(source, _)| source).next(), row)?;
        }
        self.afresh(starts.members.as_deref(), self.members())
    }

    /// The pairs from one batch of sources to the members of `set`, which all batches share.
    pub(super) fn batch_to_set(
        &mut self,
        sources: &[u32],
        set: &NodeSet,
        row: &mut [Datum],
    ) -> Result<Relation<u32>> {
        self.find_targets(Some(sources), set, row)?;
        match self.members() {
            few if !self.suits_index(sources, few) => self.afresh(Some(sources), few),
            _ => self.indexed(sources, true),
        }
    }

    /// At least the pairs from `sources` to `targets`.
    pub(super) fn batch_to_nodes(
        &mut self,
        sources: &[u32],
        mut targets: Vec<u32>,
    ) -> Result<Relation<u32>> {
        let mut sources = sources.to_vec();
        for nodes in [&mut sources, &mut targets] {
            nodes.sort_unstable();
            nodes.dedup();
        }
        if self.suits_index(&sources, Some(&targets)) {
            self.indexed(&sources, true)
        } else {
            self.afresh(Some(&sources), Some(&targets))
        }
    }

    fn members(&self) -> Option<&[u32]> {
        self.targets.as_ref()?.members.as_deref()
    }

    fn find_targets(
        &mut self,
        sources: Option<&[u32]>,
        set: &NodeSet,
        row: &mut [Datum],
    ) -> Result<()> {
        if self.targets.is_none() {
            self.targets = Some(self.ends(set, row)?);
            self.hold(0)?;
        }
        if let Some(targets) = self.targets.as_ref().filter(|targets| !targets.doubtful.is_empty())
        {
            let mut reached = self.afresh(sources, Some(&targets.doubtful))?;
            reached.order_by_source(self.view.context.meter)?;
            self.raise(set, reached.iter().map(|(_, target)| target).next(), row)?;
        }
        Ok(())
    }

    fn ends(&mut self, set: &NodeSet, row: &mut [Datum]) -> Result<Ends> {
        let mut ends = Ends::default();
        if !set.is_everything() {
            let (mut members, doubtful) = members(set, &set.filters, row, &mut self.eval)?;
            members.sort_unstable();
            ends = Ends { members: Some(members), doubtful };
        }
        Ok(ends)
    }

    /// Gives the error of a doubtful node, if a path has reached one.
    fn raise(&mut self, set: &NodeSet, reached: Option<u32>, row: &mut [Datum]) -> Result<()> {
        if let Some(node) = reached {
            row[set.slot] = Datum::Node(node);
            self.eval.passes(&set.filters, row)?;
        }
        Ok(())
    }

    fn hold(&mut self, index_bytes: usize) -> Result<()> {
        self.eval.account.hold(index_bytes + self.members().map_or(0, size_of_val))
    }

    /// An index always searches forward, and with conditions it first reads the whole graph.
    fn suits_index(&self, sources: &[u32], targets: Option<&[u32]>) -> bool {
        matches!(self.view.solving.engine, Engine::Auto | Engine::Matrix)
            && self.pattern.predicates.is_empty()
            && targets.is_none_or(|targets| targets.len() >= sources.len())
    }

    fn run_to(&self, targets: Option<&[u32]>) -> Run<'a, View<'a>> {
        targets.iter().fold(self.view.run(self.pattern), |run, nodes| run.to(nodes.iter().copied()))
    }

    fn afresh(&self, sources: Option<&[u32]>, targets: Option<&[u32]>) -> Result<Relation<u32>> {
        let run =
            sources.iter().fold(self.run_to(targets), |run, nodes| run.from(nodes.iter().copied()));
        let pairs = run.pairs_within(self.view.context.meter);
        self.view.check()?;
        pairs.map_err(|error| self.view.context.placed(&self.pattern.span, error))
    }

    fn indexed(&mut self, sources: &[u32], only_to_members: bool) -> Result<Relation<u32>> {
        let context = self.view.context;
        let placed = |error| context.placed(&self.pattern.span, error);
        let mut index = match self.index.take() {
            Some(index) => index,
            None => self
                .run_to(self.members().filter(|_| only_to_members))
                .index_within(context.meter)
                .map_err(placed)?,
        };
        // While it works, the engine pays for the index itself.
        self.hold(0)?;
        let pairs = index.pairs_within(sources.iter().copied(), context.meter).map_err(placed)?;
        self.hold(index.memory_usage())?;
        self.index = Some(index);
        Ok(pairs)
    }
}
