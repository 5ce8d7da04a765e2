//! Syntax trees to lines of operators, for one graph and one set of parameters.

mod access;
mod grammar;
mod hops;
mod matching;
mod nested;
pub(super) mod operator;
mod print;
mod projection;
mod prune;
mod reach;
mod scope;
mod types;

pub use print::Plan;
pub(super) use types::absent_types;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::data::Datum;
use super::data::compare::Comparison;
use super::data::types::{ANY, BOOLEAN, STRING, Types};
use super::eval::Context;
use super::limits::{OPERATORS, VARIABLES};
use super::syntax::ast::{Clause, Name, Part, Script, Summary};
use super::syntax::expr::{Expr, Op, Slot};
use super::syntax::{Span, error_at};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::limits::exceeded;
use crate::base::meter::Account;
use grammar::Definitions;
use operator::Operator;
use prune::Live;
use scope::{Import, Resolver, Scope, Variable};

/// What the executor runs.
#[derive(Debug)]
pub(super) struct Programs {
    pub(super) main: Program,
    /// Those of expressions, by their numbers.
    pub(super) subqueries: Vec<(Summary, Program)>,
    pub(super) is_random: bool,
}

/// A query or a subquery. Each has a row of its own.
#[derive(Debug)]
pub(super) struct Program {
    /// For each value that it imports, the position outside and the slot inside.
    pub(super) inputs: Vec<(usize, Slot)>,
    pub(super) operators: Vec<Operator>,
    pub(super) columns: Vec<(String, Slot)>,
    /// Whether it may run many times, once for each row of another.
    pub(super) is_repeated: bool,
    slots: Vec<Variable>,
    /// Pays for the grammars.
    _account: Account,
}

impl Programs {
    pub(super) fn new(
        script: &Script,
        parameters: &HashMap<&str, Datum>,
        limit: Option<u64>,
        context: Context<'_>,
    ) -> Result<Self> {
        let shared = Shared { is_random: script.is_random, ..Shared::default() };
        let resolver = Resolver { context, parameters, variables: &[], plan_subquery: None };
        let mut planner = Planner::new(resolver, &shared, Rc::default());
        planner.query(&script.query)?;
        if limit.is_some() {
            planner.push(Operator::Slice { skip: 0, limit })?;
        }
        let (live, mut main) = (planner.nothing_live(), planner.finish());
        let live = live.with_columns(&main);
        prune::prune(&mut main, live);
        Ok(Self { main, subqueries: shared.subqueries.take(), is_random: script.is_random })
    }
}

impl Program {
    /// The number of slots in a row.
    pub(super) fn width(&self) -> usize {
        self.slots.len()
    }
}

/// What the planners of one statement have in common.
#[derive(Default)]
struct Shared {
    subqueries: RefCell<Vec<(Summary, Program)>>,
    operators: Cell<usize>,
    is_random: bool,
}

struct Planner<'a> {
    resolver: Resolver<'a>,
    shared: &'a Shared,
    definitions: Rc<Definitions<'a>>,
    scope: Scope,
    /// The variables from outside that no `WITH` hides.
    outer: Scope,
    inputs: Vec<(usize, Slot)>,
    is_repeated: bool,
    slots: Vec<Variable>,
    operators: Vec<Operator>,
    account: Account,
    grammar_bytes: usize,
}

impl<'a> Planner<'a> {
    fn new(resolver: Resolver<'a>, shared: &'a Shared, definitions: Rc<Definitions<'a>>) -> Self {
        Self {
            resolver,
            shared,
            definitions,
            scope: Scope::default(),
            outer: Scope::default(),
            inputs: Vec::new(),
            is_repeated: false,
            slots: Vec::new(),
            operators: Vec::new(),
            account: resolver.context.meter.account(Phase::Solving),
            grammar_bytes: 0,
        }
    }

    /// Its columns are the variables in scope.
    fn finish(self) -> Program {
        let Self { scope, inputs, is_repeated, slots, operators, account, .. } = self;
        let columns = scope.into_iter().collect();
        Program { inputs, operators, columns, is_repeated, slots, _account: account }
    }

    fn nothing_live(&self) -> Live {
        Live::nothing(self.shared.is_random, self.resolver.context.database.topology.has_twins())
    }

