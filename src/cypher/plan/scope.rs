//! Variables in scope, and turning the names in an expression into slots and values. On the way,
//! what can never have the right type is refused.

use super::is_volatile;
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexMap};
use crate::cypher::data::Datum;
use crate::cypher::data::types::{ANY, BOOLEAN, ELEMENT, INTEGER, KEYED, LIST, MAP, NUMBER, Types};
use crate::cypher::eval::{Context, Evaluator};
use crate::cypher::syntax::ast::{Clause, LinkBody, Subquery, Summary};
use crate::cypher::syntax::expr::{Arithmetic, Expr, Op, Slot};
use crate::cypher::syntax::{Span, unsupported};

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub(super) types: Types,
    /// A pattern has bound it, so it is never null.
    pub(super) is_matched: bool,
    /// Where it is named, or the pattern or expression that it stands for.
    pub(super) span: Span,
}

impl Variable {
    pub(super) fn computed(types: Types, span: &Span) -> Self {
        Self { types, is_matched: false, span: span.clone() }
    }
}

/// A variable that a subquery takes from this position outside.
#[derive(Clone)]
pub(super) struct Import<'a> {
    pub(super) name: &'a str,
    pub(super) position: usize,
    pub(super) variable: Variable,
}

pub(super) type Scope = IndexMap<String, Slot>;

type PlanSubquery<'a> = dyn Fn(&Subquery, &[Import<'_>]) -> Result<usize> + 'a;

#[derive(Clone, Copy)]
pub(super) struct Resolver<'a> {
    pub(super) context: Context<'a>,
    pub(super) parameters: &'a HashMap<&'a str, Datum>,
    /// By slot. Nothing is known of those past the end.
    pub(super) variables: &'a [Variable],
    pub(super) plan_subquery: Option<&'a PlanSubquery<'a>>,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Place<'p> {
    scope: &'p Scope,
    absent: &'p str,
    takes_aggregates: bool,
    has_locals: bool,
}

