//! The parser's place in the text: names, keywords, marks, and the limits on what it reads.

use std::cell::RefCell;
use std::rc::Rc;

use super::ast::Name;
use super::{Span, error_at, unsupported};
use crate::base::error::{Error, Result};
use crate::base::hash::IndexSet;
use crate::base::limits::{NESTING, exceeded};
use crate::cypher::limits::{SUBQUERY_LEVELS, TERMS};

/// What has been read so far. Copies of a parser that look ahead share it.
#[derive(Default)]
pub(super) struct Seen {
    /// Each use of a variable.
    pub(super) variables: Vec<String>,
    pub(super) types: IndexSet<String>,
    pub(super) is_random: bool,
}

/// It always rests on the start of a token, past any spaces and comments.
#[derive(Clone, Default)]
pub(super) struct Parser<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
    /// Where the last try to read a list or map as one literal failed.
    pub(super) no_literal_before: usize,
    /// In the head of a comprehension, where `|` joins no labels.
    pub(super) bar_ends: bool,
    pub(super) seen: Rc<RefCell<Seen>>,
    /// The depth of the deepest expression in the current subquery.
    pub(super) deepest: usize,
    /// Where the last token ended.
    end: usize,
    depth: usize,
    terms: usize,
}

pub(super) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut parser = Self { text, ..Self::default() };
        parser.advance(if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 });
        parser
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Takes a token of `length` bytes. A comment that is never closed stays, to be reported.
    pub(super) fn advance(&mut self, length: usize) {
        self.end = self.at + length;
        let mut rest = self.text[self.end..].trim_start();
        while rest.starts_with('/') {
            if rest.starts_with("//") {
                rest = rest.trim_start_matches(|c| c != '\n' && c != '\r').trim_start();
            } else if let Some((_, after)) =
                rest.strip_prefix("/*").and_then(|r| r.split_once("*/"))
            {
                rest = after.trim_start();
            } else {
                break;
            }
        }
        self.at = self.text.len() - rest.len();
    }

    /// From `start` to the end of the last token.
    pub(super) fn since(&self, start: usize) -> Span {
        start..self.end.max(start)
    }

    pub(super) fn sees(&self, mark: &str) -> bool {
        self.rest().starts_with(mark) && !self.rest().starts_with("/*")
    }

    pub(super) fn eat(&mut self, mark: &str) -> bool {
        let seen = self.sees(mark);
        if seen {
            self.advance(mark.len());
        }
        seen
    }

    pub(super) fn expect(&mut self, mark: &str) -> Result<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    /// The unquoted name that comes next, or nothing.
    pub(super) fn word(&self) -> &'a str {
        let rest = self.rest();
        if rest.starts_with(|c: char| c.is_ascii_digit()) {
            return "";
        }
        &rest[..rest.find(|c| !is_name_part(c)).unwrap_or(rest.len())]
    }

    pub(super) fn sees_keyword(&self, keyword: &str) -> bool {
        let (start, after) = self.rest().split_at_checked(keyword.len()).unwrap_or_default();
        start.eq_ignore_ascii_case(keyword) && !after.starts_with(is_name_part)
    }

    pub(super) fn eat_keyword(&mut self, keyword: &str) -> bool {
        let seen = self.sees_keyword(keyword);
        if seen {
            self.advance(keyword.len());
        }
        seen
    }

    pub(super) fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.eat_keyword(keyword) { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    pub(super) fn sees_name(&self) -> bool {
        self.sees("`") || !self.word().is_empty()
    }

    /// A name, plain or in backticks. `what` says what it is the name of.
    pub(super) fn name(&mut self, what: &str) -> Result<Name> {
        let start = self.at;
        let (text, length) = match self.word() {
            "" if self.sees("`") => self.quoted_name()?,
            "" => return Err(self.expected(what)),
            word => (word.to_owned(), word.len()),
        };
        self.advance(length);
        Ok(Name { text, span: self.since(start) })
    }

    fn quoted_name(&self) -> Result<(String, usize)> {
        let rest = self.rest();
        let mut length = 0;
        // A doubled backtick closes the name and opens it again.
        while rest[length..].starts_with('`') {
            let closing = rest[length + 1..].find('`');
            length +=
                2 + closing.ok_or_else(|| self.error_here("this backtick is never closed"))?;
        }
        Ok((rest[1..length - 1].replace("``", "`"), length))
    }

    /// The variable of a pattern's part, if one comes next.
    pub(super) fn optional_variable(&mut self) -> Result<Option<Name>> {
        self.sees_name().then(|| self.variable()).transpose()
    }

    pub(super) fn variable(&mut self) -> Result<Name> {
        let name = self.name("a variable")?;
        self.seen.borrow_mut().variables.push(name.text.clone());
        Ok(name)
    }

    pub(super) fn note_type(&self, name: Name) -> Name {
        self.seen.borrow_mut().types.insert(name.text.clone());
        name
    }

    /// Passes over a name, and says whether there was one. Looking ahead makes no errors, since
    /// making one takes a pass over the text.
    pub(super) fn skip_name(&mut self) -> bool {
        self.sees_name() && self.name("a name").is_ok()
    }

    /// Passes over all up to the bracket that closes an open one, and over that.
    pub(super) fn skip_to_closing(&mut self) -> bool {
        let mut open = 1;
        while let Some(next) = self.rest().chars().next().filter(|_| (1..=NESTING).contains(&open))
        {
            let is_whole = match next {
                '\'' | '"' => self.scalar().is_ok(),
                '`' => self.skip_name(),
                _ if self.rest().starts_with("/*") => false,
                _ => {
                    open = open + usize::from("([{".contains(next))
                        - usize::from(")]}".contains(next));
                    self.advance(if self.sees("-//-") {
                        4
                    } else {
                        self.word().len().max(next.len_utf8())
                    });
                    true
                }
            };
            if !is_whole {
                break;
            }
        }
        open == 0
    }

    /// One or more items with commas between them.
    pub(super) fn separated<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items with commas between them, and then `closing`.
    pub(super) fn until<T>(
        &mut self,
        closing: &str,
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = if self.sees(closing) { Vec::new() } else { self.separated(item)? };
        if self.eat(closing) {
            Ok(items)
        } else {
            Err(self.expected(&format!("`,` or `{closing}`")))
        }
    }

    /// Runs `parse` one level deeper.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.check_depth(self.depth + 1)?;
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Runs `parse` as deep down as a subquery is.
    pub(super) fn in_subquery<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.depth += SUBQUERY_LEVELS - 1;
        let parsed = self.nested(|parser| parser.with_bar_ending(false, parse));
        self.depth -= SUBQUERY_LEVELS - 1;
        parsed
    }

    pub(super) fn with_bar_ending<T>(
        &mut self,
        ends: bool,
        parse: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.bar_ends, ends);
        let parsed = parse(self);
        self.bar_ends = outer;
        parsed
    }

    pub(super) fn check_depth(&self, depth: usize) -> Result<()> {
        if depth > NESTING {
            return Err(
                exceeded("the nesting of the query", NESTING).marking(self.text, self.next())
            );
        }
        Ok(())
    }

    pub(super) fn count_terms(&mut self, terms: usize) -> Result<()> {
        self.terms += terms;
        if self.terms > TERMS {
            let error = exceeded("the number of terms in the query", TERMS);
            return Err(error.marking(self.text, self.next()));
        }
        Ok(())
    }

    /// The word or character that comes next.
    fn next(&self) -> Span {
        match self.rest().chars().next() {
            Some(first) => self.at..self.at + self.word().len().max(first.len_utf8()),
            None => self.end..self.end,
        }
    }

    pub(super) fn error(&self, span: &Span, message: impl Into<String>) -> Error {
        error_at(self.text, span, message)
    }

    pub(super) fn error_here(&self, message: impl Into<String>) -> Error {
        self.error(&self.next(), message)
    }

    pub(super) fn unsupported_here(&self, what: &str) -> Error {
        unsupported(self.text, &self.next(), what)
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let found = &self.text[self.next()];
        self.error_here(match &found[..found.floor_char_boundary(60)] {
            _ if self.rest().starts_with("/*") => "this comment is never closed".to_owned(),
            "" => format!("expected {what}, but the query ends"),
            found => format!("expected {what}, found `{}`", found.escape_debug()),
        })
    }
}
