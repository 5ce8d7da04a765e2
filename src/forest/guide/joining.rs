//! Makes one call of calls that stand side by side, as in `load_i PointsTo FlowsTo store_i`.
//!
//! Taken one by one, the first call would return to every vertex of its row, and the search would
//! have to pick one blindly. Inside the joined call it finds the vertex where the two meet by
//! following edges from both ends.

use crate::base::hash::IndexSet;
use crate::bind::Bound;
use crate::grammar::{Expr, Rule, RuleId};

/// The most symbols in the bodies that one joined call copies. Rules that people write have a tenth.
const COPIED_SYMBOLS: usize = 256;

/// Adds a rule to `bound` for each run of calls, and returns the same rules as the search reads
/// them: with one call for each run, and with the bodies of its callees in the new rule. The solver
/// keeps the rules as they were, which it solves faster.
pub(super) fn join_calls(bound: &mut Bound) -> Vec<Rule> {
    let size = |rule: &Rule| rule.body.written_out_size().unwrap_or(COPIED_SYMBOLS);
    let (sizes, mut runs) = (Vec::from_iter(bound.rules.iter().map(size)), IndexSet::default());
    let mut searched = bound.rules.clone();
    searched.iter_mut().for_each(|rule| replace_runs(&mut rule.body, &sizes, &mut runs));
    for run in runs {
        let names: Vec<&str> = run.iter().map(|&rule| bound.rule(rule).name.as_str()).collect();
        let name = names.join("_");
        let bodies = run.iter().map(|rule| searched[rule.index()].body.clone()).collect();
        searched.push(Rule { name: name.clone(), indexed: false, body: Expr::Seq(bodies) });
        let body = Expr::Seq(run.into_iter().map(Expr::Call).collect());
        bound.rules.push(Rule { name, indexed: false, body });
    }
    searched
}

/// `sizes` are by rule, and the rules of `runs` are numbered after those.
fn replace_runs(expr: &mut Expr, sizes: &[usize], runs: &mut IndexSet<Vec<RuleId>>) {
    expr.children_mut().iter_mut().for_each(|child| replace_runs(child, sizes, runs));
    let Expr::Seq(parts) = expr else { return };
    let callee = |part: &Expr| if let Expr::Call(rule) = part { Some(*rule) } else { None };
    let mut joined = Vec::new();
    for run in parts.chunk_by(|a, b| callee(a).and(callee(b)).is_some()) {
        let callees: Vec<RuleId> = run.iter().filter_map(callee).collect();
        let size: usize = callees.iter().map(|rule| sizes[rule.index()]).sum();
        if callees.len() > 1 && size <= COPIED_SYMBOLS {
            joined.push(Expr::Call(RuleId::new(sizes.len() + runs.insert_full(callees).0)));
        } else {
            joined.extend_from_slice(run);
        }
    }
    *parts = joined;
}
