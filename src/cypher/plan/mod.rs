//! Syntax trees to a line of operators, for one graph and one set of parameters.

mod access;
mod grammar;
mod matching;
pub(super) mod operator;
mod print;
mod projection;
mod prune;
mod scope;
mod types;

pub use print::Plan;
pub(super) use types::absent_types;

use super::data::Datum;
use super::data::compare::Comparison;
use super::eval::Context;
use super::limits::{OPERATORS, VARIABLES};
use super::syntax::ast::{Clause, Name, Part};
use super::syntax::expr::{Expr, Op, Slot};
use super::syntax::{Span, error_at};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::limits::exceeded;
use crate::base::meter::Account;
use grammar::Definitions;
use operator::Operator;
use scope::{Kind, Resolver, Scope};

/// What the executor runs.
#[derive(Debug)]
pub(super) struct Program {
    pub(super) operators: Vec<Operator>,
    pub(super) columns: Vec<(String, Slot)>,
    slots: Vec<Variable>,
    /// Pays for the grammars.
    _account: Account,
}

#[derive(Debug)]
struct Variable {
    kind: Kind,
    /// Where it is named, or the pattern or expression that it stands for.
    span: Span,
}

impl Program {
    pub(super) fn new(
        parts: &[Part],
        parameters: &HashMap<&str, Datum>,
        limit: Option<u64>,
        context: Context<'_>,
    ) -> Result<Self> {
        let mut planner = Planner {
            resolver: Resolver { context, parameters },
            scope: Scope::default(),
            slots: Vec::new(),
            operators: Vec::new(),
            account: context.meter.account(Phase::Solving),
            grammar_bytes: 0,
        };
        for (position, part) in parts.iter().enumerate() {
            let mut definitions = Definitions::new(part, &parts[..position]);
            for clause in &part.clauses {
                planner.clause(clause, &mut definitions)?;
            }
            definitions.check_unused(planner.resolver)?;
            planner.projection(&part.projection)?;
        }
        if limit.is_some() {
            planner.push(Operator::Slice { skip: 0, limit })?;
        }
        let Planner { scope, slots, operators, account, .. } = planner;
        let columns: Vec<_> = scope.into_iter().collect();
        let operators = prune::prune(operators, columns.iter().map(|column| column.1));
        Ok(Self { operators, columns, slots, _account: account })
    }

    /// The number of slots in a row.
    pub(super) fn width(&self) -> usize {
        self.slots.len()
    }
}

struct Planner<'a> {
    resolver: Resolver<'a>,
    scope: Scope,
    slots: Vec<Variable>,
    operators: Vec<Operator>,
    account: Account,
    grammar_bytes: usize,
}

impl<'a> Planner<'a> {
    fn text(&self) -> &'a str {
        self.resolver.context.text
    }

    fn resolve(&self, expr: &Expr) -> Result<Expr> {
        self.resolver.resolve(expr, &self.scope, "is not defined")
    }

    fn new_slot(&mut self, kind: Kind, span: &Span) -> Result<Slot> {
        if self.slots.len() == VARIABLES {
            let error = exceeded("the number of variables and pattern elements", VARIABLES);
            return Err(error.marking(self.text(), span.clone()));
        }
        self.slots.push(Variable { kind, span: span.clone() });
        Ok(self.slots.len() - 1)
    }

    /// A slot for a variable that must be new.
    fn declare(&mut self, name: &Name, kind: Kind) -> Result<Slot> {
        let slot = self.new_slot(kind, &name.span)?;
        if self.scope.insert(name.text.clone(), slot).is_some() {
            let message = format!("the variable `{}` is defined already", name.text);
            return Err(error_at(self.text(), &name.span, message));
        }
        Ok(slot)
    }

    fn push(&mut self, operator: Operator) -> Result<()> {
        if self.operators.len() == OPERATORS {
            return Err(exceeded("the number of operators in the plan", OPERATORS));
        }
        self.operators.push(operator);
        Ok(())
    }

    fn filter(&mut self, conditions: Vec<Expr>) -> Result<()> {
        if conditions.is_empty() { Ok(()) } else { self.push(Operator::Filter(conditions)) }
    }

    fn clause(&mut self, clause: &Clause, definitions: &mut Definitions<'_>) -> Result<()> {
        match clause {
            Clause::Match { chains, filter } => self.matching(chains, filter.as_ref(), definitions),
            Clause::Unwind { list, variable } => {
                let list = self.resolve(list)?;
                let slot = self.declare(variable, Kind::Any)?;
                self.push(Operator::Unwind { slot, list })
            }
            Clause::Call { procedure, variable, filter } => {
                let slot = self.declare(variable, Kind::Any)?;
                self.push(Operator::Call { slot, procedure: *procedure })?;
                self.filter(filter.iter().map(|test| self.resolve(test)).collect::<Result<_>>()?)
            }
        }
    }
}

/// The condition that an entry of a property map puts on the element at `slot`.
fn property_test(slot: Slot, key: &Name, value: Expr) -> Expr {
    let span = key.span.start..value.span.end;
    let element = Expr::leaf(Op::Slot(slot), &span);
    let property = Expr::new(Op::Property(key.text.clone()), vec![element], span.clone());
    Expr::new(Op::Compare(Comparison::Equal), vec![property, value], span)
}