impl Resolver<'_> {
    /// `absent` ends the sentence about a variable that is not in `scope`.
    pub(super) fn resolve(&self, expr: &Expr, scope: &Scope, absent: &str) -> Result<Expr> {
        self.at(expr, Place { scope, absent, takes_aggregates: false, has_locals: false })
    }

    /// The same for a column, which may hold aggregates.
    pub(super) fn resolve_column(&self, expr: &Expr, scope: &Scope) -> Result<Expr> {
        self.at(
            expr,
            Place { scope, absent: "is not defined", takes_aggregates: true, has_locals: false },
        )
    }

    pub(super) fn require(&self, expr: &Expr, types: Types) -> Result<()> {
        if expr.types.meets(types) {
            Ok(())
        } else {
            Err(self.context.mismatch(expr, types, expr.types))
        }
    }

    fn at(&self, expr: &Expr, place: Place<'_>) -> Result<Expr> {
        match &expr.op {
            Op::Subquery(subquery) => return self.subquery(subquery, expr, place),
            Op::Aggregate { .. } if !place.takes_aggregates => {
                let rule =
                    "an aggregate belongs in a column of `WITH` or `RETURN`, outside any other";
                return Err(self.context.error(expr, rule));
            }
            _ => {}
        }
        let mut inside = place;
        inside.takes_aggregates &= !matches!(expr.op, Op::Aggregate { .. });
        inside.has_locals |= matches!(expr.op, Op::Comprehension | Op::Quantifier(_) | Op::Reduce);
        let mut args = Vec::with_capacity(expr.args.len());
        for arg in &expr.args {
            args.push(self.at(arg, inside)?);
        }
        self.node(expr, args, place)
    }

    /// `expr` with these arguments, which are resolved.
    fn node(&self, expr: &Expr, mut args: Vec<Expr>, place: Place<'_>) -> Result<Expr> {
        let fail = |message: String| self.context.error(expr, message);
        let op = match &expr.op {
            Op::Variable(name) => {
                let absent = || fail(format!("the variable `{name}` {}", place.absent));
                Op::Slot(*place.scope.get(name).ok_or_else(absent)?)
            }
            // Its type is left open: a query may test what it was given.
            Op::Parameter(name) => {
                let value = self.parameters.get(name.as_str());
                let value =
                    value.ok_or_else(|| fail(format!("the parameter `${name}` has no value")))?;
                return Ok(Expr::literal(value.clone(), &expr.span));
            }
            Op::Aggregate { .. } if args.iter().any(|arg| arg.has(|part| part.calls("rand"))) => {
                return Err(fail("an aggregate cannot take `rand()`; name it in a `WITH`".into()));
            }
            op => op.clone(),
        };
        let types = self.types(&op, &args)?;
        if op == Op::In && !place.has_locals {
            self.fold(&mut args[1])?;
        }
        Ok(Expr { types, ..Expr::new(op, args, expr.span.clone()) })
    }

    /// Computes a constant list once. Any fault in it is left for the row that gets to it.
    fn fold(&self, list: &mut Expr) -> Result<()> {
        if !is_volatile(list)
            && !list.has(|part| matches!(part.op, Op::Slot(_) | Op::Aggregate { .. }))
        {
            match Evaluator::new(self.context).value(list, &[]) {
                Ok(value) => *list = Expr::literal(value, &list.span),
                Err(error) if error.kind().is_budget() => return Err(error),
                Err(_) => {}
            }
        }
        Ok(())
    }

    /// The types of the result, if the arguments can be of those that `op` takes.
    fn types(&self, op: &Op, args: &[Expr]) -> Result<Types> {
        let (takes, result): (&[Types], _) = match op {
            Op::Literal(literal) => (&[], literal.0.types()),
            Op::Slot(slot) => (&[], self.variables.get(*slot).map_or(ANY, |known| known.types)),
            Op::Not | Op::And | Op::Or | Op::Xor => {
                return args
                    .iter()
                    .try_for_each(|arg| self.require(arg, BOOLEAN))
                    .map(|()| BOOLEAN);
            }
            Op::List => (&[], LIST),
            Op::Map(_) => (&[], MAP),
            Op::MapProjection { .. } => (&[KEYED], MAP),
            Op::Property(_) => (&[KEYED], ANY),
            Op::HasLabels(_) => (&[ELEMENT], BOOLEAN),
            Op::In => (&[ANY, LIST], BOOLEAN),
            Op::Slice => (&[LIST], LIST),
            Op::Sign(_) => (&[NUMBER], NUMBER),
            Op::Arithmetic(operator) if *operator != Arithmetic::Add => (&[], NUMBER),
            Op::Comprehension => (&[LIST, BOOLEAN], LIST),
            Op::Quantifier(_) => (&[LIST, BOOLEAN], BOOLEAN),
            Op::Reduce => (&[ANY, LIST], ANY),
            Op::Call(function) => (function.signature.arguments, function.signature.result),
            Op::Aggregate { function, .. } => {
                (function.signature().arguments, function.signature().result)
            }
            Op::IsNull | Op::IsNotNull | Op::Compare(_) => (&[], BOOLEAN),
            Op::StartsWith | Op::EndsWith | Op::Contains | Op::Matches => (&[], BOOLEAN),
            _ => (&[], ANY),
        };
        args.iter()
            .zip(takes)
            .try_for_each(|(arg, &types)| self.require(arg, types))
            .map(|()| result)
    }

    fn subquery(&self, subquery: &Subquery, expr: &Expr, place: Place<'_>) -> Result<Expr> {
        let Some(plan) = self.plan_subquery else {
            let what = "a pattern or a subquery in a fixed count, a definition or a path pattern";
            return Err(unsupported(self.context.text, &expr.span, what));
        };
        let (mut args, mut imports) = (Vec::new(), Vec::new());
        for (name, arg) in subquery.names.iter().zip(&expr.args) {
            if matches!(arg.op, Op::Variable(_)) && !place.scope.contains_key(name) {
                continue;
            }
            let arg = self.at(arg, place)?;
            let variable = match arg.op {
                Op::Slot(slot) => self.variables[slot].clone(),
                _ => Variable::computed(ANY, &arg.span),
            };
            imports.push(Import { name, position: args.len(), variable });
            args.push(arg);
        }
        if subquery.is_predicate {
            self.refuse_new_variables(subquery, &imports)?;
        }
        let types = match subquery.summary {
            Summary::Exists => BOOLEAN,
            Summary::Count => INTEGER,
            Summary::Collect => LIST,
        };
        Ok(Expr { types, ..Expr::new(Op::Run(plan(subquery, &imports)?), args, expr.span.clone()) })
    }

    fn refuse_new_variables(&self, predicate: &Subquery, imports: &[Import<'_>]) -> Result<()> {
        let Clause::Match { chains, .. } = &predicate.query.branches[0].parts[0].clauses[0] else {
            return Ok(());
        };
        let of_links = chains[0].links.iter().filter_map(|link| match &link.body {
            LinkBody::Relationship(relationship) => relationship.variable.as_ref(),
            LinkBody::Path(_) => None,
        });
        let mut names = chains[0].nodes.iter().flat_map(|node| &node.variable).chain(of_links);
        names.find(|name| imports.iter().all(|known| known.name != name.text)).map_or(
            Ok(()),
            |new| {
                let message = format!(
                    "the variable `{}` is not defined; in `EXISTS {{ }}` it can be new",
                    new.text
                );
                Err(self.context.error(&Expr::variable(new), message))
            },
        )
    }

    /// The value of a bound, of `SKIP` or of `LIMIT`.
    pub(super) fn count(&self, expr: &Expr) -> Result<u64> {
        let constant = self.resolve(expr, &Scope::default(), "cannot stand in a fixed count")?;
        match Evaluator::new(self.context).typed(&constant, INTEGER, &[])? {
            Datum::Int(count @ 0..) => Ok(count as u64),
            Datum::Int(_) => Err(self.context.error(expr, "this count cannot be negative")),
            _ => Err(self.context.error(expr, "expected an integer, but this is null")),
        }
    }
}

/// A copy of `expr` with the outermost parts replaced for which `replace` has something.
pub(super) fn rewrite(
    expr: &Expr,
    replace: &mut dyn FnMut(&Expr) -> Result<Option<Expr>>,
) -> Result<Expr> {
    if let Some(replacement) = replace(expr)? {
        return Ok(Expr { types: expr.types, ..replacement });
    }
    let mut args = Vec::with_capacity(expr.args.len());
    for arg in &expr.args {
        args.push(rewrite(arg, replace)?);
    }
    Ok(Expr { types: expr.types, ..Expr::new(expr.op.clone(), args, expr.span.clone()) })
}
