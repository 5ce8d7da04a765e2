//! Graphviz's DOT language. Several graphs in one file, or in one folder, are merged.

mod tokens;

use std::mem::{replace, take};

use super::collector::{Attributes, Collector};
use super::text::{Text, placed};
use super::{limits, malformed};
use crate::base::error::{Error, Result};
use crate::base::hash::{HashMap, IndexMap, IndexSet};
use crate::base::limits::exceeded;
use crate::input::graph::cells::typed;
use crate::input::value::Value;
use tokens::Token;

/// Joern writes the kind of an edge, and after a colon the variable that flows along it.
const JOERN_KINDS: [&str; 4] = ["AST", "CFG", "DDG", "CDG"];

pub(super) fn add(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let mut parser = Parser {
        text,
        collector,
        next: Token::End,
        is_directed: true,
        strict: None,
        named: HashMap::default(),
    };
    parser.graphs().map_err(|error| placed(error, parser.text.line()))
}

/// The attributes that `node [...]` and `edge [...]` have set so far.
#[derive(Clone, Default)]
struct Defaults {
    node: Attributes,
    edge: Attributes,
}

type Members = IndexSet<u32>;

struct Parser<'a, 'b, 'c> {
    text: &'a mut Text<'b>,
    collector: &'a mut Collector<'c>,
    next: Token,
    is_directed: bool,
    /// The edges of a strict graph, in which a repeated edge adds to the first.
    strict: Option<IndexMap<[u32; 2], Attributes>>,
    /// A subgraph with a name goes on wherever that name comes again.
    named: HashMap<String, (Members, Defaults)>,
}

