//! Parses chains of nodes and relationships.

use super::ast::{
    Arrow, Bounds, Chain, LabelTest, Link, LinkBody, Name, Node, PropertyMap, Relationship,
    Shortest,
};
use super::cursor::Parser;
use super::expr::Expr;
use crate::base::error::Result;

impl Parser<'_> {
    pub(super) fn chain(&mut self) -> Result<Chain> {
        let mut ahead = self.clone();
        let variable =
            (ahead.skip_name() && ahead.eat("=")).then(|| self.variable()).transpose()?;
        if variable.is_some() {
            self.expect("=")?;
        }
        if let Some(word) = ["SHORTEST", "ANY", "ALL"].iter().find(|word| self.sees_keyword(word)) {
            return Err(self.unsupported_here(&format!("`{word}`")));
        }
        let start = self.at;
        let Some(shortest) = self.selector() else { return self.elements(variable) };
        self.expect("(")?;
        let chain = Chain { shortest: Some(shortest), ..self.elements(variable)? };
        self.expect(")")?;
        if chain.links.len() != 1 {
            let message = "a shortest path takes one relationship or one path pattern";
            return Err(self.error(&self.since(start), message));
        }
        Ok(chain)
    }

    pub(super) fn selector(&mut self) -> Option<Shortest> {
        let selectors = [("shortestPath", Shortest::One), ("allShortestPaths", Shortest::All)];
        selectors.into_iter().find(|(word, _)| self.eat_keyword(word)).map(|found| found.1)
    }

    fn elements(&mut self, variable: Option<Name>) -> Result<Chain> {
        let mut chain =
            Chain { variable, shortest: None, nodes: vec![self.node()?], links: Vec::new() };
        while self.sees("-") || self.sees("<") {
            chain.links.push(self.link()?);
            if self.sees("{") || self.sees("+") || self.sees("*") {
                return Err(self.unsupported_here("a quantified relationship"));
            }
            chain.nodes.push(self.node()?);
        }
        if self.sees("(") {
            return Err(self.unsupported_here("a quantified path pattern"));
        }
        Ok(chain)
    }

    /// Whether a node pattern and a link come next, rather than an expression in brackets.
    pub(super) fn sees_pattern(&self) -> bool {
        let mut ahead = self.clone();
        if !ahead.eat("(") {
            return false;
        }
        ahead.skip_name();
        if ![")", ":", "{"].iter().any(|mark| ahead.sees(mark)) || !ahead.skip_to_closing() {
            return false;
        }
        ahead.eat("<");
        if ahead.sees("-//-") {
            return true;
        }
        if !ahead.eat("-") || ahead.eat("[") && !ahead.skip_to_closing() {
            return false;
        }
        ahead.sees("/") || ahead.eat("-") && (ahead.sees(">") || ahead.sees("("))
    }

    pub(super) fn node(&mut self) -> Result<Node> {
        let start = self.at;
        self.count_terms(1)?;
        if !self.eat("(") {
            return Err(self.expected("a node pattern, such as `(n)`"));
        }
        if self.sees("(") {
            return Err(self.unsupported_here("a quantified path pattern"));
        }
        let (variable, labels) = (self.optional_variable()?, self.labels(true)?);
        let properties = self.element_properties()?;
        self.expect(")")?;
        Ok(Node { variable, labels, properties, span: self.since(start) })
    }

    pub(super) fn labels(&mut self, takes_bar: bool) -> Result<Option<LabelTest>> {
        if !self.eat(":") {
            return Ok(None);
        }
        let names = vec![self.label("a label")?.text];
        let mut test = LabelTest { names, any: takes_bar && self.sees("|") };
        while self.sees(":") || takes_bar && self.sees("|") {
            if self.sees("|") != test.any {
                return Err(self.error_here("labels are joined by `:` or by `|`, not by both"));
            }
            self.eat("|");
            self.eat(":");
            test.names.push(self.label("a label")?.text);
        }
        Ok(Some(test))
    }

    fn label(&mut self, what: &str) -> Result<Name> {
        self.count_terms(1)?;
        let name = if self.sees("!") || self.sees("%") { None } else { Some(self.name(what)?) };
        name.filter(|_| !self.sees("&"))
            .ok_or_else(|| self.unsupported_here("a label expression with `&`, `!` or `%`"))
    }

    /// The map that may end a node, a relationship or a group.
    pub(super) fn element_properties(&mut self) -> Result<PropertyMap> {
        if self.sees("$") {
            return Err(self.error_here("a parameter cannot stand for a property map"));
        }
        let properties = if self.sees("{") { self.property_map()? } else { Vec::new() };
        if self.sees_keyword("WHERE") {
            return Err(self.unsupported_here("`WHERE` inside a pattern"));
        }
        Ok(properties)
    }

    pub(super) fn property_map(&mut self) -> Result<PropertyMap> {
        self.expect("{")?;
        self.until("}", |parser| {
            let key = parser.name("a key")?;
            parser.expect(":")?;
            Ok((key, parser.expression()?))
        })
    }

    fn link(&mut self) -> Result<Link> {
        let start = self.at;
        let left = self.eat("<");
        // These two slashes are a path pattern with nothing in it, not a comment.
        let body = if self.eat("-//-") {
            LinkBody::Path(super::ast::PathExpr::Edge(None))
        } else {
            self.expect("-")?;
            let body = if self.eat("/") {
                LinkBody::Path(self.path_group("/")?)
            } else if self.eat("[") {
                LinkBody::Relationship(self.relationship()?)
            } else {
                LinkBody::Relationship(Relationship::default())
            };
            self.expect("-")?;
            body
        };
        let arrow = match (left, self.eat(">")) {
            (false, true) => Arrow::Right,
            (true, false) => Arrow::Left,
            _ => Arrow::Either,
        };
        Ok(Link { arrow, body, span: self.since(start) })
    }

    fn relationship(&mut self) -> Result<Relationship> {
        let variable = self.optional_variable()?;
        let mut types = Vec::new();
        let mut more = self.eat(":");
        while more {
            let name = self.label("a relationship type")?;
            types.push(self.note_type(name));
            more = self.eat("|");
            if more {
                self.eat(":");
            }
        }
        let length = self.sees("*").then(|| self.bounds()).transpose()?;
        let properties = self.element_properties()?;
        self.expect("]")?;
        Ok(Relationship { variable, types, length, properties })
    }

    /// `*`, `*3`, `*2..`, `*..5` or `*2..5`.
    pub(super) fn bounds(&mut self) -> Result<Box<Bounds>> {
        let start = self.at;
        self.expect("*")?;
        let min = self.bound()?;
        let max = if self.eat("..") { self.bound()? } else { min.clone() };
        Ok(Box::new(Bounds { min, max, span: self.since(start) }))
    }

    fn bound(&mut self) -> Result<Option<Expr>> {
        let start = self.at;
        if self.sees("$") {
            return self.parameter().map(Some);
        }
        match self.number()? {
            Some(_) if self.text[start..].starts_with('-') => {
                Err(self.error(&self.since(start), "a bound cannot be negative"))
            }
            number => Ok(number.map(|number| Expr::literal(number, &self.since(start)))),
        }
    }
}
