//! Parses the expressions that have a syntax of their own: `CASE`, comprehensions, quantifiers,
//! `reduce`, map projections, patterns and subqueries.

use std::sync::Arc;

use super::Span;
use super::ast::{
    Branch, Chain, Clause, Name, Part, Projection, Query, Shortest, Subquery, Summary,
};
use super::cursor::Parser;
use super::expr::{Expr, Op, Quantifier};
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::cypher::data::Datum;
use crate::cypher::limits::SUBQUERY_LEVELS;

const QUANTIFIERS: [(&str, Quantifier); 4] = [
    ("all", Quantifier::All),
    ("any", Quantifier::Any),
    ("none", Quantifier::None),
    ("single", Quantifier::Single),
];

const SUMMARIES: [(&str, Summary); 3] =
    [("EXISTS", Summary::Exists), ("COUNT", Summary::Count), ("COLLECT", Summary::Collect)];

/// Makes the uses of `name` in `expr` local. `distance` locals have been bound after it.
fn bind(expr: &mut Expr, name: &str, distance: usize) {
    let (first_inside, bound) = match &expr.op {
        Op::Variable(other) if other == name => return expr.op = Op::Local(distance),
        Op::Comprehension | Op::Quantifier(_) => (1, 1),
        Op::Reduce => (2, 2),
        _ => (0, 0),
    };
    for (position, arg) in expr.args.iter_mut().enumerate() {
        bind(arg, name, distance + if position < first_inside { 0 } else { bound });
    }
}

/// `MATCH ... RETURN item`, or the `MATCH` alone.
fn query_of(clause: Clause, item: Option<Expr>, span: Span) -> Query {
    let named = |item| (item, Name { text: String::new(), span: span.clone() });
    let projection = Projection { items: item.into_iter().map(named).collect(), ..<_>::default() };
    let parts = vec![Part { definitions: Vec::new(), clauses: vec![clause], projection }];
    Query { branches: vec![Branch { parts, span }], is_distinct: false }
}

fn match_of(chain: Chain, filter: Option<Expr>) -> Clause {
    Clause::Match { chains: vec![chain], filter, is_optional: false }
}

