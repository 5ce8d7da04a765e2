//! Plans what runs as a program of its own: `UNION`, `OPTIONAL MATCH`, and subqueries.

use super::operator::{Apply, Operator};
use super::prune::prune;
use super::scope::{Import, Variable};
use super::{Planner, Program};
use crate::base::error::Result;
use crate::cypher::data::types::ANY;
use crate::cypher::syntax::ast::{Chain, Name, Query, Subquery, Summary};
use crate::cypher::syntax::error_at;
use crate::cypher::syntax::expr::{Expr, Slot};

impl<'a> Planner<'a> {
    /// A planner for a program that starts with these variables.
    fn inner<'i>(&self, imports: impl Iterator<Item = Import<'i>>) -> Result<Planner<'a>> {
        let mut inner = Planner::new(self.resolver, self.shared, self.definitions.clone());
        inner.is_repeated = self.is_repeated || !self.operators.is_empty();
        for Import { name, position, variable } in imports {
            let slot = inner.new_slot(variable)?;
            inner.scope.insert(name.to_owned(), slot);
            inner.inputs.push((position, slot));
        }
        inner.outer = inner.scope.clone();
        Ok(inner)
    }

    /// The same, with all that is in scope. What it does not read is dropped later.
    fn inner_with_scope(&self) -> Result<Planner<'a>> {
        self.inner(self.scope.iter().map(|(name, &position)| Import {
            name,
            position,
            variable: self.slots[position].clone(),
        }))
    }

    /// Runs `branches` on each row, and gives the slots that take their columns.
    fn apply(&mut self, branches: Vec<Program>, is_optional: bool) -> Result<Vec<(String, Slot)>> {
        let mut columns = Vec::new();
        for (name, slot) in &branches[0].columns {
            let mut variable = branches[0].slots[*slot].clone();
            variable.is_matched &= !is_optional;
            if branches.len() > 1 {
                variable = Variable::computed(ANY, &variable.span);
            }
            columns.push((name.clone(), self.new_slot(variable)?));
        }
        let outputs = columns.iter().map(|column| column.1).collect();
        self.push(Operator::Apply(Apply { branches, outputs, is_optional })).map(|()| columns)
    }

    /// The same for one program, whose columns join the variables in scope.
    fn extend_with(&mut self, program: Program, is_optional: bool) -> Result<()> {
        for (name, slot) in self.apply(vec![program], is_optional)? {
            self.name(&name, &self.slots[slot].span.clone(), slot)?;
        }
        Ok(())
    }

    pub(super) fn query(&mut self, query: &'a Query) -> Result<()> {
        if let [only] = &query.branches[..] {
            return self.branch(&only.parts);
        }
        let mut branches: Vec<Program> = Vec::new();
        for branch in &query.branches {
            let mut inner = self.inner_with_scope()?;
            inner.outer.retain(|name, _| self.outer.contains_key(name));
            inner.branch(&branch.parts)?;
            if let Some(first) = branches.first() {
                let column =
                    |(name, _): &(String, _)| Some((name.clone(), *inner.scope.get(name)?));
                let same = first.columns.iter().map(column).collect::<Option<_>>();
                let message = "all parts of a `UNION` must return columns of the same names";
                inner.scope = same
                    .filter(|_| first.columns.len() == inner.scope.len())
                    .ok_or_else(|| error_at(self.text(), &branch.span, message))?;
            }
            branches.push(inner.finish());
        }
        self.scope = self.apply(branches, false)?.into_iter().collect();
        if query.is_distinct {
            self.push(Operator::Distinct(self.scope.values().copied().collect()))?;
        }
        Ok(())
    }

    pub(super) fn optional(&mut self, chains: &[Chain], filter: Option<&Expr>) -> Result<()> {
        let mut inner = self.inner_with_scope()?;
        inner.matching(chains, filter)?;
        inner.scope.retain(|name, _| !self.scope.contains_key(name));
        self.extend_with(inner.finish(), true)
    }

    pub(super) fn call(&mut self, imports: Option<&[Name]>, query: &Query) -> Result<()> {
        let mut inner = self.inner_with_scope()?;
        inner.outer.clear();
        for name in imports.unwrap_or_default() {
            self.resolve(&Expr::variable(name))?;
            inner.outer.insert(name.text.clone(), inner.scope[&name.text]);
        }
        if imports.is_some() {
            inner.scope = inner.outer.clone();
        }
        inner.query(query)?;
        self.extend_with(inner.finish(), false)
    }

    /// Plans the subquery of an expression, and gives its number.
    pub(super) fn subquery(&self, subquery: &Subquery, imports: &[Import<'_>]) -> Result<usize> {
        let mut inner = self.inner(imports.iter().cloned())?;
        inner.is_repeated = true;
        inner.query(&subquery.query)?;
        let mut program = inner.finish();
        let live = match subquery.summary {
            Summary::Exists => self.nothing_live().with_first_row(),
            Summary::Count => self.nothing_live(),
            Summary::Collect if program.columns.len() == 1 => {
                self.nothing_live().with_columns(&program)
            }
            Summary::Collect => {
                let span = &subquery.query.branches[0].span;
                return Err(error_at(self.text(), span, "in `COLLECT { }`, return one column"));
            }
        };
        prune(&mut program, live);
        let mut subqueries = self.shared.subqueries.borrow_mut();
        subqueries.push((subquery.summary, program));
        Ok(subqueries.len() - 1)
    }
}
