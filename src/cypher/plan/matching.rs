//! Orders the nodes, links and conditions of one `MATCH`.
//!
//! It is greedy: start at the node with the fewest candidates, follow links from what is
//! bound, and apply each condition as soon as its variables are.

use std::ops::Range;

use super::access::{estimate, join_key, node_set};
use super::operator::{Access, Build, Need, NodeSet, Operator};
use super::scope::Variable;
use super::{Planner, is_volatile, property_test};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::{HashSet, IndexSet};
use crate::cypher::data::compare::Comparison;
use crate::cypher::data::types::{BOOLEAN, LIST, NODE, PATH, RELATIONSHIP, Types};
use crate::cypher::syntax::ast::{Chain, LabelTest, Link, LinkBody, Name, PropertyMap, Shortest};
use crate::cypher::syntax::expr::{Expr, Op, Slot};
use crate::cypher::syntax::{Span, error_at};

/// What a condition waits for if it must be tested anew on each finished row.
const THE_END: Slot = Slot::MAX;

pub(super) struct Hop<'q> {
    pub(super) link: &'q Link,
    pub(super) left: Slot,
    pub(super) right: Slot,
    /// For the relationship, the trail, or the witness.
    pub(super) slot: Slot,
    /// For the list of a trail's relationships, if that has a name.
    pub(super) list: Option<Slot>,
    /// For the chain's path, if that has a name and no other link.
    pub(super) path: Option<Slot>,
    /// An earlier value that the list must equal.
    pub(super) given: Option<Expr>,
    pub(super) shortest: Option<Shortest>,
}

impl Hop<'_> {
    /// Whether it is a relationship or a trail of which only the shortest count.
    fn is_search(&self) -> bool {
        self.shortest.is_some() && matches!(self.link.body, LinkBody::Relationship(_))
    }
}

pub(super) struct Condition {
    pub(super) expr: Expr,
    /// Its slots that are not bound yet.
    pub(super) waits_for: HashSet<Slot>,
}

impl Condition {
    pub(super) fn waits_only_for(&self, slot: Slot) -> bool {
        self.waits_for.len() == 1 && self.waits_for.contains(&slot)
    }
}

pub(super) struct Matcher<'m, 'a, 'q> {
    pub(super) planner: &'m mut Planner<'a>,
    /// The slots of this clause that no operator has filled yet.
    pub(super) unbound: HashSet<Slot>,
    /// The others, in the order in which they were filled.
    bound: IndexSet<Slot>,
    nodes: IndexSet<Slot>,
    hops: Vec<Hop<'q>>,
    pub(super) conditions: Vec<Condition>,
    /// The relationships and trails so far, with the types that they can have.
    pub(super) used: Vec<(Slot, Vec<Range<u32>>)>,
    /// Witnesses, lists and paths are built last, for the rows that have passed all else.
    pub(super) witnesses: Vec<Operator>,
    pub(super) builds: Vec<Build>,
}

impl Planner<'_> {
    pub(super) fn matching(&mut self, chains: &[Chain], filter: Option<&Expr>) -> Result<()> {
        let (unbound, bound, nodes, hops, conditions, used, witnesses, builds) = Default::default();
        let mut matcher = Matcher {
            planner: self,
            unbound,
            bound,
            nodes,
            hops,
            conditions,
            used,
            witnesses,
            builds,
        };
        let nodes: Vec<_> =
            chains.iter().map(|chain| matcher.declare(chain)).collect::<Result<_>>()?;
        for (chain, nodes) in chains.iter().zip(&nodes) {
            matcher.add_conditions_of_nodes(chain, nodes)?;
        }
        matcher.add_conditions_of_links()?;
        if let Some(filter) = filter {
            let (filter, mut conjuncts) = (matcher.planner.resolve(filter)?, Vec::new());
            matcher.planner.resolver.require(&filter, BOOLEAN)?;
            filter.split_conjuncts(&mut conjuncts);
            conjuncts.into_iter().for_each(|conjunct| matcher.add_condition(conjunct));
        }
        matcher.order()?;
        let Matcher { witnesses, builds, conditions, .. } = matcher;
        for operator in witnesses.into_iter().chain(builds.into_iter().map(Operator::Build)) {
            self.push(operator)?;
        }
        self.filter(conditions.into_iter().map(|condition| condition.expr).collect())
    }
}

