//! Parses what stands between the slashes of a path pattern.

use super::ast::{Arrow, Bounds, PathExpr};
use super::cursor::Parser;
use super::expr::Expr;
use crate::base::error::Result;
use crate::cypher::data::Datum;

/// `whole(parts)`, or the only part.
fn one_or(parts: Vec<PathExpr>, whole: fn(Vec<PathExpr>) -> PathExpr) -> PathExpr {
    <[PathExpr; 1]>::try_from(parts).map_or_else(whole, |[only]| only)
}

impl Parser<'_> {
    /// A sequence, perhaps a property map, and `closing`. Alternation binds more tightly.
    pub(super) fn path_group(&mut self, closing: &str) -> Result<PathExpr> {
        let mut parts = Vec::new();
        while !self.sees(closing) && !self.sees("{") {
            let mut alternatives = vec![self.path_repetition(closing)?];
            while self.eat("|") {
                alternatives.push(self.path_repetition("")?);
            }
            parts.push(one_or(alternatives, PathExpr::Alternation));
        }
        let mut group =
            if parts.is_empty() { PathExpr::Edge(None) } else { one_or(parts, PathExpr::Sequence) };
        if self.sees("{") {
            group = PathExpr::WithProperties(Box::new(group), self.property_map()?);
        }
        self.expect(closing).map(|()| group)
    }

    fn path_repetition(&mut self, closing: &str) -> Result<PathExpr> {
        let left = self.eat("<");
        let atom = self.path_atom(if left { "" } else { closing })?;
        let marked = match (left, self.eat(">")) {
            (false, _) => atom,
            (true, false) => PathExpr::Directed(Arrow::Left, Box::new(atom)),
            (true, true) => PathExpr::Directed(Arrow::Either, Box::new(atom)),
        };
        Ok(match self.path_suffix()? {
            Some(bounds) => PathExpr::Repeat(Box::new(marked), bounds),
            None => marked,
        })
    }

    fn path_suffix(&mut self) -> Result<Option<Box<Bounds>>> {
        let span = self.at..self.at + 1;
        let one = Some(Expr::literal(Datum::Int(1), &span));
        let bounds = if self.sees("*") {
            self.bounds()?
        } else if self.eat("+") {
            Box::new(Bounds { min: one, max: None, span })
        } else if self.eat("?") {
            Box::new(Bounds { min: None, max: one, span })
        } else {
            return Ok(None);
        };
        if ["*", "+", "?", ">"].iter().any(|mark| self.sees(mark)) {
            return Err(self.error_here("this cannot follow a repetition; put that in `[ ]` first"));
        }
        Ok(Some(bounds))
    }

    /// `closing` is what else could come here, for the error.
    fn path_atom(&mut self, closing: &str) -> Result<PathExpr> {
        self.count_terms(1)?;
        if self.eat("[") {
            self.nested(|parser| parser.path_group("]"))
        } else {
            self.path_symbol(closing)
        }
    }

    fn path_symbol(&mut self, closing: &str) -> Result<PathExpr> {
        if self.eat(":") {
            self.name("a relationship type").map(|name| PathExpr::Edge(Some(self.note_type(name))))
        } else if self.eat("-") {
            Ok(PathExpr::Edge(None))
        } else if self.eat("~") {
            Ok(PathExpr::Reference(self.name("the name of a path pattern")?))
        } else if self.sees("(") {
            let node = self.node()?;
            match &node.variable {
                Some(name) => Err(self.error(&name.span, "a path pattern cannot bind a variable")),
                None => Ok(PathExpr::Node(Box::new(node))),
            }
        } else if self.sees_keyword("COST") {
            Err(self.unsupported_here("`COST`"))
        } else if closing.is_empty() {
            Err(self.expected("`:type`, `-`, `~Name`, a node or a group in `[ ]`"))
        } else {
            Err(self.expected(&format!("`:type`, `-`, `~Name`, a node, a group or `{closing}`")))
        }
    }
}
