//! The planner: which strategies to try on a component of the grammar, and in which order.

use super::edges::EdgeSet;
use super::product::{Product, Step};
use super::shared::Allowance;
use super::thresholds::{
    ACYCLIC_ROUNDS, CYCLIC_ROUND_PART, FEW_SOURCES, FEW_SOURCES_PART, FEWEST_NESTED_SPARSE_ROWS,
    FEWEST_SPARSE_ROWS, FUNNEL, LONG_CLOSED_ROW, LONG_DISTINCT_ROW, LONG_NESTED_ROW, LONG_ROW,
    MOST_DENSE_BYTES, MOST_DENSE_SOLVES, SHARED_UNITS_PER_EDGE_DIVISOR, STEPS_PER_UNIT,
    THIN_DEGREE,
};
use super::{Strategy, dense, sample, sparse};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::grammar::RuleId;

/// One try with one strategy.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Attempt {
    pub(super) strategy: Strategy,
    /// For shared rows: the work after which the next attempt takes over.
    pub(super) allowance: Allowance,
    pub(super) reason: String,
}

impl Attempt {
    pub(super) fn new(strategy: Strategy, reason: impl Into<String>) -> Self {
        Self { strategy, allowance: Allowance::UNLIMITED, reason: reason.into() }
    }
}

/// What the planner knows of one component, and what it has learned from earlier attempts.
#[derive(Debug, Default)]
pub(super) struct Planner {
    /// The sources of all calls so far.
    pub(super) sources: usize,
    /// Of those, the ones that were told ahead of their calls. One call is no fair sample of them.
    pub(super) announced: usize,
    edges: Option<usize>,
    mean_row: Option<usize>,
    /// The units of work that shared rows have taken.
    pub(super) shared_work: usize,
    pub(super) sparse_failed: bool,
    pub(super) dense_failed: bool,
    pub(super) dense_solves: usize,
}

impl Planner {
    /// About how many edges the component of `rule` can follow.
    pub(super) fn edges(&mut self, product: &Product<'_>, rule: RuleId) -> usize {
        *self
            .edges
            .get_or_insert_with(|| product.edges_of(rule).map(|set| set.estimated_len()).sum())
    }

    /// What to try next for the rows of `rule` at `sources`.
    pub(super) fn next(
        &mut self,
        product: &Product<'_>,
        rule: RuleId,
        sources: Option<&[u32]>,
        meter: &Meter,
    ) -> Result<Attempt> {
        let vertex_count = product.topology.vertex_count;
        let is_recursive = product.is_recursive(rule);
        if !is_recursive && self.sources <= FEW_SOURCES {
            return Ok(Attempt::new(Strategy::Frontier, "there are few sources, and no recursion"));
        }
        if is_recursive && self.sources < vertex_count / FEW_SOURCES_PART {
            let all_rows =
                (vertex_count + self.edges(product, rule)) / SHARED_UNITS_PER_EDGE_DIVISOR;
            let reason = "a few sources may need only a small part of the graph";
            if let Some(attempt) =
                self.shared_within(Allowance { total: all_rows, in_cycles: all_rows }, reason)
            {
                return Ok(attempt);
            }
        }
        if candidate_count(product, rule) < FEWEST_SPARSE_ROWS
            && self.edges(product, rule) < THIN_DEGREE * vertex_count
        {
            let units = ACYCLIC_ROUNDS * self.edges(product, rule);
            let allowance = Allowance { total: units, in_cycles: units / CYCLIC_ROUND_PART };
            if let Some(attempt) = self.shared_within(allowance, "paths begin at few vertices") {
                return Ok(attempt);
            }
        }
        if is_recursive && !product.is_linear(rule) && vertex_count < FEWEST_NESTED_SPARSE_ROWS {
            let reason = "the graph is small, and calls that follow calls make rows long";
            return Ok(Attempt::new(Strategy::Shared, reason));
        }
        let mean_row = match self.mean_row {
            Some(known) => known,
            None => *self.mean_row.insert(sample::mean_row(
                product,
                rule,
                sources.filter(|_| self.announced == 0),
                long_row(product, rule),
                meter,
            )?),
        };
        if mean_row < long_row(product, rule)
            && !self.sparse_failed
            && refusal(Strategy::Sparse, product, rule, 0).is_none()
        {
            let reason = format!("sampled rows are short, about {} on average", mean_row.max(1));
            return Ok(Attempt::new(Strategy::Sparse, reason));
        }
        let reason = "rows are long, and long rows tend to be alike";
        let count = sources.map_or(vertex_count, <[u32]>::len);
        // Where a call follows a call, two dense matrices are multiplied; shared rows avoid that.
        if self.dense_failed
            || !is_recursive && (count <= FEW_SOURCES || self.dense_solves >= MOST_DENSE_SOLVES)
            || !product.is_linear(rule)
            || refusal(Strategy::Dense, product, rule, count).is_some()
        {
            return Ok(Attempt::new(Strategy::Shared, reason));
        }
        let one_round = dense::round_steps(product, rule, count) / STEPS_PER_UNIT;
        // Shared rows take at least a unit for each edge.
        let has_chance = self.edges(product, rule) < one_round;
        // Without cycles they solve each row once, where dense takes a round for each level.
        let allowance = Allowance {
            total: ACYCLIC_ROUNDS * one_round,
            in_cycles: one_round / CYCLIC_ROUND_PART,
        };
        let attempt = self.shared_within(allowance, reason).filter(|_| has_chance);
        Ok(attempt.unwrap_or_else(|| {
            Attempt::new(
                Strategy::Dense,
                "rows are long, and a bit matrix costs less than the edges",
            )
        }))
    }

