//! Evaluates expressions on a row.

mod arithmetic;
mod forms;
mod membership;
mod regex;

pub(super) use arithmetic::calculate;

use smallvec::SmallVec;

use super::data::compare::combine;
use super::data::types::{BOOLEAN, KEYED, LIST, NODE, NUMBER, Types};
use super::data::{Database, Datum};
use super::functions::{Call, Function, overflow};
use super::syntax::expr::{Expr, Op};
use super::syntax::{Span, error_at};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashMap;
use crate::base::meter::{Account, Meter};

/// Starts the subqueries of expressions, by their numbers.
pub(super) trait Subqueries: Sync {
    fn open(&self, number: usize) -> Box<Subquery<'_>>;
}

/// From the imported values to the value of a subquery. It keeps what it can use again.
pub(super) type Subquery<'a> = dyn FnMut(&[Datum]) -> Result<Datum> + 'a;

/// What all parts of one running query share.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) database: &'a Database<'a>,
    pub(super) text: &'a str,
    pub(super) meter: &'a Meter,
    /// There are none while planning, or in the conditions of a path pattern.
    pub(super) subqueries: Option<&'a dyn Subqueries>,
}

impl Context<'_> {
    pub(super) fn error(&self, at: &Expr, message: impl Into<String>) -> Error {
        error_at(self.text, &at.span, message)
    }

    /// The error for an expression whose value has the wrong type.
    pub(super) fn mismatch(&self, at: &Expr, expected: Types, found: Types) -> Error {
        self.error(at, format!("expected {expected}, but this is {found}"))
    }

    /// Gives a place to an error of the query that has none yet.
    pub(super) fn placed(&self, at: &Span, error: Error) -> Error {
        let needs_place = matches!(error.kind(), ErrorKind::Query | ErrorKind::Limit);
        if needs_place && error.line().is_none() {
            error.marking(self.text, at.clone())
        } else {
            error
        }
    }
}

