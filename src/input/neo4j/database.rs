//! The database as an [`Input`], and the cache behind it.

use std::borrow::Borrow;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::connection::Connection;
use super::elements::unnamed;
use super::statement::Statement;
use super::{Config, Node, NodeId, Relationship, RelationshipId, bolt};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashMap;
use crate::input::{Direction, Input, LabelFilter, Labels, Request};

/// A Neo4j database that queries explore as far as they need. Made by [`Config::connect`].
///
/// It fetches a whole frontier at a time, only the relationship types and directions that the
/// query wants, and nothing twice. Its calls block, also inside an async runtime, and several
/// threads may share it.
pub struct Neo4j {
    pub(super) connection: Arc<Connection>,
    pub(super) config: Config,
    cache: Mutex<Cache>,
}

#[derive(Default)]
pub(super) struct Cache {
    pub(super) labels: Option<Labels>,
    pub(super) nodes: HashMap<NodeId, Arc<Node>>,
    pub(super) relationships: HashMap<RelationshipId, Arc<Relationship>>,
    /// For each kind of step that was asked for, the relationships of the nodes it was asked at.
    pub(super) steps: HashMap<LabelFilter, HashMap<(NodeId, Direction), Neighbourhood>>,
}

/// In the order of their ids.
pub(super) type Neighbourhood = Arc<[Arc<Relationship>]>;

impl Cache {
    /// The first sight of a node stands, so that one query sees one version of it.
    pub(super) fn add_node(&mut self, node: Node) -> Arc<Node> {
        Arc::clone(self.nodes.entry(node.id).or_insert_with(|| Arc::new(node)))
    }

    /// At least the relationships that pass `filter`, if they were fetched.
    pub(super) fn find(
        &self,
        node: NodeId,
        direction: Direction,
        filter: &LabelFilter,
    ) -> Option<&Neighbourhood> {
        [filter, &LabelFilter::Any]
            .into_iter()
            .find_map(|filter| self.steps.get(filter)?.get(&(node, direction)))
    }
}

impl Neo4j {
    pub(super) fn connect(config: Config) -> Result<Self> {
        let connection = Arc::new(Connection::open(&config)?);
        Ok(Self { connection, config, cache: Mutex::default() })
    }

    /// Forgets all that was fetched, so that the next query sees the database as it is then.
    pub fn clear_cache(&mut self) {
        self.cache = Mutex::default();
    }

    pub(super) fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The relationship types and node labels in use.
    pub(super) fn catalogue(&self) -> Result<Labels> {
        if let Some(labels) = &self.cache().labels {
            return Ok(labels.clone());
        }
        let labels = self.connection.catalogue()?;
        Ok(self.cache().labels.get_or_insert(labels).clone())
    }

    fn find_node(&self, id: NodeId) -> Result<Option<Arc<Node>>> {
        if let Some(node) = self.cache().nodes.get(&id) {
            return Ok(Some(Arc::clone(node)));
        }
        Ok(self.nodes().with_ids(vec![id.0]).fetch_nodes()?.pop())
    }

    /// The node with this id, from the cache if it is there.
    ///
    /// # Errors
    /// If the server fails, or has no such node.
    pub fn node(&self, id: NodeId) -> Result<Arc<Node>> {
        self.find_node(id)?.ok_or_else(|| {
            Error::new(ErrorKind::UnknownVertex, format!("the database has no node {id}"))
        })
    }

    /// The relationship with this id, from the cache if it is there.
    ///
    /// # Errors
    /// If the server fails, or has no such relationship.
    pub fn relationship(&self, id: RelationshipId) -> Result<Arc<Relationship>> {
        if let Some(relationship) = self.cache().relationships.get(&id) {
            return Ok(Arc::clone(relationship));
        }
        let mut statement = Statement::default();
        let clauses = format!("MATCH ()-[r]->() WHERE id(r) = {}", statement.parameter(id.0));
        statement.add(&clauses, "r");
        let found = self.connection.start(statement).collect(bolt::relationship)?.pop();
        let missing =
            || Error::new(ErrorKind::Input, format!("the database has no relationship {}", id.0));
        let found = Arc::new(found.ok_or_else(missing)?);
        Ok(Arc::clone(self.cache().relationships.entry(id).or_insert(found)))
    }

    fn neighbourhood(
        &self,
        node: NodeId,
        direction: Direction,
        filter: &LabelFilter,
    ) -> Result<Neighbourhood> {
        if let Some(found) = self.cache().find(node, direction, filter) {
            return Ok(Arc::clone(found));
        }
        self.fetch_frontier(&[Request { vertices: vec![node], direction, filter }])?;
        Ok(self.cache().find(node, direction, filter).cloned().unwrap_or_default())
    }
}

impl Connection {
    pub(super) fn catalogue(&self) -> Result<Labels> {
        let mut statement = Statement::default();
        statement.add_catalogue();
        Ok(self.start(statement).collect(bolt::catalogue)?.pop().unwrap_or_default())
    }
}

impl Input for Neo4j {
    type Vertex = NodeId;
    type Edge = RelationshipId;
    type VertexData = Node;
    type EdgeData = Relationship;

    fn vertices(&self) -> Result<Vec<NodeId>> {
        self.nodes().fetch()
    }

    fn edges(
        &self,
        vertex: &NodeId,
        direction: Direction,
        filter: &LabelFilter,
        mut visit: impl FnMut(RelationshipId, &str, NodeId),
    ) -> Result<()> {
        for found in self.neighbourhood(*vertex, direction, filter)?.iter() {
            let other = if direction == Direction::Forward { found.end } else { found.start };
            visit(found.id, &found.label, other);
        }
        Ok(())
    }

    fn vertex_data(&self, vertex: &NodeId) -> Result<impl Borrow<Node>> {
        self.node(*vertex)
    }

    fn edge_data(&self, edge: &RelationshipId) -> Result<impl Borrow<Relationship>> {
        self.relationship(*edge)
    }

    fn has_label(&self, vertex: &NodeId, label: &str) -> Result<bool> {
        Ok(self.node(*vertex)?.has_label(label))
    }

    fn contains(&self, vertex: &NodeId) -> Result<bool> {
        Ok(self.find_node(*vertex)?.is_some())
    }

    fn vertex_name(&self, vertex: &NodeId) -> String {
        let keys = &self.config.name_properties;
        self.node(*vertex).map_or_else(|_| unnamed(*vertex, keys), |node| node.name(keys))
    }

    fn labels(&self) -> Result<Option<Labels>> {
        self.catalogue().map(Some)
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn prefetch(&self, frontier: &[Request<'_, NodeId>]) -> Result<()> {
        self.fetch_frontier(frontier)
    }
}

impl fmt::Debug for Neo4j {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cache = self.cache();
        f.debug_struct("Neo4j")
            .field("config", &self.config)
            .field("cached_nodes", &cache.nodes.len())
            .field("cached_relationships", &cache.relationships.len())
            .finish_non_exhaustive()
    }
}
