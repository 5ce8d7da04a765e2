//! Orders the nodes, links and conditions of one `MATCH`.
//!
//! It is greedy: start at the node with the fewest candidates, follow links from what is
//! bound, and apply each condition as soon as its variables are.

use super::access::{estimate, identifies, node_set};
use super::grammar::{Definitions, SYMBOL_BYTES};
use super::operator::{Access, Expand, NodeSet, Operator, PathJoin, Wanted};
use super::scope::Kind;
use super::types::label_ranges;
use super::{Planner, property_test};
use crate::base::error::Result;
use crate::base::hash::{HashSet, IndexSet};
use crate::cypher::syntax::ast::{
    Arrow, Chain, LabelTest, Link, LinkBody, Name, PathExpr, PropertyMap, Relationship,
};
use crate::cypher::syntax::expr::{Expr, Op, Slot};
use crate::cypher::syntax::{Span, error_at, unsupported};

struct Hop<'q> {
    link: &'q Link,
    left: Slot,
    right: Slot,
    /// For the relationship, the list of them, or the witness.
    slot: Slot,
}

struct Condition {
    expr: Expr,
    /// Its slots that are not bound yet.
    waits_for: HashSet<Slot>,
}

struct Matcher<'m, 'a, 'q> {
    planner: &'m mut Planner<'a>,
    /// The slots of this clause that no operator has filled yet.
    unbound: HashSet<Slot>,
    nodes: IndexSet<Slot>,
    hops: Vec<Hop<'q>>,
    conditions: Vec<Condition>,
    used_relationships: Vec<Slot>,
    /// Witnesses and paths are built last, for the rows that have passed everything else.
    witnesses: Vec<Operator>,
}

impl Planner<'_> {
    pub(super) fn matching(
        &mut self,
        chains: &[Chain],
        filter: Option<&Expr>,
        definitions: &mut Definitions<'_>,
    ) -> Result<()> {
        let mut matcher = Matcher {
            planner: self,
            unbound: HashSet::default(),
            nodes: IndexSet::default(),
            hops: Vec::new(),
            conditions: Vec::new(),
            used_relationships: Vec::new(),
            witnesses: Vec::new(),
        };
        let declared: Vec<_> =
            chains.iter().map(|chain| matcher.declare(chain)).collect::<Result<_>>()?;
        for (chain, (nodes, _)) in chains.iter().zip(&declared) {
            matcher.add_conditions_of_nodes(chain, nodes)?;
        }
        if let Some(filter) = filter {
            let mut conjuncts = Vec::new();
            matcher.planner.resolve(filter)?.split_conjuncts(&mut conjuncts);
            conjuncts.into_iter().for_each(|conjunct| matcher.add_condition(conjunct));
        }
        matcher.order(definitions)?;
        let Matcher { witnesses, conditions, .. } = matcher;
        for operator in witnesses.into_iter().chain(declared.into_iter().filter_map(|d| d.1)) {
            self.push(operator)?;
        }
        self.filter(conditions.into_iter().map(|condition| condition.expr).collect())
    }
}

impl<'q> Matcher<'_, '_, 'q> {
    /// Gives slots to the parts of a chain. It returns those of the nodes, and the operator
    /// that builds the chain's path if that has a name.
    fn declare(&mut self, chain: &'q Chain) -> Result<(Vec<Slot>, Option<Operator>)> {
        let mut nodes = Vec::new();
        for node in &chain.nodes {
            nodes.push(self.element(node.variable.as_ref(), Kind::Node, &node.span)?);
        }
        self.nodes.extend(&nodes);
        let mut pieces = Vec::new();
        for (link, ends) in chain.links.iter().zip(nodes.windows(2)) {
            let (variable, kind) = match &link.body {
                LinkBody::Path(_) => (None, Kind::Path),
                LinkBody::Relationship(Relationship { variable, length, .. }) => (
                    variable.as_ref(),
                    if length.is_some() { Kind::Relationships } else { Kind::Relationship },
                ),
            };
            let slot = self.element(variable, kind, &link.span)?;
            self.hops.push(Hop { link, left: ends[0], right: ends[1], slot });
            pieces.push(slot);
        }
        let Some(name) = &chain.variable else { return Ok((nodes, None)) };
        let slot = self.planner.declare(name, Kind::Path)?;
        self.unbound.insert(slot);
        let start = nodes[0];
        Ok((nodes, Some(Operator::BuildPath { slot, start, pieces })))
    }

