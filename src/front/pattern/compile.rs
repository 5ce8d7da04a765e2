//! Turns a pattern into a grammar, its predicates and its actions.

use std::mem::discriminant;
use std::sync::Arc;

use super::Pattern;
use super::action::Action;
use super::node::{Caller, Declaration, Kind, Node, Predicate};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::{HashMap, HashSet, IndexMap};
use crate::base::limits;
use crate::grammar::{
    Expr, Grammar, MISPLACED_CONJUNCTION, PredicateId, Predicates, Rule, RuleId, Tag, Terminal,
    Terminals,
};

const WRITTEN_OUT: &str = "the size of the pattern with its shared parts written out";

pub(crate) struct Compiled<V, E> {
    pub(crate) grammar: Grammar,
    pub(crate) predicates: Predicates<V, E>,
    pub(crate) actions: Vec<Action<V, E>>,
}

pub(crate) fn compile<V, E, T>(pattern: &Pattern<V, E, T>) -> Result<Compiled<V, E>> {
    let mut compiler = Compiler {
        rules: IndexMap::default(),
        unbuilt: Vec::new(),
        calls_seen: HashSet::default(),
        terminals: Terminals::default(),
        vertex_tests: Tests::default(),
        edge_tests: Tests::default(),
        actions: Vec::new(),
        size: 0,
    };
    let operands = operands(&pattern.node)?;
    let bodies: Vec<Expr> =
        operands.iter().map(|operand| compiler.body(operand)).collect::<Result<_>>()?;
    let root = Expr::seq(bodies);
    while let Some((position, body, caller)) = compiler.unbuilt.pop() {
        let body = compiler.body(body).map_err(|error| match error.line() {
            Some(_) => error,
            None => error.at_caller(caller),
        })?;
        compiler.rules[position].body = body;
    }
    let (mut rules, start) = finish(compiler.rules.into_values().collect(), root)?;
    if let Kind::NamedAnd(name) = &pattern.node.kind {
        rules[start.index()].name.clone_from(name);
    }
    let conjunctions = (operands.len() > 1).then_some(start);
    Ok(Compiled {
        grammar: Grammar::new(rules, compiler.terminals, start)?.with_conjunctions(conjunctions),
        predicates: Predicates {
            vertices: compiler.vertex_tests.list,
            edges: compiler.edge_tests.list,
        },
        actions: compiler.actions,
    })
}

/// The operands of the conjunction that `root` is, or else `root` itself.
fn operands<V, E>(root: &Node<V, E>) -> Result<Vec<&Node<V, E>>> {
    let (mut operands, mut ahead) = (Vec::new(), vec![root]);
    while let Some(node) = ahead.pop() {
        match node.kind {
            Kind::And(_) if node.size > limits::GRAMMAR_SYMBOLS => {
                return Err(limits::exceeded(WRITTEN_OUT, limits::GRAMMAR_SYMBOLS));
            }
            Kind::And(_) | Kind::NamedAnd(_) => {
                ahead.extend(node.children.iter().rev().map(Arc::as_ref))
            }
            _ => operands.push(node),
        }
    }
    Ok(operands)
}

/// A rule that has been met, by a call or by its definition.
struct Draft<'a, V, E> {
    name: Option<&'a str>,
    declared: Caller,
    definition: Option<(&'a Node<V, E>, Caller)>,
    indexed: bool,
    body: Expr,
}

/// Closures, each listed once however often its pattern is used.
struct Tests<T> {
    list: Vec<Predicate<T>>,
    ids: HashMap<*const (), PredicateId>,
}

impl<T> Default for Tests<T> {
    fn default() -> Self {
        Self { list: Vec::new(), ids: HashMap::default() }
    }
}

impl<T> Tests<T> {
    fn id(&mut self, test: &Predicate<T>) -> PredicateId {
        *self.ids.entry(Arc::as_ptr(test).cast()).or_insert_with(|| {
            self.list.push(test.clone());
            PredicateId::new(self.list.len() - 1)
        })
    }
}

struct Compiler<'a, V, E> {
    rules: IndexMap<*const Declaration, Draft<'a, V, E>>,
    /// Bodies wait here, so that a long chain of rules needs no deep recursion.
    unbuilt: Vec<(usize, &'a Node<V, E>, Caller)>,
    calls_seen: HashSet<*const Node<V, E>>,
    terminals: Terminals,
    vertex_tests: Tests<V>,
    edge_tests: Tests<E>,
    actions: Vec<Action<V, E>>,
    size: usize,
}

impl<'a, V, E> Compiler<'a, V, E> {
    /// Checks the limits first, so that [`expr`](Self::expr) may recurse and copy.
    fn body(&mut self, node: &'a Node<V, E>) -> Result<Expr> {
        if node.depth > limits::NESTING {
            return Err(limits::exceeded("the nesting of combinators", limits::NESTING));
        }
        self.size = self.size.saturating_add(node.size);
        if self.size > limits::GRAMMAR_SYMBOLS {
            return Err(limits::exceeded(WRITTEN_OUT, limits::GRAMMAR_SYMBOLS));
        }
        self.expr(node)
    }