impl<'q> Matcher<'_, '_, 'q> {
    /// Gives slots to the parts of a chain, and returns those of the nodes.
    fn declare(&mut self, chain: &'q Chain) -> Result<Vec<Slot>> {
        let mut nodes = Vec::new();
        for node in &chain.nodes {
            nodes.push(self.element(node.variable.as_ref(), NODE, &node.span)?);
        }
        self.nodes.extend(&nodes);
        let mut pieces = Vec::new();
        for (link, ends) in chain.links.iter().zip(nodes.windows(2)) {
            let hop = self.hop(link, ends, chain.shortest)?;
            pieces.push((hop.slot, false));
            self.hops.push(hop);
        }
        if let Some(name) = &chain.variable {
            let slot = self.planner.declare(name, PATH, true)?;
            self.unbound.insert(slot);
            if let Some(hop) = self.hops.last_mut().filter(|_| pieces.len() == 1) {
                hop.path = Some(slot);
            }
            self.builds.push(Build { slot, start: Some(nodes[0]), pieces, need: Need::Whole });
        }
        Ok(nodes)
    }

    fn hop(
        &mut self,
        link: &'q Link,
        ends: &[Slot],
        shortest: Option<Shortest>,
    ) -> Result<Hop<'q>> {
        let (name, is_single) = match &link.body {
            LinkBody::Path(_) => (None, false),
            LinkBody::Relationship(it) => {
                (it.variable.as_ref(), it.length.is_none() && shortest.is_none())
            }
        };
        let known = name.and_then(|name| self.planner.scope.get(&name.text).copied());
        let is_taken =
            |slot| self.hops.iter().any(|hop| hop.slot == slot || hop.list == Some(slot));
        if let Some(name) = name.filter(|_| known.is_some_and(is_taken)) {
            let message = format!("one `MATCH` cannot use the relationship `{}` twice", name.text);
            return Err(error_at(self.planner.text(), &name.span, message));
        }
        let slot = self.element(
            name.filter(|_| is_single),
            if is_single { RELATIONSHIP } else { LIST },
            &link.span,
        )?;
        let (left, right) = (ends[0], ends[1]);
        let mut hop =
            Hop { link, left, right, slot, list: None, path: None, given: None, shortest };
        if let Some(name) = name.filter(|_| !is_single) {
            let mut list = self.element(Some(name), LIST, &name.span)?;
            if known.is_some() {
                let given = Expr::leaf(Op::Slot(list), &name.span);
                list = self.element(None, LIST, &name.span)?;
                let both = vec![Expr::leaf(Op::Slot(list), &name.span), given.clone()];
                self.add_condition(Expr::new(
                    Op::Compare(Comparison::Equal),
                    both,
                    name.span.clone(),
                ));
                hop.given = Some(given);
            }
            hop.list = Some(list);
            self.builds.push(Build {
                slot: list,
                start: None,
                pieces: vec![(slot, false)],
                need: Need::Whole,
            });
        }
        Ok(hop)
    }

    fn element(&mut self, name: Option<&Name>, types: Types, span: &Span) -> Result<Slot> {
        let planner = &mut *self.planner;
        let Some((name, &slot)) =
            name.and_then(|name| Some((name, planner.scope.get(&name.text)?)))
        else {
            let slot = match name {
                Some(name) => planner.declare(name, types, true)?,
                None => {
                    planner.new_slot(Variable { types, is_matched: true, span: span.clone() })?
                }
            };
            self.unbound.insert(slot);
            return Ok(slot);
        };
        let known = &mut planner.slots[slot];
        if !std::mem::replace(&mut known.types, types).meets(types) {
            let message = format!("the variable `{}` is in use, and not as {types}", name.text);
            return Err(error_at(planner.text(), &name.span, message));
        }
        if !std::mem::replace(&mut known.is_matched, true) {
            planner
                .push(Operator::Require { value: Expr::leaf(Op::Slot(slot), &name.span), types })?;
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

    /// Those of single relationships. The others are tested during the search.
    fn add_conditions_of_links(&mut self) -> Result<()> {
        for position in 0..self.hops.len() {
            let Hop { link, slot, .. } = self.hops[position];
            if let LinkBody::Relationship(relationship) = &link.body
                && self.planner.slots[slot].types == RELATIONSHIP
            {
                for test in self.property_tests(slot, &relationship.properties)? {
                    self.add_condition(test);
                }
            }
        }
        Ok(())
    }

    pub(super) fn property_tests(&self, slot: Slot, properties: &PropertyMap) -> Result<Vec<Expr>> {
        let test = |(key, value): &_| Ok(property_test(slot, key, self.planner.resolve(value)?));
        properties.iter().map(test).collect()
    }

    pub(super) fn unbound_in(&self, expr: &Expr) -> HashSet<Slot> {
        let mut slots = HashSet::default();
        expr.for_each_slot(|slot| slots.extend(self.unbound.get(&slot)));
        slots
    }

    fn add_condition(&mut self, expr: Expr) {
        let mut waits_for = self.unbound_in(&expr);
        waits_for.extend((self.planner.shared.is_random && is_volatile(&expr)).then_some(THE_END));
        self.conditions.push(Condition { waits_for, expr });
    }

    /// Whether the slot was bound before.
    pub(super) fn bind(&mut self, slot: Slot) -> bool {
        for condition in &mut self.conditions {
            condition.waits_for.remove(&slot);
        }
        !(self.unbound.remove(&slot) && self.bound.insert(slot))
    }

    pub(super) fn take_conditions(&mut self, wanted: impl Fn(&Condition) -> bool) -> Vec<Expr> {
        self.conditions.extract_if(.., |condition| wanted(condition)).map(|c| c.expr).collect()
    }

    pub(super) fn apply_ready_conditions(&mut self) -> Result<()> {
        let ready = self.take_conditions(|condition| condition.waits_for.is_empty());
        self.planner.filter(ready)
    }

    fn order(&mut self) -> Result<()> {
        loop {
            self.planner.account.tick(self.conditions.len() + self.nodes.len())?;
            self.apply_ready_conditions()?;
            let open_ends = |hop: &Hop<'_>| {
                [hop.left, hop.right].iter().filter(|end| self.unbound.contains(end)).count()
            };
            // A shortest path comes last, since it must pass conditions on any other variable.
            let open_nodes = self.nodes.iter().filter(|node| self.unbound.contains(node)).count();
            let can_follow = |hop: &Hop<'_>| {
                open_ends(hop) < 2 && (!hop.is_search() || open_ends(hop) == open_nodes)
            };
            let next = self.hops.iter().enumerate().filter(|(_, hop)| can_follow(hop)).min_by_key(
                |(_, hop)| {
                    (hop.is_search(), open_ends(hop), matches!(hop.link.body, LinkBody::Path(_)))
                },
            );
            if let Some((position, hop)) = next {
                // A search is kept while its start stays the same, so it starts at the outer loop.
                let age = |slot| (self.bound.get_index_of(&slot), slot);
                let is_right_older = open_ends(hop) == 0 && age(hop.right) < age(hop.left);
                let reversed =
                    self.unbound.contains(&hop.left) || hop.is_search() && is_right_older;
                let hop = self.hops.remove(position);
                self.follow(&hop, reversed)?;
            } else if !self.start()? {
                return Ok(());
            }
        }
    }

    /// About how many elements pass the conditions that wait only for `slot`.
    pub(super) fn estimate(&self, slot: Slot) -> f64 {
        let own = self.conditions.iter().filter(|condition| condition.waits_only_for(slot));
        let is_node = self.nodes.contains(&slot);
        estimate(slot, is_node, own.map(|it| &it.expr), self.planner.resolver.context.database)
    }

    /// Scans for the best node or relationship to start from, if any is left.
    fn start(&mut self) -> Result<bool> {
        let is_loose = |hop: &&Hop<'_>| !self.unbound.contains(&hop.slot);
        if let Some(hop) = self.hops.iter().find(is_loose) {
            let (slot, access) = (hop.left, Access::EndsOf(hop.slot));
            self.bind(slot);
            return self.planner.push(Operator::Scan(NodeSet::of(slot, access))).map(|()| true);
        }
        // Only a relationship that each row picks by its values is worth a table of them all.
        let is_picked = |slot: &Slot| {
            let picks =
                |it: &Condition| it.waits_only_for(*slot) && join_key(&it.expr, *slot).is_some();
            self.planner.slots[*slot].types == RELATIONSHIP && self.conditions.iter().any(picks)
        };
        let nodes = self.nodes.iter().copied().filter(|slot| self.unbound.contains(slot));
        let mut best: Option<(f64, Slot)> = None;
        for slot in nodes.chain(self.hops.iter().map(|hop| hop.slot).filter(is_picked)) {
            self.planner.resolver.context.meter.check(Phase::Solving)?;
            let size = self.estimate(slot);
            best = best.filter(|best| best.0 <= size).or(Some((size, slot)));
        }
        best.map_or(Ok(false), |(_, slot)| self.scan(slot).map(|()| true))
    }

    pub(super) fn scan(&mut self, slot: Slot) -> Result<()> {
        let conditions = self.take_conditions(|condition| condition.waits_only_for(slot));
        self.bind(slot);
        let is_node = self.nodes.contains(&slot);
        let set = node_set(slot, is_node, conditions, self.planner.resolver.context.database);
        self.planner.push(Operator::Scan(set))
    }
}