    fn element(&mut self, name: Option<&Name>, kind: Kind, span: &Span) -> Result<Slot> {
        let planner = &mut *self.planner;
        let Some((name, &slot)) =
            name.and_then(|name| Some((name, planner.scope.get(&name.text)?)))
        else {
            let slot = match name {
                Some(name) => planner.declare(name, kind)?,
                None => planner.new_slot(kind, span)?,
            };
            self.unbound.insert(slot);
            return Ok(slot);
        };
        let known = std::mem::replace(&mut planner.slots[slot].kind, kind);
        if kind == Kind::Relationships {
            let what = "a bound variable on a relationship of variable length";
            return Err(unsupported(planner.text(), &name.span, what));
        } else if known == Kind::Any {
            let value = Expr::leaf(Op::Slot(slot), &name.span);
            planner.push(Operator::Require { value, is_node: kind == Kind::Node })?;
        } else if known != kind {
            let wanted = if kind == Kind::Node { "node" } else { "relationship" };
            let message = format!("the variable `{}` is in use, and not as a {wanted}", name.text);
            return Err(error_at(planner.text(), &name.span, message));
        }
        Ok(slot)
    }

    fn add_conditions_of_nodes(&mut self, chain: &Chain, slots: &[Slot]) -> Result<()> {
        for (node, &slot) in chain.nodes.iter().zip(slots) {
            // One condition for each label that must be there, so that the rarest can be scanned.
            for labels in node.labels.iter() {
                for names in labels.names.chunks(if labels.any { labels.names.len() } else { 1 }) {
                    let test = Op::HasLabels(LabelTest { names: names.to_vec(), any: true });
                    let subject = Expr::leaf(Op::Slot(slot), &node.span);
                    self.add_condition(Expr::new(test, vec![subject], node.span.clone()));
                }
            }
            for test in self.property_tests(slot, &node.properties)? {
                self.add_condition(test);
            }
        }
        Ok(())
    }

    fn property_tests(&self, slot: Slot, properties: &PropertyMap) -> Result<Vec<Expr>> {
        let test = |(key, value): &_| Ok(property_test(slot, key, self.planner.resolve(value)?));
        properties.iter().map(test).collect()
    }

    fn unbound_in(&self, expr: &Expr) -> HashSet<Slot> {
        let mut slots = HashSet::default();
        expr.for_each_slot(|slot| slots.extend(self.unbound.get(&slot)));
        slots
    }

    fn add_condition(&mut self, expr: Expr) {
        self.conditions.push(Condition { waits_for: self.unbound_in(&expr), expr });
    }

    /// Whether the slot was bound before.
    fn bind(&mut self, slot: Slot) -> bool {
        for condition in &mut self.conditions {
            condition.waits_for.remove(&slot);
        }
        !self.unbound.remove(&slot)
    }

    fn take_conditions(&mut self, wanted: impl Fn(&Condition) -> bool) -> Vec<Expr> {
        self.conditions.extract_if(.., |condition| wanted(condition)).map(|c| c.expr).collect()
    }

