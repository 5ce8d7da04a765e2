//! Compiles path patterns and their definitions to the grammar IR.

mod definition;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use super::operator::Pattern;
use super::property_test;
use super::scope::{Resolver, Scope};
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::hash::{IndexMap, IndexSet};
use crate::base::limits::{self, exceeded};
use crate::base::meter::Account;
use crate::cypher::syntax::ast::{
    Arrow, Bounds, Definition, Name, Node, Part, PathExpr, PropertyMap,
};
use crate::cypher::syntax::expr::Expr as Condition;
use crate::cypher::syntax::{Span, error_at};
use crate::grammar::{
    Expr, Grammar, Label, PredicateId, Rule, RuleId, Terminal, Terminals, spelling,
};

/// What one symbol of a grammar takes, about, with its share of the tables.
pub(super) const SYMBOL_BYTES: usize = 128;

/// The `PATH PATTERN` clauses in scope.
#[derive(Default)]
pub(super) struct Definitions<'q> {
    /// The first of each name, and whether a pattern has used it.
    by_name: IndexMap<&'q str, (&'q Definition, Cell<bool>)>,
    earlier: &'q [Part],
    /// Those of the query that this is a subquery of.
    outside: Option<Rc<Self>>,
}

impl<'q> Definitions<'q> {
    pub(super) fn new(part: &'q Part, earlier: &'q [Part], outside: &Rc<Self>) -> Self {
        let mut by_name = IndexMap::default();
        for definition in &part.definitions {
            by_name.entry(definition.name.text.as_str()).or_insert((definition, Cell::new(false)));
        }
        Self { by_name, earlier, outside: Some(outside.clone()) }
    }

    /// The definition of `name`, and the scope that it stands in, which has its references.
    fn find(&self, name: &str) -> Option<(&Self, &'q Definition)> {
        let Some((definition, is_used)) = self.by_name.get(name) else {
            return self.outside.as_ref()?.find(name);
        };
        is_used.set(true);
        Some((self, definition))
    }

    /// The pattern that `body` makes when it is walked along `arrow`, and its size in symbols.
    pub(super) fn compile(
        &self,
        body: &PathExpr,
        arrow: Arrow,
        span: &Span,
        resolver: Resolver<'_>,
    ) -> Result<(Pattern, usize)> {
        let mut compiler = Compiler::new(self, resolver);
        let body = compiler.path(body, &[])?;
        let start = match compiler.directed(body, arrow) {
            Expr::Call(rule) => rule,
            body => compiler.add_rule("Path", body),
        };
        compiler.define_wanted()?;
        let Compiler { rules, terminals, predicates, conditions, symbols, .. } = compiler;
        let grammar = Grammar::new(rules, terminals, start)
            .map_err(|error| error.marking(resolver.context.text, span.clone()))?;
        let predicate = |ids: Vec<usize>| -> Arc<[Condition]> {
            ids.into_iter().map(|id| conditions[id].clone()).collect()
        };
        let predicates = predicates.into_iter().map(predicate).collect();
        Ok((Pattern { grammar, predicates, span: span.clone() }, symbols))
    }

    /// Reports the faults of the definitions that no pattern has used.
    pub(super) fn check_unused(&self, resolver: Resolver<'_>) -> Result<()> {
        let unused =
            self.by_name.values().filter(|entry| !entry.1.get()).map(|entry| &entry.0.name);
        let mut compiler = Compiler::new(self, resolver);
        for name in unused {
            compiler.reference(name, &[])?;
        }
        compiler.define_wanted()
    }

    fn undefined(&self, name: &Name, text: &str) -> Error {
        let mut earlier = self.earlier.iter().flat_map(|part| &part.definitions);
        let hint = if earlier.any(|definition| definition.name.text == name.text) {
            "; a definition does not reach past `WITH`".to_owned()
        } else {
            spelling::nearest(&name.text, self.by_name.keys().copied())
                .map_or_else(String::new, |near| format!("; the nearest is `{near}`"))
        };
        error_at(text, &name.span, format!("the path pattern `{}` is not defined{hint}", name.text))
    }
}

