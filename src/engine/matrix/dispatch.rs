//! Solves a rule with the strategies that the planner names, one after the other, and keeps what
//! each has found.

use super::plan::{self, Attempt, Planner};
use super::product::Product;
use super::shared::{Allowance, Shared};
use super::sparse::{Expected, Sparse};
use super::thresholds::{LONG_ROW, MOST_SOURCES_PART, SAMPLING_ERROR};
use super::{Outcome, Setback, Strategy, Task, dense, frontier};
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

pub(super) struct Compiled<'a> {
    pub(super) automaton: Automaton,
    /// Or why only shared rows will do.
    pub(super) product: std::result::Result<Product<'a>, &'static str>,
}

#[derive(Default)]
pub(super) struct Solved<'a> {
    pub(super) components: Vec<Component>,
    pub(super) shared: Option<Box<Shared<'a>>>,
    /// The rows that frontier and dense have made, by rule and source.
    pub(super) rows: HashMap<(RuleId, u32), Option<Row>>,
    /// The recursive rules that dense has solved.
    pub(super) matrices: HashMap<RuleId, Rows>,
    pub(super) row_bytes: usize,
    /// The strategies that have answered, in order.
    #[cfg(test)]
    pub(super) history: Vec<Strategy>,
}

#[derive(Default)]
pub(super) struct Component {
    pub(super) planner: Planner,
    pub(super) sparse: Option<Sparse>,
    /// Shared rows have solved it from many sources, so they have most that will be asked.
    is_shared: bool,
}

/// What stays the same during one call of the solver.
pub(super) struct Context<'s, 'a> {
    pub(super) bound: &'s Bound,
    pub(super) topology: &'a Topology,
    pub(super) strategy: Strategy,
    pub(super) compiled: &'s Compiled<'a>,
    pub(super) threads: usize,
    pub(super) meter: &'s Meter,
}

impl<'a> Context<'_, 'a> {
    pub(super) fn plan(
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

    pub(super) fn solve(
        &self,
        solved: &mut Solved<'a>,
        rule: RuleId,
        sources: Option<&[u32]>,
    ) -> Result<Rows> {
        if let Some(rows) = solved.finished_rows(rule, sources) {
            return Ok(rows);
        }
        let product = self.compiled.product.as_ref().ok();
        let is_known = solved
            .shared
            .as_ref()
            .zip(sources)
            .is_some_and(|(shared, sources)| shared.knows(rule, sources));
        let open =
            product.filter(|_| !is_known).map(|product| (product, product.rule(rule).component));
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
                (Ok(rows), strategy) => {
                    planner.dense_solves += usize::from(strategy == Strategy::Dense);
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

    pub(super) fn shared<'s>(&self, solved: &'s mut Solved<'a>) -> &'s mut Shared<'a> {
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
        let announced = solved.components[component].planner.announced;
        match attempt.strategy {
            Strategy::Auto | Strategy::Shared => {
                let shared = self.shared(solved);
                shared.expect_sources(announced);
                let before = shared.work();
                let outcome =
                    shared.solve(rule, sources, attempt.allowance, self.threads, self.meter)?;
                let work = shared.work() - before;
                let own = &mut solved.components[component];
                own.planner.shared_work +=
                    if outcome.is_ok() { work } else { attempt.allowance.total };
                let are_most = sources.is_none_or(|sources| {
                    sources.len() > self.topology.vertex_count / MOST_SOURCES_PART
                });
                if outcome.is_ok() && (attempt.allowance == Allowance::UNLIMITED || are_most) {
                    solved.leave_to_shared(product, rule);
                }
                Ok(outcome)
            }
            Strategy::Sparse => {
                let own = &mut solved.components[component];
                // Short rows of any rule are let grow to the usual length.
                let longest_mean_row = SAMPLING_ERROR * plan::long_row(product, rule).max(LONG_ROW);
                let rows = announced.min(plan::candidate_count(product, rule));
                let expected =
                    Expected { edges: own.planner.edges(product, rule), longest_mean_row, rows };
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
                    } else {
                        let row = |&source: &u32| ((rule, source), found[0].1.shared_row(source));
                        solved.rows.extend(missing.iter().map(row));
                    }
                    solved.finished_rows(rule, Some(&sources)).expect("none is missing now")
                }))
            }
        }
    }

    fn with_task<T>(&self, solved: &mut Solved<'a>, work: impl FnOnce(&mut Task<'_>) -> T) -> T {
        // What callees keep outlives their own accounts.
        let (before, mut account) = (solved.bytes(), self.meter.account(Phase::Solving));
        let callee_rows = &mut |callee: RuleId, sources: Option<&[u32]>| {
            let rows = self.solve(solved, callee, sources)?;
            account.hold(solved.bytes().saturating_sub(before)).map(|()| rows)
        };
        let may_give_up = self.strategy == Strategy::Auto;
        work(&mut Task { threads: self.threads, meter: self.meter, may_give_up, callee_rows })
    }
}

impl Solved<'_> {
    pub(super) fn bytes(&self) -> usize {
        let sparse = self.components.iter().filter_map(|own| own.sparse.as_ref());
        let shared = self.shared.as_ref().map_or(0, |shared| shared.bytes());
        self.row_bytes + shared + sparse.map(Sparse::bytes).sum::<usize>()
    }

    /// The rows at `sources`, if frontier or dense have made them all.
    fn finished_rows(&self, rule: RuleId, sources: Option<&[u32]>) -> Option<Rows> {
        if let Some(rows) = self.matrices.get(&rule) {
            return Some(rows.select(sources));
        }
        let rows = sources?.iter().map(|&source| Some((source, self.rows.get(&(rule, source))?)));
        let rows: Vec<_> = rows.collect::<Option<_>>()?;
        Some(Rows::from_rows(
            rows.into_iter().filter_map(|(source, row)| Some((source, row.clone()?))),
        ))
    }

    /// Shared rows solve a rule together with all that it calls.
    fn leave_to_shared(&mut self, product: &Product<'_>, rule: RuleId) {
        let own = &mut self.components[product.rule(rule).component];
        if own.sparse.is_none() && !std::mem::replace(&mut own.is_shared, true) {
            let calls = product.rules_with(rule).flat_map(|rule| &rule.calls);
            calls.for_each(|call| self.leave_to_shared(product, call.callee));
        }
    }
}
