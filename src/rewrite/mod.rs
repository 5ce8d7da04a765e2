//! Rewrites a bound grammar into a form that is cheaper to solve for pairs, so that the way a
//! grammar is spelled matters little.

mod algebra;
mod inline;
mod recursion;

use crate::bind::Bound;
use crate::grammar::{Expr, Rule, RuleId, TerminalId, productive_rules, reachable_rules};
use crate::input::Labels;
use algebra::Algebra;

/// Each pass inlines one level of helper rules. The bound keeps time and nesting in check.
const PASSES: usize = 12;

/// A grammar with the same paths, and with all of [`Bound`]'s invariants. Given `labels`,
/// the parts that need an absent label are dropped.
pub(crate) fn rewrite(bound: &Bound, labels: Option<&Labels>) -> Bound {
    let algebra = Algebra(bound);
    let is_present =
        |test: TerminalId| labels.is_none_or(|labels| bound.test(test).is_present(labels));
    let productive = productive_rules(&bound.rules, is_present);
    let prune =
        |symbol: &Expr, _| (!symbol.can_match(&productive, &is_present)).then_some(Expr::NOTHING);
    let simplify = |(position, rule): (usize, &Rule)| {
        let body = algebra.rebuild(&rule.body, rule.indexed, &prune);
        Rule {
            body: recursion::to_loops(RuleId::new(position), body),
            name: rule.name.clone(),
            ..*rule
        }
    };
    let mut rules: Vec<Rule> = bound.rules.iter().enumerate().map(simplify).collect();
    let largest = 4 * rules.iter().map(|rule| size(&rule.body)).sum::<usize>() + 1000;
    for _ in 0..PASSES {
        if !inline::inline_helpers(algebra, &mut rules, largest) {
            break;
        }
    }
    inline::flatten_nested_loops(algebra, &mut rules);
    keep_reachable(rules, bound)
}

fn size(expr: &Expr) -> usize {
    expr.written_out_size().unwrap_or(u32::MAX as usize)
}

fn keep_reachable(rules: Vec<Rule>, bound: &Bound) -> Bound {
    fn renumber(expr: &mut Expr, new_ids: &[RuleId]) {
        if let Expr::Call(rule) = expr {
            *rule = new_ids[rule.index()];
        }
        expr.children_mut().iter_mut().for_each(|child| renumber(child, new_ids));
    }
    let order = reachable_rules(&rules, bound.start);
    let mut new_ids = vec![bound.start; rules.len()];
    for (position, rule) in order.iter().enumerate() {
        new_ids[rule.index()] = RuleId::new(position);
    }
    let mut rules: Vec<Rule> = order.iter().map(|rule| rules[rule.index()].clone()).collect();
    rules.iter_mut().for_each(|rule| renumber(&mut rule.body, &new_ids));
    Bound { rules, tests: bound.tests.clone(), start: RuleId::new(0) }
}
