//! The matrix engine. It finds the *rows* of a rule: for each source, the set of vertices where
//! a path of the rule ends. A planner picks one of four strategies for each component of the
//! grammar, and takes another when the rows prove it wrong. `docs/engine.md` has the overview.

mod bitmap;
mod buffer;
mod dense;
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
use crate::base::error::{ErrorKind, Result};
use crate::base::hash::HashMap;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::engine::automaton::Automaton;
use crate::grammar::RuleId;
use crate::input::graph::topology::Topology;
use crate::relation::row::Row;
use crate::relation::rows::Rows;
use plan::{Attempt, Planner};
use product::Product;
use shared::{Allowance, Shared};
use sparse::{Expected, Sparse};
use thresholds::{LONG_ROW, SAMPLING_ERROR};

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
    callee_rows: &'t mut dyn FnMut(RuleId, Option<&[u32]>) -> Result<Rows>,
}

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

struct Compiled<'a> {
    automaton: Automaton,
    /// Or why only shared rows will do.
    product: std::result::Result<Product<'a>, &'static str>,
}

#[derive(Default)]
struct Solved<'a> {
    components: Vec<Component>,
    shared: Option<Box<Shared<'a>>>,
    /// The rows that frontier and dense have made, by rule and source.
    rows: HashMap<(RuleId, u32), Option<Row>>,
    /// The recursive rules that dense has solved.
    matrices: HashMap<RuleId, Rows>,
    row_bytes: usize,
    /// The strategies that have answered, in order.
    #[cfg(test)]
    history: Vec<Strategy>,
}

#[derive(Default)]
struct Component {
    planner: Planner,
    sparse: Option<Sparse>,
    /// Shared rows have solved it from many sources, so they have most that will be asked.
    is_shared: bool,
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
    pub(crate) fn expect_sources(&mut self, count: usize) {
        self.expected_sources += count;
    }

    /// The memory that solved rows take.
    pub(crate) fn bytes(&self) -> usize {
        self.compiled.as_ref().map_or(0, |(_, solved)| {
            let sparse = solved.components.iter().filter_map(|own| own.sparse.as_ref());
            let shared = solved.shared.as_ref().map_or(0, |shared| shared.bytes());
            solved.row_bytes + shared + sparse.map(Sparse::bytes).sum::<usize>()
        })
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
            start.planner.sources += std::mem::take(expected_sources);
        }
        Ok((Context { bound, topology, strategy: *strategy, compiled, threads, meter }, solved))
    }
}

/// What stays the same during one call of the solver.
struct Context<'s, 'a> {
    bound: &'s Bound,
    topology: &'a Topology,
    strategy: Strategy,
    compiled: &'s Compiled<'a>,
    threads: usize,
    meter: &'s Meter,
}