    fn shared_within(&self, allowance: Allowance, reason: &str) -> Option<Attempt> {
        let total = allowance.total.checked_sub(self.shared_work).filter(|&left| left > 0)?;
        let allowance = Allowance { total, ..allowance };
        Some(Attempt { allowance, ..Attempt::new(Strategy::Shared, reason) })
    }
}

/// The vertices at which a path of `rule` can begin, or more.
pub(super) fn candidate_count(product: &Product<'_>, rule: RuleId) -> usize {
    let origins = |step: &Step| product.edges[step.edges].origin_count();
    let counted = product.first_steps(rule).map(|steps| steps.iter().map(origins).sum());
    counted.unwrap_or(usize::MAX).min(product.topology.vertex_count)
}

/// The mean length from which the rows of `rule` count as long.
pub(super) fn long_row(product: &Product<'_>, rule: RuleId) -> usize {
    let is_funnel = |edges: &EdgeSet<'_>| {
        FUNNEL * edges.reversed().origin_count() < candidate_count(product, rule)
    };
    if product.is_recursive(rule) && !product.is_linear(rule) {
        LONG_NESTED_ROW
    } else if product.rules_with(rule).flat_map(|rule| &rule.states).any(|state| state.loops) {
        LONG_CLOSED_ROW
    } else if product.rule(rule).calls.is_empty() && !product.edges_of(rule).any(is_funnel) {
        LONG_DISTINCT_ROW
    } else {
        LONG_ROW
    }
}

/// Why `strategy` cannot solve `rule` from so many `sources`, if it cannot.
pub(super) fn refusal(
    strategy: Strategy,
    product: &Product<'_>,
    rule: RuleId,
    sources: usize,
) -> Option<&'static str> {
    let is_indexed =
        || product.rules_with(rule).flat_map(|rule| &rule.states).any(|state| state.indexed);
    match strategy {
        Strategy::Frontier if product.is_recursive(rule) => Some("the rule is recursive"),
        Strategy::Sparse
            if product.topology.label_indices.len() > sparse::MOST_INDICES && is_indexed() =>
        {
            Some("the graph has millions of labels")
        }
        Strategy::Dense if is_indexed() => Some("the rule matches indices"),
        Strategy::Dense if dense::bytes(product, rule, sources) > MOST_DENSE_BYTES => {
            Some("the matrices would be too large")
        }
        _ => None,
    }
}
