//! Gathers the rules of a text by name. All heads are declared before any body is read,
//! because a name with a rule is a nonterminal wherever it stands.

use std::ops::Range;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::IndexMap;
use crate::grammar::spelling::{family_stem, forward_name};
use crate::grammar::{
    Expr, Grammar, Label, MISPLACED_CONJUNCTION, Rule, RuleId, Terminal, Terminals,
};

pub(super) struct RuleSet<'a> {
    alternatives: IndexMap<&'a str, Vec<Expr>>,
    pub(super) terminals: Terminals,
    /// The rules that have `&`, each with the place of the first.
    conjunctions: IndexMap<RuleId, Range<usize>>,
}

impl<'a> RuleSet<'a> {
    pub(super) fn new(
        text: &str,
        file: Option<&str>,
        heads: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let mut terminals = Terminals::default();
        terminals.text = text.to_owned();
        terminals.file = file.map(str::to_owned);
        Self {
            alternatives: heads.into_iter().map(|head| (head, Vec::new())).collect(),
            terminals,
            conjunctions: IndexMap::default(),
        }
    }

    pub(super) fn rule(&self, name: &str) -> Option<RuleId> {
        self.alternatives.get_index_of(name).map(RuleId::new)
    }

    /// The rule called `name`, or else the label. `S_r` reverses a rule as `x_r` does a label.
    pub(super) fn symbol(
        &mut self,
        name: &str,
        label: fn(String) -> Label,
        place: Range<usize>,
    ) -> Expr {
        if let Some(rule) = self.rule(name) {
            Expr::Call(rule)
        } else if let Some(rule) = forward_name(name).and_then(|name| self.rule(name)) {
            Expr::Call(rule).reverse()
        } else {
            self.terminal(Terminal::edge(label(name.to_owned())), place)
        }
    }

    pub(super) fn terminal(&mut self, terminal: Terminal, place: Range<usize>) -> Expr {
        self.terminals.add(terminal, Some(place))
    }

    pub(super) fn add(&mut self, head: &'a str, alternatives: impl IntoIterator<Item = Expr>) {
        self.alternatives.entry(head).or_default().extend(alternatives);
    }

    /// Adds a body whose `operands` are joined by `&`, the first of which is at `place`.
    pub(super) fn add_conjunction(
        &mut self,
        head: &'a str,
        operands: Vec<Expr>,
        place: Range<usize>,
    ) {
        self.add(head, [Expr::Seq(operands)]);
        self.conjunctions.extend(self.rule(head).map(|rule| (rule, place)));
    }

    fn check_conjunctions(&self) -> Result<()> {
        let mut called = vec![false; self.alternatives.len()];
        for body in self.alternatives.values().flatten() {
            body.for_each_call(|rule| called[rule.index()] = true);
        }
        for (rule, place) in &self.conjunctions {
            let name = self.alternatives.keys()[rule.index()];
            let fault = if called[rule.index()] {
                "is used as a part of a rule"
            } else if self.alternatives[rule.index()].len() > 1 {
                "has further alternatives"
            } else if family_stem(name).is_some() {
                "takes an index, which operands cannot share"
            } else {
                continue;
            };
            let message = format!("{MISPLACED_CONJUNCTION}, but `{name}` {fault}");
            return Err(syntax_error(&self.terminals.text, place.clone(), message));
        }
        Ok(())
    }

    pub(super) fn finish(self, start: RuleId) -> Result<Grammar> {
        if self.alternatives.is_empty() {
            return Err(Error::new(
                ErrorKind::Query,
                "the grammar has no rules; a rule looks like `S -> a S? b`",
            ));
        }
        self.check_conjunctions()?;
        let rule = |(name, alternatives): (&str, _)| Rule {
            name: name.to_owned(),
            indexed: family_stem(name).is_some(),
            body: Expr::alt(alternatives),
        };
        let rules = self.alternatives.into_iter().map(rule).collect();
        Ok(Grammar::new(rules, self.terminals, start)?
            .with_conjunctions(self.conjunctions.into_keys()))
    }
}

/// An error at the bytes `place` of `text`.
pub(super) fn syntax_error(text: &str, place: Range<usize>, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Query, message).marking(text, place)
}
