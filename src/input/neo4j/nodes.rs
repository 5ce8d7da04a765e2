//! Chooses nodes on the server, to be a query's sources or targets.

use std::sync::Arc;

use neo4rs::BoltType;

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
        let ids: Vec<i64> =
            names.iter().filter_map(|name| name.trim_matches(['(', ')']).parse().ok()).collect();
        let mut statement = Statement::default();
        self.clone().with_ids(ids).add_to(&mut statement);
        for key in keys {
            self.clone().property_in(key, names.iter().flat_map(readings)).add_to(&mut statement);
        }
        let mut named: HashMap<String, Vec<NodeId>> = HashMap::default();
        for node in self.run(statement)? {
            named.entry(node.name(keys)).or_default().push(node.id);
        }
        Ok(names.iter().map(|name| named.get(*name).cloned().unwrap_or_default()).collect())
    }

    pub(super) fn fetch_nodes(&self) -> Result<Vec<Arc<Node>>> {
        let mut statement = Statement::default();
        self.add_to(&mut statement);
        self.run(statement)
    }

    fn add_to(&self, statement: &mut Statement) {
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
        conditions.extend(
            self.ids.as_deref().map(|ids| format!("id(n) IN {}", statement.parameter(ids))),
        );
        let keyword = if conditions.is_empty() { "" } else { " WHERE " };
        statement.add(&format!("MATCH (n){keyword}{}", conditions.join(" AND ")), "n");
    }

    fn run(&self, mut statement: Statement) -> Result<Vec<Arc<Node>>> {
        let database = self.database;
        // A query will follow and need the labels, so they come along and save a round trip.
        if database.cache().labels.is_none() {
            statement.add_catalogue();
        }
        let mut nodes = Vec::new();
        database.connection.start(statement).for_each(|row| {
            match row {
                BoltType::List(_) => {
                    _ = database.cache().labels.get_or_insert(bolt::catalogue(row)?)
                }
                _ => nodes.push(database.cache().add_node(bolt::node(row)?)),
            }
            Ok(())
        })?;
        nodes.sort_unstable_by_key(|node| node.id);
        nodes.dedup_by_key(|node| node.id);
        Ok(nodes)
    }
}
