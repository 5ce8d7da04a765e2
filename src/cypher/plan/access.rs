//! Finds the cheapest way to the nodes that pass some conditions.

use super::operator::{Access, HashJoin, Key, NodeSet};
use crate::cypher::data::compare::Comparison;
use crate::cypher::data::ids::ID;
use crate::cypher::data::{Database, Datum};
use crate::cypher::syntax::expr::{Expr, Op, Slot};

/// A condition that an index can answer.
enum Lookup<'e> {
    Label(&'e str),
    Equal(Key, &'e Expr),
    In(Key, &'e Expr),
    Bound(Key, Comparison, &'e Expr),
}

fn key_of(expr: &Expr, slot: Slot) -> Option<Key> {
    let key = match &expr.op {
        Op::Property(key) if key == ID => Key::Property,
        _ if expr.calls("id") => Key::Number,
        _ => return None,
    };
    (expr.args[0].op == Op::Slot(slot)).then_some(key)
}

fn lookup(condition: &Expr, slot: Slot) -> Option<Lookup<'_>> {
    let keyed = |side, other: &Expr| key_of(side, slot).filter(|_| !other.reads(slot));
    let compared = |key, comparison, value| match comparison {
        Comparison::NotEqual => None,
        Comparison::Equal => Some(Lookup::Equal(key, value)),
        _ => Some(Lookup::Bound(key, comparison, value)),
    };
    match (&condition.op, &condition.args[..]) {
        (Op::HasLabels(test), [node]) if test.names.len() == 1 && node.op == Op::Slot(slot) => {
            Some(Lookup::Label(&test.names[0]))
        }
        (Op::In, [left, list]) => Some(Lookup::In(keyed(left, list)?, list)),
        (Op::Compare(comparison), [left, right]) => match keyed(left, right) {
            Some(key) => compared(key, *comparison, right),
            None => compared(keyed(right, left)?, comparison.mirrored(), left),
        },
        _ => None,
    }
}

impl Lookup<'_> {
    /// About how many nodes it finds.
    fn size(&self, database: &Database<'_>) -> f64 {
        match self {
            Self::Equal(..) => 0.5,
            Self::In(_, list) => match list.as_literal() {
                Some(Datum::List(items)) => items.len() as f64,
                _ => 10.0,
            },
            Self::Bound(..) => f64::from(database.node_count()) / 10.0,
            Self::Label(label) => database.labelled(label).len() as f64,
        }
    }
}

/// Whether a condition picks the node at `slot` by an equality on its id.
pub(super) fn identifies(condition: &Expr, slot: Slot) -> bool {
    matches!(lookup(condition, slot), Some(Lookup::Equal(..)))
}

/// The two sides of a condition by which a row picks the element at `slot`: an expression of
/// that element alone, and one of the row that it must equal or be in.
pub(super) fn join_key(condition: &Expr, slot: Slot) -> Option<(&Expr, &Expr)> {
    let sides = match (&condition.op, &condition.args[..]) {
        (Op::Compare(Comparison::Equal), [left, right]) if right.reads(slot) => (right, left),
        (Op::Compare(Comparison::Equal) | Op::In, [left, right]) => (left, right),
        _ => return None,
    };
    Some(sides).filter(|(key, value)| {
        key.reads(slot)
            && !key.reads_besides(slot)
            && !value.reads(slot)
            && value.reads_besides(slot)
    })
}

/// It uses all equalities, or else one `IN`.
fn hash_join(conditions: &[Expr], slot: Slot) -> Option<HashJoin> {
    [(false, usize::MAX), (true, 1)].into_iter().find_map(|(is_list, most)| {
        let suited = conditions.iter().filter(|condition| (condition.op == Op::In) == is_list);
        let sides = suited.filter_map(|condition| join_key(condition, slot)).take(most);
        let (keys, values): (Vec<_>, _) =
            sides.map(|(key, value)| (key.clone(), value.clone())).unzip();
        (!keys.is_empty()).then_some(HashJoin { keys, values, is_list })
    })
}

/// About how many nodes, or relationships, pass all `conditions`.
pub(super) fn estimate<'e>(
    slot: Slot,
    is_node: bool,
    conditions: impl Iterator<Item = &'e Expr>,
    database: &Database<'_>,
) -> f64 {
    let all = f64::from(database.node_count()) + 1.0;
    let share = |condition: &Expr| match lookup(condition, slot).filter(|_| is_node) {
        Some(lookup) => lookup.size(database) / all,
        None if join_key(condition, slot).is_some() => 0.5 / all,
        None if matches!(condition.op, Op::Compare(Comparison::Equal) | Op::In) => {
            (1.0 / all).max(0.01)
        }
        None => 0.5,
    };
    all * conditions.map(share).product::<f64>()
}

/// The nodes, or relationships, at `slot` that pass `conditions`, whose other slots are all bound.
pub(super) fn node_set(
    slot: Slot,
    is_node: bool,
    conditions: Vec<Expr>,
    database: &Database<'_>,
) -> NodeSet {
    // A range that moves with the row would rule out a table of the candidates.
    let is_joined = conditions.iter().any(|condition| join_key(condition, slot).is_some());
    let is_usable = |condition: &Expr, lookup: &Lookup<'_>| {
        is_node
            && !(is_joined && matches!(lookup, Lookup::Bound(..)) && condition.reads_besides(slot))
    };
    let lookups: Vec<_> = conditions
        .iter()
        .map(|it| lookup(it, slot).filter(|lookup| is_usable(it, lookup)))
        .collect();
    let everything = if is_node { Access::All } else { Access::Relationships };
    let sized = lookups.iter().enumerate().filter_map(|(position, lookup)| {
        lookup.as_ref().map(|lookup| (position, lookup, lookup.size(database)))
    });
    let mut is_answered = vec![false; conditions.len()];
    let access =
        sized.min_by(|a, b| a.2.total_cmp(&b.2)).map_or(everything, |(position, best, _)| {
            is_answered[position] = true;
            match *best {
                Lookup::Label(label) => Access::Label(label.to_owned()),
                Lookup::Equal(key, value) => Access::Equal(key, value.clone()),
                Lookup::In(key, list) => Access::In(key, list.clone()),
                Lookup::Bound(key, ..) => {
                    let mut bounds = Vec::new();
                    for (lookup, is_answered) in lookups.iter().zip(&mut is_answered) {
                        if let Some(Lookup::Bound(other, comparison, value)) = *lookup
                            && other == key
                        {
                            bounds.push((comparison, value.clone()));
                            *is_answered = true;
                        }
                    }
                    Access::Range(key, bounds)
                }
            }
        });
    let mut set = NodeSet::of(slot, access);
    for (condition, is_answered) in conditions.into_iter().zip(is_answered) {
        if is_answered { set.answered.push(condition.span) } else { set.filters.push(condition) }
    }
    let mut is_fixed = true;
    set.for_each_input_of_access(|_| is_fixed = false);
    set.join = hash_join(&set.filters, slot).filter(|_| is_fixed);
    set
}
