//! The text of symbols, and of places inside rules.

use crate::bind::Bound;
use crate::engine::gll::Dot;
use crate::grammar::{Expr, Rule, RuleId, TerminalId, write_rules};

/// How many symbols of a long rule are shown on either side of a place.
const SHOWN: usize = 8;

pub(super) struct Names {
    pub(super) tests: Vec<String>,
    rules: Vec<Layout>,
}

/// A rule's text, cut at its symbols. There is one more gap than there are symbols.
struct Layout {
    name: String,
    symbols: Vec<String>,
    gaps: Vec<String>,
}

impl Names {
    pub(super) fn new(bound: &Bound) -> Self {
        let tests: Vec<String> = bound.tests.iter().map(ToString::to_string).collect();
        let layout = |rule: &Rule| {
            let mut symbols = Vec::new();
            let body = blanked(&rule.body, &mut |symbol| {
                symbols.push(match symbol {
                    Expr::Terminal(test) => tests[test.index()].clone(),
                    Expr::Call(rule) => bound.rule(*rule).name.clone(),
                    Expr::Alt(_) => "[]".into(),
                    _ => "eps".into(),
                });
            });
            let mut text = String::new();
            let blank = [Rule { name: "S".into(), indexed: false, body }];
            write_rules(&mut text, &blank, RuleId(0), &["\0".into()]).expect("a string takes all");
            let gaps = text.trim_start_matches("S -> ").trim_end().split('\0');
            Layout { name: rule.name.clone(), symbols, gaps: gaps.map(str::to_owned).collect() }
        };
        Self { rules: bound.rules.iter().map(layout).collect(), tests }
    }

    /// A grammar slot, such as `S → a • S? b`.
    pub(super) fn slot(&self, rule: RuleId, dot: Dot) -> String {
        let Layout { name, symbols, gaps } = &self.rules[rule.index()];
        let (gap, marked) = match dot {
            Dot::Before(symbol) => (symbol as usize, format!("{}• ", gaps[symbol as usize])),
            Dot::After(symbol) => {
                let text = &gaps[symbol as usize + 1];
                let (closing, rest) = text.split_at(text.find(' ').unwrap_or(text.len()));
                (symbol as usize + 1, format!("{closing} •{rest}"))
            }
        };
        let (first, last) = (gap.saturating_sub(SHOWN), symbols.len().min(gap + SHOWN));
        let mut text = format!("{name} → {}", if first > 0 { "…" } else { "" });
        for (at, plain) in (first..).zip(&gaps[first..=last]) {
            text.push_str(if at == gap { &marked } else { plain });
            text.push_str(
                symbols.get(at).map_or("", |symbol| if at < last { symbol } else { "…" }),
            );
        }
        text
    }
}

/// `expr` with the same terminal in place of each symbol; `visit` sees those in order.
fn blanked(expr: &Expr, visit: &mut impl FnMut(&Expr)) -> Expr {
    let mut parts: Vec<Expr> = expr.children().iter().map(|part| blanked(part, visit)).collect();
    match expr {
        _ if parts.is_empty() => {
            visit(expr);
            Expr::Terminal(TerminalId(0))
        }
        Expr::Seq(_) => Expr::Seq(parts),
        Expr::Alt(_) => Expr::Alt(parts),
        Expr::Repeat { min, max, .. } => parts.remove(0).repeat(*min, *max),
        _ => parts.remove(0),
    }
}
