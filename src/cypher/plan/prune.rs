//! Walks a plan from its end, and spares each operator the work that nothing later needs.

use std::collections::BTreeMap;

use super::operator::{Apply, Expand, Need, Operator, PathJoin, Select, Wanted};
use super::{Program, is_volatile, reach};
use crate::cypher::functions::Aggregate;
use crate::cypher::syntax::expr::{Expr, Op, Slot};
use crate::grammar::{self, Rule, RuleId};

/// What later operators need of the rows.
#[derive(Clone, Default)]
pub(super) struct Live {
    slots: BTreeMap<Slot, Need>,
    /// It does not matter how often a row comes.
    is_set: bool,
    /// A `LIMIT` may make later rows needless.
    pub(super) is_limited: bool,
    /// Equal rows may fare differently, so none can stand for another.
    is_random: bool,
    /// Of the whole statement and the graph.
    pub(super) calls_rand: bool,
    pub(super) has_twins: bool,
}

impl Live {
    pub(super) fn nothing(calls_rand: bool, has_twins: bool) -> Self {
        Self { calls_rand, has_twins, ..Self::default() }
    }

    pub(super) fn with_columns(mut self, program: &Program) -> Self {
        self.read(program.columns.iter().map(|column| column.1));
        self
    }

    /// Only whether there is a row.
    pub(super) fn with_first_row(self) -> Self {
        Self { is_set: true, is_limited: true, ..self }
    }

    pub(super) fn has(&self, slot: Slot) -> bool {
        self.slots.contains_key(&slot)
    }

    pub(super) fn has_only(&self, slot: Slot) -> bool {
        self.slots.keys().eq([&slot])
    }

    /// Notes that an operator fills `slot`, and says what is needed of it.
    fn fill(&mut self, slot: Slot) -> Option<Need> {
        self.slots.remove(&slot)
    }

    fn need(&mut self, slot: Slot, need: Need) {
        let known = self.slots.entry(slot).or_insert(need);
        *known = need.max(*known);
    }

    fn read(&mut self, slots: impl IntoIterator<Item = Slot>) {
        slots.into_iter().for_each(|slot| self.need(slot, Need::Whole));
    }

    fn read_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        for expr in exprs {
            self.is_random |= self.calls_rand && is_volatile(expr);
            self.read_parts(expr);
        }
    }

    fn read_parts(&mut self, expr: &Expr) {
        let measures = expr.calls("length")
            || expr.calls("size")
            || matches!(expr.op, Op::IsNull | Op::IsNotNull);
        match (&expr.op, &expr.args[..]) {
            (Op::Slot(slot), _) => self.need(*slot, Need::Whole),
            (_, [Expr { op: Op::Slot(slot), .. }]) if measures => self.need(*slot, Need::Length),
            (_, args) => args.iter().for_each(|arg| self.read_parts(arg)),
        }
    }

    fn to_vec(&self) -> Vec<Slot> {
        self.slots.keys().copied().collect()
    }
}