    fn expr(&mut self, node: &'a Node<V, E>) -> Result<Expr> {
        Ok(match &node.kind {
            Kind::Edge(label, test) => {
                let predicate = test.as_ref().map(|test| self.edge_tests.id(test));
                self.terminals.add(Terminal::Edge { label: label.clone(), predicate }, None)
            }
            Kind::Vertex(label, test) => {
                let predicate = test.as_ref().map(|test| self.vertex_tests.id(test));
                self.terminals.add(Terminal::Vertex { label: label.clone(), predicate }, None)
            }
            Kind::Seq => Expr::Seq(self.spliced(node)?),
            Kind::Alt => Expr::Alt(self.spliced(node)?),
            Kind::And(caller) => {
                return Err(Error::new(ErrorKind::Query, MISPLACED_CONJUNCTION).at_caller(caller));
            }
            Kind::NamedAnd(_) => self.expr(&node.children[0])?,
            Kind::Repeat(min, max) => self.expr(&node.children[0])?.repeat(*min, *max),
            Kind::Reverse => self.expr(&node.children[0])?.reverse(),
            Kind::Action(action) => {
                let tag = Tag { id: self.actions.len() as u32, reversed: false };
                self.actions.push(action.clone());
                Expr::Tagged(tag, Box::new(self.expr(&node.children[0])?))
            }
            Kind::Call { rule, name } => {
                let position = self.meet(rule);
                let draft = &mut self.rules[position];
                draft.name = draft.name.or(name.as_deref());
                if self.calls_seen.insert(node) {
                    for definition in &node.children {
                        self.expr(definition)?;
                    }
                }
                Expr::Call(RuleId::new(position))
            }
            Kind::Definition { rule, indexed, caller } => {
                self.define(node, rule, *indexed, caller)?;
                Expr::EMPTY
            }
            Kind::Mistake(message, caller) => {
                return Err(Error::new(ErrorKind::Query, *message).at_caller(caller));
            }
        })
    }

    /// The members of a sequence or a choice, with those of its own kind opened up. Empty ones
    /// stay, so that an action on `empty()` cannot change which symbols stand alone.
    fn spliced(&mut self, list: &'a Node<V, E>) -> Result<Vec<Expr>> {
        let mut members = Vec::new();
        let mut ahead: Vec<_> = list.children.iter().rev().collect();
        while let Some(node) = ahead.pop() {
            if discriminant(&node.kind) == discriminant(&list.kind) && !node.children.is_empty() {
                ahead.extend(node.children.iter().rev());
            } else {
                members.push(self.expr(node)?);
            }
        }
        Ok(members)
    }

    fn meet(&mut self, rule: &'a Arc<Declaration>) -> usize {
        let entry = self.rules.entry(Arc::as_ptr(rule));
        let position = entry.index();
        entry.or_insert(Draft {
            name: rule.name.as_deref(),
            declared: rule.caller,
            definition: None,
            indexed: false,
            body: Expr::NOTHING,
        });
        position
    }

    fn define(
        &mut self,
        definition: &'a Node<V, E>,
        rule: &'a Arc<Declaration>,
        indexed: bool,
        caller: Caller,
    ) -> Result<()> {
        let position = self.meet(rule);
        let draft = &mut self.rules[position];
        match draft.definition {
            None => {
                (draft.definition, draft.indexed) = (Some((definition, caller)), indexed);
                self.unbuilt.push((position, &definition.children[0], caller));
                Ok(())
            }
            Some((first, _)) if std::ptr::eq(first, definition) => Ok(()),
            Some((_, first)) => {
                let message = format!(
                    "{} is defined twice, here and at {first}; join the bodies with `|`",
                    draft.description()
                );
                Err(Error::new(ErrorKind::Query, message).at_caller(caller))
            }
        }
    }
}

impl<V, E> Draft<'_, V, E> {
    fn description(&self) -> String {
        self.name.map_or_else(|| "this rule".into(), |name| format!("the rule `{name}`"))
    }
}

/// Names the rules that have no name, and adds a start rule unless `root` just calls one.
fn finish<V, E>(drafts: Vec<Draft<'_, V, E>>, root: Expr) -> Result<(Vec<Rule>, RuleId)> {
    if let Some(draft) = drafts.iter().find(|draft| draft.definition.is_none()) {
        let message = format!(
            "{} is used and never defined; define it, and use what `Rules::start` returns",
            draft.description()
        );
        return Err(Error::new(ErrorKind::Query, message).at_caller(draft.declared));
    }
    let taken: HashSet<&str> = drafts.iter().filter_map(|draft| draft.name).collect();
    let mut fresh = std::iter::once("S".to_owned())
        .chain((1..).map(|number| format!("S{number}")))
        .filter(|name| !taken.contains(name.as_str()));
    let mut fresh = || fresh.next().unwrap_or_default();
    let (start, added) = match root {
        Expr::Call(start) => (start, None),
        body => (RuleId::new(drafts.len()), Some(Rule { name: fresh(), indexed: false, body })),
    };
    let rule = |draft: Draft<'_, V, E>| Rule {
        name: draft.name.map_or_else(&mut fresh, str::to_owned),
        indexed: draft.indexed,
        body: draft.body,
    };
    Ok((drafts.into_iter().map(rule).chain(added).collect(), start))
}
