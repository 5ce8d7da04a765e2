//! Expressions. The planner turns names into slots and parameters into literals, in the same tree.

use std::sync::Arc;

use super::Span;
use super::ast::{LabelTest, Name, Subquery};
use crate::cypher::data::Datum;
use crate::cypher::data::compare::Comparison;
use crate::cypher::data::types::{ANY, Types};
use crate::cypher::functions::{Aggregate, Function};

/// The position of a variable in a row.
pub(crate) type Slot = usize;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) op: Op,
    pub(crate) args: Vec<Expr>,
    pub(crate) span: Span,
    pub(crate) depth: usize,
    /// What the planner knows of its values.
    pub(crate) types: Types,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Literal(Literal),
    Parameter(String),
    Variable(String),
    Slot(Slot),
    /// A variable of a comprehension, a quantifier or `reduce`, by how many others have been
    /// bound since.
    Local(usize),
    List,
    Map(Vec<String>),
    /// `x {.*, key: value}`: `x`, and then a value for each key.
    MapProjection {
        keys: Vec<String>,
        takes_all: bool,
    },
    Property(String),
    HasLabels(LabelTest),
    Index,
    /// The list, and both bounds.
    Slice,
    Not,
    /// These three take any number of arguments.
    And,
    Or,
    Xor,
    IsNull,
    IsNotNull,
    Compare(Comparison),
    In,
    StartsWith,
    EndsWith,
    Contains,
    Matches,
    /// Unary `-` if true, else unary `+`.
    Sign(bool),
    Arithmetic(Arithmetic),
    Coalesce,
    /// The subject if there is one, each `WHEN` with its `THEN`, and the `ELSE`.
    Case,
    /// The list, the condition, and what becomes of each item.
    Comprehension,
    /// The list and the condition.
    Quantifier(Quantifier),
    /// The first value, the list, and the next value. It binds the accumulator, then the item.
    Reduce,
    /// It takes one variable for each of the subquery's names.
    Subquery(Arc<Subquery>),
    /// A planned subquery, by its number. It takes the values that the subquery imports.
    Run(usize),
    Call(&'static Function),
    /// `count(*)` has no argument.
    Aggregate {
        function: Aggregate,
        distinct: bool,
    },
}

/// A constant. Unlike data, `1` and `1.0` differ here: `n / 1` is not `n / 1.0`.
#[derive(Clone, Debug)]
pub(crate) struct Literal(pub(crate) Datum);

impl PartialEq for Literal {
    fn eq(&self, other: &Self) -> bool {
        fn same(a: &Datum, b: &Datum) -> bool {
            match (a, b) {
                (Datum::List(a), Datum::List(b)) => a.iter().zip(b.iter()).all(|(a, b)| same(a, b)),
                (Datum::Map(a), Datum::Map(b)) => {
                    a.iter().zip(b.iter()).all(|(a, b)| same(&a.1, &b.1))
                }
                _ => std::mem::discriminant(a) == std::mem::discriminant(b),
            }
        }
        self.0 == other.0 && same(&self.0, &other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    All,
    Any,
    None,
    Single,
}

impl Expr {
    pub(crate) fn new(op: Op, args: Vec<Self>, span: Span) -> Self {
        let depth = 1 + args.iter().map(|arg| arg.depth).max().unwrap_or(0);
        Self { op, args, span, depth, types: ANY }
    }

    pub(crate) fn leaf(op: Op, span: &Span) -> Self {
        Self::new(op, Vec::new(), span.clone())
    }

    pub(crate) fn literal(datum: Datum, span: &Span) -> Self {
        Self::leaf(Op::Literal(Literal(datum)), span)
    }

    pub(crate) fn variable(name: &Name) -> Self {
        Self::leaf(Op::Variable(name.text.clone()), &name.span)
    }

    pub(crate) fn as_literal(&self) -> Option<&Datum> {
        if let Op::Literal(Literal(datum)) = &self.op { Some(datum) } else { None }
    }

    /// The first of this expression and those below it that passes `test`, parents first.
    pub(crate) fn find<'a>(&'a self, test: &mut impl FnMut(&'a Self) -> bool) -> Option<&'a Self> {
        if test(self) { Some(self) } else { self.args.iter().find_map(|arg| arg.find(test)) }
    }

    pub(crate) fn for_each_slot(&self, mut visit: impl FnMut(Slot)) {
        self.find(&mut |part| {
            if let Op::Slot(slot) = part.op {
                visit(slot);
            }
            false
        });
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.args.iter().map(Self::size).sum::<usize>()
    }

    pub(crate) fn has(&self, mut test: impl FnMut(&Self) -> bool) -> bool {
        self.find(&mut test).is_some()
    }

    pub(crate) fn aggregates(&self) -> bool {
        self.has(|part| matches!(part.op, Op::Aggregate { .. }))
    }

    pub(crate) fn calls(&self, name: &str) -> bool {
        matches!(self.op, Op::Call(function) if function.signature.name == name)
    }

    /// Whether it is the function `name` of the variable at `slot`.
    pub(crate) fn calls_on(&self, name: &str, slot: Slot) -> bool {
        self.calls(name) && self.args[0].op == Op::Slot(slot)
    }

    /// Whether it reads any slot but `slot`.
    pub(crate) fn reads_besides(&self, slot: Slot) -> bool {
        self.has(|part| matches!(part.op, Op::Slot(other) if other != slot))
    }

    pub(crate) fn reads(&self, slot: Slot) -> bool {
        self.has(|part| part.op == Op::Slot(slot))
    }

    /// Appends the conditions that must all hold for this one to.
    pub(crate) fn split_conjuncts(self, out: &mut Vec<Self>) {
        match self.op {
            Op::And => self.args.into_iter().for_each(|arg| arg.split_conjuncts(out)),
            _ => out.push(self),
        }
    }
}

/// Equal wherever they were written.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.op == other.op && self.args == other.args
    }
}
