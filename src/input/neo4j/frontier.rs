//! Fetches the relationships of a whole frontier with one statement.

use std::collections::HashMap as BoltFields;
use std::sync::Arc;

use neo4rs::BoltType;

use super::statement::Statement;
use super::{Neo4j, NodeId, Relationship, bolt};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashMap;
use crate::input::{Direction, LabelFilter, Labels, Request};

/// A frontier with more kinds of step than this travels as data, under one plan for all.
const PLANNED_STEPS: usize = 8;

type Part<'a> = Request<'a, NodeId>;

impl Neo4j {
    pub(super) fn fetch_frontier(&self, frontier: &[Part<'_>]) -> Result<()> {
        let parts = self.unfetched(frontier);
        if parts.is_empty() {
            return Ok(());
        }
        let statement = statement(&parts, &self.catalogue()?);
        let mut found: HashMap<(usize, NodeId), Vec<Relationship>> = HashMap::default();
        if !statement.is_empty() {
            self.connection.start(statement).for_each(|row| {
                let [part, relationship, other] = bolt::tuple(row)?;
                let (part, relationship) =
                    (bolt::integer(part)? as usize, bolt::relationship(relationship)?);
                let is_forward =
                    parts.get(part).is_some_and(|part| part.direction == Direction::Forward);
                let node = if is_forward { relationship.start } else { relationship.end };
                found.entry((part, node)).or_default().push(relationship);
                self.cache().add_node(bolt::node(other)?);
                Ok(())
            })?;
        }
        // Only an answer that is complete says which relationships a node has.
        let cache = &mut *self.cache();
        for (at, part) in parts.iter().enumerate() {
            let steps = cache.steps.entry(part.filter.clone()).or_default();
            for &node in &part.vertices {
                let mut neighbourhood = found.remove(&(at, node)).unwrap_or_default();
                neighbourhood.sort_unstable_by_key(|relationship| relationship.id);
                let shared =
                    neighbourhood.into_iter().map(|new| share(&mut cache.relationships, new));
                let neighbourhood = shared.collect::<Result<_>>()?;
                steps.entry((node, part.direction)).or_insert(neighbourhood);
            }
        }
        Ok(())
    }

    /// What the cache lacks, in an order that makes equal frontiers share the server's plan.
    fn unfetched<'a>(&self, frontier: &[Part<'a>]) -> Vec<Part<'a>> {
        let cache = self.cache();
        let unfetched = |&Request { ref vertices, direction, filter }: &Part<'a>| {
            let mut vertices = vertices.clone();
            vertices.retain(|&node| cache.find(node, direction, filter).is_none());
            vertices.sort_unstable();
            vertices.dedup();
            (!vertices.is_empty()).then_some(Request { vertices, direction, filter })
        };
        let mut parts: Vec<_> = frontier.iter().filter_map(unfetched).collect();
        parts.sort_by_key(|part| (part.filter, part.direction));
        parts
    }
}

/// The cached twin of `new`. The server gives the ids of deleted relationships to new ones.
fn share(
    known: &mut HashMap<super::RelationshipId, Arc<Relationship>>,
    new: Relationship,
) -> Result<Arc<Relationship>> {
    let shape = (new.start, new.end, new.label.clone());
    let known = known.entry(new.id).or_insert_with(|| Arc::new(new));
    if (known.start, known.end, &known.label) != (shape.0, shape.1, &shape.2) {
        let message =
            "the database has changed since it was first read; clear the cache and run again";
        return Err(Error::new(ErrorKind::Input, message));
    }
    Ok(Arc::clone(known))
}

/// Rows of `[part, relationship, its other node]`.
fn statement(parts: &[Part<'_>], labels: &Labels) -> Statement {
    let mut statement = Statement::default();
    let mut as_data = [Vec::new(), Vec::new()];
    for (at, part) in (0i64..).zip(parts) {
        if !labels.has_edges(part.filter) {
            continue;
        }
        let ids: Vec<i64> = part.vertices.iter().map(|node| node.0).collect();
        let types: Option<Vec<&str>> = match part.filter {
            LabelFilter::Any => None,
            LabelFilter::Label(label) => Some(vec![label]),
            family => Some(labels.edges().filter(|label| family.matches(label)).collect()),
        };
        if parts.len() > PLANNED_STEPS
            && let Some(types) = types
        {
            let fields = [("at", BoltType::from(at)), ("ids", ids.into()), ("types", types.into())];
            as_data[part.direction as usize].push(BoltType::from(BoltFields::from(fields)));
            continue;
        }
        let (ids, at) = (statement.parameter(ids), statement.parameter(at));
        let (relationship, condition) = statement.relationship(types.as_deref());
        let step = step(&relationship, part.direction);
        // `WITH` keeps the planner from scanning all relationships of the type instead.
        let clauses =
            format!("UNWIND {ids} AS id MATCH (n) WHERE id(n) = id WITH n MATCH {step}{condition}");
        statement.add(&clauses, &format!("[{at}, r, m]"));
    }
    for (direction, parts) in [Direction::Forward, Direction::Backward].into_iter().zip(as_data) {
        if !parts.is_empty() {
            let (parts, step) = (statement.parameter(parts), step("[r]", direction));
            let clauses = format!(
                "UNWIND {parts} AS part UNWIND part.ids AS id MATCH (n) WHERE id(n) = id \
                 WITH n, part MATCH {step} WHERE type(r) IN part.types"
            );
            statement.add(&clauses, "[part.at, r, m]");
        }
    }
    statement
}

fn step(relationship: &str, direction: Direction) -> String {
    match direction {
        Direction::Forward => format!("(n)-{relationship}->(m)"),
        Direction::Backward => format!("(n)<-{relationship}-(m)"),
    }
}
