//! Turns left and right recursion into loops, which engines solve as closures.

use super::algebra::{Side, choice, optional, repeat, sequence, star};
use super::size;
use crate::grammar::{Expr, RuleId};

/// Solves `A -> A between A | A after | before A | base` for `A`, as `C (between C)*` with
/// `C = before* base after*`. The parts may still call `A`.
pub(super) fn to_loops(rule: RuleId, body: Expr) -> Expr {
    let (after_left, not_left) = split(&body, rule, Side::Left);
    let (before, base) = split(&not_left, rule, Side::Right);
    if after_left == Expr::NOTHING && before == Expr::NOTHING {
        return body;
    }
    let (between, after) = split(&after_left, rule, Side::Right);
    let core = sequence([star(before), base, star(after)]);
    let solved = if between == Expr::EMPTY {
        repeat(core, 1, None)
    } else {
        sequence([core.clone(), star(sequence([between, core]))])
    };
    // Splitting copies parts, and a rule that swells costs more than its loop saves.
    if size(&solved) <= 3 * size(&body) + 16 { solved } else { body }
}

/// Writes `expr` as `A rest | other` (or, on the right, `rest A | other`), and returns both.
fn split(expr: &Expr, rule: RuleId, side: Side) -> (Expr, Expr) {
    match expr {
        Expr::Call(callee) if *callee == rule => return (Expr::EMPTY, Expr::NOTHING),
        Expr::Alt(parts) => {
            let (rests, others): (Vec<_>, Vec<_>) =
                parts.iter().map(|part| split(part, rule, side)).unzip();
            return (choice(rests), choice(others));
        }
        Expr::Repeat { body, min: 0, max: Some(1) } => {
            let (rest, other) = split(body, rule, side);
            return (rest, optional(other));
        }
        Expr::Seq(parts) => {
            if let Some((end, inner)) = side.split(parts) {
                let (rest, other) = split(end, rule, side);
                let inner = Expr::seq(inner.to_vec());
                return (side.join(rest, inner.clone()), side.join(other, inner));
            }
        }
        _ => {}
    }
    (Expr::NOTHING, expr.clone())
}
