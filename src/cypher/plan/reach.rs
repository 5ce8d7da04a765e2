//! Where only the distinct ends of trails count, finds them without listing the trails, whose
//! number can be exponential.

use super::is_volatile;
use super::operator::{Access, Expand, NodeSet, Operator, PathJoin, Select};
use super::prune::Live;
use crate::cypher::syntax::ast::Arrow;

/// Replaces the last of `operators` by a cheaper way to the same set of rows, if there is one.
/// `live` is what comes after it.
pub(super) fn simplify(operators: &mut Vec<Operator>, live: &Live) {
    if let [.., Operator::Expand(expand), Operator::Filter(conditions)] = &mut operators[..]
        && (expand.select == Select::Every && expand.length.is_some() && !expand.far_is_bound)
        && !(live.has(expand.far) || live.has(expand.relationship))
        && !conditions
            .iter()
            .any(|it| it.reads_besides(expand.far) || live.calls_rand && is_volatile(it))
    {
        expand.far_tests = std::mem::take(conditions);
        operators.pop();
    }
    let Some((Operator::Expand(expand), before)) = operators.split_last_mut() else { return };
    if expand.select != Select::Every {
        return;
    }
    if expand.length.is_none() {
        let check = postpone_uniqueness(before, expand, live);
        return operators.extend(check.map(Operator::Expand));
    }
    if live.has(expand.relationship) {
        return;
    }
    let (near, far) = (expand.near, expand.far);
    let is_plain =
        expand.used.is_empty() && expand.tests.is_empty() && expand.node_tests.is_empty();
    let has_few_sources =
        matches!(before, [Operator::Scan(NodeSet { access: Access::Equal(..), .. })]);
    let is_open = !expand.far_is_bound;
    // A shortest walk between two nodes is a trail. One back to its start may not be.
    let may_turn_back = (expand.arrow == Arrow::Either || live.has_twins)
        && expand.length.as_ref().is_some_and(|length| *length.start() > 0);
    let can_share = expand.pattern.is_some() && !expand.depends_on_row() && !may_turn_back;
    expand.select = if is_open && !live.has(far) {
        Select::FirstEnd
    } else if is_open && live.has_only(far) && !has_few_sources && can_share {
        Select::NewEnds
    } else {
        Select::Ends
    };
    // Under a `LIMIT`, a search that gives its ends as it finds them may have little to do.
    let suits_solver = is_plain && !live.is_limited && expand.select == Select::Ends;
    let Some(pattern) = expand.pattern.take().filter(|_| suits_solver) else { return };
    let join = PathJoin::new(pattern, near, far, is_open.then(|| NodeSet::of(far, Access::All)));
    (expand.select, expand.far_is_bound) = (Select::ClosedTrail, true);
    let check = operators.pop().filter(|_| may_turn_back);
    operators.extend([Operator::PathJoin(join)].into_iter().chain(check));
}

/// If nothing needs an earlier trail but single relationships, which must keep off it, they
/// ignore it. The operator that is returned then asks for a trail that keeps off them.
fn postpone_uniqueness(
    before: &mut [Operator],
    last: &mut Expand,
    live: &Live,
) -> Option<Box<Expand>> {
    let mut expands = before.iter_mut().rev().filter_map(|operator| match operator {
        Operator::Expand(expand) => Some(&mut **expand),
        _ => None,
    });
    let mut later = vec![last];
    let trail = loop {
        let expand = expands.next()?;
        if expand.length.is_some() && later[0].used.contains(&expand.relationship) {
            break expand;
        }
        later.push(expand);
    };
    let slot = trail.relationship;
    later.retain(|expand| expand.used.contains(&slot));
    if live.has(slot) || later.iter().any(|expand| expand.length.is_some()) {
        return None;
    }
    let mut check =
        Expand { far_is_bound: true, select: Select::Ends, pattern: None, ..trail.clone() };
    for expand in later {
        expand.used.retain(|&used| used != slot);
        check.used.push(expand.relationship);
    }
    Some(Box::new(check))
}