impl Parser<'_, '_, '_> {
    fn advance(&mut self) -> Result<Token> {
        Ok(replace(&mut self.next, tokens::next(self.text)?))
    }

    fn eat(&mut self, mark: char) -> Result<bool> {
        Ok(self.next == Token::Mark(mark) && self.advance().map(|_| true)?)
    }

    fn eat_keyword(&mut self, keyword: &str) -> Result<bool> {
        Ok(self.next.is_keyword(keyword) && self.advance().map(|_| true)?)
    }

    fn expected(&self, what: &str) -> Error {
        malformed(format!("expected {what}, not {}", self.next.shown()))
    }

    fn is_at_id(&self) -> bool {
        matches!(self.next, Token::Word(_) | Token::Quoted(_))
    }

    fn id(&mut self, what: &str) -> Result<String> {
        let mut id = String::new();
        loop {
            let (Token::Word(part) | Token::Quoted(part)) = &self.next else {
                return Err(self.expected(what));
            };
            id += part;
            self.advance()?;
            if !self.eat('+')? {
                return Ok(id);
            }
        }
    }

    fn graphs(&mut self) -> Result<()> {
        self.advance()?;
        loop {
            self.strict = self.eat_keyword("strict")?.then(IndexMap::default);
            self.is_directed = self.eat_keyword("digraph")?;
            if !self.is_directed && !self.eat_keyword("graph")? {
                return Err(self.expected("`digraph` or `graph`"));
            }
            if self.is_at_id() {
                self.id("a name")?;
            }
            self.body(&mut Members::default(), &mut Defaults::default(), 0)?;
            for (ends, attributes) in self.strict.take().into_iter().flatten() {
                self.collector.add_edge(ends, Some(self.is_directed), attributes)?;
            }
            self.named.clear();
            self.eat(';')?;
            if self.next == Token::End {
                return Ok(());
            }
        }
    }

    fn body(&mut self, members: &mut Members, defaults: &mut Defaults, depth: usize) -> Result<()> {
        if depth > limits::NESTING {
            return Err(exceeded("the nesting of subgraphs", limits::NESTING));
        } else if !self.eat('{')? {
            return Err(self.expected("`{`"));
        }
        while !self.eat('}')? {
            if self.eat_keyword("node")? {
                let set = self.attributes()?;
                defaults.node = merged(&defaults.node, set);
            } else if self.eat_keyword("edge")? {
                let mut set = self.attributes()?;
                self.tidy_label(&mut set);
                defaults.edge = merged(&defaults.edge, set);
            } else if self.eat_keyword("graph")? {
                self.attributes()?;
            } else if !self.eat(';')? {
                let named = self.statement(defaults, depth)?;
                // Nothing can refer to the members of the whole graph.
                members.extend(named.into_iter().flatten().filter(|_| depth > 0));
            }
        }
        Ok(())
    }

    /// Nodes, a subgraph, a chain of edges or `key = value`. Returns the nodes of each end.
    fn statement(&mut self, defaults: &Defaults, depth: usize) -> Result<Vec<Vec<u32>>> {
        let mut ends = Vec::new();
        let is_subgraph = !self.is_at_id() || self.next.is_keyword("subgraph");
        loop {
            if self.next == Token::Mark('{') || self.next.is_keyword("subgraph") {
                ends.push(self.subgraph(defaults, depth)?);
            } else {
                let id =
                    self.id(if ends.is_empty() { "a node, an edge or `}`" } else { "a node" })?;
                if ends.is_empty() && self.eat('=')? {
                    return self.id("a value").map(|_| ends);
                }
                let mut nodes = vec![self.node(&id, defaults)?];
                while self.eat(',')? && self.is_at_id() {
                    let id = self.id("a node")?;
                    nodes.push(self.node(&id, defaults)?);
                }
                ends.push(nodes);
            }
            match self.next {
                Token::Edge { is_directed } if is_directed == self.is_directed => self.advance()?,
                Token::Edge { .. } if self.is_directed => {
                    return Err(self.expected("`->` in a `digraph`"));
                }
                Token::Edge { .. } => return Err(self.expected("`--` in a `graph`")),
                _ => break,
            };
        }
        let attributes = self.attributes()?;
        match &ends[..] {
            [_] if is_subgraph => {}
            [nodes] => {
                for &node in nodes {
                    self.collector.describe(node, attributes.clone())?;
                    self.collector.check_swelling(self.text.bytes_read())?;
                }
            }
            _ => {
                for pair in ends.windows(2) {
                    for &from in &pair[0] {
                        pair[1]
                            .iter()
                            .try_for_each(|&to| self.edge([from, to], &attributes, defaults))?;
                    }
                }
            }
        }
        Ok(ends)
    }

    fn subgraph(&mut self, outer: &Defaults, depth: usize) -> Result<Vec<u32>> {
        let has_name = self.eat_keyword("subgraph")? && self.is_at_id();
        let name = has_name.then(|| self.id("a name")).transpose()?;
        let known = name.as_ref().and_then(|name| self.named.remove(name));
        let (mut members, mut defaults) =
            known.unwrap_or_else(|| (Members::default(), outer.clone()));
        if self.next == Token::Mark('{') || name.is_none() {
            self.body(&mut members, &mut defaults, depth + 1)?;
        }
        let nodes: Vec<u32> = members.iter().copied().collect();
        self.text.tick(nodes.len() + defaults.node.len() + defaults.edge.len())?;
        self.named.extend(name.map(|name| (name, (members, defaults))));
        Ok(nodes)
    }

    /// Also passes over a port, which only says where an edge is drawn.
    fn node(&mut self, id: &str, defaults: &Defaults) -> Result<u32> {
        while self.eat(':')? {
            self.id("a port")?;
        }
        let node = self.collector.vertex(id)?;
        if !self.collector.is_declared(node) {
            self.collector.describe(node, defaults.node.clone())?;
            self.collector.check_swelling(self.text.bytes_read())?;
        }
        Ok(node)
    }

    fn edge(&mut self, ends: [u32; 2], own: &Attributes, defaults: &Defaults) -> Result<()> {
        let mut own = own.clone();
        self.tidy_label(&mut own);
        let Some(edges) = &mut self.strict else {
            self.collector.add_edge(ends, Some(self.is_directed), merged(&defaults.edge, own))?;
            return self.collector.check_swelling(self.text.bytes_read());
        };
        let turned = [ends[1], ends[0]];
        let ends = if !self.is_directed && edges.contains_key(&turned) { turned } else { ends };
        let attributes = edges.entry(ends).or_insert_with(|| defaults.edge.clone());
        *attributes = merged(&take(attributes), own);
        let bytes = attributes
            .iter()
            .map(|(key, value)| 64 + key.len() + value.as_str().map_or(0, str::len));
        self.collector.count_pending(64 + bytes.sum::<usize>())?;
        self.collector.check_swelling(self.text.bytes_read())
    }

    /// A label is text for a drawing. Unless the grammar names it as written, it loses its
    /// padding, and Joern's `DDG: x` becomes `DDG` with a property.
    fn tidy_label(&self, attributes: &mut Attributes) {
        let Some((_, Value::String(label))) =
            attributes.iter_mut().rfind(|(key, _)| key == "label")
        else {
            return;
        };
        if self.collector.options.hints.includes(label) {
            return;
        }
        let written = take(label);
        let parts = written.split_once(": ").filter(|(kind, _)| JOERN_KINDS.contains(kind));
        let (kind, variable) = parts.unwrap_or((written.trim(), ""));
        kind.clone_into(label);
        attributes.extend((!variable.is_empty()).then(|| ("variable".into(), variable.into())));
    }

    fn attributes(&mut self) -> Result<Attributes> {
        let mut attributes = Attributes::new();
        while self.eat('[')? {
            while !self.eat(']')? {
                let key = self.id("an attribute or `]`")?;
                let value = if self.eat('=')? { self.id("a value")? } else { "true".into() };
                let value = if key == "label" { value.into() } else { typed(&value, false) };
                attributes.push((key, value));
                _ = self.eat(',')? || self.eat(';')?;
            }
        }
        Ok(attributes)
    }
}

/// `later`, and those of `earlier` that it does not set again.
fn merged(earlier: &Attributes, later: Attributes) -> Attributes {
    if earlier.is_empty() {
        return later;
    }
    let merged: IndexMap<String, Value> = earlier.iter().cloned().chain(later).collect();
    merged.into_iter().collect()
}
