//! Parses the tokens of grammar text by recursive descent.

use std::ops::Range;

use super::dialects;
use super::lexer::{self, Placed, Token};
use super::rule_set::{RuleSet, syntax_error};
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::grammar::{Expr, Grammar, Label, MISPLACED_CONJUNCTION, RuleId, Terminal, spelling};

pub(super) fn parse(text: &str, file: Option<&str>) -> Result<Grammar> {
    let mut doubts = Vec::new();
    let mut tokens = lexer::tokens(text, &mut doubts)?;
    let start = dialects::translate(text, &mut tokens);
    let heads = tokens.windows(2).filter_map(|pair| match pair {
        [(Token::Name(name), _), (Token::Arrow, _)] => Some(*name),
        _ => None,
    });
    let mut rules = RuleSet::new(text, file, heads);
    rules.terminals.doubts = doubts;
    let mut parser = Parser { text, rules, tokens: &tokens, brackets: 0 };
    loop {
        while parser.eat(&Token::Newline) || parser.eat(&Token::Mark(';')) {}
        if parser.eat(&Token::End) {
            let start = start.and_then(|name| parser.rules.rule(name));
            let mut grammar = parser.rules.finish(start.unwrap_or(RuleId::new(0)))?;
            grammar.starts_by_default = start.is_none();
            return Ok(grammar);
        }
        parser.rule()?;
    }
}

struct Parser<'a> {
    text: &'a str,
    /// What is left; never empty, since `End` stays.
    tokens: &'a [Placed<'a>],
    rules: RuleSet<'a>,
    brackets: usize,
}

