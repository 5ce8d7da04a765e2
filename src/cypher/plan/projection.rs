//! Plans `WITH` and `RETURN`.

use super::Planner;
use super::operator::{Operator, Sort};
use super::scope::{Scope, Variable, rewrite};
use crate::base::error::Result;
use crate::cypher::functions::Aggregate;
use crate::cypher::syntax::ast::{Name, Projection};
use crate::cypher::syntax::error_at;
use crate::cypher::syntax::expr::{Expr, Op, Slot};

/// A column as it was written, and where its value is.
struct Column<'q> {
    expr: &'q Expr,
    slot: Slot,
}

impl Planner<'_> {
    pub(super) fn projection(&mut self, projection: &Projection) -> Result<()> {
        let starred = self.starred(projection)?;
        let items: Vec<&(Expr, Name)> = starred.iter().chain(&projection.items).collect();
        let exprs: Vec<&Expr> = items.iter().map(|item| &item.0).collect();
        let aggregates = exprs.iter().any(|expr| expr.aggregates());
        let values = if aggregates {
            self.aggregate(&exprs)?
        } else {
            exprs.iter().map(|expr| self.resolve(expr)).collect::<Result<_>>()?
        };
        let slots = self.compute(values)?;
        let mut named = Scope::default();
        for ((_, name), &slot) in items.iter().copied().zip(&slots) {
            if named.insert(name.text.clone(), slot).is_some() {
                let message = format!("two columns have the name `{}`", name.text);
                return Err(error_at(self.text(), &name.span, message));
            }
        }
        if projection.distinct {
            self.push(Operator::Distinct(slots.clone()))?;
        }

        // `ORDER BY` and `WHERE` still see the old variables, unless rows have been merged.
        let old = std::mem::replace(&mut self.scope, named);
        let is_merged = aggregates || projection.distinct;
        let mut visible = if is_merged { self.outer.clone() } else { old.clone() };
        visible.extend(self.scope.clone());
        let is_renamed = |part: &Expr| matches!(&part.op, Op::Variable(name) if visible.get(name).is_some_and(|slot| old.get(name) != Some(slot)));
        let columns: Vec<Column<'_>> = (exprs.iter().zip(slots))
            .filter(|(expr, _)| expr.aggregates() || expr.find(&mut { is_renamed }).is_none())
            .map(|(expr, slot)| Column { expr, slot })
            .collect();
        let absent = if is_merged { "is not among the columns" } else { "is not defined" };
        let late = |planner: &mut Self, expr: &Expr| {
            let is_beside_aggregate = |part: &Expr| expr.aggregates() && !part.aggregates();
            let expr = rewrite(expr, &mut |part| {
                let column = planner.column_for(part, &columns)?;
                Ok(column.filter(|_| is_simple(part) || !is_beside_aggregate(part)))
            })?;
            planner.resolving(|resolver| resolver.resolve(&expr, &visible, absent))
        };

        let skip = projection.skip.as_ref().map_or(Ok(0), |skip| self.resolver.count(skip))?;
        let limit =
            projection.limit.as_ref().map(|limit| self.resolver.count(limit)).transpose()?;
        if !projection.order.is_empty() {
            let keys =
                projection.order.iter().map(|key| late(self, &key.0)).collect::<Result<_>>()?;
            let descending = projection.order.iter().map(|key| key.1);
            let keys = self.compute(keys)?.into_iter().zip(descending).collect();
            let top = limit.map(|limit| limit + skip);
            self.push(Operator::Sort(Sort { keys, top, kept: Vec::new() }))?;
        }
        if skip > 0 || limit.is_some() {
            self.push(Operator::Slice { skip, limit })?;
        }
        let filter =
            projection.filter.iter().map(|test| late(self, test)).collect::<Result<_>>()?;
        self.filter(filter)
    }

    /// The items that `*` stands for, by name.
    fn starred(&self, projection: &Projection) -> Result<Vec<(Expr, Name)>> {
        let Some(span) = &projection.star else { return Ok(Vec::new()) };
        if self.scope.is_empty() && projection.items.is_empty() {
            return Err(error_at(self.text(), span, "there are no variables for `*` to stand for"));
        }
        let mut names: Vec<&String> = self.scope.keys().collect();
        names.sort_unstable();
        let item = |name: &String| {
            let variable = Expr::leaf(Op::Variable(name.clone()), span);
            (variable, Name { text: name.clone(), span: span.clone() })
        };
        Ok(names.into_iter().map(item).collect())
    }

    /// Stands in for `expr`, if it is one of `columns`.
    fn column_for(&mut self, expr: &Expr, columns: &[Column<'_>]) -> Result<Option<Expr>> {
        self.account.tick(columns.len())?;
        let column = columns.iter().find(|column| column.expr == expr);
        Ok(column.map(|column| Expr::leaf(Op::Slot(column.slot), &expr.span)))
    }

    /// A variable that is only passed on keeps its slot, so it costs nothing and counts as unread.
    fn slot_for(&mut self, value: &Expr) -> Result<Slot> {
        match value.op {
            Op::Slot(slot) => Ok(slot),
            _ => self.new_slot(Variable::computed(value.types, &value.span)),
        }
    }

    /// The slots that hold `values`, after an operator that computes those that need it.
    fn compute(&mut self, values: Vec<Expr>) -> Result<Vec<Slot>> {
        let slots: Vec<Slot> = values.iter().map(|v| self.slot_for(v)).collect::<Result<_>>()?;
        let mut computed: Vec<_> = slots.iter().copied().zip(values).collect();
        computed.retain(|(_, value)| !matches!(value.op, Op::Slot(_)));
        if !computed.is_empty() {
            self.push(Operator::Project(computed))?;
        }
        Ok(slots)
    }

    /// Groups by the items that have no aggregate, and gives each item in terms of the groups.
    fn aggregate(&mut self, items: &[&Expr]) -> Result<Vec<Expr>> {
        let resolve = |item| self.resolving(|resolver| resolver.resolve_column(item, &self.scope));
        let mut values: Vec<Expr> = items.iter().copied().map(resolve).collect::<Result<_>>()?;
        let (mut keys, mut aggregates, imports) = (Vec::new(), Vec::new(), self.inputs.len());
        for value in values.iter_mut().filter(|value| !value.aggregates()) {
            let slot = self.slot_for(value)?;
            let column = Expr::leaf(Op::Slot(slot), &value.span);
            keys.push((slot, std::mem::replace(value, column)));
        }
        let simple = keys.iter().filter(|key| is_simple(&key.1));
        let columns: Vec<_> = simple.map(|(slot, expr)| Column { expr, slot: *slot }).collect();
        for value in values.iter_mut().filter(|value| value.aggregates()) {
            *value =
                rewrite(value, &mut |part| match (&part.op, self.column_for(part, &columns)?) {
                    (Op::Aggregate { .. }, _) => {
                        let slot = self.slot_for(part)?;
                        aggregates.push((slot, self.aggregate_call(part)));
                        Ok(Some(Expr::leaf(Op::Slot(slot), &part.span)))
                    }
                    (Op::Slot(slot), None) if *slot >= imports => {
                        let name = self
                            .scope
                            .iter()
                            .find(|known| known.1 == slot)
                            .map_or("", |known| known.0);
                        let rule = "stands outside an aggregate, so it must be a column of its own";
                        Err(error_at(
                            self.text(),
                            &part.span,
                            format!("the variable `{name}` {rule}"),
                        ))
                    }
                    (_, column) => Ok(column),
                })?;
        }
        self.push(Operator::Aggregate { keys, aggregates, imports })?;
        Ok(values)
    }

    fn aggregate_call(&self, call: &Expr) -> Expr {
        let mut call = call.clone();
        // What a pattern binds is never null, so counting it is counting rows.
        if call.op == (Op::Aggregate { function: Aggregate::Count, distinct: false }) {
            call.args
                .retain(|arg| !matches!(arg.op, Op::Slot(slot) if self.slots[slot].is_matched));
        }
        call
    }
}

/// Whether a column may be used again beside an aggregate: it must read at most one variable.
/// openCypher allows only a variable or a property there; `x % 2` is as clear, and stays valid.
fn is_simple(expr: &Expr) -> bool {
    let is_variable = |part: &Expr| matches!(part.op, Op::Variable(_) | Op::Slot(_));
    let first = expr.find(&mut |part| is_variable(part));
    !expr.has(|part| is_variable(part) && Some(part) != first)
}
