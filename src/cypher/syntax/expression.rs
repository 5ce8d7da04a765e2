//! Parses expressions by precedence climbing.

use super::ast::Name;
use super::cursor::Parser;
use super::expr::{Aggregate, Arithmetic, Expr, Function, Op};
use super::unsupported;
use crate::base::error::{Error, Result};
use crate::cypher::data::Datum;
use crate::cypher::data::compare::Comparison;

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
const MARKS: [(&str, Level, Op); 13] = [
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

/// Each with the least and the most arguments that it takes.
const FUNCTIONS: [(&str, Function, usize, usize); 9] = [
    ("id", Function::Id, 1, 1),
    ("labels", Function::Labels, 1, 1),
    ("type", Function::Type, 1, 1),
    ("nodes", Function::Nodes, 1, 1),
    ("relationships", Function::Relationships, 1, 1),
    ("length", Function::Length, 1, 1),
    ("size", Function::Size, 1, 1),
    ("range", Function::Range, 2, 3),
    ("coalesce", Function::Coalesce, 1, usize::MAX),
];

const AGGREGATES: [(&str, Aggregate); 6] = [
    ("count", Aggregate::Count),
    ("sum", Aggregate::Sum),
    ("avg", Aggregate::Avg),
    ("min", Aggregate::Min),
    ("max", Aggregate::Max),
    ("collect", Aggregate::Collect),
];

/// Words that show, where a value should start, that the value is missing.
const CLAUSE_WORDS: [&str; 7] = ["MATCH", "WHERE", "WITH", "UNWIND", "RETURN", "AS", "AND"];

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.above(Level::Any)
    }

    fn build(&mut self, op: Op, args: Vec<Expr>, start: usize) -> Result<Expr> {
        let expr = Expr::new(op, args, self.since(start));
        self.count_terms(1)?;
        self.check_depth(expr.depth)?;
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
        if self.sees("=~") {
            return Err(self.unsupported_here("the regular expression operator `=~`"));
        }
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
        if self.sees("{") {
            return Err(self.unsupported_here("a map projection"));
        }
        if !self.sees("..") && self.eat(".") {
            return Ok(Some((Op::Property(self.name("a property key")?.text), Vec::new())));
        }
        if !self.eat("[") {
            return Ok(self.labels()?.map(|labels| (Op::HasLabels(labels), Vec::new())));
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
        if let Some(error) = self.refused_atom() {
            return Err(error);
        }
        if self.sees("[") || self.sees("{") {
            self.collection()
        } else if self.sees("$") {
            self.parameter()
        } else if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")").map(|()| inner)
        } else {
            self.variable_or_call()
        }
    }

    /// Names the construct that comes next, if it is one that is left out.
    fn refused_atom(&self) -> Option<Error> {
        let mut ahead = self.clone();
        let what = if self.sees_keyword("CASE") {
            "`CASE`".to_owned()
        } else if self.sees_pattern() {
            "a pattern inside an expression".to_owned()
        } else if ahead.eat("[") {
            // Making an error takes a pass over the text, so none is made just to be dropped.
            ahead.optional_name().ok()?.filter(|_| ahead.sees_keyword("IN"))?;
            "a list comprehension".to_owned()
        } else if CLAUSE_WORDS.iter().any(|word| self.sees_keyword(word)) {
            return Some(self.expected("an expression"));
        } else {
            let word =
                ["EXISTS", "COUNT", "COLLECT"].iter().find(|word| ahead.eat_keyword(word))?;
            ahead.sees("{").then(|| format!("the subquery `{word} {{ ... }}`"))?
        };
        Some(self.unsupported_here(&what))
    }

    /// Whether a node pattern and the start of a link come next. It looks past no other node,
    /// so that nested brackets cost no more than linear time.
    fn sees_pattern(&self) -> bool {
        let Some(inside) = self.rest().strip_prefix('(') else { return false };
        let after = inside.trim_start_matches(|c| c != '(' && c != ')');
        let first = inside.trim_start();
        let Some(after) = after.strip_prefix(')').map(str::trim_start) else { return false };
        let link = after.strip_prefix('<').unwrap_or(after);
        let opens = ["-[", "--(", "-->", "-/ ", "-/:", "-/~", "-/<", "-/[", "-//-"];
        !first.starts_with(|c: char| c.is_ascii_digit() || c == '-')
            && opens.iter().any(|opening| link.starts_with(opening))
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
            return self.build(Op::Variable(name.text), Vec::new(), start);
        }
        let span = ahead.since(start);
        let written = &self.text[span.clone()];
        let is_called = |known: &str| written.eq_ignore_ascii_case(known);
        self.eat("(");
        let (op, least, most) =
            if let Some(&(_, function)) = AGGREGATES.iter().find(|known| is_called(known.0)) {
                let distinct = self.eat_keyword("DISTINCT");
                let star = function == Aggregate::Count && !distinct && self.eat("*");
                (Op::Aggregate { function, distinct }, usize::from(!star), usize::from(!star))
            } else if let Some(known) = FUNCTIONS.iter().find(|known| is_called(known.0)) {
                (Op::Call(known.1), known.2, known.3)
            } else {
                return Err(unsupported(self.text, &span, &format!("the function `{written}`")));
            };
        let args = self.until(")", Self::expression)?;
        if !(least..=most).contains(&args.len()) {
            let message = format!("`{written}` cannot take {} arguments", args.len());
            return Err(self.error(&self.since(start), message));
        }
        self.build(op, args, start)
    }
}
