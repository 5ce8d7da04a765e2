//! Hands the sources and targets of one path pattern to an engine.

use super::nodes::members;
use super::view::View;
use crate::base::error::Result;
use crate::cypher::data::Datum;
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::{NodeSet, Pattern};
use crate::query::index::Index;
use crate::query::{Engine, Run};
use crate::relation::Relation;

/// The nodes at one end that pass their conditions.
#[derive(Default)]
struct Ends {
    /// `None` for every node.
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

impl<'a> Solver<'a> {
    pub(super) fn new(pattern: &'a Pattern, view: &'a View<'a>) -> Self {
        Self { pattern, view, eval: Evaluator::new(view.context), targets: None, index: None }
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
            _ => self.indexed(sources),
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
            self.indexed(&sources)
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
            ends.members = Some(members(set, row, Some(&mut ends.doubtful), &mut self.eval)?);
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

    fn indexed(&mut self, sources: &[u32]) -> Result<Relation<u32>> {
        let context = self.view.context;
        let placed = |error| context.placed(&self.pattern.span, error);
        let mut index = match self.index.take() {
            Some(index) => index,
            None => self.run_to(self.members()).index_within(context.meter).map_err(placed)?,
        };
        // While it works, the engine pays for the index itself.
        self.hold(0)?;
        let pairs = index.pairs_within(sources.iter().copied(), context.meter).map_err(placed)?;
        self.hold(index.memory_usage())?;
        self.index = Some(index);
        Ok(pairs)
    }
}
