//! Parses expressions by precedence climbing.

use std::ops::RangeInclusive;

use super::Span;
use super::ast::Name;
use super::cursor::Parser;
use super::expr::{Arithmetic, Expr, Op};
use crate::base::error::Result;
use crate::cypher::data::Datum;
use crate::cypher::data::compare::Comparison;
use crate::cypher::functions::{self, Aggregate, Function, Signature};
use crate::grammar::spelling;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Or,
    Xor,
    And,
    Not,
    Comparison,
    Test,
    Sum,
    Product,
    Power,
    Sign,
}

/// A mark stands before those that it starts with.
const MARKS: [(&str, Level, Op); 14] = [
    ("=~", Level::Test, Op::Matches),
    ("<>", Level::Comparison, Op::Compare(Comparison::NotEqual)),
    ("!=", Level::Comparison, Op::Compare(Comparison::NotEqual)),
    ("<=", Level::Comparison, Op::Compare(Comparison::LessOrEqual)),
    (">=", Level::Comparison, Op::Compare(Comparison::GreaterOrEqual)),
    ("<", Level::Comparison, Op::Compare(Comparison::Less)),
    (">", Level::Comparison, Op::Compare(Comparison::Greater)),
    ("=", Level::Comparison, Op::Compare(Comparison::Equal)),
    ("+", Level::Sum, Op::Arithmetic(Arithmetic::Add)),
    ("-", Level::Sum, Op::Arithmetic(Arithmetic::Subtract)),
    ("*", Level::Product, Op::Arithmetic(Arithmetic::Multiply)),
    ("/", Level::Product, Op::Arithmetic(Arithmetic::Divide)),
    ("%", Level::Product, Op::Arithmetic(Arithmetic::Remainder)),
    ("^", Level::Power, Op::Arithmetic(Arithmetic::Power)),
];

const KEYWORDS: [(&str, Level, Op); 8] = [
    ("OR", Level::Or, Op::Or),
    ("XOR", Level::Xor, Op::Xor),
    ("AND", Level::And, Op::And),
    ("IN", Level::Test, Op::In),
    ("IS", Level::Test, Op::IsNull),
    ("STARTS", Level::Test, Op::StartsWith),
    ("ENDS", Level::Test, Op::EndsWith),
    ("CONTAINS", Level::Test, Op::Contains),
];

/// The first word of the functions of dates and times.
const TEMPORAL: [&str; 7] =
    ["date", "time", "localtime", "datetime", "localdatetime", "duration", "timestamp"];

