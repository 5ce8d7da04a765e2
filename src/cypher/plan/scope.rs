//! Variables in scope, and turning the names in an expression into slots and values.

use crate::base::error::{Error, Result};
use crate::base::hash::{HashMap, IndexMap};
use crate::cypher::data::Datum;
use crate::cypher::eval::{Context, Evaluator};
use crate::cypher::syntax::expr::{Expr, Op, Slot};

/// What is known of a variable's values. Only `Any` can be null.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Node,
    Relationship,
    Relationships,
    Path,
    Any,
}

pub(super) type Scope = IndexMap<String, Slot>;

#[derive(Clone, Copy)]
pub(super) struct Resolver<'a> {
    pub(super) context: Context<'a>,
    pub(super) parameters: &'a HashMap<&'a str, Datum>,
}

impl Resolver<'_> {
    /// `absent` ends the sentence about a variable that is not in `scope`.
    pub(super) fn resolve(&self, expr: &Expr, scope: &Scope, absent: &str) -> Result<Expr> {
        rewrite(expr, &mut |part| {
            let fail = |message: String| -> Error { self.context.error(part, message) };
            Ok(Some(match &part.op {
                Op::Variable(name) => {
                    let slot = scope.get(name);
                    let slot =
                        slot.ok_or_else(|| fail(format!("the variable `{name}` {absent}")))?;
                    Expr::leaf(Op::Slot(*slot), &part.span)
                }
                Op::Parameter(name) => {
                    let value = self.parameters.get(name.as_str());
                    let value = value
                        .ok_or_else(|| fail(format!("the parameter `${name}` has no value")))?;
                    Expr::literal(value.clone(), &part.span)
                }
                Op::Aggregate { .. } => {
                    let rule =
                        "an aggregate belongs in a column of `WITH` or `RETURN`, outside any other";
                    return Err(fail(rule.to_owned()));
                }
                _ => return Ok(None),
            }))
        })
    }

    /// The value of a bound, of `SKIP` or of `LIMIT`.
    pub(super) fn count(&self, expr: &Expr) -> Result<u64> {
        let constant = self.resolve(expr, &Scope::default(), "cannot stand in a fixed count")?;
        match Evaluator::new(self.context).value(&constant, &[])? {
            Datum::Int(count @ 0..) => Ok(count as u64),
            Datum::Int(_) => Err(self.context.error(expr, "this count cannot be negative")),
            other => Err(self.context.mismatch(expr, "an integer", &other)),
        }
    }
}

/// A copy of `expr` with the outermost parts replaced for which `replace` has something.
pub(super) fn rewrite(
    expr: &Expr,
    replace: &mut dyn FnMut(&Expr) -> Result<Option<Expr>>,
) -> Result<Expr> {
    if let Some(replacement) = replace(expr)? {
        return Ok(replacement);
    }
    let mut args = Vec::with_capacity(expr.args.len());
    for arg in &expr.args {
        args.push(rewrite(arg, replace)?);
    }
    Ok(Expr::new(expr.op.clone(), args, expr.span.clone()))
}
