//! Fetches the relationships of a whole frontier with one statement.

use std::collections::HashMap as BoltFields;
use std::sync::Arc;

use neo4rs::BoltType;

use super::cache::Table;
use super::dialect::Kind;
use super::elements::Element;
use super::statement::Statement;
use super::{Neo4j, NodeId, Relationship, bolt};
use crate::base::error::Result;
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
        let mut found: HashMap<(usize, NodeId), Vec<Relationship>> = HashMap::default();
        let (labels, wanted) = (self.catalogue()?, self.wanted_of_relationships());
        let mut statement = self.connection.statement()?;
        let steps = steps(&mut statement, &parts, &labels);
        if !steps.is_empty() {
            // One row for each far node, however many relationships lead to it.
            let (steps, edge) = (statement.call("", &steps), statement.edge(wanted.keys));
            let (node, of_nodes) = self.node_expression(&mut statement);
            let clauses = format!("{steps} WITH m AS n, collect([at, {edge}]) AS steps");
            statement.add(&clauses, &format!("[{node}, steps]"));
            let (mut nodes, mut places, mut relationships) = (Vec::new(), Vec::new(), Vec::new());
            self.connection.start(statement)?.for_each(|row| {
                let [node, steps] = bolt::tuple(row)?;
                nodes.push(node);
                for step in bolt::list(steps)? {
                    let [part, relationship] = bolt::tuple(step)?;
                    places.push(bolt::integer(part)? as usize);
                    relationships.push(Relationship::read(relationship, wanted.keys)?);
                }
                Ok(())
            })?;
            self.add_nodes(nodes, of_nodes)?;
            self.connection.complete(&mut relationships)?;
            for (part, relationship) in places.into_iter().zip(relationships) {
                let is_forward =
                    parts.get(part).is_some_and(|part| part.direction == Direction::Forward);
                let node = if is_forward { relationship.start } else { relationship.end };
                found.entry((part, node)).or_default().push(relationship);
            }
        }
        // Only an answer that is complete says which relationships a node has.
        let cache = &mut *self.cache();
        for (at, part) in parts.iter().enumerate() {
            let steps = cache.steps.entry(part.filter.clone()).or_default();
            for &node in &part.vertices {
                let mut neighbourhood = found.remove(&(at, node)).unwrap_or_default();
                neighbourhood.sort_unstable_by_key(|relationship| relationship.id);
                let shared = neighbourhood
                    .into_iter()
                    .map(|new| share(&mut cache.relationships, new, wanted.is_whole));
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
    known: &mut Table<Relationship>,
    new: Relationship,
    is_whole: bool,
) -> Result<Arc<Relationship>> {
    let is_other = |old: Arc<Relationship>| {
        (old.start, old.end, &old.label) != (new.start, new.end, &new.label)
    };
    if known.get(new.id.0).is_some_and(is_other) {
        Err(bolt::changed())
    } else {
        Ok(known.add(new, is_whole))
    }
}

/// A query for rows of `at`, the number of a part; `r`, a relationship; and `m`, its far node.
/// It is empty if the database has none of the types.
fn steps(statement: &mut Statement, parts: &[Part<'_>], labels: &Labels) -> String {
    let mut queries = Vec::new();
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
        let (ids, at) = (statement.numbers(ids), statement.parameter(at));
        let (relationship, condition) = statement.relationship(types.as_deref());
        let step = step(&relationship, part.direction);
        // `WITH` keeps the planner from scanning all relationships of the type instead.
        let find = statement.find(Kind::Node, "id");
        queries.push(format!(
            "UNWIND {ids} AS id {find} WITH n MATCH {step}{condition} RETURN {at} AS at, r, m"
        ));
    }
    for (direction, parts) in [Direction::Forward, Direction::Backward].into_iter().zip(as_data) {
        if !parts.is_empty() {
            let (parts, step) = (statement.parameter(parts), step("[r]", direction));
            let find = statement.find(Kind::Node, "id");
            queries.push(format!(
                "UNWIND {parts} AS part UNWIND part.ids AS id {find} \
                 WITH n, part MATCH {step} WHERE type(r) IN part.types RETURN part.at AS at, r, m"
            ));
        }
    }
    queries.join(" UNION ALL ")
}

fn step(relationship: &str, direction: Direction) -> String {
    match direction {
        Direction::Forward => format!("(n)-{relationship}->(m)"),
        Direction::Backward => format!("(n)<-{relationship}-(m)"),
    }
}
