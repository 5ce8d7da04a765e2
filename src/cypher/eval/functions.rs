//! The functions that take one row.

use super::Evaluator;
use crate::base::error::Result;
use crate::cypher::data::Datum;
use crate::cypher::syntax::expr::{Expr, Function};

/// The integers of a call of `range`, without a list that holds them.
pub(crate) struct Progression {
    start: i128,
    step: i128,
    length: usize,
}

impl Progression {
    pub(crate) fn iter(&self) -> impl Iterator<Item = Datum> {
        (0..self.length).map(|at| Datum::Int((self.start + at as i128 * self.step) as i64))
    }
}

impl Evaluator<'_> {
    pub(crate) fn progression(&mut self, call: &Expr, row: &[Datum]) -> Result<Progression> {
        let mut numbers = [1i128; 3];
        for (number, arg) in numbers.iter_mut().zip(&call.args) {
            *number = match self.value(arg, row)? {
                Datum::Int(value) => value.into(),
                other => return Err(self.context.mismatch(arg, "an integer", &other)),
            };
        }
        let [start, end, step] = numbers;
        if step == 0 {
            return Err(self.context.error(call, "the step of `range` cannot be 0"));
        }
        let length = if (end - start) * step.signum() < 0 { 0 } else { (end - start) / step + 1 };
        Ok(Progression { start, step, length: length.try_into().unwrap_or(usize::MAX) })
    }

    pub(super) fn call(&mut self, function: Function, call: &Expr, row: &[Datum]) -> Result<Datum> {
        match function {
            Function::Range => {
                let progression = self.progression(call, row)?;
                self.list(progression.length, progression.iter().map(Ok))
            }
            Function::Coalesce => {
                let mut values = call.args.iter().map(|arg| self.value(arg, row));
                values.find(|value| !matches!(value, Ok(Datum::Null))).unwrap_or(Ok(Datum::Null))
            }
            _ => {
                let value = self.value(&call.args[0], row)?;
                self.apply(function, &value, &call.args[0])
            }
        }
    }

    fn apply(&mut self, function: Function, value: &Datum, arg: &Expr) -> Result<Datum> {
        let database = self.context.database;
        let count = |count: usize| Ok(Datum::Int(count as i64));
        let expected = match (function, value) {
            (_, Datum::Null) => return Ok(Datum::Null),
            (Function::Id, Datum::Node(id) | Datum::Relationship(id)) => {
                return count(*id as usize);
            }
            (Function::Labels, Datum::Node(node)) => {
                let labels = database.labels(*node);
                return self.list(labels.len(), labels.map(|label| Datum::string(label, None)));
            }
            (Function::Type, Datum::Relationship(edge)) => {
                return Datum::string(database.relationship_type(*edge), None);
            }
            (Function::Nodes, Datum::Path(walk)) => {
                return self.list(walk.nodes.len(), walk.nodes.iter().map(|&n| Ok(Datum::Node(n))));
            }
            (Function::Relationships, Datum::Path(walk)) => {
                let edges = walk.relationships.iter().map(|&edge| Ok(Datum::Relationship(edge)));
                return self.list(edges.len(), edges);
            }
            (Function::Length, Datum::Path(walk)) => return count(walk.relationships.len()),
            (Function::Size, Datum::List(items)) => return count(items.len()),
            (Function::Size, Datum::String(text)) => {
                self.account.tick(value.work())?;
                return count(text.chars().count());
            }
            (Function::Id, _) => "a node or a relationship",
            (Function::Labels, _) => "a node",
            (Function::Type, _) => "a relationship",
            (Function::Size, _) => "a list or a string",
            _ => "a path",
        };
        Err(self.context.mismatch(arg, expected, value))
    }
}
