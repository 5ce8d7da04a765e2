//! Writes a bound grammar as grammar text.

use std::fmt;

use super::{Bound, Test};
use crate::grammar::{self, Expr, Label, Rule, RuleId, Terminal};
use crate::input::{Direction, LabelFilter};

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.clone() {
            Self::Edge { filter, direction, predicate } => {
                let label = match filter {
                    LabelFilter::Any => Label::Any,
                    LabelFilter::Label(label) => Label::Exact(label),
                    LabelFilter::Family(stem) => Label::Family(stem),
                };
                let mark = if direction == Direction::Backward { "^" } else { "" };
                write!(f, "{mark}{}", Terminal::Edge { label, predicate })
            }
            Self::Vertex { label, predicate } => Terminal::Vertex { label, predicate }.fmt(f),
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tests: Vec<String> = self.tests.iter().map(Test::to_string).collect();
        let (mut rules, mut helpers) = (self.rules.clone(), Vec::new());
        for rule in &mut rules {
            self.spell_out_scopes(&mut rule.body, false, &mut helpers);
        }
        rules.append(&mut helpers);
        grammar::write_rules(f, &rules, self.start, &tests)
    }
}

impl Bound {
    /// Text has no mark for a scope: the sequence around an indexed symbol is one. This gives
    /// each scope such a sequence, with a helper rule for its symbol if it has none.
    fn spell_out_scopes(&self, expr: &mut Expr, in_sequence: bool, helpers: &mut Vec<Rule>) {
        let Expr::Scope(body) = expr else {
            let in_sequence = match expr {
                Expr::Repeat { min: 0, max: Some(1), .. } | Expr::Tagged(..) => in_sequence,
                _ => matches!(expr, Expr::Seq(_)),
            };
            for child in expr.children_mut() {
                self.spell_out_scopes(child, in_sequence, helpers);
            }
            return;
        };
        if matches!(&**body, Expr::Seq(parts) if parts.iter().any(|part| self.is_indexed_symbol(part)))
        {
            return;
        }
        let mut symbol = std::mem::replace(&mut **body, Expr::EMPTY);
        if !self.is_indexed_symbol(&symbol) {
            helpers.push(Rule { name: "Scope".into(), indexed: true, body: symbol });
            symbol = Expr::Call(RuleId::new(self.rules.len() + helpers.len() - 1));
        }
        **body = if in_sequence { Expr::Seq(vec![symbol, Expr::EMPTY]) } else { symbol };
    }

    fn is_indexed_symbol(&self, expr: &Expr) -> bool {
        match expr.untagged() {
            Expr::Repeat { body, min: 0, max: Some(1) } => self.is_indexed_symbol(body),
            symbol => symbol.children().is_empty() && self.uses_index(symbol),
        }
    }
}