/// Positions in [`Compiler::conditions`], ascending.
type Conditions = Vec<usize>;

struct Compiler<'c, 'q> {
    definitions: &'c Definitions<'q>,
    resolver: Resolver<'c>,
    rules: Vec<Rule>,
    terminals: Terminals,
    /// Tests of one element, by where they are written.
    conditions: IndexMap<Span, Condition>,
    predicates: IndexSet<Conditions>,
    /// A definition becomes one rule for each set of edge conditions that it is used under.
    /// It goes by where its name stands.
    wanted: IndexMap<(usize, Conditions), (RuleId, &'c Definitions<'q>, &'q Definition)>,
    symbols: usize,
    account: Account,
}

impl<'c, 'q> Compiler<'c, 'q> {
    fn new(definitions: &'c Definitions<'q>, resolver: Resolver<'c>) -> Self {
        Self {
            definitions,
            resolver,
            rules: Vec::new(),
            terminals: Terminals::default(),
            conditions: IndexMap::default(),
            predicates: IndexSet::default(),
            wanted: IndexMap::default(),
            symbols: 0,
            account: resolver.context.meter.account(Phase::Solving),
        }
    }

    fn grow(&mut self, symbols: usize) -> Result<()> {
        self.symbols += symbols;
        if self.symbols > limits::GRAMMAR_SYMBOLS {
            return Err(exceeded("the size of a path pattern's grammar", limits::GRAMMAR_SYMBOLS));
        }
        self.account.spend(4 * symbols, || self.symbols * SYMBOL_BYTES)
    }

    fn add_rule(&mut self, name: &str, body: Expr) -> RuleId {
        self.rules.push(Rule { name: name.to_owned(), indexed: false, body });
        RuleId::new(self.rules.len() - 1)
    }

    fn define_wanted(&mut self) -> Result<()> {
        let mut next = 0;
        while let Some(((_, on_edges), &(rule, scope, definition))) = self.wanted.get_index(next) {
            let on_edges = on_edges.clone();
            self.definitions = scope;
            self.rules[rule.index()].body = self.definition(definition, &on_edges)?;
            next += 1;
        }
        Ok(())
    }

    fn path(&mut self, path: &PathExpr, on_edges: &[usize]) -> Result<Expr> {
        self.grow(1)?;
        Ok(match path {
            PathExpr::Edge(name) => self.edge(name.as_ref(), on_edges)?,
            PathExpr::Node(node) => Expr::seq(self.node(node, Vec::new())?),
            PathExpr::Reference(name) => self.reference(name, on_edges)?,
            PathExpr::Sequence(parts) => Expr::Seq(self.paths(parts, on_edges)?),
            PathExpr::Alternation(parts) => Expr::Alt(self.paths(parts, on_edges)?),
            PathExpr::Directed(arrow, body) => {
                let body = self.path(body, on_edges)?;
                self.directed(body, *arrow)
            }
            PathExpr::Repeat(body, bounds) => {
                let (min, max) = self.bounds(bounds)?;
                self.path(body, on_edges)?.repeat(min, max)
            }
            PathExpr::WithProperties(body, properties) => {
                let on_edges = self.with_properties(on_edges, properties)?;
                self.path(body, &on_edges)?
            }
        })
    }

    fn paths(&mut self, parts: &[PathExpr], on_edges: &[usize]) -> Result<Vec<Expr>> {
        let mut compiled = Vec::with_capacity(parts.len());
        for part in parts {
            compiled.push(self.path(part, on_edges)?);
        }
        Ok(compiled)
    }