    fn order(&mut self, definitions: &mut Definitions<'_>) -> Result<()> {
        loop {
            self.planner.account.tick(self.conditions.len() + self.nodes.len())?;
            let ready = self.take_conditions(|condition| condition.waits_for.is_empty());
            self.planner.filter(ready)?;
            let open_ends = |hop: &Hop<'_>| {
                [hop.left, hop.right].iter().filter(|end| self.unbound.contains(end)).count()
            };
            let next =
                (self.hops.iter().enumerate()).filter(|(_, hop)| open_ends(hop) < 2).min_by_key(
                    |(_, hop)| (open_ends(hop), matches!(hop.link.body, LinkBody::Path(_))),
                );
            if let Some((position, _)) = next {
                let hop = self.hops.remove(position);
                self.follow(&hop, definitions)?;
            } else if !self.start()? {
                return Ok(());
            }
        }
    }

    /// Scans for the best node to start from, if any is left.
    fn start(&mut self) -> Result<bool> {
        if let Some(hop) = self.hops.iter().find(|hop| !self.unbound.contains(&hop.slot)) {
            let (slot, access) = (hop.left, Access::EndsOf(hop.slot));
            self.bind(slot);
            let set = NodeSet { slot, access, answered: Vec::new(), filters: Vec::new() };
            return self.planner.push(Operator::Scan(set)).map(|()| true);
        }
        let database = self.planner.resolver.context.database;
        let mut best: Option<(f64, Slot)> = None;
        for &slot in self.nodes.iter().filter(|slot| self.unbound.contains(slot)) {
            self.planner.account.tick(self.conditions.len())?;
            let own = self.conditions.iter().filter(|condition| condition.waits_only_for(slot));
            let size = estimate(slot, own.map(|condition| &condition.expr), database);
            best = best.filter(|best| best.0 <= size).or(Some((size, slot)));
        }
        best.map_or(Ok(false), |(_, slot)| self.scan(slot).map(|()| true))
    }

    fn scan(&mut self, slot: Slot) -> Result<()> {
        let conditions = self.take_conditions(|condition| condition.waits_only_for(slot));
        self.bind(slot);
        let set = node_set(slot, conditions, self.planner.resolver.context.database);
        self.planner.push(Operator::Scan(set))
    }

    fn follow(&mut self, hop: &Hop<'_>, definitions: &mut Definitions<'_>) -> Result<()> {
        let reversed = self.unbound.contains(&hop.left);
        let step = if reversed {
            Step { near: hop.right, far: hop.left, arrow: hop.link.arrow.reversed(), reversed }
        } else {
            Step { near: hop.left, far: hop.right, arrow: hop.link.arrow, reversed }
        };
        match &hop.link.body {
            LinkBody::Relationship(relationship) => self.expand(hop, step, relationship),
            LinkBody::Path(path) => self.join(hop, step, path, definitions),
        }
    }

    fn expand(&mut self, hop: &Hop<'_>, step: Step, relationship: &Relationship) -> Result<()> {
        let resolver = self.planner.resolver;
        let count = |bound: &Option<Expr>, or| bound.as_ref().map_or(Ok(or), |b| resolver.count(b));
        let length = match &relationship.length {
            Some(bounds) => Some(count(&bounds.min, 1)?..=count(&bounds.max, u64::MAX)?),
            None => None,
        };
        let mut tests = Vec::new();
        for test in self.property_tests(hop.slot, &relationship.properties)? {
            if self.unbound_in(&test.args[1]).is_empty() {
                tests.push(test);
            } else if length.is_none() {
                self.add_condition(test);
            } else {
                let what =
                    "in the map of a variable-length relationship, a variable of the same `MATCH`";
                return Err(unsupported(self.planner.text(), &test.span, what));
            }
        }
        let expand = Expand {
            near: step.near,
            far: step.far,
            far_is_bound: self.bind(step.far),
            relationship: hop.slot,
            relationship_is_bound: self.bind(hop.slot),
            arrow: step.arrow,
            types: label_ranges(&relationship.types, resolver.context)?,
            length,
            reversed: step.reversed,
            tests,
            used: self.used_relationships.clone(),
            is_read: true,
            span: hop.link.span.clone(),
        };
        self.used_relationships.push(hop.slot);
        self.planner.push(Operator::Expand(expand))
    }

    fn join(
        &mut self,
        hop: &Hop<'_>,
        Step { near, far, arrow, reversed }: Step,
        path: &PathExpr,
        definitions: &mut Definitions<'_>,
    ) -> Result<()> {
        let resolver = self.planner.resolver;
        let (pattern, symbols) = definitions.compile(path, arrow, &hop.link.span, resolver)?;
        self.planner.grammar_bytes += symbols * SYMBOL_BYTES;
        self.planner.account.spend(symbols, || self.planner.grammar_bytes)?;
        let is_on_far_alone = |condition: &Condition| {
            let other = |part: &Expr| matches!(part.op, Op::Slot(slot) if slot != far);
            condition.waits_only_for(far) && condition.expr.find(&mut { other }).is_none()
        };
        // A far end that each row names is looked up first, and the pair is only checked.
        let is_named_by_row = self.conditions.iter().any(|condition| {
            condition.waits_only_for(far)
                && identifies(&condition.expr, far)
                && !is_on_far_alone(condition)
        });
        if is_named_by_row {
            self.scan(far)?;
        }
        let conditions = self.take_conditions(is_on_far_alone);
        let targets =
            (!self.bind(far)).then(|| node_set(far, conditions, resolver.context.database));
        let slot = hop.slot;
        self.witnesses.push(Operator::Witness {
            slot,
            pattern: pattern.clone(),
            near,
            far,
            reversed,
        });
        self.planner.push(Operator::PathJoin(Box::new(PathJoin {
            pattern,
            near,
            far,
            sources: None,
            targets,
            wanted: Wanted::Pairs,
            kept: Vec::new(),
            starts_small: false,
        })))
    }
}

/// A link, seen from the end that is bound.
#[derive(Clone, Copy)]
struct Step {
    near: Slot,
    far: Slot,
    arrow: Arrow,
    /// Whether that is its right end.
    reversed: bool,
}

impl Condition {
    fn waits_only_for(&self, slot: Slot) -> bool {
        self.waits_for.len() == 1 && self.waits_for.contains(&slot)
    }
}