/// An expression and how deeply it nests.
type Nested = (Expr, usize);

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token<'a> {
        &self.tokens[0].0
    }

    fn place(&self) -> Range<usize> {
        self.tokens[0].1.clone()
    }

    fn advance(&mut self) {
        if self.tokens.len() > 1 {
            self.tokens = &self.tokens[1..];
        }
    }

    fn eat(&mut self, token: &Token<'_>) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.peek() {
            Token::Newline => "the end of the line".into(),
            Token::End => "the end of the text".into(),
            _ => format!("`{}`", self.text[self.place()].chars().take(40).collect::<String>()),
        };
        syntax_error(self.text, self.place(), format!("expected {what}, found {found}"))
    }

    fn expect(&mut self, mark: char) -> Result<()> {
        if self.eat(&Token::Mark(mark)) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn deeper(&self, depth: usize) -> Result<usize> {
        if depth < limits::NESTING {
            return Ok(depth + 1);
        }
        Err(limits::exceeded("nesting", limits::NESTING).marking(self.text, self.place()))
    }

    /// A rule goes on over a line break inside brackets, and before a `|`, a `&` or a `/`.
    fn skip_inner_newlines(&mut self) {
        let breaks = self.tokens.iter().take_while(|(token, _)| *token == Token::Newline).count();
        let rest = &self.tokens[breaks..];
        let starts_rule = matches!(rest, [_, (Token::Arrow, _), ..]);
        if matches!(rest[0].0, Token::Mark('|' | '&' | '/')) || self.brackets > 0 && !starts_rule {
            self.tokens = rest;
        }
    }

    fn rule(&mut self) -> Result<()> {
        let head = match self.peek() {
            Token::Name(head) if *head != "_" && !spelling::is_empty_word(head) => *head,
            _ => return Err(self.expected("the name of a rule")),
        };
        self.advance();
        if !self.eat(&Token::Arrow) {
            return Err(self.expected(&format!("`->` after `{head}`")));
        }
        let begins_empty = self.peek() == &Token::Mark('&');
        let (alternatives, _) = self.alternatives()?;
        if self.peek() == &Token::Mark('&') {
            if begins_empty {
                return Err(self.expected("an operand"));
            }
            self.conjunction(head, alternatives)?;
        } else {
            self.rules.add(head, alternatives);
        }
        match self.peek() {
            Token::Newline | Token::End | Token::Mark(';') => Ok(()),
            Token::Arrow => Err(syntax_error(
                self.text,
                self.place(),
                "a new rule needs a new line or a `;` before it",
            )),
            _ => Err(self.expected("a label, a rule or the end of the rule")),
        }
    }

    /// The rest of a rule, from its first `&`.
    fn conjunction(&mut self, head: &'a str, mut operands: Vec<Expr>) -> Result<()> {
        let place = self.place();
        let is_mixed = operands.len() > 1;
        while self.eat(&Token::Mark('&')) {
            self.skip_to_operand();
            if !self.starts_part() {
                return Err(self.expected("an operand"));
            }
            operands.push(self.sequence()?.0);
        }
        if is_mixed || self.peek() == &Token::Mark('|') {
            let message =
                format!("{MISPLACED_CONJUNCTION}; put an operand that has `|` in brackets");
            return Err(syntax_error(self.text, place, message));
        }
        self.rules.add_conjunction(head, operands, place);
        Ok(())
    }

    /// A rule goes on after an operator that ends a line.
    fn skip_to_operand(&mut self) {
        while self.peek() == &Token::Newline
            && !matches!(self.tokens, [_, _, (Token::Arrow, _), ..])
        {
            self.advance();
        }
    }

    fn starts_part(&self) -> bool {
        matches!(
            self.peek(),
            Token::Name(_)
                | Token::Quoted(_)
                | Token::Prefixed(_)
                | Token::Mark('(' | '^' | '$' | '[' | '!')
        )
    }

    fn alternatives(&mut self) -> Result<(Vec<Expr>, usize)> {
        let (mut alternatives, mut deepest) = (Vec::new(), 0);
        loop {
            let (sequence, depth) = self.sequence()?;
            alternatives.push(sequence);
            deepest = deepest.max(depth);
            if !self.eat(&Token::Mark('|')) {
                return Ok((alternatives, deepest));
            }
        }
    }

    fn sequence(&mut self) -> Result<Nested> {
        let (mut parts, mut deepest) = (Vec::new(), 0);
        loop {
            self.skip_inner_newlines();
            if !parts.is_empty() && matches!(self.peek(), Token::Mark('~' | '/')) {
                self.advance();
                self.skip_to_operand();
            } else if !self.starts_part() {
                return Ok((Expr::seq(parts), deepest));
            }
            let (part, depth) = self.repetition()?;
            parts.push(part);
            deepest = deepest.max(depth);
        }
    }

    fn repetition(&mut self) -> Result<Nested> {
        let mut reversed = false;
        while self.eat(&Token::Mark('^')) {
            reversed = !reversed;
        }
        let (mut expr, mut depth) = self.atom()?;
        if reversed {
            (expr, depth) = (expr.reverse(), self.deeper(depth)?);
        }
        while let Token::Mark(mark @ ('?' | '*' | '+' | '{')) = self.peek() {
            depth = self.deeper(depth)?;
            let start = self.place().start;
            self.advance();
            expr = match mark {
                '?' => expr.repeat(0, Some(1)),
                '*' => expr.repeat(0, None),
                '+' => expr.repeat(1, None),
                _ => self.bounds(start).map(|(min, max)| expr.repeat(min, max))?,
            };
        }
        Ok((expr, depth))
    }

    /// `m}`, `m,}`, `,n}` or `m,n}`.
    fn bounds(&mut self, start: usize) -> Result<(u32, Option<u32>)> {
        let min = self.count()?;
        let max = match min {
            _ if self.eat(&Token::Mark(',')) => self.count()?,
            None => return Err(self.expected("a number")),
            exact => exact,
        };
        let place = start..self.place().end;
        self.expect('}')?;
        let min = min.unwrap_or(0);
        if max.is_some_and(|max| max < min) {
            return Err(syntax_error(self.text, place, "the lower bound is above the upper bound"));
        }
        Ok((min, max))
    }

    fn count(&mut self) -> Result<Option<u32>> {
        let Token::Name(digits) = self.peek() else {
            return Ok(None);
        };
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.expected("a number"));
        }
        let Some(count) =
            digits.parse().ok().filter(|&count: &u32| count as usize <= limits::REPETITIONS)
        else {
            return Err(limits::exceeded("a repetition count", limits::REPETITIONS)
                .marking(self.text, self.place()));
        };
        self.advance();
        Ok(Some(count))
    }

    fn atom(&mut self) -> Result<Nested> {
        let (token, place) = (self.peek(), self.place());
        if !self.starts_part() {
            return Err(self.expected("a label, a rule or `(`"));
        }
        self.advance();
        let expr = match token {
            Token::Name("_") => self.rules.terminal(Terminal::edge(Label::Any), place),
            Token::Name(name) if !spelling::is_empty_word(name) => {
                self.rules.symbol(name, Label::Bare, place)
            }
            Token::Quoted(label) | Token::Prefixed(label) => {
                let label = self.quoted_label(label, &place);
                self.rules.terminal(Terminal::edge(label), place)
            }
            Token::Mark('!') => return self.negation(place),
            Token::Mark('(') if self.eat(&Token::Mark(':')) => self.vertex_test()?,
            Token::Mark('(') => match self.tokens {
                [(Token::Prefixed(name), inner), (Token::Mark(')'), _), ..]
                    if name.starts_with(':') =>
                {
                    self.tokens = &self.tokens[2..];
                    let test =
                        Terminal::Vertex { label: Some(name[1..].to_owned()), predicate: None };
                    let test = self.rules.terminal(test, inner.start + 1..inner.end);
                    if let Expr::Terminal(id) = test {
                        self.rules.terminals.may_be_predicates.insert(id);
                    }
                    test
                }
                _ => return self.group(place),
            },
            Token::Mark('[') if self.eat(&Token::Mark(']')) => Expr::NOTHING,
            Token::Mark('[') => {
                return Err(syntax_error(
                    self.text,
                    place,
                    "group with `( )`; `[]` only stands for no path",
                ));
            }
            _ => Expr::EMPTY,
        };
        Ok((expr, 0))
    }

    /// The label at `place`, or its family if `_i` follows directly.
    fn quoted_label(&mut self, label: &str, place: &Range<usize>) -> Label {
        let is_family = self.place().start == place.end && self.eat(&Token::Name("_i"));
        if is_family { Label::Family(label.to_owned()) } else { Label::Exact(label.to_owned()) }
    }

    /// What follows a `!`. As in SPARQL, an edge is walked backwards only if some member has `^`,
    /// and forwards only if some member has none.
    fn negation(&mut self, place: Range<usize>) -> Result<Nested> {
        let is_list = self.eat(&Token::Mark('('));
        let [mut forward, mut backward] = [Vec::new(), Vec::new()];
        self.brackets += usize::from(is_list);
        self.skip_inner_newlines();
        let mut has_more = !is_list || self.peek() != &Token::Mark(')');
        while has_more {
            let members = if self.eat(&Token::Mark('^')) { &mut backward } else { &mut forward };
            let (token, place) = (self.peek(), self.place());
            members.push(match token {
                Token::Name(name) if spelling::is_name(name) && self.rules.rule(name).is_none() => {
                    self.advance();
                    Label::Bare((*name).to_owned())
                }
                Token::Quoted(label) | Token::Prefixed(label) => {
                    self.advance();
                    self.quoted_label(label, &place)
                }
                _ => return Err(self.expected("a label, since `!` excludes only labels")),
            });
            self.skip_inner_newlines();
            has_more = is_list && self.eat(&Token::Mark('|'));
            self.skip_inner_newlines();
        }
        if is_list {
            self.brackets -= 1;
            self.expect(')')?;
        }
        let walks = [!forward.is_empty() || backward.is_empty(), !backward.is_empty()];
        let mut except =
            |labels| self.rules.terminal(Terminal::edge(Label::Except(labels)), place.clone());
        let ways =
            [walks[0].then(|| except(forward)), walks[1].then(|| except(backward).reverse())];
        Ok((Expr::alt(ways.into_iter().flatten().collect()), 2 * usize::from(walks[1])))
    }

    fn vertex_test(&mut self) -> Result<Expr> {
        let label = match self.peek() {
            Token::Name(label) => (*label).to_owned(),
            Token::Quoted(label) => label.clone(),
            _ => return Err(self.expected("a vertex label")),
        };
        let test = self
            .rules
            .terminal(Terminal::Vertex { label: Some(label), predicate: None }, self.place());
        self.advance();
        self.expect(')')?;
        Ok(test)
    }

    fn group(&mut self, opening: Range<usize>) -> Result<Nested> {
        self.brackets = self.deeper(self.brackets)?;
        let (alternatives, depth) = self.alternatives()?;
        self.brackets -= 1;
        if matches!(self.peek(), Token::Newline | Token::End | Token::Mark(';')) {
            return Err(syntax_error(self.text, opening, "this `(` is never closed"));
        }
        if self.peek() == &Token::Mark('&') {
            return Err(syntax_error(
                self.text,
                self.place(),
                format!("{MISPLACED_CONJUNCTION}, not inside brackets"),
            ));
        }
        let depth = self.deeper(depth)?;
        self.expect(')')?;
        Ok((Expr::alt(alternatives), depth))
    }
}