    fn directed(&mut self, body: Expr, arrow: Arrow) -> Expr {
        match (arrow, body) {
            (Arrow::Right, body) => body,
            (Arrow::Left, body) => body.reverse(),
            (Arrow::Either, symbol @ (Expr::Terminal(_) | Expr::Call(_))) => {
                Expr::Alt(vec![symbol.clone(), symbol.reverse()])
            }
            // Copying the body would double the size at each level of `<[...]>`.
            (Arrow::Either, body) => {
                let rule = self.add_rule("Group", body);
                self.directed(Expr::Call(rule), arrow)
            }
        }
    }

    fn bounds(&self, bounds: &Bounds) -> Result<(u32, Option<u32>)> {
        let text = self.resolver.context.text;
        let count = |bound: &Condition| match self.resolver.count(bound)? {
            count if count <= limits::REPETITIONS as u64 => Ok(count as u32),
            _ => Err(exceeded("a repetition count", limits::REPETITIONS)
                .marking(text, bound.span.clone())),
        };
        let min = bounds.min.as_ref().map_or(Ok(0), count)?;
        match bounds.max.as_ref().map(count).transpose()? {
            Some(max) if max < min => {
                Err(error_at(text, &bounds.span, "the lower bound is above the upper bound"))
            }
            max => Ok((min, max)),
        }
    }

    fn reference(&mut self, name: &Name, on_edges: &[usize]) -> Result<Expr> {
        self.grow(on_edges.len())?;
        let Some((scope, definition)) = self.definitions.find(&name.text) else {
            return Err(self.definitions.undefined(name, self.resolver.context.text));
        };
        let (key, unused_id) =
            ((definition.name.span.start, on_edges.to_vec()), RuleId::new(self.rules.len()));
        let rule = self.wanted.entry(key).or_insert((unused_id, scope, definition)).0;
        if rule == unused_id {
            self.add_rule(&name.text, Expr::NOTHING);
        }
        Ok(Expr::Call(rule))
    }

    fn with_properties(&mut self, known: &[usize], properties: &PropertyMap) -> Result<Conditions> {
        self.grow(known.len() + properties.iter().map(|entry| entry.1.size()).sum::<usize>())?;
        let mut all = known.to_vec();
        for (key, value) in properties {
            let absent = "is not supported in a property map of a path pattern";
            let value = self.resolver.resolve(value, &Scope::default(), absent)?;
            all.push(self.conditions.insert_full(key.span.clone(), property_test(0, key, value)).0);
        }
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    fn predicate(&mut self, conditions: &[usize]) -> Result<Option<PredicateId>> {
        if conditions.is_empty() {
            return Ok(None);
        }
        self.grow(conditions.iter().map(|&id| self.conditions[id].size()).sum())?;
        Ok(Some(PredicateId::new(self.predicates.insert_full(conditions.to_vec()).0)))
    }

    fn edge(&mut self, name: Option<&Name>, conditions: &[usize]) -> Result<Expr> {
        self.grow(name.map_or(0, |name| name.text.len() / SYMBOL_BYTES))?;
        let label = name.map_or(Label::Any, |name| Label::Exact(name.text.clone()));
        let predicate = self.predicate(conditions)?;
        Ok(self.terminals.add(Terminal::Edge { label, predicate }, None))
    }

    /// The vertex tests of a node. Labels stay data, so that they keep the engine's fast path.
    fn node(&mut self, node: &Node, conditions: Conditions) -> Result<Vec<Expr>> {
        let mut tests = Vec::new();
        if let Some(labels) = &node.labels {
            self.grow(labels.names.len())?;
            let each = labels.names.iter().map(|name| {
                let test = Terminal::Vertex { label: Some(name.clone()), predicate: None };
                self.terminals.add(test, None)
            });
            tests = if labels.any { vec![Expr::alt(each.collect())] } else { each.collect() };
        }
        let conditions = self.with_properties(&conditions, &node.properties)?;
        if let predicate @ Some(_) = self.predicate(&conditions)? {
            tests.push(self.terminals.add(Terminal::Vertex { label: None, predicate }, None));
        }
        Ok(tests)
    }
}
