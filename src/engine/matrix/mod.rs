//! The matrix engine. It finds the *rows* of a rule: for each source, the set of vertices where
//! a path of the rule ends. A planner picks one of four strategies for each component of the
//! grammar, and takes another when the rows prove it wrong. `docs/engine.md` has the overview.

mod bitmap;
mod buffer;
mod dense;
mod dispatch;
mod edges;
mod frontier;
mod incremental;
mod kept;
mod plan;
mod product;
mod sample;
mod search;
mod shared;
mod sparse;
mod strategy;
#[cfg(test)]
mod tests;
mod threads;
mod thresholds;
mod visited;

pub(crate) use incremental::Incremental;
pub use strategy::{RulePlan, Strategy};

use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::engine::automaton::Automaton;
use crate::grammar::RuleId;
use crate::input::graph::topology::Topology;
use crate::relation::rows::Rows;
use dispatch::{Compiled, Component, Context, Solved};
use plan::{Attempt, Planner};
use product::Product;
use shared::Allowance;

/// Why a strategy gave up.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Setback {
    LongRows,
    /// Its rounds each gain little.
    ManyRounds,
    /// It has used the work or the memory that it was allowed.
    Allowance,
}

type Outcome<T> = std::result::Result<T, Setback>;

/// What a strategy has for one solve.
struct Task<'t> {
    threads: usize,
    meter: &'t Meter,
    /// Unless it was asked for, another strategy can take over.
    may_give_up: bool,
    /// Solves a rule of another component from ascending sources, or from all.
    callee_rows: &'t mut CalleeRows<'t>,
}

type CalleeRows<'t> = dyn FnMut(RuleId, Option<&[u32]>) -> Result<Rows> + 't;

/// A query on a graph, and the rows solved so far. They serve all later calls.
pub(crate) struct Solver<'a> {
    bound: Bound,
    topology: &'a Topology,
    strategy: Strategy,
    /// The sources that are yet to be asked for, as far as the caller has told.
    expected_sources: usize,
    /// Made by the first call, within its budget.
    compiled: Option<(Compiled<'a>, Solved<'a>)>,
}

impl<'a> Solver<'a> {
    /// `bound` has no predicates.
    pub(crate) fn new(bound: &Bound, topology: &'a Topology) -> Self {
        let (bound, strategy) = (bound.clone(), Strategy::Auto);
        Self { bound, topology, strategy, expected_sources: 0, compiled: None }
    }

    /// Uses `strategy` wherever it applies, and shared rows elsewhere.
    pub(crate) fn with_strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// Plans for `count` more sources of the start rule, which later calls will bring.
    #[cfg(feature = "dataflow")]
    pub(crate) fn expect_sources(&mut self, count: usize) {
        self.expected_sources += count;
    }

    /// The memory that solved rows take.
    pub(crate) fn bytes(&self) -> usize {
        self.compiled.as_ref().map_or(0, |(_, solved)| solved.bytes())
    }

    /// The pairs that start at `sources`, which ascend, or at any vertex. At most `threads` of
    /// the current rayon pool work on it. After an error the solver can be used again.
    pub(crate) fn pairs(
        &mut self,
        sources: Option<&[u32]>,
        threads: usize,
        meter: &Meter,
    ) -> Result<Rows> {
        self.rule_rows(self.bound.start, sources, threads, meter)
    }

    /// Like [`pairs`](Self::pairs), for any `rule` that is not indexed.
    pub(crate) fn rule_rows(
        &mut self,
        rule: RuleId,
        sources: Option<&[u32]>,
        threads: usize,
        meter: &Meter,
    ) -> Result<Rows> {
        let (context, solved) = self.compile(threads, meter)?;
        context.solve(solved, rule, sources)
    }

    /// The rows of `rule` at every vertex, unless that takes far over `units` of further work.
    fn all_rows_within(
        &mut self,
        rule: RuleId,
        units: usize,
        threads: usize,
        meter: &Meter,
    ) -> Result<Option<Rows>> {
        let (context, solved) = self.compile(threads, meter)?;
        let Ok(product) = &context.compiled.product else { return Ok(None) };
        let sparse = &solved.components[product.rule(rule).component].sparse;
        if solved.matrices.contains_key(&rule)
            || sparse.is_some() && units >= product.topology.vertex_count / 4
        {
            return context.solve(solved, rule, None).map(Some);
        }
        let allowance = Allowance { total: units, in_cycles: units };
        Ok(context.shared(solved).solve(rule, None, allowance, threads, meter)?.ok())
    }

    /// The first strategy that [`pairs`](Self::pairs) would try on each component, from the
    /// start rule down. The rules that it calls are planned as if every vertex called them.
    pub(crate) fn explain(
        &mut self,
        sources: Option<&[u32]>,
        meter: &Meter,
    ) -> Result<Vec<RulePlan>> {
        let (context, _) = self.compile(1, meter)?;
        let name = |rule: &RuleId| context.bound.rule(*rule).name.clone();
        let product = match &context.compiled.product {
            Ok(product) => product,
            Err(reason) => {
                let rules = context.compiled.automaton.rules().map(|rule| name(&rule)).collect();
                return Ok(vec![RulePlan {
                    rules,
                    strategy: Strategy::Shared,
                    reason: (*reason).into(),
                }]);
            }
        };
        let mut wanted = vec![None; product.components.len()];
        wanted[product.rule(context.bound.start).component] = Some((context.bound.start, sources));
        let mut plans = Vec::new();
        for (at, members) in product.components.iter().enumerate().rev() {
            let mut attempt = Attempt::new(Strategy::Shared, "its caller has shared rows");
            if let Some((rule, sources)) = wanted[at] {
                let mut planner = Planner::default();
                planner.sources = sources.map_or(product.topology.vertex_count, <[u32]>::len);
                attempt = context.plan(product, &mut planner, rule, sources)?;
            }
            let calls = product.rules_with(members[0]).flat_map(|rule| &rule.calls);
            for call in calls.filter(|_| attempt.strategy != Strategy::Shared) {
                wanted[product.rule(call.callee).component].get_or_insert((call.callee, None));
            }
            let Attempt { strategy, reason, .. } = attempt;
            plans.push(RulePlan { rules: members.iter().map(name).collect(), strategy, reason });
        }
        Ok(plans)
    }

    fn compile<'s>(
        &'s mut self,
        threads: usize,
        meter: &'s Meter,
    ) -> Result<(Context<'s, 'a>, &'s mut Solved<'a>)> {
        let Self { bound, topology, strategy, expected_sources, compiled } = self;
        let (compiled, solved) = match compiled {
            Some(compiled) => compiled,
            None => {
                let automaton = Automaton::new(bound, &mut meter.account(Phase::Solving))?;
                let product = Product::new(&automaton, bound, topology);
                let components = product.iter().flat_map(|product| &product.components);
                let components = components.map(|_| Component::default()).collect();
                compiled.insert((
                    Compiled { automaton, product },
                    Solved { components, ..Solved::default() },
                ))
            }
        };
        if let Ok(product) = &compiled.product {
            let start = &mut solved.components[product.rule(bound.start).component];
            start.planner.announced += *expected_sources;
            start.planner.sources += std::mem::take(expected_sources);
        }
        Ok((Context { bound, topology, strategy: *strategy, compiled, threads, meter }, solved))
    }
}