    fn text(&self) -> &'a str {
        self.resolver.context.text
    }

    /// Runs `work` with a resolver that knows this planner's variables and can plan subqueries.
    fn resolving<T>(&self, work: impl FnOnce(Resolver<'_>) -> T) -> T {
        let plan = |subquery: &_, imports: &[Import<'_>]| self.subquery(subquery, imports);
        work(Resolver { variables: &self.slots, plan_subquery: Some(&plan), ..self.resolver })
    }

    fn resolve(&self, expr: &Expr) -> Result<Expr> {
        self.resolving(|resolver| resolver.resolve(expr, &self.scope, "is not defined"))
    }

    fn new_slot(&mut self, variable: Variable) -> Result<Slot> {
        if self.slots.len() == VARIABLES {
            let error = exceeded("the number of variables and pattern elements", VARIABLES);
            return Err(error.marking(self.text(), variable.span));
        }
        self.slots.push(variable);
        Ok(self.slots.len() - 1)
    }

    /// Names a slot. The name must be new.
    fn name(&mut self, name: &str, span: &Span, slot: Slot) -> Result<Slot> {
        if self.scope.insert(name.to_owned(), slot).is_some() {
            let message = format!("the variable `{name}` is defined already");
            return Err(error_at(self.text(), span, message));
        }
        Ok(slot)
    }

    /// A slot for a variable that must be new.
    fn declare(&mut self, name: &Name, types: Types, is_matched: bool) -> Result<Slot> {
        let slot = self.new_slot(Variable { types, is_matched, span: name.span.clone() })?;
        self.name(&name.text, &name.span, slot)
    }

    fn push(&mut self, operator: Operator) -> Result<()> {
        if self.shared.operators.replace(self.shared.operators.get() + 1) == OPERATORS {
            return Err(exceeded("the number of operators in the plan", OPERATORS));
        }
        self.operators.push(operator);
        Ok(())
    }

    fn filter(&mut self, conditions: Vec<Expr>) -> Result<()> {
        conditions.iter().try_for_each(|test| self.resolver.require(test, BOOLEAN))?;
        if conditions.is_empty() { Ok(()) } else { self.push(Operator::Filter(conditions)) }
    }

    fn branch(&mut self, parts: &'a [Part]) -> Result<()> {
        if parts.len() == 1 || !parts[0].clauses.is_empty() {
            // Only a `WITH` at the very start sees what else a `CALL` could import.
            self.scope = self.outer.clone();
        }
        let outside = self.definitions.clone();
        for (position, part) in parts.iter().enumerate() {
            for (name, &slot) in &self.outer {
                self.scope.entry(name.clone()).or_insert(slot);
            }
            self.definitions = Rc::new(Definitions::new(part, &parts[..position], &outside));
            part.clauses.iter().try_for_each(|clause| self.clause(clause))?;
            self.projection(&part.projection)?;
            self.definitions.check_unused(self.resolver)?;
        }
        Ok(())
    }

    fn clause(&mut self, clause: &Clause) -> Result<()> {
        match clause {
            Clause::Match { chains, filter, is_optional: false } => {
                self.matching(chains, filter.as_ref())
            }
            Clause::Match { chains, filter, .. } => self.optional(chains, filter.as_ref()),
            Clause::Unwind { list, variable } => {
                let list = self.resolve(list)?;
                let slot = self.declare(variable, ANY, false)?;
                self.push(Operator::Unwind { slot, list })
            }
            Clause::Call { procedure, variables, filter } => {
                let types = if procedure.rows.is_some() { STRING } else { ANY };
                let slots = variables.iter().map(|name| self.declare(name, types, false));
                let slots = slots.collect::<Result<_>>()?;
                self.push(Operator::Call { slots, procedure })?;
                self.filter(filter.iter().map(|test| self.resolve(test)).collect::<Result<_>>()?)
            }
            Clause::Subquery { imports, query } => self.call(imports.as_deref(), query),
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

/// Whether two evaluations on one row can differ, in a statement that calls `rand`.
fn is_volatile(expr: &Expr) -> bool {
    expr.has(|part| part.calls("rand") || matches!(part.op, Op::Run(_)))
}
