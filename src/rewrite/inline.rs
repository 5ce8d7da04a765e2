//! Puts the bodies of small helper rules in place of their calls.

use super::algebra::{Algebra, choice, repeat};
use super::{recursion, size};
use crate::grammar::{Expr, Rule, RuleId, reachable_rules};

/// The largest body that is copied to several places, and the largest that is moved to one.
const LARGEST_COPIED: usize = 12;
const LARGEST_MOVED: usize = 48;

/// Inlines helpers of which none calls another, while the grammar stays below `largest`
/// symbols. Tells whether anything changed.
pub(super) fn inline_helpers(algebra: Algebra<'_>, rules: &mut [Rule], largest: usize) -> bool {
    let live = reachable_rules(rules, algebra.0.start);
    let helpers = choose_helpers(rules, &live, largest);
    let mut changed = false;
    for rule in live {
        let Rule { body, indexed, .. } = &rules[rule.index()];
        let mut calls_helper = false;
        body.for_each_call(|callee| calls_helper |= helpers[callee.index()].is_some());
        if !calls_helper {
            continue;
        }
        let replace = |symbol: &Expr, in_scope: bool| match symbol {
            Expr::Call(callee) => {
                helpers[callee.index()].clone().filter(|body| !(in_scope && has_scope(body)))
            }
            _ => None,
        };
        let inlined = recursion::to_loops(rule, algebra.rebuild(body, *indexed, &replace));
        changed |= inlined != *body;
        rules[rule.index()].body = inlined;
    }
    changed
}

/// Inside a loop, a call of a rule that is itself a loop becomes one turn of that rule, recursive
/// or not: with `A -> x*`, `(A | b)*` is `(x | b)*`. That follows edges instead of whole rows.
pub(super) fn flatten_nested_loops(algebra: Algebra<'_>, rules: &mut [Rule]) {
    fn flatten(expr: &mut Expr, in_scope: bool, turn_of: &impl Fn(&Expr, bool) -> Option<Expr>) {
        let in_scope = in_scope || matches!(expr, Expr::Scope(_));
        expr.children_mut().iter_mut().for_each(|child| flatten(child, in_scope, turn_of));
        if let Expr::Repeat { body, min: min @ (0 | 1), max: None } = expr {
            let choices =
                if let Expr::Alt(parts) = &**body { parts } else { std::slice::from_ref(&**body) };
            if choices.iter().any(|part| turn_of(part, in_scope).is_some()) {
                let turns = choices
                    .iter()
                    .map(|part| turn_of(part, in_scope).unwrap_or_else(|| part.clone()));
                *expr = repeat(choice(turns), *min, None);
            }
        }
    }
    let turn = |rule: &Rule| match &rule.body {
        Expr::Repeat { body, min: min @ (0 | 1), max: None } if size(body) <= LARGEST_COPIED => {
            Some(repeat((**body).clone(), *min, Some(1)))
        }
        _ => None,
    };
    let turns: Vec<Option<Expr>> = rules.iter().map(turn).collect();
    let turn_of = |part: &Expr, in_scope: bool| match part {
        Expr::Call(callee) => {
            turns[callee.index()].clone().filter(|turn| !(in_scope && has_scope(turn)))
        }
        _ => None,
    };
    for rule in reachable_rules(rules, algebra.0.start) {
        let Rule { body, indexed, .. } = &mut rules[rule.index()];
        flatten(body, *indexed, &turn_of);
    }
}

/// Scopes must not nest, so a body with one stays a call wherever an index is in scope.
fn has_scope(expr: &Expr) -> bool {
    matches!(expr, Expr::Scope(_)) || expr.children().iter().any(has_scope)
}

/// For each rule, its body if it is to be inlined. The smallest go first. `live` begins with
/// the start rule, which stays.
fn choose_helpers(rules: &[Rule], live: &[RuleId], largest: usize) -> Vec<Option<Expr>> {
    let mut uses = vec![0; rules.len()];
    let mut total = 0;
    for rule in live {
        count_uses(&rules[rule.index()].body, 1, &mut uses);
        total += size(&rules[rule.index()].body);
    }
    let mut candidates: Vec<(usize, RuleId)> =
        live[1..].iter().map(|&rule| (size(&rules[rule.index()].body), rule)).collect();
    candidates.sort_unstable();
    let mut helpers = vec![None; rules.len()];
    let mut called_by_helper = vec![false; rules.len()];
    for (size, rule) in candidates {
        let (body, uses) = (&rules[rule.index()].body, uses[rule.index()]);
        let grown = total + uses * (size - 1);
        let mut fits =
            size <= if uses == 1 { LARGEST_MOVED } else { LARGEST_COPIED } && grown <= largest;
        body.for_each_call(|callee| fits &= callee != rule && helpers[callee.index()].is_none());
        if fits && !called_by_helper[rule.index()] {
            body.for_each_call(|callee| called_by_helper[callee.index()] = true);
            helpers[rule.index()] = Some(body.clone());
            total = grown;
        }
    }
    helpers
}

/// Counts calls as if each bounded repetition were written out.
fn count_uses(expr: &Expr, copies: usize, uses: &mut [usize]) {
    match expr {
        Expr::Call(rule) => uses[rule.index()] += copies,
        Expr::Repeat { body, min, max } => {
            count_uses(body, copies * max.unwrap_or(*min).max(1) as usize, uses)
        }
        _ => expr.children().iter().for_each(|child| count_uses(child, copies, uses)),
    }
}
