//! Walks a plan from its end, and spares each operator the work that nothing later needs.

use std::collections::BTreeSet;

use super::operator::{Operator, PathJoin, Wanted};
use crate::cypher::syntax::expr::{Expr, Slot};
use crate::grammar::{self, Rule, RuleId};

/// The slots that a later operator reads.
#[derive(Default)]
struct Live(BTreeSet<Slot>);

impl Live {
    /// Notes that an operator fills `slot`, and says whether anything reads it.
    fn fill(&mut self, slot: Slot) -> bool {
        self.0.remove(&slot)
    }

    fn read(&mut self, slots: impl IntoIterator<Item = Slot>) {
        self.0.extend(slots);
    }

    fn read_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| expr.for_each_slot(|slot| self.read([slot])));
    }

    fn to_vec(&self) -> Vec<Slot> {
        self.0.iter().copied().collect()
    }
}

pub(super) fn prune(
    mut operators: Vec<Operator>,
    columns: impl Iterator<Item = Slot>,
) -> Vec<Operator> {
    let mut live = Live(columns.collect());
    let mut is_limited = false;
    let mut pruned = Vec::with_capacity(operators.len());
    while let Some(mut operator) = operators.pop() {
        match &mut operator {
            Operator::Slice { limit, .. } => is_limited |= limit.is_some(),
            Operator::Aggregate { .. } | Operator::Sort(_) => is_limited = false,
            Operator::PathJoin(join) => {
                join.starts_small = is_limited;
                // The plan's first scan needs no rows and no batches: it is the sources.
                if let [Operator::Scan(set)] = &operators[..]
                    && set.slot == join.near
                    && join.targets.is_some()
                    && !is_limited
                    && let Some(Operator::Scan(set)) = operators.pop()
                {
                    join.sources = Some(set);
                }
            }
            _ => {}
        }
        if step_back(&mut operator, &mut live) {
            pruned.push(operator);
        }
    }
    pruned.reverse();
    pruned
}

/// Swaps the ends of a join that finds both itself. Pairs can be counted only by source.
fn turn_round(join: &mut PathJoin) {
    if join.sources.is_none() {
        return;
    }
    std::mem::swap(&mut join.sources, &mut join.targets);
    std::mem::swap(&mut join.near, &mut join.far);
    let grammar = &mut join.pattern.grammar;
    let body = grammar::Expr::Call(grammar.start).reverse();
    let start = Rule { name: "Reversed".into(), indexed: false, body };
    grammar.start = RuleId::new(grammar.rules.len());
    grammar.rules = grammar.rules.iter().cloned().chain([start]).collect();
}

/// Turns what is live after `operator` into what is live before it. False if it can go.
fn step_back(operator: &mut Operator, live: &mut Live) -> bool {
    match operator {
        Operator::Witness { slot, .. } | Operator::BuildPath { slot, .. } if !live.fill(*slot) => {
            return false;
        }
        Operator::Witness { near, far, .. } => live.read([*near, *far]),
        Operator::BuildPath { start, pieces, .. } => {
            live.read(pieces.iter().copied().chain([*start]))
        }
        Operator::Scan(set) => {
            live.fill(set.slot);
            set.for_each_input(|slot| live.read([slot]));
        }
        Operator::Require { value, .. } => live.read_all([&*value]),
        Operator::Filter(conditions) => live.read_all(&*conditions),
        Operator::Expand(expand) => {
            expand.is_read = live.0.contains(&expand.relationship);
            live.read_all(&expand.tests);
            let ends = [
                (expand.far, expand.far_is_bound),
                (expand.relationship, expand.relationship_is_bound),
            ];
            for (slot, is_bound) in ends {
                live.fill(slot);
                live.read(is_bound.then_some(slot));
            }
            live.read(expand.used.iter().copied().chain([expand.near]));
        }
        Operator::PathJoin(join) => {
            if !live.0.contains(&join.near) && live.0.contains(&join.far) {
                turn_round(join);
            }
            let far_is_read = join.targets.is_none() || live.fill(join.far);
            let near_is_read = join.sources.is_none() || live.fill(join.near);
            join.wanted = match (near_is_read, far_is_read) {
                (_, true) => Wanted::Pairs,
                (true, false) => Wanted::CountBySource,
                (false, false) => Wanted::Count,
            };
            live.read(join.sources.is_none().then_some(join.near));
            live.read(join.targets.is_none().then_some(join.far));
            join.kept = live.to_vec();
        }
        Operator::Unwind { slot, list } => {
            live.fill(*slot);
            live.read_all([&*list]);
        }
        Operator::Call { slot, .. } => drop(live.fill(*slot)),
        Operator::Project(values) => {
            for (slot, value) in values {
                live.fill(*slot);
                live.read_all([&*value]);
            }
        }
        Operator::Aggregate { keys, aggregates } => {
            *live = Live::default();
            live.read_all(keys.iter().chain(&*aggregates).map(|column| &column.1));
        }
        Operator::Distinct(slots) => live.read(slots.iter().copied()),
        Operator::Sort(sort) => {
            live.read(sort.keys.iter().map(|key| key.0));
            sort.kept = live.to_vec();
        }
        Operator::Slice { .. } => {}
    }
    true
}
