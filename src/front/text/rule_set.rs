//! Gathers the rules of a text by name. All heads are declared before any body is read,
//! because a name with a rule is a nonterminal wherever it stands.

use std::ops::Range;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::IndexMap;
use crate::grammar::spelling::{family_stem, forward_name};
use crate::grammar::{Expr, Grammar, Label, Rule, RuleId, Terminal, Terminals};

pub(super) struct RuleSet<'a> {
    alternatives: IndexMap<&'a str, Vec<Expr>>,
    terminals: Terminals,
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
        Self { alternatives: heads.into_iter().map(|head| (head, Vec::new())).collect(), terminals }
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

    pub(super) fn finish(self, start: RuleId) -> Result<Grammar> {
        if self.alternatives.is_empty() {
            return Err(Error::new(
                ErrorKind::Query,
                "the grammar has no rules; a rule looks like `S -> a S? b`",
            ));
        }
        let rule = |(name, alternatives): (&str, _)| Rule {
            name: name.to_owned(),
            indexed: family_stem(name).is_some(),
            body: Expr::alt(alternatives),
        };
        Grammar::new(self.alternatives.into_iter().map(rule).collect(), self.terminals, start)
    }
}

/// An error at the bytes `place` of `text`.
pub(super) fn syntax_error(text: &str, place: Range<usize>, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Query, message).marking(text, place)
}
