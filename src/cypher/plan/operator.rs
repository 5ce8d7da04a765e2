//! The operators of a plan. Each takes the rows of the one before it, and fills slots of its own.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use crate::cypher::data::compare::Comparison;
use crate::cypher::syntax::Span;
use crate::cypher::syntax::ast::{Arrow, Procedure};
use crate::cypher::syntax::expr::{Expr, Slot};
use crate::grammar::Grammar;

#[derive(Debug)]
pub(crate) enum Operator {
    Scan(NodeSet),
    /// A value from `UNWIND` or `WITH` is used as a node or a relationship: it must be one.
    Require {
        value: Expr,
        is_node: bool,
    },
    Filter(Vec<Expr>),
    Expand(Expand),
    PathJoin(Box<PathJoin>),
    /// The relationships of a shortest walk from `near` to `far`, turned round if `reversed`.
    Witness {
        slot: Slot,
        pattern: Pattern,
        near: Slot,
        far: Slot,
        reversed: bool,
    },
    /// Each piece is a relationship or a list of them.
    BuildPath {
        slot: Slot,
        start: Slot,
        pieces: Vec<Slot>,
    },
    Unwind {
        slot: Slot,
        list: Expr,
    },
    Call {
        slot: Slot,
        procedure: Procedure,
    },
    Project(Vec<(Slot, Expr)>),
    Aggregate {
        keys: Vec<(Slot, Expr)>,
        aggregates: Vec<(Slot, Expr)>,
    },
    Distinct(Vec<Slot>),
    Sort(Sort),
    Slice {
        skip: u64,
        limit: Option<u64>,
    },
}

/// The nodes that `access` finds and that pass `filters`, in which they are at `slot`.
#[derive(Debug)]
pub(crate) struct NodeSet {
    pub(crate) slot: Slot,
    pub(crate) access: Access,
    /// Where the conditions that `access` answers were written.
    pub(crate) answered: Vec<Span>,
    pub(crate) filters: Vec<Expr>,
}

#[derive(Debug)]
pub(crate) enum Access {
    All,
    Label(String),
    Equal(Key, Expr),
    In(Key, Expr),
    Range(Key, Vec<(Comparison, Expr)>),
    /// Both ends of the relationship in this slot.
    EndsOf(Slot),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    /// `n.id`
    Property,
    /// `id(n)`
    Number,
}

impl NodeSet {
    pub(crate) fn is_everything(&self) -> bool {
        matches!(self.access, Access::All) && self.filters.is_empty()
    }

    /// Visits the slots of the incoming row that the set depends on.
    pub(crate) fn for_each_input(&self, mut visit: impl FnMut(Slot)) {
        let mut visit = |slot| {
            if slot != self.slot {
                visit(slot);
            }
        };
        match &self.access {
            Access::All | Access::Label(_) => {}
            Access::Equal(_, value) | Access::In(_, value) => value.for_each_slot(&mut visit),
            Access::Range(_, bounds) => bounds.iter().for_each(|b| b.1.for_each_slot(&mut visit)),
            Access::EndsOf(slot) => visit(*slot),
        }
        self.filters.iter().for_each(|filter| filter.for_each_slot(&mut visit));
    }
}

/// A plain relationship pattern, walked from `near`.
#[derive(Debug)]
pub(crate) struct Expand {
    pub(crate) near: Slot,
    pub(crate) far: Slot,
    pub(crate) far_is_bound: bool,
    pub(crate) relationship: Slot,
    pub(crate) relationship_is_bound: bool,
    pub(crate) arrow: Arrow,
    /// Disjoint ranges of label numbers.
    pub(crate) types: Vec<Range<u32>>,
    /// With a variable length, the slot gets a list, which is turned round if `reversed`.
    pub(crate) length: Option<RangeInclusive<u64>>,
    pub(crate) reversed: bool,
    /// Conditions on each single relationship, which is then at the slot.
    pub(crate) tests: Vec<Expr>,
    /// The relationships that the same `MATCH` has used already.
    pub(crate) used: Vec<Slot>,
    /// Whether anything reads the slot.
    pub(crate) is_read: bool,
    pub(crate) span: Span,
}

/// A path pattern, compiled.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(crate) grammar: Grammar,
    /// For each predicate of the grammar, conditions on the element at slot 0.
    pub(crate) predicates: Vec<Arc<[Expr]>>,
    pub(crate) span: Span,
}

/// One row for each pair of a path pattern, solved from `near`.
#[derive(Debug)]
pub(crate) struct PathJoin {
    pub(crate) pattern: Pattern,
    pub(crate) near: Slot,
    pub(crate) far: Slot,
    /// Without them, the sources come from incoming rows, in batches.
    pub(crate) sources: Option<NodeSet>,
    /// They never depend on the row. Without them, the far end is bound.
    pub(crate) targets: Option<NodeSet>,
    pub(crate) wanted: Wanted,
    /// The slots that a batch has to keep.
    pub(crate) kept: Vec<Slot>,
    /// A `LIMIT` may make later rows needless, so the first batches are small.
    pub(crate) starts_small: bool,
}

/// What the rest of the plan needs of the pairs. Counts travel as the weight of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Pairs,
    CountBySource,
    Count,
}

#[derive(Debug)]
pub(crate) struct Sort {
    /// Each key, and whether it descends.
    pub(crate) keys: Vec<(Slot, bool)>,
    /// No row past this many is needed.
    pub(crate) top: Option<u64>,
    pub(crate) kept: Vec<Slot>,
}