/// Returns what the program needs of the values that it imports, by their positions outside.
pub(super) fn prune(program: &mut Program, mut live: Live) -> Live {
    let (mut operators, is_repeated) =
        (std::mem::take(&mut program.operators), program.is_repeated);
    loop {
        if live.is_set && !live.is_random {
            reach::simplify(&mut operators, &live);
        }
        let Some(mut operator) = operators.pop() else { break };
        if let Operator::PathJoin(join) = &mut operator {
            join.starts_small = live.is_limited;
            // The plan's first scan needs no rows and no batches: it is the sources.
            if let [Operator::Scan(set)] = &operators[..]
                && set.slot == join.near
                && join.targets.is_some()
                && !(live.is_limited || is_repeated)
                && let Some(Operator::Scan(set)) = operators.pop()
            {
                join.sources = Some(set);
            }
        }
        if step_back(&mut operator, &mut live) {
            program.operators.push(operator);
        }
    }
    program.operators.reverse();
    program.inputs.retain(|input| live.has(input.1));
    let inside = std::mem::take(&mut live.slots);
    program.inputs.iter().for_each(|(outside, slot)| live.need(*outside, inside[slot]));
    live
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
        Operator::Witness(witness) => {
            // Each of several shortest paths is a row, whether it is read or not.
            let need = live
                .fill(witness.slot)
                .or((witness.is_all && (!live.is_set || live.is_random)).then_some(Need::Length));
            let Some(need) = need else { return false };
            witness.need = need;
            live.read([witness.near, witness.far]);
        }
        Operator::Build(build) => {
            let Some(need) = live.fill(build.slot) else { return false };
            build.need = need;
            build.pieces.iter().for_each(|piece| live.need(piece.0, need));
            live.read(build.start.filter(|_| need == Need::Whole));
        }
        Operator::Scan(set) => {
            live.fill(set.slot);
            set.for_each_input(|slot| live.read([slot]));
        }
        Operator::Require { value, .. } => live.read_all([&*value]),
        Operator::Filter(conditions) => live.read_all(&*conditions),
        Operator::Expand(expand) => step_back_expand(expand, live),
        Operator::PathJoin(join) => step_back_join(join, live),
        Operator::Apply(apply) => step_back_apply(apply, live),
        Operator::Unwind { slot, list } => {
            live.fill(*slot);
            live.read_all([&*list]);
        }
        Operator::Call { slots, .. } => slots.iter().for_each(|slot| _ = live.fill(*slot)),
        Operator::Project(values) => {
            for (slot, value) in values {
                live.fill(*slot);
                live.read_all([&*value]);
            }
        }
        Operator::Aggregate { keys, aggregates, imports } => {
            let ignores_repeats = |call: &Expr| {
                matches!(
                    call.op,
                    Op::Aggregate { distinct: true, .. }
                        | Op::Aggregate { function: Aggregate::Min | Aggregate::Max, .. }
                )
            };
            live.slots.retain(|slot, _| slot < imports);
            (live.is_limited, live.is_random) = (false, false);
            live.is_set = aggregates.iter().all(|column| ignores_repeats(&column.1));
            live.read_all(keys.iter().chain(&*aggregates).map(|column| &column.1));
        }
        Operator::Distinct(slots) => {
            (live.is_set, live.is_random) = (true, false);
            live.read(slots.iter().copied());
        }
        Operator::Sort(sort) => {
            live.is_limited = false;
            live.read(sort.keys.iter().map(|key| key.0));
            sort.kept = live.to_vec();
        }
        Operator::Slice { limit, .. } => {
            live.is_limited |= limit.is_some();
            live.is_set = false;
        }
    }
    true
}

fn step_back_expand(expand: &mut Expand, live: &mut Live) {
    expand.need = live.fill(expand.relationship);
    if live.is_random && matches!(expand.select, Select::Shortest { .. }) {
        expand.need = Some(Need::Whole);
    }
    live.read_all(expand.tests.iter().chain(&expand.node_tests).chain(&expand.far_tests));
    for (slot, is_bound) in
        [(expand.far, expand.far_is_bound), (expand.relationship, expand.relationship_is_bound)]
    {
        live.fill(slot);
        live.read(is_bound.then_some(slot));
    }
    live.read(expand.used.iter().copied().chain([expand.near]));
}

fn step_back_join(join: &mut PathJoin, live: &mut Live) {
    if !live.has(join.near) && live.has(join.far) {
        turn_round(join);
    }
    let far_is_read = join.targets.is_none() || live.fill(join.far).is_some() || live.is_random;
    let near_is_read = join.sources.is_none() || live.fill(join.near).is_some();
    join.wanted = match (near_is_read, far_is_read) {
        (_, true) => Wanted::Pairs,
        (true, false) => Wanted::CountBySource,
        (false, false) => Wanted::Count,
    };
    live.read(join.sources.is_none().then_some(join.near));
    live.read(join.targets.is_none().then_some(join.far));
    join.kept = live.to_vec();
}

fn step_back_apply(apply: &mut Apply, live: &mut Live) {
    // The columns of a union have no known type, so `length` and `size` must see their values.
    let least = if apply.branches.len() == 1 { Need::Length } else { Need::Whole };
    let needs: Vec<_> =
        apply.outputs.iter().map(|&slot| live.fill(slot).map(|need| need.max(least))).collect();
    let after = Live { slots: BTreeMap::new(), ..live.clone() };
    for branch in &mut apply.branches {
        let slots = branch
            .columns
            .iter()
            .zip(&needs)
            .filter_map(|(column, need)| Some((column.1, (*need)?)));
        let mut inside = after.clone();
        slots.for_each(|(slot, need)| inside.need(slot, need));
        let before = prune(branch, inside);
        before.slots.into_iter().for_each(|(slot, need)| live.need(slot, need));
    }
    live.is_random |= live.calls_rand;
}
