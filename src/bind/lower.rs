//! Pushes reversal down to the terminals, and makes the scope of each index explicit.

use super::resolve::Meaning;
use super::{Bound, Test};
use crate::base::hash::IndexSet;
use crate::grammar::spelling::family_stem;
use crate::grammar::{Expr, Grammar, Label, Rule, RuleId, Tag, Terminal, TerminalId};
use crate::input::Direction;

pub(super) fn lower(
    grammar: &Grammar,
    meanings: &[Meaning],
    directed: bool,
    direction: Direction,
) -> Bound {
    let mut lowering = Lowering {
        meanings,
        directed,
        indexed: indexed_rules(grammar, meanings),
        tests: IndexSet::default(),
        wanted: IndexSet::default(),
    };
    let first = lowering.expr(&Expr::Call(grammar.start), direction, false);
    let mut rules = Vec::new();
    while let Some(&(id, direction)) = lowering.wanted.get_index(rules.len()) {
        let Rule { name, body, .. } = &grammar.rules[id.index()];
        let indexed = lowering.indexed[id.index()];
        let name = if direction == Direction::Backward { format!("^{name}") } else { name.clone() };
        rules.push(Rule { name, indexed, body: lowering.expr(body, direction, indexed) });
    }
    let mut start = RuleId::new(0);
    if rules[0].indexed {
        start = RuleId::new(rules.len());
        rules.push(Rule { name: "Start".into(), indexed: false, body: first });
    }
    Bound { rules, tests: lowering.tests.into_iter().collect(), start }
}

struct Lowering<'a> {
    meanings: &'a [Meaning],
    directed: bool,
    indexed: Vec<bool>,
    tests: IndexSet<Test>,
    /// The rules met so far, each in the direction in which it is walked.
    wanted: IndexSet<(RuleId, Direction)>,
}

impl Lowering<'_> {
    fn expr(&mut self, expr: &Expr, direction: Direction, in_scope: bool) -> Expr {
        let opens_scope = match expr {
            Expr::Seq(parts) => parts.iter().any(|part| self.binds_sequence(part)),
            Expr::Terminal(_) | Expr::Call(_) => {
                is_indexed_symbol(expr, self.meanings, &self.indexed)
            }
            _ => false,
        };
        if opens_scope && !in_scope {
            return Expr::Scope(Box::new(self.expr(expr, direction, true)));
        }
        let backward = direction == Direction::Backward;
        let mut lower = |part: &Expr| self.expr(part, direction, in_scope);
        match expr {
            Expr::Terminal(id) => self.terminal(*id, direction),
            Expr::Call(rule) => {
                Expr::Call(RuleId::new(self.wanted.insert_full((*rule, direction)).0))
            }
            Expr::Seq(parts) if backward => Expr::Seq(parts.iter().rev().map(lower).collect()),
            Expr::Seq(parts) => Expr::Seq(parts.iter().map(lower).collect()),
            Expr::Alt(parts) => Expr::Alt(parts.iter().map(lower).collect()),
            Expr::Repeat { body, min, max } => lower(body).repeat(*min, *max),
            Expr::Reverse(body) => self.expr(body, direction.reverse(), in_scope),
            Expr::Scope(body) => lower(body),
            Expr::Tagged(tag, body) => {
                Expr::Tagged(Tag { reversed: backward, ..*tag }, Box::new(lower(body)))
            }
        }
    }

    /// Whether `part` makes the sequence that it stands in the scope of an index. An action
    /// must not change the language, so a tagged sequence counts as spliced in.
    fn binds_sequence(&self, part: &Expr) -> bool {
        match (part, part.untagged()) {
            (Expr::Tagged(..), Expr::Seq(parts)) => {
                parts.iter().any(|part| self.binds_sequence(part))
            }
            _ => is_indexed_symbol(part, self.meanings, &self.indexed),
        }
    }

    fn terminal(&mut self, id: TerminalId, walked: Direction) -> Expr {
        let meaning = &self.meanings[id.index()];
        if meaning.is_empty() {
            return Expr::EMPTY;
        }
        let lower = |mut test: Test| {
            if let Test::Edge { direction, .. } = &mut test {
                *direction = if *direction == walked || !self.directed {
                    Direction::Forward
                } else {
                    Direction::Backward
                };
            }
            Expr::Terminal(TerminalId::new(self.tests.insert_full(test).0))
        };
        Expr::alt(meaning.iter().cloned().map(lower).collect())
    }
}

/// Whether `expr` is a family or an indexed rule, perhaps reversed or optional.
fn is_indexed_symbol(expr: &Expr, meanings: &[Meaning], indexed: &[bool]) -> bool {
    match expr {
        Expr::Terminal(id) => meanings[id.index()].iter().any(Test::is_family),
        Expr::Call(rule) => indexed[rule.index()],
        Expr::Repeat { body, min: 0, max: Some(1) }
        | Expr::Reverse(body)
        | Expr::Tagged(_, body) => is_indexed_symbol(body, meanings, indexed),
        _ => false,
    }
}

/// Which rules take an index. A `.cnf` file that drops the `_i` from its families may drop it
/// from its rules too. There a rule takes one if each alternative holds one half of a pair.
fn indexed_rules(grammar: &Grammar, meanings: &[Meaning]) -> Vec<bool> {
    let mut indexed: Vec<bool> = grammar.rules.iter().map(|rule| rule.indexed).collect();
    let drops_suffix = grammar.terminals.iter().any(|(id, terminal)| {
        matches!(terminal, Terminal::Edge { label: Label::Cnf(name), .. } if family_stem(name).is_none())
            && meanings[id.index()].iter().any(Test::is_family)
    });
    if !drops_suffix || indexed.contains(&true) {
        return indexed;
    }
    // Each pass settles one more level of helper rules.
    for _ in 0..grammar.rules.len() {
        let is_half = |alternative: &Expr| {
            let symbols = if let Expr::Seq(parts) = alternative {
                parts
            } else {
                std::slice::from_ref(alternative)
            };
            symbols.iter().filter(|symbol| is_indexed_symbol(symbol, meanings, &indexed)).count()
                == 1
        };
        let takes_index = |(position, rule): (usize, &Rule)| {
            let alternatives = if let Expr::Alt(parts) = &rule.body {
                parts
            } else {
                std::slice::from_ref(&rule.body)
            };
            position != grammar.start.index() && alternatives.iter().all(is_half)
        };
        let next: Vec<bool> = grammar.rules.iter().enumerate().map(takes_index).collect();
        if next == indexed {
            break;
        }
        indexed = next;
    }
    indexed
}