impl<'a> Context<'_, 'a> {
    fn plan(
        &self,
        product: &Product<'_>,
        planner: &mut Planner,
        rule: RuleId,
        sources: Option<&[u32]>,
    ) -> Result<Attempt> {
        if self.strategy == Strategy::Auto {
            return planner.next(product, rule, sources, self.meter);
        }
        let count = sources.map_or(self.topology.vertex_count, <[u32]>::len);
        Ok(match plan::refusal(self.strategy, product, rule, count) {
            None => Attempt::new(self.strategy, "it was asked for"),
            Some(why) => Attempt::new(
                Strategy::Shared,
                format!("{} was asked for, but {why}", self.strategy),
            ),
        })
    }

    fn solve(
        &self,
        solved: &mut Solved<'a>,
        rule: RuleId,
        sources: Option<&[u32]>,
    ) -> Result<Rows> {
        if let Some(rows) = solved.matrices.get(&rule) {
            return Ok(rows.select(sources));
        }
        let product = self.compiled.product.as_ref().ok();
        let open = product.map(|product| (product, product.rule(rule).component));
        let Some((product, component)) = open.filter(|&(_, at)| !solved.components[at].is_shared)
        else {
            let rows = self.shared(solved).solve(
                rule,
                sources,
                Allowance::UNLIMITED,
                self.threads,
                self.meter,
            )?;
            return Ok(rows.unwrap_or_else(|_| unreachable!("no allowance is set")));
        };
        solved.components[component].planner.sources +=
            sources.map_or(self.topology.vertex_count, <[u32]>::len);
        loop {
            let Component { planner, sparse, .. } = &mut solved.components[component];
            let attempt = match sparse {
                Some(_) => Attempt::new(Strategy::Sparse, ""),
                None => self.plan(product, planner, rule, sources)?,
            };
            let outcome = self.attempt(solved, product, &attempt, rule, sources)?;
            let planner = &mut solved.components[component].planner;
            match (outcome, attempt.strategy) {
                (Ok(rows), _) => {
                    #[cfg(test)]
                    solved.history.push(attempt.strategy);
                    return Ok(rows);
                }
                (Err(setback), Strategy::Sparse) => {
                    planner.sparse_failed = true;
                    planner.dense_failed |= setback == Setback::ManyRounds;
                }
                (Err(_), Strategy::Dense) => planner.dense_failed = true,
                (Err(_), _) => {}
            }
        }
    }

    fn shared<'s>(&self, solved: &'s mut Solved<'a>) -> &'s mut Shared<'a> {
        let make = || Box::new(Shared::new(&self.compiled.automaton, self.bound, self.topology));
        solved.shared.get_or_insert_with(make)
    }

    fn attempt(
        &self,
        solved: &mut Solved<'a>,
        product: &Product<'a>,
        attempt: &Attempt,
        rule: RuleId,
        sources: Option<&[u32]>,
    ) -> Result<Outcome<Rows>> {
        let component = product.rule(rule).component;
        match attempt.strategy {
            Strategy::Auto | Strategy::Shared => {
                let shared = self.shared(solved);
                let before = shared.work();
                let outcome =
                    shared.solve(rule, sources, attempt.allowance, self.threads, self.meter)?;
                let work = shared.work() - before;
                let own = &mut solved.components[component];
                own.planner.shared_work +=
                    if outcome.is_ok() { work } else { attempt.allowance.total };
                if outcome.is_ok()
                    && (attempt.allowance == Allowance::UNLIMITED || sources.is_none())
                {
                    solved.leave_to_shared(product, rule);
                }
                Ok(outcome)
            }
            Strategy::Sparse => {
                let own = &mut solved.components[component];
                // Short rows of any rule are let grow to the usual length.
                let longest_mean_row = SAMPLING_ERROR * plan::long_row(product, rule).max(LONG_ROW);
                let expected =
                    Expected { edges: own.planner.edges(product, rule), longest_mean_row };
                let mut sparse = own
                    .sparse
                    .take()
                    .map_or_else(|| Sparse::new(product, rule, self.threads), Ok)?;
                let outcome = self.with_task(solved, |task| {
                    sparse.solve(product, rule, sources, expected, task)
                })?;
                solved.components[component].sparse = outcome.is_ok().then_some(sparse);
                Ok(outcome)
            }
            Strategy::Frontier | Strategy::Dense => {
                let all = || (0..self.topology.vertex_count as u32).collect();
                let sources = sources.map_or_else(all, <[u32]>::to_vec);
                let mut missing = sources.clone();
                missing.retain(|&source| !solved.rows.contains_key(&(rule, source)));
                let found = self.with_task(solved, |task| match attempt.strategy {
                    Strategy::Dense => match dense::solve(product, rule, &missing, task) {
                        // The other strategies may need less.
                        Err(error) if task.may_give_up && error.kind() == ErrorKind::Memory => {
                            Ok(Err(Setback::Allowance))
                        }
                        outcome => outcome,
                    },
                    _ => Ok(Ok(vec![(rule, frontier::solve(product, rule, &missing, task)?)])),
                })?;
                Ok(found.map(|found| {
                    solved.row_bytes += found.iter().map(|(_, rows)| rows.bytes()).sum::<usize>();
                    if product.is_recursive(rule) {
                        solved.matrices.extend(found);
                        return solved.matrices[&rule].select(Some(&sources));
                    }
                    solved
                        .rows
                        .extend(missing.iter().map(|&at| ((rule, at), found[0].1.shared_row(at))));
                    let row = |&source: &u32| Some((source, solved.rows[&(rule, source)].clone()?));
                    Rows::from_rows(sources.iter().filter_map(row))
                }))
            }
        }
    }

    fn with_task<T>(&self, solved: &mut Solved<'a>, work: impl FnOnce(&mut Task<'_>) -> T) -> T {
        work(&mut Task {
            threads: self.threads,
            meter: self.meter,
            may_give_up: self.strategy == Strategy::Auto,
            callee_rows: &mut |callee, sources| self.solve(solved, callee, sources),
        })
    }
}

impl Solved<'_> {
    /// Shared rows solve a rule together with all that it calls.
    fn leave_to_shared(&mut self, product: &Product<'_>, rule: RuleId) {
        let own = &mut self.components[product.rule(rule).component];
        if own.sparse.is_none() && !std::mem::replace(&mut own.is_shared, true) {
            let calls = product.rules_with(rule).flat_map(|rule| &rule.calls);
            calls.for_each(|call| self.leave_to_shared(product, call.callee));
        }
    }
}
