//! Plans one link of a `MATCH`, from the end that is bound.

use std::ops::{Range, RangeInclusive};

use super::access::{identifies, node_set};
use super::grammar::SYMBOL_BYTES;
use super::matching::{Condition, Hop, Matcher};
use super::operator::{Expand, Need, Operator, PathJoin, Pattern, Select, Witness};
use super::scope::Variable;
use super::types::label_ranges;
use crate::base::error::Result;
use crate::cypher::data::Datum;
use crate::cypher::data::compare::Comparison;
use crate::cypher::data::types::{BOOLEAN, RELATIONSHIP};
use crate::cypher::syntax::ast::{Arrow, Bounds, LinkBody, PathExpr, Relationship, Shortest};
use crate::cypher::syntax::expr::{Expr, Op, Quantifier, Slot};
use crate::cypher::syntax::unsupported;

/// A link, seen from the end that is bound.
#[derive(Clone, Copy)]
struct Step {
    near: Slot,
    far: Slot,
    arrow: Arrow,
}

impl Matcher<'_, '_, '_> {
    pub(super) fn follow(&mut self, hop: &Hop<'_>, reversed: bool) -> Result<()> {
        let step = if reversed {
            Step { near: hop.right, far: hop.left, arrow: hop.link.arrow.reversed() }
        } else {
            Step { near: hop.left, far: hop.right, arrow: hop.link.arrow }
        };
        let pieces = self.builds.iter_mut().flat_map(|build| &mut build.pieces);
        pieces.filter(|piece| piece.0 == hop.slot).for_each(|piece| piece.1 = reversed);
        match &hop.link.body {
            LinkBody::Relationship(relationship) => self.expand(hop, step, relationship),
            LinkBody::Path(path) => self.join(hop, step, path),
        }
    }

    fn expand(&mut self, hop: &Hop<'_>, step: Step, relationship: &Relationship) -> Result<()> {
        let types = label_ranges(&relationship.types, self.planner.resolver.context)?;
        let mut expand = Box::new(Expand {
            near: step.near,
            far: step.far,
            far_is_bound: false,
            relationship: hop.slot,
            relationship_is_bound: false,
            arrow: step.arrow,
            types,
            length: None,
            tests: Vec::new(),
            node_tests: Vec::new(),
            far_tests: Vec::new(),
            used: Vec::new(),
            select: Select::Every,
            need: Some(Need::Whole),
            pattern: None,
            span: hop.link.span.clone(),
        });
        if self.planner.slots[hop.slot].types != RELATIONSHIP {
            self.narrow(hop, relationship, &mut expand)?;
        }
        if let Some(shortest) = hop.shortest {
            return self.shortest(hop, shortest, expand);
        }
        let overlap = |a: &Range<u32>, b: &Range<u32>| a.start.max(b.start) < a.end.min(b.end);
        let can_clash =
            |other: &[Range<u32>]| other.iter().any(|a| expand.types.iter().any(|b| overlap(a, b)));
        expand.used =
            self.used.iter().filter(|used| can_clash(&used.1)).map(|used| used.0).collect();
        self.used.push((hop.slot, expand.types.clone()));
        // In a subquery, one search from a fixed far end can serve all rows.
        let names_far =
            |it: &Condition| it.waits_only_for(step.far) && identifies(&it.expr, step.far);
        if expand.length.is_some()
            && self.planner.is_repeated
            && self.conditions.iter().any(names_far)
        {
            self.scan(step.far)?;
        }
        if matches!(&expand.length, Some(length) if *length.start() <= 1 && *length.end() == u64::MAX)
            && !self.planner.is_repeated
        {
            expand.pattern = Some(self.closure(hop, relationship, &expand)?);
        }
        (expand.far_is_bound, expand.relationship_is_bound) =
            (self.bind(step.far), self.bind(hop.slot));
        self.planner.push(Operator::Expand(expand))
    }

    /// Gives a search its lengths, and all the conditions that can be tested step by step.
    fn narrow(
        &mut self,
        hop: &Hop<'_>,
        relationship: &Relationship,
        expand: &mut Expand,
    ) -> Result<()> {
        let resolver = self.planner.resolver;
        let count = |bound: &Option<Expr>, or| bound.as_ref().map_or(Ok(or), |b| resolver.count(b));
        let mut length = match &relationship.length {
            Some(bounds) => count(&bounds.min, 1)?..=count(&bounds.max, u64::MAX)?,
            None => 1..=1,
        };
        expand.tests = self.property_tests(hop.slot, &relationship.properties)?;
        if let Some(test) =
            expand.tests.iter().find(|test| !self.unbound_in(&test.args[1]).is_empty())
        {
            let what =
                "in the map of a variable-length relationship, a variable of the same `MATCH`";
            return Err(unsupported(self.planner.text(), &test.span, what));
        }
        let element = Expr::leaf(Op::Slot(hop.slot), &hop.link.span);
        let is_among =
            |list: &Expr| Expr::new(Op::In, vec![element.clone(), list.clone()], list.span.clone());
        expand.tests.extend(hop.given.as_ref().map(is_among));
        let is_own = |slot: &Slot| [hop.list, hop.path].contains(&Some(*slot));
        self.conditions.retain(|Condition { expr, waits_for }| {
            if !waits_for.iter().all(is_own) {
                return true;
            }
            if let Some(allowed) = lengths_allowed(expr, hop) {
                length = *length.start().max(allowed.start())..=*length.end().min(allowed.end());
                return false;
            }
            let (Op::Quantifier(Quantifier::All | Quantifier::None), [list, test]) =
                (&expr.op, &expr.args[..])
            else {
                return true;
            };
            let of_path = |name| hop.path.is_some_and(|path| list.calls_on(name, path));
            let tests = match list.op {
                _ if waits_for.iter().any(|&slot| test.reads(slot)) => return true,
                Op::Slot(slot) if hop.list == Some(slot) => &mut expand.tests,
                _ if of_path("relationships") => &mut expand.tests,
                _ if of_path("nodes") => &mut expand.node_tests,
                _ => return true,
            };
            let one = Expr::new(Op::List, vec![element.clone()], list.span.clone());
            tests.push(Expr::new(expr.op.clone(), vec![one, test.clone()], expr.span.clone()));
            false
        });
        expand.length = Some(length);
        Ok(())
    }

    /// Any other condition on the path has a say in which is the shortest, as in Neo4j.
    fn shortest(&mut self, hop: &Hop<'_>, which: Shortest, mut expand: Box<Expand>) -> Result<()> {
        let own: Vec<Slot> = [hop.list, hop.path].into_iter().flatten().collect();
        let is_tested =
            self.conditions.iter().any(|it| own.iter().any(|slot| it.waits_for.contains(slot)));
        let has_minimum = expand.length.as_ref().is_some_and(|length| *length.start() > 1);
        // With few far ends, the search can stop as soon as it has found them.
        let few = 2.0 + f64::from(self.planner.resolver.context.database.node_count()) / 50.0;
        if self.unbound.contains(&expand.far)
            && (is_tested || has_minimum || self.estimate(expand.far) < few)
        {
            self.scan(expand.far)?;
        }
        let span = &hop.link.span;
        let accepted = is_tested
            .then(|| self.planner.new_slot(Variable::computed(BOOLEAN, span)))
            .transpose()?;
        expand.select = Select::Shortest { which, accepted };
        (expand.far_is_bound, _) = (self.bind(expand.far), self.bind(hop.slot));
        self.planner.push(Operator::Expand(expand))?;
        let Some(accepted) = accepted else { return Ok(()) };
        for build in
            self.builds.extract_if(.., |build| own.contains(&build.slot)).collect::<Vec<_>>()
        {
            self.bind(build.slot);
            self.planner.push(Operator::Build(build))?;
        }
        self.apply_ready_conditions()?;
        self.planner
            .push(Operator::Project(vec![(accepted, Expr::literal(Datum::Bool(true), span))]))
    }

    /// The path pattern that walks the same edges as `expand`, any number of times.
    fn closure(
        &mut self,
        hop: &Hop<'_>,
        relationship: &Relationship,
        expand: &Expand,
    ) -> Result<Pattern> {
        let edges = match &relationship.types[..] {
            [] => PathExpr::Edge(None),
            types => {
                PathExpr::Alternation(types.iter().cloned().map(Some).map(PathExpr::Edge).collect())
            }
        };
        let span = hop.link.span.clone();
        let least = expand.length.as_ref().map_or(1, |length| *length.start() as i64);
        let bounds = Bounds { min: Some(Expr::literal(Datum::Int(least), &span)), max: None, span };
        let step = PathExpr::Directed(expand.arrow, Box::new(edges));
        self.compile(hop, &PathExpr::Repeat(Box::new(step), Box::new(bounds)), Arrow::Right)
    }

    fn compile(&mut self, hop: &Hop<'_>, path: &PathExpr, arrow: Arrow) -> Result<Pattern> {
        let planner = &mut *self.planner;
        let (pattern, symbols) =
            planner.definitions.compile(path, arrow, &hop.link.span, planner.resolver)?;
        planner.grammar_bytes += symbols * SYMBOL_BYTES;
        planner.account.spend(symbols, || planner.grammar_bytes).map(|()| pattern)
    }

    fn join(
        &mut self,
        hop: &Hop<'_>,
        Step { near, far, arrow }: Step,
        path: &PathExpr,
    ) -> Result<()> {
        let pattern = self.compile(hop, path, arrow)?;
        // A subquery is left for the ends that a path reaches.
        let is_on_far_alone = |condition: &Condition| {
            condition.waits_only_for(far)
                && !condition.expr.reads_besides(far)
                && !condition.expr.has(|part| matches!(part.op, Op::Run(_)))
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
        let database = self.planner.resolver.context.database;
        let targets = (!self.bind(far)).then(|| node_set(far, true, conditions, database));
        self.witnesses.push(Operator::Witness(Witness {
            slot: hop.slot,
            pattern: pattern.clone(),
            near,
            far,
            is_all: hop.shortest == Some(Shortest::All),
            need: Need::Whole,
        }));
        self.planner.push(Operator::PathJoin(PathJoin::new(pattern, near, far, targets)))
    }
}

/// The lengths that pass `condition`, if it compares that of the hop with a constant.
fn lengths_allowed(condition: &Expr, hop: &Hop<'_>) -> Option<RangeInclusive<u64>> {
    let measures = |side: &Expr| {
        hop.path.is_some_and(|path| side.calls_on("length", path))
            || hop.list.is_some_and(|list| side.calls_on("size", list))
    };
    let (comparison, bound) = match (&condition.op, &condition.args[..]) {
        (Op::Compare(comparison), [left, right]) if measures(left) => (*comparison, right),
        (Op::Compare(comparison), [left, right]) if measures(right) => {
            (comparison.mirrored(), left)
        }
        _ => return None,
    };
    let Datum::Int(bound) = bound.as_literal()? else { return None };
    let bound = u64::try_from(*bound).ok()?;
    Some(match comparison {
        Comparison::Equal => bound..=bound,
        Comparison::Less => 0..=bound.checked_sub(1)?,
        Comparison::LessOrEqual => 0..=bound,
        Comparison::Greater => bound + 1..=u64::MAX,
        Comparison::GreaterOrEqual => bound..=u64::MAX,
        Comparison::NotEqual => return None,
    })
}