impl Parser<'_> {
    /// The method that parses what comes next, if that is one of these forms.
    pub(super) fn form(&self) -> Option<fn(&mut Self) -> Result<Expr>> {
        let mut ahead = self.clone();
        if self.sees_pattern() {
            Some(Self::pattern_predicate)
        } else if ahead.eat("[") {
            let is_named = ahead.skip_name();
            if is_named && ahead.sees_keyword("IN") {
                let is_constant = ["TRUE", "FALSE", "NULL"].iter().any(|word| {
                    let mut first = self.clone();
                    first.eat("[") && first.sees_keyword(word)
                });
                return (!is_constant).then_some(Self::comprehension);
            }
            ((!is_named || ahead.eat("=")) && ahead.sees_pattern())
                .then_some(Self::pattern_comprehension)
        } else if ahead.eat_keyword("CASE") {
            Some(Self::case)
        } else if ahead.eat_keyword("reduce") {
            ahead.sees("(").then_some(Self::reduce)
        } else if ahead.selector().is_some() {
            ahead.sees("(").then_some(Self::shortest_path)
        } else if ahead.one_of(&QUANTIFIERS).is_some() {
            ahead.sees("(").then_some(Self::quantifier)
        } else {
            (ahead.one_of(&SUMMARIES).is_some() && ahead.sees("{")).then_some(Self::braced_subquery)
        }
    }

    fn one_of<T: Copy>(&mut self, words: &[(&str, T)]) -> Option<T> {
        words.iter().find(|(word, _)| self.eat_keyword(word)).map(|found| found.1)
    }

    fn constant(&self, value: Datum) -> Expr {
        Expr::literal(value, &self.since(self.at))
    }

    fn case(&mut self) -> Result<Expr> {
        let (start, mut args) = (self.at, Vec::new());
        self.expect_keyword("CASE")?;
        if !self.sees_keyword("WHEN") {
            args.push(self.expression()?);
        }
        while args.len() < 2 || self.sees_keyword("WHEN") {
            for keyword in ["WHEN", "THEN"] {
                self.expect_keyword(keyword)?;
                args.push(self.expression()?);
            }
        }
        args.push(self.after("ELSE")?.unwrap_or_else(|| self.constant(Datum::Null)));
        self.expect_keyword("END")?;
        self.build(Op::Case, args, start)
    }

    /// `x IN list`.
    fn iteration(&mut self) -> Result<(Name, Expr)> {
        let variable = self.name("a variable")?;
        self.expect_keyword("IN")?;
        Ok((variable, self.with_bar_ending(true, Self::expression)?))
    }

    /// `body`, which is evaluated once for each item or match, with these local variables.
    fn body(&self, mut body: Expr, variables: &[&Name]) -> Result<Expr> {
        if let Some(call) = body.find(&mut |part| matches!(part.op, Op::Aggregate { .. })) {
            return Err(self.error(&call.span, "an aggregate cannot be computed for each item"));
        }
        for (distance, variable) in variables.iter().rev().enumerate() {
            bind(&mut body, &variable.text, distance);
        }
        Ok(body)
    }

    fn comprehension(&mut self) -> Result<Expr> {
        let start = self.at;
        self.expect("[")?;
        let (variable, list) = self.iteration()?;
        if self.eat(",") {
            // It is a plain list that starts with a test of membership.
            self.seen.borrow_mut().variables.push(variable.text.clone());
            let span = variable.span.start..list.span.end;
            let mut items = vec![Expr::new(Op::In, vec![Expr::variable(&variable), list], span)];
            items.extend(self.until("]", Self::expression)?);
            return self.build(Op::List, items, start);
        }
        let filter = self.with_bar_ending(true, |parser| parser.after("WHERE"))?;
        let filter = filter.unwrap_or_else(|| self.constant(Datum::Bool(true)));
        let item = if self.eat("|") { self.expression()? } else { Expr::variable(&variable) };
        self.expect("]")?;
        let args = vec![list, self.body(filter, &[&variable])?, self.body(item, &[&variable])?];
        self.build(Op::Comprehension, args, start)
    }

    fn quantifier(&mut self) -> Result<Expr> {
        let start = self.at;
        let quantifier = self.one_of(&QUANTIFIERS).unwrap_or(Quantifier::All);
        self.expect("(")?;
        let (variable, list) = self.iteration()?;
        self.expect_keyword("WHERE")?;
        let condition = self.expression()?;
        self.expect(")")?;
        let args = vec![list, self.body(condition, &[&variable])?];
        self.build(Op::Quantifier(quantifier), args, start)
    }

    fn reduce(&mut self) -> Result<Expr> {
        let start = self.at;
        self.expect_keyword("reduce")?;
        self.expect("(")?;
        let accumulator = self.name("a variable")?;
        self.expect("=")?;
        let first = self.expression()?;
        self.expect(",")?;
        let (variable, list) = self.iteration()?;
        self.expect("|")?;
        let next = self.expression()?;
        self.expect(")")?;
        let args = vec![first, list, self.body(next, &[&accumulator, &variable])?];
        self.build(Op::Reduce, args, start)
    }

    /// The braces of `owner {.key, key: value, variable, .*}`.
    pub(super) fn map_projection(&mut self, owner: Expr) -> Result<Expr> {
        self.expect("{")?;
        let entries = self.until("}", |parser| {
            let start = parser.at;
            let is_property = parser.eat(".");
            if is_property && parser.eat("*") {
                return Ok(None);
            }
            let key = if is_property { parser.name("a key")? } else { parser.variable()? };
            let value = if is_property {
                parser.build(Op::Property(key.text.clone()), vec![owner.clone()], start)?
            } else if parser.eat(":") {
                parser.expression()?
            } else {
                Expr::variable(&key)
            };
            Ok(Some((key.text, value)))
        })?;
        let (start, takes_all) = (owner.span.start, entries.iter().any(Option::is_none));
        let (keys, mut args): (_, Vec<_>) = entries.into_iter().flatten().unzip();
        args.insert(0, owner);
        self.build(Op::MapProjection { keys, takes_all }, args, start)
    }

    /// `parse` gives the query, and what the expression makes of its rows.
    fn subquery(
        &mut self,
        is_predicate: bool,
        parse: impl FnOnce(&mut Self) -> Result<(Summary, Query)>,
    ) -> Result<Expr> {
        let (start, earlier) = (self.at, self.seen.borrow().variables.len());
        let outside = std::mem::take(&mut self.deepest);
        let (summary, query) = self.in_subquery(parse)?;
        let span = self.since(start);
        let names: IndexSet<_> = self.seen.borrow().variables[earlier..].iter().cloned().collect();
        self.count_terms(names.len())?;
        let args = names.iter().map(|name| Expr::leaf(Op::Variable(name.clone()), &span)).collect();
        let (names, written) = (names.into_iter().collect(), self.text[span].to_owned());
        let subquery = Subquery { summary, query, names, is_predicate, written };
        let mut expr = self.build(Op::Subquery(Arc::new(subquery)), args, start)?;
        expr.depth = self.deepest + SUBQUERY_LEVELS;
        self.deepest = outside.max(expr.depth);
        self.check_depth(expr.depth).map(|()| expr)
    }

    fn pattern_predicate(&mut self) -> Result<Expr> {
        let start = self.at;
        self.subquery(true, |parser| {
            let clause = match_of(parser.chain()?, None);
            Ok((Summary::Exists, query_of(clause, None, parser.since(start))))
        })
    }

    fn pattern_comprehension(&mut self) -> Result<Expr> {
        let start = self.at;
        self.subquery(false, |parser| {
            parser.expect("[")?;
            let chain = parser.chain()?;
            let filter = parser.with_bar_ending(true, |parser| parser.after("WHERE"))?;
            parser.expect("|")?;
            let item = parser.expression()?;
            parser.expect("]")?;
            let item = Some(parser.body(item, &[])?);
            Ok((Summary::Collect, query_of(match_of(chain, filter), item, parser.since(start))))
        })
    }

    /// As a value, `shortestPath` is a path or null, and `allShortestPaths` a list of paths.
    fn shortest_path(&mut self) -> Result<Expr> {
        let (start, shortest) = (self.at, self.clone().selector());
        let paths = self.subquery(false, |parser| {
            let mut chain = parser.chain()?;
            let path = Name { text: String::new(), span: parser.since(start) };
            let item = Some(Expr::variable(chain.variable.insert(path)));
            Ok((Summary::Collect, query_of(match_of(chain, None), item, parser.since(start))))
        })?;
        if shortest == Some(Shortest::All) {
            return Ok(paths);
        }
        self.build(Op::Index, vec![paths, self.constant(Datum::Int(0))], start)
    }

    fn braced_subquery(&mut self) -> Result<Expr> {
        let start = self.at;
        self.subquery(false, |parser| {
            let summary = parser.one_of(&SUMMARIES).unwrap_or(Summary::Exists);
            parser.expect("{")?;
            let mut ahead = parser.clone();
            let is_pattern = parser.sees("(") || ahead.skip_name() && ahead.sees("=");
            let query = if is_pattern {
                query_of(parser.matching(false)?, None, parser.since(start))
            } else {
                parser.query(true)?
            };
            parser.close_subquery().map(|()| (summary, query))
        })
    }
}
