//! Parses clauses, and a whole query.

use std::fmt;

use super::ast::{
    Branch, Clause, Definition, Name, PROCEDURES, Part, Procedure, Projection, Query, Script,
};
use super::cursor::{Parser, Seen};
use super::expr::{Expr, Op};
use super::unsupported;
use crate::base::error::{Error, Result};
use crate::base::limits::exceeded;
use crate::cypher::data::Datum;
use crate::cypher::limits::TEXT_BYTES;

const WRITING: [&str; 8] =
    ["CREATE", "MERGE", "SET", "DELETE", "DETACH DELETE", "REMOVE", "FOREACH", "DROP"];
const LEFT_OUT: [&str; 9] =
    ["LOAD CSV", "USING", "USE", "SHOW", "START", "EXPLAIN", "PROFILE", "COST", "FINISH"];

/// The source of the error for a writing clause.
#[derive(Debug)]
struct ReadOnly;

impl fmt::Display for ReadOnly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("graphs are read-only")
    }
}

impl std::error::Error for ReadOnly {}

/// Whether the query was refused because it writes.
pub(crate) fn refuses_write(error: &Error) -> bool {
    std::error::Error::source(error).is_some_and(|source| source.is::<ReadOnly>())
}

pub(crate) fn parse(text: &str) -> Result<Script> {
    if text.len() > TEXT_BYTES {
        return Err(exceeded("the length of the query in bytes", TEXT_BYTES));
    }
    let mut parser = Parser::new(text);
    let (parameters, query) = (parser.parameters()?, parser.query(false)?);
    let Seen { types, is_random, .. } = parser.seen.take();
    let script = Script { parameters, query, types, is_random };
    if parser.eat(";") && !parser.rest().is_empty() {
        return Err(parser.unsupported_here("a second statement"));
    }
    if parser.rest().is_empty() { Ok(script) } else { Err(parser.refusal("the end of the query")) }
}

