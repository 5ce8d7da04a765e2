//! Chomsky normal form with empty and unit rules, and a copy of a rule for each index.

use crate::base::error::Result;
use crate::base::hash::IndexMap;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::grammar::{Expr, RuleId, TerminalId};

pub(super) enum Body {
    Empty,
    /// The edges that pass a test; for a family, those with this index.
    Edges(TerminalId, u32),
    Unit(usize),
    Pair(usize, usize),
}

pub(super) struct NormalForm {
    pub(super) nonterminals: usize,
    pub(super) productions: Vec<(usize, Body)>,
    pub(super) start: usize,
    rules: IndexMap<(RuleId, u32), usize>,
}

impl NormalForm {
    /// `indices` are those that the graph's labels carry.
    pub(super) fn new(bound: &Bound, indices: &[u32], account: &mut Account) -> Result<Self> {
        let mut form =
            Self { nonterminals: 0, productions: Vec::new(), start: 0, rules: IndexMap::default() };
        form.start = form.symbol(bound, &Expr::Call(bound.start), NONE, indices, account)?;
        let mut done = 0;
        while let Some((&(rule, index), &head)) = form.rules.get_index(done) {
            let body = form.symbol(bound, &bound.rule(rule).body, index, indices, account)?;
            form.productions.push((head, Body::Unit(body)));
            done += 1;
        }
        Ok(form)
    }

    fn define(&mut self, bodies: impl IntoIterator<Item = Body>) -> usize {
        let head = self.nonterminals;
        self.nonterminals += 1;
        self.productions.extend(bodies.into_iter().map(|body| (head, body)));
        head
    }

    fn sequence(&mut self, symbols: impl IntoIterator<Item = usize>) -> usize {
        let joined =
            symbols.into_iter().reduce(|left, right| self.define([Body::Pair(left, right)]));
        joined.unwrap_or_else(|| self.define([Body::Empty]))
    }

    /// A nonterminal for `expr` under `index`.
    fn symbol(
        &mut self,
        bound: &Bound,
        expr: &Expr,
        index: u32,
        indices: &[u32],
        account: &mut Account,
    ) -> Result<usize> {
        account.spend(1, || size_of_val(&self.productions[..]))?;
        let mut symbols = Vec::new();
        if let Expr::Scope(body) = expr {
            // `NONE` is an index that no edge has, for the words that use none.
            for &index in indices.iter().chain(&[NONE]) {
                symbols.push(self.symbol(bound, body, index, indices, account)?);
            }
        } else {
            for child in expr.children() {
                symbols.push(self.symbol(bound, child, index, indices, account)?);
            }
        }
        Ok(match *expr {
            Expr::Terminal(test) => self.define([Body::Edges(test, index)]),
            Expr::Call(rule) => {
                let key = (rule, if bound.rule(rule).indexed { index } else { NONE });
                let head = self.rules.get(&key).copied().unwrap_or_else(|| self.define([]));
                self.rules.insert(key, head);
                head
            }
            Expr::Seq(_) => self.sequence(symbols),
            Expr::Repeat { min, max, .. } => {
                let (body, star) = (symbols[0], self.nonterminals);
                let more = if max.is_some() { Body::Unit(body) } else { Body::Pair(star, body) };
                let rest = self.define([Body::Empty, more]);
                let rests = std::iter::repeat_n(rest, max.map_or(1, |max| max - min) as usize);
                self.sequence(std::iter::repeat_n(body, min as usize).chain(rests))
            }
            _ => self.define(symbols.into_iter().map(Body::Unit)),
        })
    }
}