/// Each operator has its own, and pays for its tables from the account.
pub(super) struct Evaluator<'a> {
    pub(super) context: Context<'a>,
    pub(super) account: Account,
    /// The values of the variables of comprehensions, the innermost last.
    locals: Vec<Datum>,
    /// By where the `IN` or the `=~` ends in the query.
    lists: HashMap<usize, membership::Members>,
    regexes: HashMap<usize, regex::Compiled>,
    subqueries: HashMap<usize, Box<Subquery<'a>>>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(context: Context<'a>) -> Self {
        let (locals, lists, regexes, subqueries) = Default::default();
        Self {
            context,
            account: context.meter.account(Phase::Solving),
            locals,
            lists,
            regexes,
            subqueries,
        }
    }

    /// Whether all `conditions` are true; null is not.
    pub(super) fn passes(&mut self, conditions: &[Expr], row: &[Datum]) -> Result<bool> {
        for condition in conditions {
            if self.truth(condition, row)? != Some(true) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn truth(&mut self, expr: &Expr, row: &[Datum]) -> Result<Option<bool>> {
        let value = self.typed(expr, BOOLEAN, row)?;
        Ok(if let Datum::Bool(truth) = value { Some(truth) } else { None })
    }

    /// The value, which must be null or of one of `types`.
    pub(super) fn typed(&mut self, expr: &Expr, types: Types, row: &[Datum]) -> Result<Datum> {
        let value = self.value(expr, row)?;
        if value.types().meets(types) {
            Ok(value)
        } else {
            Err(self.context.mismatch(expr, types, value.types()))
        }
    }

    pub(super) fn value(&mut self, expr: &Expr, row: &[Datum]) -> Result<Datum> {
        self.account.tick(1)?;
        let value = match &expr.op {
            Op::Literal(literal) => return Ok(literal.0.clone()),
            Op::Slot(slot) => return Ok(row[*slot].clone()),
            Op::Local(distance) => return Ok(self.locals[self.locals.len() - 1 - distance].clone()),
            Op::Not => return Ok(self.truth(&expr.args[0], row)?.map(|truth| !truth).into()),
            Op::And | Op::Or | Op::Xor => return self.logic(expr, row).map(Datum::from),
            Op::Call(function) => self.call(function, expr, row),
            Op::List | Op::Map(_) | Op::MapProjection { .. } | Op::Slice | Op::Run(_) => {
                self.of_all_arguments(expr, row)
            }
            Op::Coalesce => self.coalesce(expr, row),
            Op::Case => self.case(expr, row),
            Op::Comprehension => self.comprehension(expr, row),
            Op::Quantifier(quantifier) => self.quantifier(*quantifier, expr, row),
            Op::Reduce => self.reduce(expr, row),
            _ => self.operator(expr, row),
        };
        value.map_err(|error| self.context.placed(&expr.span, error))
    }

    fn operator(&mut self, expr: &Expr, row: &[Datum]) -> Result<Datum> {
        let first = self.value(&expr.args[0], row)?;
        let Some(second) = expr.args.get(1) else { return self.unary(expr, first) };
        let second = self.value(second, row)?;
        self.binary(expr, &first, &second)
    }

    /// The values of a function's arguments, unless one is null.
    pub(super) fn arguments(
        &mut self,
        function: &Function,
        call: &Expr,
        row: &[Datum],
    ) -> Result<Option<SmallVec<[Datum; 3]>>> {
        let mut args = SmallVec::<[Datum; 3]>::new();
        for (arg, &types) in call.args.iter().zip(function.signature.arguments) {
            args.push(self.typed(arg, types, row)?);
        }
        Ok((!args.iter().any(Datum::is_null)).then_some(args))
    }

    fn call(&mut self, function: &Function, call: &Expr, row: &[Datum]) -> Result<Datum> {
        let Some(args) = self.arguments(function, call, row)? else { return Ok(Datum::Null) };
        let Context { database, meter, .. } = self.context;
        self.account.tick(args.iter().map(Datum::work).sum())?;
        (function.body)(&mut Call { args: &args, database, meter, account: &mut self.account })
    }

    fn logic(&mut self, expr: &Expr, row: &[Datum]) -> Result<Option<bool>> {
        let is_or = matches!(expr.op, Op::Or);
        let mut outcome = Some(matches!(expr.op, Op::And));
        for arg in &expr.args {
            let truth = self.truth(arg, row)?;
            if matches!(expr.op, Op::Xor) {
                outcome = outcome.zip(truth).map(|(a, b)| a != b);
                continue;
            }
            outcome = combine(is_or, [outcome, truth].into_iter());
            if outcome == Some(is_or) {
                break;
            }
        }
        Ok(outcome)
    }

    fn of_all_arguments(&mut self, expr: &Expr, row: &[Datum]) -> Result<Datum> {
        let mut values = Vec::with_capacity(expr.args.len());
        for arg in &expr.args {
            values.push(self.value(arg, row)?);
        }
        match (&expr.op, self.context.subqueries) {
            (&Op::Run(number), Some(subqueries)) => {
                self.subqueries.entry(number).or_insert_with(|| subqueries.open(number))(&values)
            }
            _ => self.collection(expr, values),
        }
    }

    fn collection(&mut self, expr: &Expr, values: Vec<Datum>) -> Result<Datum> {
        let meter = Some(self.context.meter);
        match (&expr.op, &values[..]) {
            (Op::MapProjection { .. }, [Datum::Null, ..]) => Ok(Datum::Null),
            (Op::MapProjection { keys, takes_all }, [owner, values @ ..]) => {
                if !owner.types().meets(KEYED) {
                    return Err(self.context.mismatch(&expr.args[0], KEYED, owner.types()));
                }
                let owner = if *takes_all { owner } else { &Datum::Null };
                let all = self.context.database.properties(owner, self.context.meter)?;
                self.account.tick(all.work())?;
                let named = keys.iter().cloned().zip(values.iter().cloned());
                Datum::map(all.entries().iter().cloned().chain(named), meter)
            }
            (Op::List, _) => Datum::list(values, meter),
            (Op::Map(keys), _) => Datum::map(keys.iter().cloned().zip(values), meter),
            (_, [Datum::List(items), Datum::Int(from), Datum::Int(to)]) => {
                let clamp = |at| from_either_end(at, items.len()).clamp(0, items.len() as i64);
                let part = items.get(clamp(*from) as usize..clamp(*to) as usize).unwrap_or(&[]);
                self.list(part.len(), part.iter().cloned().map(Ok))
            }
            _ if values.iter().any(Datum::is_null) => Ok(Datum::Null),
            _ => Err(self.context.error(expr, "a slice takes a list and two integers")),
        }
    }

    pub(super) fn list(
        &mut self,
        length: usize,
        items: impl Iterator<Item = Result<Datum>>,
    ) -> Result<Datum> {
        Datum::collect(length, items, self.context.meter, &mut self.account)
    }

    fn property(&self, owner: &Datum, key: &str, at: &Expr) -> Result<Datum> {
        let Context { database, meter, .. } = self.context;
        match owner {
            Datum::Null => Ok(Datum::Null),
            Datum::Node(node) => database.node_property(*node, key, meter),
            Datum::Relationship(edge) => {
                Datum::from_property(&database.relationship_properties(*edge), key, meter)
            }
            Datum::Map(entries) => {
                let position = entries.binary_search_by(|entry| entry.0.as_str().cmp(key));
                Ok(position.map_or(Datum::Null, |at| entries[at].1.clone()))
            }
            other => Err(self.context.mismatch(at, KEYED, other.types())),
        }
    }

    fn unary(&mut self, expr: &Expr, value: Datum) -> Result<Datum> {
        let (database, operand) = (self.context.database, &expr.args[0]);
        Ok(match (&expr.op, &value) {
            (Op::IsNull, _) => Datum::Bool(value.is_null()),
            (Op::IsNotNull, _) => Datum::Bool(!value.is_null()),
            (_, Datum::Null) => Datum::Null,
            (Op::Property(key), _) => self.property(&value, key, operand)?,
            (Op::HasLabels(test), Datum::Node(node)) => {
                self.account.tick(test.names.len())?;
                let has = |name: &String| database.labels(*node).any(|label| label == name);
                combine(test.any, test.names.iter().map(|name| Some(has(name)))).into()
            }
            (Op::HasLabels(test), Datum::Relationship(edge)) => {
                let is = |name: &String| Some(name == database.relationship_type(*edge));
                combine(test.any, test.names.iter().map(is)).into()
            }
            (Op::HasLabels(_), _) => {
                return Err(self.context.mismatch(operand, NODE, value.types()));
            }
            (Op::Sign(false), Datum::Int(_) | Datum::Float(_)) => value,
            (_, Datum::Int(int)) => Datum::Int(int.checked_neg().ok_or_else(overflow)?),
            (_, Datum::Float(float)) => Datum::Float(-float),
            _ => return Err(self.context.mismatch(operand, NUMBER, value.types())),
        })
    }

    fn binary(&mut self, expr: &Expr, left: &Datum, right: &Datum) -> Result<Datum> {
        if !matches!(expr.op, Op::Index | Op::In) {
            self.account.tick(left.work() + right.work())?;
        }
        Ok(match (&expr.op, left, right) {
            (Op::Compare(comparison), ..) => comparison.test(left, right).into(),
            (Op::In, _, Datum::List(_)) => self.is_member(expr, left, right)?.into(),
            (Op::In, _, other) if !other.is_null() => {
                return Err(self.context.mismatch(&expr.args[1], LIST, other.types()));
            }
            (_, Datum::Null, _) | (_, _, Datum::Null) => Datum::Null,
            (Op::Arithmetic(operator), ..) => self.arithmetic(*operator, left, right)?,
            (Op::Index, Datum::List(items), Datum::Int(at)) => {
                let at = usize::try_from(from_either_end(*at, items.len())).ok();
                at.and_then(|at| items.get(at)).cloned().unwrap_or_default()
            }
            (Op::Index, _, Datum::String(key)) => self.property(left, key, &expr.args[0])?,
            (Op::Index, ..) => {
                let message = format!("cannot index {} with {}", left.types(), right.types());
                return Err(self.context.error(expr, message));
            }
            (op, Datum::String(text), Datum::String(part)) => Datum::Bool(match op {
                Op::StartsWith => text.starts_with(part.as_str()),
                Op::EndsWith => text.ends_with(part.as_str()),
                Op::Matches => self.matches(expr, text, part)?,
                _ => text.contains(part.as_str()),
            }),
            _ => Datum::Null,
        })
    }
}

/// A negative position counts from the end.
fn from_either_end(position: i64, length: usize) -> i64 {
    if position < 0 { position + length as i64 } else { position }
}
