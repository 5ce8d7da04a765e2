//! Parses clauses, and a whole query.

use std::fmt;

use super::ast::{Clause, Definition, Name, Part, Procedure, Projection, Script};
use super::cursor::Parser;
use super::expr::{Expr, Op};
use super::unsupported;
use crate::base::error::{Error, Result};
use crate::base::limits::exceeded;
use crate::cypher::data::Datum;
use crate::cypher::limits::TEXT_BYTES;

const WRITING: [&str; 8] =
    ["CREATE", "MERGE", "SET", "DELETE", "DETACH DELETE", "REMOVE", "FOREACH", "DROP"];
const LEFT_OUT: [&str; 11] = [
    "OPTIONAL MATCH",
    "UNION",
    "LOAD CSV",
    "USING",
    "USE",
    "SHOW",
    "START",
    "EXPLAIN",
    "PROFILE",
    "COST",
    "FINISH",
];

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
    let mut script = Script { parameters: parser.parameters()?, parts: Vec::new() };
    loop {
        let (part, is_last) = parser.part()?;
        script.parts.push(part);
        if is_last {
            break;
        }
    }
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
    fn refusal(&self, expected: &str) -> Error {
        let comes = |clause: &&&str| clause.split(' ').next().is_some_and(|w| self.sees_keyword(w));
        if let Some(clause) = WRITING.iter().find(comes) {
            self.error_here(format!("`{clause}` is not supported: {ReadOnly}")).caused_by(ReadOnly)
        } else if let Some(clause) = LEFT_OUT.iter().find(comes) {
            self.unsupported_here(&format!("`{clause}`"))
        } else {
            self.expected(expected)
        }
    }

    /// The next part, and whether it ends the query.
    fn part(&mut self) -> Result<(Part, bool)> {
        let (mut definitions, mut clauses) = (Vec::new(), Vec::new());
        let (projection, is_last) = loop {
            let is_first = self.count_terms(1).map(|()| clauses.is_empty())?;
            if self.eat_keyword("PATH") {
                definitions.push(self.definition()?);
            } else if self.eat_keyword("MATCH") {
                let chains = self.separated(Self::chain)?;
                clauses.push(Clause::Match { chains, filter: self.after("WHERE")? });
            } else if self.eat_keyword("UNWIND") {
                let list = self.expression()?;
                self.expect_keyword("AS")?;
                clauses.push(Clause::Unwind { list, variable: self.name("a variable")? });
            } else if self.eat_keyword("CALL") {
                let (procedure, variable) = self.call()?;
                let column = Expr::leaf(Op::Variable(variable.text.clone()), &variable.span);
                let items = vec![(column, variable.clone())];
                clauses.push(Clause::Call { procedure, variable, filter: self.after("WHERE")? });
                if is_first && (self.rest().is_empty() || self.sees(";")) {
                    break (Projection { items, ..Projection::default() }, true);
                }
            } else if self.eat_keyword("WITH") {
                break (self.projection(false)?, false);
            } else if self.eat_keyword("RETURN") {
                break (self.projection(true)?, true);
            } else {
                let expected = "`MATCH`, `PATH PATTERN`, `UNWIND`, `CALL`, `WITH` or `RETURN`";
                return Err(self.refusal(expected));
            }
        };
        Ok((Part { definitions, clauses, projection }, is_last))
    }

    /// The expression after `keyword`, if that comes next.
    fn after(&mut self, keyword: &str) -> Result<Option<Expr>> {
        self.eat_keyword(keyword).then(|| self.expression()).transpose()
    }

    fn definition(&mut self) -> Result<Definition> {
        self.expect_keyword("PATTERN")?;
        let name = self.name("a name for the path pattern")?;
        self.expect("=")?;
        Ok(Definition { name, chain: self.chain()?, filter: self.after("WHERE")? })
    }

    /// The procedure, and the variable that takes its column.
    fn call(&mut self) -> Result<(Procedure, Name)> {
        if self.sees("{") || self.sees("(") {
            return Err(self.unsupported_here("the subquery `CALL { ... }`"));
        }
        let start = self.at;
        let mut name = self.name("the name of a procedure")?.text;
        while self.eat(".") {
            name.extend([".", &self.name("the name of a procedure")?.text]);
        }
        let span = self.since(start);
        let known =
            Procedure::ALL.into_iter().find(|known| name.eq_ignore_ascii_case(known.name()));
        let procedure = known
            .ok_or_else(|| unsupported(self.text, &span, &format!("the procedure `{name}`")))?;
        if self.eat("(") {
            self.expect(")")?;
        }
        let column = procedure.column();
        if !self.eat_keyword("YIELD") || self.eat("*") {
            return Ok((procedure, Name { text: column.to_owned(), span }));
        }
        let yielded = self.name("a column")?;
        if yielded.text != column {
            return Err(self.error(&yielded.span, format!("`{name}` yields only `{column}`")));
        }
        Ok((procedure, if self.eat_keyword("AS") { self.name("a variable")? } else { yielded }))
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
            _ if self.eat_keyword("AS") => self.name("a name for the column")?,
            Op::Variable(name) => Name { text: name.clone(), span },
            _ if is_return => Name { text: self.text[span.clone()].to_owned(), span },
            _ => return Err(self.error(&span, "in `WITH`, an expression needs a name; add `AS`")),
        };
        Ok((expr, name))
    }
}