/// Words that show, where a value should start, that the value is missing.
const CLAUSE_WORDS: [&str; 7] = ["MATCH", "WHERE", "WITH", "UNWIND", "RETURN", "AS", "AND"];

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.above(Level::Any)
    }

    pub(super) fn build(&mut self, op: Op, args: Vec<Expr>, start: usize) -> Result<Expr> {
        let expr = Expr::new(op, args, self.since(start));
        self.count_terms(1)?;
        self.check_depth(expr.depth)?;
        self.deepest = self.deepest.max(expr.depth);
        Ok(expr)
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn above(&mut self, floor: Level) -> Result<Expr> {
        self.nested(|parser| {
            let start = parser.at;
            let mut left = parser.prefixed(floor)?;
            while let Some((level, op)) = parser.operator(|level| level > floor)? {
                left = parser.infix(left, level, op, start)?;
            }
            Ok(left)
        })
    }

    /// Takes the next operator, if its level is `wanted`.
    fn operator(&mut self, wanted: impl Fn(Level) -> bool) -> Result<Option<(Level, Op)>> {
        let found = match self.word() {
            "" => MARKS.into_iter().find(|(mark, ..)| self.sees(mark)),
            word => KEYWORDS.into_iter().find(|(keyword, ..)| word.eq_ignore_ascii_case(keyword)),
        };
        let Some((token, level, mut op)) = found.filter(|found| wanted(found.1)) else {
            return Ok(None);
        };
        self.advance(token.len());
        match op {
            Op::StartsWith | Op::EndsWith => self.expect_keyword("WITH")?,
            Op::IsNull => {
                if self.eat_keyword("NOT") {
                    op = Op::IsNotNull;
                }
                self.expect_keyword("NULL")?;
            }
            _ => {}
        }
        Ok(Some((level, op)))
    }

    fn infix(&mut self, left: Expr, level: Level, op: Op, start: usize) -> Result<Expr> {
        let mut args = vec![left];
        if !matches!(op, Op::IsNull | Op::IsNotNull) {
            args.push(self.above(level)?);
        }
        while level <= Level::And && self.operator(|next| next == level)?.is_some() {
            args.push(self.above(level)?);
        }
        let expr = self.build(op, args, start)?;
        if level == Level::Comparison { self.comparison_chain(expr) } else { Ok(expr) }
    }

    /// `a < b < c` is `a < b AND b < c`.
    fn comparison_chain(&mut self, first: Expr) -> Result<Expr> {
        let start = first.span.start;
        let mut links = vec![first];
        while let Some((level, op)) = self.operator(|next| next == Level::Comparison)? {
            let middle = &links[links.len() - 1].args[1];
            self.count_terms(middle.size())?;
            let args = vec![middle.clone(), self.above(level)?];
            links.push(self.build(op, args, middle.span.start)?);
        }
        if links.len() == 1 { Ok(links.remove(0)) } else { self.build(Op::And, links, start) }
    }

    fn prefixed(&mut self, floor: Level) -> Result<Expr> {
        let start = self.at;
        let mut expr = if let Some(value) = self.scalar()? {
            self.count_terms(1)?;
            Expr::literal(value, &self.since(start))
        } else if let Some((op, level)) = self.prefix(floor) {
            let operand = self.above(level)?;
            return self.build(op, vec![operand], start);
        } else {
            self.atom()?
        };
        while let Some((op, mut args)) = self.suffix()? {
            args.insert(0, expr);
            expr = self.build(op, args, start)?;
        }
        Ok(expr)
    }

    fn prefix(&mut self, floor: Level) -> Option<(Op, Level)> {
        if floor <= Level::Not && self.eat_keyword("NOT") {
            return Some((Op::Not, Level::Not));
        }
        let negative = self.eat("-");
        (negative || self.eat("+")).then_some((Op::Sign(negative), Level::Sign))
    }

    /// A property, label test, index or slice, and its arguments after the first.
    fn suffix(&mut self) -> Result<Option<(Op, Vec<Expr>)>> {
        if !self.sees("..") && self.eat(".") {
            return Ok(Some((Op::Property(self.name("a property key")?.text), Vec::new())));
        }
        if !self.eat("[") {
            return Ok(self
                .labels(!self.bar_ends)?
                .map(|labels| (Op::HasLabels(labels), Vec::new())));
        }
        let here = self.since(self.at);
        let open = |bound| Expr::literal(Datum::Int(bound), &here);
        let mut args = vec![if self.sees("..") { open(0) } else { self.expression()? }];
        if self.eat("..") {
            args.push(if self.sees("]") { open(i64::MAX) } else { self.expression()? });
        }
        self.expect("]")?;
        Ok(Some((if args.len() == 1 { Op::Index } else { Op::Slice }, args)))
    }

    fn atom(&mut self) -> Result<Expr> {
        if let Some(form) = self.form() {
            form(self)
        } else if self.sees("[") || self.sees("{") {
            self.collection()
        } else if self.sees("$") {
            self.parameter()
        } else if self.eat("(") {
            let inner = self.with_bar_ending(false, Self::expression)?;
            self.expect(")").map(|()| inner)
        } else if CLAUSE_WORDS.iter().any(|word| self.sees_keyword(word)) {
            Err(self.expected("an expression"))
        } else {
            self.variable_or_call()
        }
    }

    pub(super) fn parameter(&mut self) -> Result<Expr> {
        let start = self.at;
        self.expect("$")?;
        let name = self.parameter_name()?;
        self.build(Op::Parameter(name), Vec::new(), start)
    }

    pub(super) fn parameter_name(&mut self) -> Result<String> {
        let rest = self.rest();
        match rest.bytes().take_while(u8::is_ascii_digit).count() {
            0 => Ok(self.name("the name of a parameter")?.text),
            digits => {
                self.advance(digits);
                Ok(rest[..digits].to_owned())
            }
        }
    }

    fn collection(&mut self) -> Result<Expr> {
        let start = self.at;
        // One failed try is enough for all the brackets that it went through.
        if start >= self.no_literal_before {
            let mut ahead = self.clone();
            if let Some(value) = ahead.literal()? {
                *self = ahead;
                self.count_terms(1)?;
                return Ok(Expr::literal(value, &self.since(start)));
            }
            self.no_literal_before = ahead.at;
        }
        if self.eat("[") {
            let items = self.until("]", Self::expression)?;
            return self.build(Op::List, items, start);
        }
        let (keys, values): (Vec<Name>, _) = self.property_map()?.into_iter().unzip();
        self.build(Op::Map(keys.into_iter().map(|key| key.text).collect()), values, start)
    }

    fn variable_or_call(&mut self) -> Result<Expr> {
        let start = self.at;
        let name = self.name("an expression")?;
        let mut ahead = self.clone();
        while ahead.sees(".") && !ahead.sees("..") && ahead.eat(".") && !ahead.word().is_empty() {
            ahead.advance(ahead.word().len());
        }
        if !ahead.sees("(") {
            self.seen.borrow_mut().variables.push(name.text.clone());
            let variable = self.build(Op::Variable(name.text), Vec::new(), start)?;
            return if self.sees("{") { self.map_projection(variable) } else { Ok(variable) };
        }
        let span = ahead.since(start);
        self.eat("(");
        let (op, arity) = self.function(&span)?;
        let args = self.until(")", Self::expression)?;
        self.call_of(op, arity, args, span)
    }

    /// The function that is named at `span`, and how many arguments it takes.
    fn function(&mut self, span: &Span) -> Result<(Op, RangeInclusive<usize>)> {
        let name = &self.text[span.clone()];
        let arity = |of: &Signature| of.arguments.len() - of.optional..=of.arguments.len();
        if let Some(function) = Aggregate::named(name) {
            let distinct = self.eat_keyword("DISTINCT");
            let is_star = function == Aggregate::Count && !distinct && self.eat("*");
            let arity = if is_star { 0..=0 } else { arity(function.signature()) };
            return Ok((Op::Aggregate { function, distinct }, arity));
        }
        if let Some(function) = Function::named(name) {
            self.seen.borrow_mut().is_random |= function.signature.name == "rand";
            return Ok((Op::Call(function), arity(&function.signature)));
        }
        let lower = name.to_ascii_lowercase();
        let hint = match lower.split('.').next().unwrap_or_default() {
            "coalesce" if !name.contains('.') => return Ok((Op::Coalesce, 1..=usize::MAX)),
            "exists" if !name.contains('.') => return Ok((Op::IsNotNull, 1..=1)),
            first if TEMPORAL.contains(&first) => ": there are no temporal types".to_owned(),
            _ => spelling::nearest(name, functions::names())
                .map_or_else(String::new, |near| format!("; the nearest is `{near}`")),
        };
        Err(self.error(span, format!("the function `{name}` is not supported{hint}")))
    }

    fn call_of(
        &mut self,
        op: Op,
        arity: RangeInclusive<usize>,
        mut args: Vec<Expr>,
        name: Span,
    ) -> Result<Expr> {
        let whole = self.since(name.start);
        if !arity.contains(&args.len()) {
            let message = format!("`{}` cannot take {} arguments", &self.text[name], args.len());
            return Err(self.error(&whole, message));
        }
        if matches!(args.first(), Some(Expr { op: Op::Subquery(it), .. }) if it.is_predicate) {
            match op {
                Op::IsNotNull => return Ok(args.remove(0)),
                Op::Call(function) if function.signature.name == "size" => {
                    return Err(self.error(&whole, "a pattern has no size; put it in `COUNT { }`"));
                }
                _ => {}
            }
        }
        self.build(op, args, whole.start)
    }
}
