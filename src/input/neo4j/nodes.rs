//! Chooses nodes on the server, to be a query's sources or targets.

use std::sync::Arc;

use neo4rs::BoltType;

use super::dialect::Kind;
use super::statement::Statement;
use super::{Neo4j, Node, NodeId, bolt};
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::input::value::Value;

/// A choice of nodes by label and property, which the server makes with its indexes.
/// Made by [`Neo4j::nodes`]; a node must meet every condition.
#[derive(Clone, Debug)]
#[must_use = "nothing is asked until `fetch` is called"]
pub struct Nodes<'a> {
    database: &'a Neo4j,
    labels: Vec<String>,
    /// A key, and the values that it may have.
    properties: Vec<(String, Vec<Value>)>,
    ids: Option<Vec<i64>>,
}

impl Neo4j {
    /// Starts a choice of nodes, at first all of them.
    pub fn nodes(&self) -> Nodes<'_> {
        Nodes { database: self, labels: Vec::new(), properties: Vec::new(), ids: None }
    }
}

impl Nodes<'_> {
    /// Keeps the nodes with this label.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.labels.push(label.into());
        self
    }

    /// Keeps the nodes whose property `key` equals `value`.
    pub fn property(self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.property_in(key, [value])
    }

    /// Keeps the nodes whose property `key` equals one of `values`.
    pub fn property_in(
        mut self,
        key: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<Value>>,
    ) -> Self {
        self.properties.push((key.into(), values.into_iter().map(Into::into).collect()));
        self
    }

    pub(super) fn with_ids(self, ids: Vec<i64>) -> Self {
        Self { ids: Some(ids), ..self }
    }

    /// The chosen nodes, in the order of their ids.
    ///
    /// # Errors
    /// If the server fails.
    pub fn fetch(&self) -> Result<Vec<NodeId>> {
        Ok(self.fetch_nodes()?.iter().map(|node| node.id).collect())
    }

    /// For each of `names`, the chosen nodes that have it; see [`Config::name_property`](super::Config::name_property).
    /// A name that no node has may also be a node's element id.
    ///
    /// # Errors
    /// If the server fails.
    pub fn fetch_named(&self, names: &[&str]) -> Result<Vec<Vec<NodeId>>> {
        let keys = &self.database.config.name_properties;
        let readings = |name: &&str| {
            let typed = name.parse().map(Value::Int).or_else(|_| name.parse().map(Value::Float));
            [Some((*name).into()), typed.ok().or(name.parse().ok().map(Value::Bool))]
                .into_iter()
                .flatten()
        };
        let dialect = self.database.connection.dialect()?;
        let number = |name: &&str| {
            dialect.node_number(name).or_else(|| name.trim_matches(['(', ')']).parse().ok())
        };
        let by_id = self.clone().with_ids(names.iter().filter_map(number).collect());
        let by_key = |key| self.clone().property_in(key, names.iter().flat_map(readings));
        let choices: Vec<Self> = keys.iter().map(by_key).chain([by_id]).collect();
        let nodes = self.run(&choices)?;
        let mut named: HashMap<String, Vec<NodeId>> = HashMap::default();
        nodes.iter().for_each(|node| named.entry(node.name(keys)).or_default().push(node.id));
        let by_element_id = |name| {
            let id = NodeId(dialect.node_number(name)?);
            nodes.binary_search_by_key(&id, |node| node.id).ok().map(|_| vec![id])
        };
        let find = |name| named.get(name).cloned().or_else(|| by_element_id(name));
        Ok(names.iter().map(|name| find(*name).unwrap_or_default()).collect())
    }

    pub(super) fn fetch_nodes(&self) -> Result<Vec<Arc<Node>>> {
        self.run(std::slice::from_ref(self))
    }

    /// The clauses that match the chosen nodes as `n`.
    fn clauses(&self, statement: &mut Statement) -> String {
        let mut conditions: Vec<String> =
            self.labels.iter().map(|label| statement.has_label(label)).collect();
        for (key, values) in &self.properties {
            let values: Vec<_> = values.iter().map(bolt::from_value).collect();
            conditions.push(format!(
                "{} IN {}",
                statement.property("n", key),
                statement.parameter(values)
            ));
        }
        let found = self.ids.clone().map_or("MATCH (n)".to_owned(), |ids| {
            format!(
                "UNWIND {} AS id {} WITH n",
                statement.numbers(ids),
                statement.find(Kind::Node, "id")
            )
        });
        let keyword = if conditions.is_empty() { "" } else { " WHERE " };
        format!("{found}{keyword}{}", conditions.join(" AND "))
    }

    /// The nodes of all `choices`, by id.
    fn run(&self, choices: &[Self]) -> Result<Vec<Arc<Node>>> {
        let database = self.database;
        let mut statement = database.connection.statement()?;
        let (node, wanted) = database.node_expression(&mut statement);
        for choice in choices {
            let clauses = choice.clauses(&mut statement);
            statement.add(&clauses, &node);
        }
        // A query will follow and need the labels, so they come along and save a round trip.
        if database.cache().labels.is_none() {
            statement.add_catalogue();
        }
        let mut rows = Vec::new();
        database.connection.start(statement)?.for_each(|row| {
            if let BoltType::Map(_) = row {
                let labels = database.connection.read_catalogue(row)?;
                database.cache().labels.get_or_insert(labels);
            } else {
                rows.push(row);
            }
            Ok(())
        })?;
        let mut nodes = database.add_nodes(rows, wanted)?;
        nodes.sort_unstable_by_key(|node| node.id);
        nodes.dedup_by_key(|node| node.id);
        Ok(nodes)
    }
}