impl Parser<'_> {
    /// The prefix `CYPHER name=value ...`.
    fn parameters(&mut self) -> Result<Vec<(String, Datum)>> {
        let mut parameters = Vec::new();
        if self.eat_keyword("CYPHER") {
            loop {
                let mut ahead = self.clone();
                let Some(name) = ahead.parameter_name().ok().filter(|_| ahead.eat("=")) else {
                    break;
                };
                *self = ahead;
                self.count_terms(1)?;
                let value = self.literal()?.ok_or_else(|| self.expected("a literal value"))?;
                parameters.push((name, value));
            }
        }
        Ok(parameters)
    }

    /// The error for what comes next: by its name, if it is a clause that is left out.
    pub(super) fn refusal(&self, expected: &str) -> Error {
        let comes = |clause: &&&str| clause.split(' ').next().is_some_and(|w| self.sees_keyword(w));
        if let Some(clause) = WRITING.iter().find(comes) {
            self.error_here(format!("`{clause}` is not supported: {ReadOnly}")).caused_by(ReadOnly)
        } else if let Some(clause) = LEFT_OUT.iter().find(comes) {
            self.unsupported_here(&format!("`{clause}`"))
        } else {
            self.expected(expected)
        }
    }

    /// If it `may_stop`, it need not end in `RETURN`, as in `EXISTS { MATCH ... }`.
    pub(super) fn query(&mut self, may_stop: bool) -> Result<Query> {
        let mut query = Query { branches: Vec::new(), is_distinct: false };
        loop {
            let (start, mut parts) = (self.at, Vec::new());
            while !self.part(&mut parts, may_stop)? {}
            query.branches.push(Branch { parts, span: self.since(start) });
            let start = self.at;
            if !self.eat_keyword("UNION") {
                return Ok(query);
            }
            let is_distinct = self.eat_keyword("DISTINCT") || !self.eat_keyword("ALL");
            if query.branches.len() > 1 && is_distinct != query.is_distinct {
                return Err(
                    self.error(&self.since(start), "`UNION` and `UNION ALL` cannot be mixed")
                );
            }
            query.is_distinct = is_distinct;
        }
    }

    /// Adds the next part, and says whether it is the last.
    fn part(&mut self, parts: &mut Vec<Part>, may_stop: bool) -> Result<bool> {
        let (mut definitions, mut clauses) = (Vec::new(), Vec::new());
        let (projection, is_last) = loop {
            self.count_terms(1)?;
            let is_begun = !(clauses.is_empty() && parts.is_empty());
            if self.eat_keyword("PATH") {
                definitions.push(self.definition()?);
            } else if self.eat_keyword("WITH") {
                break (self.projection(false)?, false);
            } else if self.eat_keyword("RETURN") {
                break (self.projection(true)?, true);
            } else if may_stop && is_begun && (self.sees("}") || self.sees_keyword("UNION")) {
                break (Projection::default(), true);
            } else if let [Clause::Call { variables, .. }] = &clauses[..]
                && (self.rest().is_empty() || self.sees(";"))
            {
                let item = |name: &Name| (Expr::variable(name), name.clone());
                let items = variables.iter().map(item).collect();
                break (Projection { items, ..Projection::default() }, true);
            } else {
                clauses.push(self.clause()?);
            }
        };
        parts.push(Part { definitions, clauses, projection });
        Ok(is_last)
    }

    fn clause(&mut self) -> Result<Clause> {
        let is_optional = self.eat_keyword("OPTIONAL");
        if is_optional || self.sees_keyword("MATCH") {
            self.expect_keyword("MATCH")?;
            self.matching(is_optional)
        } else if self.eat_keyword("UNWIND") {
            let list = self.expression()?;
            self.expect_keyword("AS")?;
            Ok(Clause::Unwind { list, variable: self.name("a variable")? })
        } else if !self.eat_keyword("CALL") {
            Err(self.refusal("`MATCH`, `PATH PATTERN`, `UNWIND`, `CALL`, `WITH` or `RETURN`"))
        } else if self.sees("{") || self.sees("(") {
            let imports = self.eat("(").then(|| self.until(")", Self::variable)).transpose()?;
            self.expect("{")?;
            let query = self.in_subquery(|parser| parser.query(false))?;
            self.close_subquery().map(|()| Clause::Subquery { imports, query })
        } else {
            let (procedure, variables) = self.call()?;
            Ok(Clause::Call { procedure, variables, filter: self.after("WHERE")? })
        }
    }

    pub(super) fn close_subquery(&mut self) -> Result<()> {
        if self.eat("}") { Ok(()) } else { Err(self.refusal("`}`")) }
    }

    /// What follows `MATCH`.
    pub(super) fn matching(&mut self, is_optional: bool) -> Result<Clause> {
        let chains = self.separated(Self::chain)?;
        Ok(Clause::Match { chains, filter: self.after("WHERE")?, is_optional })
    }

    /// The expression after `keyword`, if that comes next.
    pub(super) fn after(&mut self, keyword: &str) -> Result<Option<Expr>> {
        self.eat_keyword(keyword).then(|| self.expression()).transpose()
    }

    fn definition(&mut self) -> Result<Definition> {
        self.expect_keyword("PATTERN")?;
        let name = self.name("a name for the path pattern")?;
        self.expect("=")?;
        Ok(Definition { name, chain: self.chain()?, filter: self.after("WHERE")? })
    }

    /// The procedure, and the variables that take its columns.
    fn call(&mut self) -> Result<(&'static Procedure, Vec<Name>)> {
        let start = self.at;
        let mut name = self.name("the name of a procedure")?.text;
        while self.eat(".") {
            name.extend([".", &self.name("the name of a procedure")?.text]);
        }
        let span = self.since(start);
        let known = PROCEDURES.iter().find(|known| name.eq_ignore_ascii_case(known.name));
        let procedure = known
            .ok_or_else(|| unsupported(self.text, &span, &format!("the procedure `{name}`")))?;
        if self.eat("(") {
            self.expect(")")?;
        }
        let columns = procedure.columns;
        if !self.eat_keyword("YIELD") || self.eat("*") {
            let variable = |&column: &&str| Name { text: column.to_owned(), span: span.clone() };
            return Ok((procedure, columns.iter().map(variable).collect()));
        }
        let variables = self.separated(|parser| {
            let yielded = parser.name("a column")?;
            if !columns.contains(&yielded.text.as_str()) {
                let message = format!("`{name}` yields only `{}`", columns.join("`, `"));
                return Err(parser.error(&yielded.span, message));
            }
            if parser.eat_keyword("AS") { parser.name("a variable") } else { Ok(yielded) }
        })?;
        Ok((procedure, variables))
    }

    fn projection(&mut self, is_return: bool) -> Result<Projection> {
        let mut projection =
            Projection { distinct: self.eat_keyword("DISTINCT"), ..<_>::default() };
        let start = self.at;
        projection.star = self.eat("*").then(|| self.since(start));
        if projection.star.is_none() || self.eat(",") {
            projection.items = self.separated(|parser| parser.item(is_return))?;
        }
        if self.eat_keyword("ORDER") {
            self.expect_keyword("BY")?;
            projection.order = self.separated(|parser| {
                let key = parser.expression()?;
                let directions = ["ASC", "ASCENDING", "DESC", "DESCENDING"];
                let direction = directions.iter().find(|word| parser.eat_keyword(word));
                Ok((key, direction.is_some_and(|word| word.starts_with("DESC"))))
            })?;
        }
        (projection.skip, projection.limit) = (self.after("SKIP")?, self.after("LIMIT")?);
        if !is_return {
            projection.filter = self.after("WHERE")?;
        }
        Ok(projection)
    }

    fn item(&mut self, is_return: bool) -> Result<(Expr, Name)> {
        let start = self.at;
        let expr = self.expression()?;
        let span = self.since(start);
        let name = match &expr.op {
            Op::Subquery(pattern) if pattern.is_predicate && expr.span == span => {
                let message = "a pattern alone is only a condition; put it in `EXISTS { }`";
                return Err(self.error(&span, message));
            }
            _ if self.eat_keyword("AS") => self.name("a name for the column")?,
            Op::Variable(name) => Name { text: name.clone(), span },
            Op::MapProjection { .. } if let Op::Variable(name) = &expr.args[0].op => {
                Name { text: name.clone(), span }
            }
            _ if is_return => Name { text: self.text[span.clone()].to_owned(), span },
            _ => return Err(self.error(&span, "in `WITH`, an expression needs a name; add `AS`")),
        };
        Ok((expr, name))
    }
}
