//! Builds expressions in a simple form, by the laws of regular expressions.

use crate::base::hash::IndexMap;
use crate::bind::Bound;
use crate::grammar::Expr;

/// Factoring a choice nests it one level deeper; it stops at this depth.
const FACTORING_DEPTH: usize = 8;

/// One end of a sequence.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Left,
    Right,
}

impl Side {
    /// The part at this end, and the others.
    pub(super) fn split(self, parts: &[Expr]) -> Option<(&Expr, &[Expr])> {
        if self == Self::Left { parts.split_first() } else { parts.split_last() }
    }

    /// `end` at this end of `rest`.
    pub(super) fn join(self, end: Expr, rest: Expr) -> Expr {
        sequence(if self == Self::Left { [end, rest] } else { [rest, end] })
    }
}

/// Knows which symbols take an index, which is all that the laws need of a grammar.
#[derive(Clone, Copy)]
pub(super) struct Algebra<'a>(pub(super) &'a Bound);

impl Algebra<'_> {
    /// Simplifies `expr` from the leaves up. `replace` may put another expression in place of
    /// a symbol, and is told whether an index is in scope there.
    pub(super) fn rebuild(
        self,
        expr: &Expr,
        in_scope: bool,
        replace: &impl Fn(&Expr, bool) -> Option<Expr>,
    ) -> Expr {
        let rebuild = |part| self.rebuild(part, in_scope, replace);
        match expr {
            Expr::Terminal(_) | Expr::Call(_) => {
                replace(expr, in_scope).unwrap_or_else(|| expr.clone())
            }
            Expr::Seq(parts) => sequence(parts.iter().map(rebuild)),
            Expr::Alt(parts) => choice(parts.iter().map(rebuild)),
            Expr::Repeat { body, min, max } => repeat(rebuild(body), *min, *max),
            Expr::Scope(body) => self.scope(self.rebuild(body, true, replace)),
            Expr::Tagged(_, body) => rebuild(body),
            Expr::Reverse(_) => unreachable!("binding removes reversal"),
        }
    }

    /// Scopes as little of `body` as needs the index, which frees the rest for other laws.
    fn scope(self, body: Expr) -> Expr {
        if !self.0.uses_index(&body) {
            return body;
        }
        match body {
            Expr::Alt(parts) => choice(parts.into_iter().map(|part| self.scope(part))),
            Expr::Repeat { body, min: 0, max: Some(1) } => optional(self.scope(*body)),
            Expr::Seq(mut parts) => {
                let uses_index = |part: &Expr| self.0.uses_index(part);
                let first = parts.iter().position(uses_index).unwrap_or(0);
                let last = parts.iter().rposition(uses_index).unwrap_or(first);
                let mut inner: Vec<Expr> = parts.drain(first..=last).collect();
                let scoped = if first == last {
                    self.scope(inner.remove(0))
                } else {
                    Expr::Scope(Box::new(Expr::Seq(inner)))
                };
                parts.insert(first, scoped);
                sequence(parts)
            }
            body => Expr::Scope(Box::new(body)),
        }
    }
}

pub(super) fn sequence(parts: impl IntoIterator<Item = Expr>) -> Expr {
    let mut flat: Vec<Expr> = Vec::new();
    for part in parts {
        match part {
            Expr::Seq(inner) => flat.extend(inner),
            part if part == Expr::NOTHING => return part,
            part => flat.push(part),
        }
    }
    // Next to `x*`, another `x*` or an `x?` adds nothing.
    flat.dedup_by(|later, earlier| match (later, earlier) {
        (
            Expr::Repeat { body: b, min: 0, max: later },
            Expr::Repeat { body: a, min: 0, max: earlier },
        ) if a == b && (earlier.is_none() || later.is_none()) => {
            *earlier = None;
            true
        }
        _ => false,
    });
    Expr::seq(flat)
}

pub(super) fn choice(alternatives: impl IntoIterator<Item = Expr>) -> Expr {
    factored_choice(alternatives.into_iter().collect(), FACTORING_DEPTH)
}

fn factored_choice(mut pending: Vec<Expr>, depth: usize) -> Expr {
    let mut is_optional = false;
    let mut flat = Vec::new();
    while let Some(alternative) = pending.pop() {
        match alternative {
            Expr::Alt(inner) => pending.extend(inner),
            Expr::Repeat { body, min: 0, max: Some(1) } => {
                is_optional = true;
                pending.push(*body);
            }
            empty if empty == Expr::EMPTY => is_optional = true,
            other => flat.push(other),
        }
    }
    flat.sort_unstable();
    flat.dedup();
    if flat.len() > 1 && depth > 0 {
        flat = factor(factor(flat, Side::Left, depth - 1), Side::Right, depth - 1);
    }
    if is_optional { optional(Expr::alt(flat)) } else { Expr::alt(flat) }
}

/// Joins the alternatives that have the same part at one end: `a b | a c` is `a (b | c)`.
fn factor(alternatives: Vec<Expr>, side: Side, depth: usize) -> Vec<Expr> {
    let mut groups: IndexMap<Expr, Vec<Expr>> = IndexMap::default();
    for alternative in alternatives {
        let mut parts = if let Expr::Seq(parts) = alternative { parts } else { vec![alternative] };
        let end = parts.remove(if side == Side::Left { 0 } else { parts.len() - 1 });
        groups.entry(end).or_default().push(Expr::seq(parts));
    }
    let join = |(end, rests): (Expr, Vec<Expr>)| match <[Expr; 1]>::try_from(rests) {
        Ok([only]) => side.join(end, only),
        Err(rests) => side.join(end, factored_choice(rests, depth)),
    };
    groups.into_iter().map(join).collect()
}

pub(super) fn optional(body: Expr) -> Expr {
    repeat(body, 0, Some(1))
}

pub(super) fn star(body: Expr) -> Expr {
    repeat(body, 0, None)
}

pub(super) fn repeat(body: Expr, min: u32, max: Option<u32>) -> Expr {
    if max == Some(0) || body == Expr::EMPTY || min == 0 && body == Expr::NOTHING {
        return Expr::EMPTY;
    }
    if body == Expr::NOTHING || (min, max) == (1, Some(1)) {
        return body;
    }
    let is_nullable = is_nullable(&body);
    match (if is_nullable { 0 } else { min }, max, body) {
        (0, Some(1), body) if is_nullable => body,
        (0, Some(1), Expr::Repeat { body, min: 1, max: None }) => star(*body),
        (0, None, body) => {
            let turn = one_turn(body);
            if turn == Expr::NOTHING { Expr::EMPTY } else { turn.repeat(0, None) }
        }
        (min, max, body) => body.repeat(min, max),
    }
}

/// A simpler expression with the same star: `(a? | b*)*` is `(a | b)*`, and so is `(a* b*)*`.
fn one_turn(body: Expr) -> Expr {
    match body {
        Expr::Repeat { body, min: 0 | 1, .. } => one_turn(*body),
        Expr::Seq(parts) if parts.iter().all(is_nullable) => {
            choice(parts.into_iter().map(one_turn))
        }
        Expr::Alt(parts) => choice(parts.into_iter().map(one_turn)),
        body => body,
    }
}

/// Whether the empty word matches without the help of any rule.
fn is_nullable(expr: &Expr) -> bool {
    match expr {
        Expr::Terminal(_) | Expr::Call(_) => false,
        Expr::Repeat { min: 0, .. } => true,
        Expr::Alt(parts) => parts.iter().any(is_nullable),
        _ => expr.children().iter().all(is_nullable),
    }
}
