//! The operators of a plan. Each takes the rows of the one before it, and fills slots of its own.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::Program;
use crate::cypher::data::compare::Comparison;
use crate::cypher::data::types::Types;
use crate::cypher::syntax::Span;
use crate::cypher::syntax::ast::{Arrow, Procedure, Shortest};
use crate::cypher::syntax::expr::{Expr, Slot};
use crate::grammar::Grammar;

#[derive(Debug)]
pub(crate) enum Operator {
    Scan(NodeSet),
    /// A value from `UNWIND` or `WITH` is used in a pattern. Null matches nothing.
    Require {
        value: Expr,
        types: Types,
    },
    Filter(Vec<Expr>),
    Expand(Box<Expand>),
    PathJoin(Box<PathJoin>),
    Witness(Witness),
    Build(Build),
    Apply(Apply),
    Unwind {
        slot: Slot,
        list: Expr,
    },
    Call {
        slots: Vec<Slot>,
        procedure: &'static Procedure,
    },
    Project(Vec<(Slot, Expr)>),
    Aggregate {
        keys: Vec<(Slot, Expr)>,
        aggregates: Vec<(Slot, Expr)>,
        /// The slots below this are the same for all rows.
        imports: Slot,
    },
    Distinct(Vec<Slot>),
    Sort(Sort),
    Slice {
        skip: u64,
        limit: Option<u64>,
    },
}

/// How much of a path or a list is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Length,
    Whole,
}

/// The relationships of a shortest walk from `near` to `far`, or of each such walk.
#[derive(Debug)]
pub(crate) struct Witness {
    pub(crate) slot: Slot,
    pub(crate) pattern: Pattern,
    pub(crate) near: Slot,
    pub(crate) far: Slot,
    pub(crate) is_all: bool,
    pub(crate) need: Need,
}

/// The path from `start`, or without one the list of its relationships.
#[derive(Debug)]
pub(crate) struct Build {
    pub(crate) slot: Slot,
    pub(crate) start: Option<Slot>,
    /// Each is a relationship, a trail or a witness, and may have been walked from its right end.
    pub(crate) pieces: Vec<(Slot, bool)>,
    pub(crate) need: Need,
}

/// Runs programs on each row, one after another, and puts their columns in `outputs`.
#[derive(Debug)]
pub(crate) struct Apply {
    pub(crate) branches: Vec<Program>,
    pub(crate) outputs: Vec<Slot>,
    /// If they give no row, it gives one of nulls.
    pub(crate) is_optional: bool,
}

/// The nodes, or relationships, that `access` finds and that pass `filters`, in which they are at
/// `slot`.
#[derive(Debug)]
pub(crate) struct NodeSet {
    pub(crate) slot: Slot,
    pub(crate) access: Access,
    /// Where the conditions that `access` answers were written.
    pub(crate) answered: Vec<Span>,
    pub(crate) filters: Vec<Expr>,
    /// The filters by which each row picks from the set, if there are any.
    pub(crate) join: Option<HashJoin>,
}

/// Expressions of an element, each of which must equal one of the row.
#[derive(Debug)]
pub(crate) struct HashJoin {
    pub(crate) keys: Vec<Expr>,
    pub(crate) values: Vec<Expr>,
    /// The one key must be in a list instead.
    pub(crate) is_list: bool,
}

#[derive(Debug)]
pub(crate) enum Access {
    All,
    Relationships,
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
    pub(crate) fn of(slot: Slot, access: Access) -> Self {
        Self { slot, access, answered: Vec::new(), filters: Vec::new(), join: None }
    }

    pub(crate) fn is_everything(&self) -> bool {
        matches!(self.access, Access::All) && self.filters.is_empty()
    }

    /// Visits the slots of the incoming row that the set depends on.
    pub(crate) fn for_each_input(&self, mut visit: impl FnMut(Slot)) {
        self.for_each_input_of_access(&mut visit);
        let mut visit = |slot| _ = (slot != self.slot).then(|| visit(slot));
        self.filters.iter().for_each(|filter| filter.for_each_slot(&mut visit));
    }

    pub(crate) fn for_each_input_of_access(&self, mut visit: impl FnMut(Slot)) {
        match &self.access {
            Access::All | Access::Relationships | Access::Label(_) => {}
            Access::Equal(_, value) | Access::In(_, value) => value.for_each_slot(&mut visit),
            Access::Range(_, bounds) => bounds.iter().for_each(|b| b.1.for_each_slot(&mut visit)),
            Access::EndsOf(slot) => visit(*slot),
        }
    }
}

/// A plain relationship pattern, walked from `near`.
#[derive(Clone, Debug)]
pub(crate) struct Expand {
    pub(crate) near: Slot,
    pub(crate) far: Slot,
    pub(crate) far_is_bound: bool,
    pub(crate) relationship: Slot,
    pub(crate) relationship_is_bound: bool,
    pub(crate) arrow: Arrow,
    /// Disjoint ranges of label numbers.
    pub(crate) types: Vec<Range<u32>>,
    /// With a variable length, the slot gets a trail.
    pub(crate) length: Option<RangeInclusive<u64>>,
    /// Conditions on each relationship and on each node of a trail, which is then at the slot.
    pub(crate) tests: Vec<Expr>,
    pub(crate) node_tests: Vec<Expr>,
    /// With `FirstEnd`, conditions on the far end alone.
    pub(crate) far_tests: Vec<Expr>,
    /// The relationships and trails of the same `MATCH` that it must keep off.
    pub(crate) used: Vec<Slot>,
    pub(crate) select: Select,
    /// What is read of the slot.
    pub(crate) need: Option<Need>,
    /// For the solver, if it could find the ends.
    pub(crate) pattern: Option<Pattern>,
    pub(crate) span: Span,
}

/// Which of the trails from a node give a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Select {
    Every,
    /// One for each end.
    Ends,
    /// One for each end that no earlier row has reached.
    NewEnds,
    /// One, if there is any to an end that passes the tests.
    FirstEnd,
    /// Lets a pair of different nodes pass, and one node twice if a trail leads back to it.
    ClosedTrail,
    /// With `accepted`, a later operator sets that slot for a path that passes its conditions.
    Shortest {
        which: Shortest,
        accepted: Option<Slot>,
    },
}

impl Expand {
    /// Whether the edges that it may take differ from row to row.
    pub(crate) fn depends_on_row(&self) -> bool {
        !self.used.is_empty() || self.tests_depend_on_row()
    }

    pub(crate) fn tests_depend_on_row(&self) -> bool {
        self.tests.iter().chain(&self.node_tests).any(|test| test.reads_besides(self.relationship))
    }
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

impl PathJoin {
    pub(crate) fn new(
        pattern: Pattern,
        near: Slot,
        far: Slot,
        targets: Option<NodeSet>,
    ) -> Box<Self> {
        let (wanted, kept) = (Wanted::Pairs, Vec::new());
        Box::new(Self {
            pattern,
            near,
            far,
            sources: None,
            targets,
            wanted,
            kept,
            starts_small: false,
        })
    }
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
