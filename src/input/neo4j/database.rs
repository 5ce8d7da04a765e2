//! The database as an [`Input`].

use std::borrow::Borrow;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use super::cache::{Cache, Neighbourhood};
use super::connection::{Connection, lock};
use super::dialect::Kind;
use super::elements::unnamed;
use super::{Config, Node, NodeId, Relationship, RelationshipId};
use crate::base::error::{Error, ErrorKind, Result};
use crate::input::{Direction, Input, LabelFilter, Labels, Request};

/// A Neo4j database that queries explore as far as they need. Made by [`Config::connect`].
///
/// It fetches a whole frontier at a time, only the relationship types and directions that the
/// query wants, and properties only once they are looked at. Its calls block, also inside an async
/// runtime, and several threads may share it.
pub struct Neo4j {
    pub(super) connection: Arc<Connection>,
    pub(super) config: Config,
    /// By [`Kind`]: the keys that a whole element has, or `None` for all.
    pub(super) properties: [Option<Vec<String>>; 2],
    /// By [`Kind`]: whether a closure or an action has looked at such an element.
    pub(super) are_read: [AtomicBool; 2],
    cache: Mutex<Cache>,
}

impl Neo4j {
    pub(super) fn connect(config: Config) -> Result<Self> {
        let connection = Arc::new(Connection::open(&config)?);
        let with_names = |keys: &Vec<String>| [&keys[..], &config.name_properties].concat();
        let properties = [
            config.node_properties.as_ref().map(with_names),
            config.relationship_properties.clone(),
        ];
        Ok(Self {
            connection,
            config,
            properties,
            are_read: Default::default(),
            cache: Mutex::default(),
        })
    }

    /// Forgets all that was fetched, so that the next query sees the database as it is then.
    pub fn clear_cache(&mut self) {
        self.cache = Mutex::default();
    }

    pub(super) fn cache(&self) -> MutexGuard<'_, Cache> {
        lock(&self.cache)
    }

    /// The relationship types and node labels in use.
    pub(super) fn catalogue(&self) -> Result<Labels> {
        if let Some(labels) = &self.cache().labels {
            return Ok(labels.clone());
        }
        let labels = self.connection.catalogue()?;
        Ok(self.cache().labels.get_or_insert(labels).clone())
    }

    /// The node with its labels and its name, but perhaps no other property.
    fn outline(&self, id: NodeId) -> Result<Option<Arc<Node>>> {
        if let Some(node) = self.cache().nodes.get(id.0) {
            return Ok(Some(node));
        }
        Ok(self.nodes().with_ids(vec![id.0]).fetch_nodes()?.pop())
    }

    /// The node whose `elementId()` is `element_id`.
    ///
    /// # Errors
    /// If the server fails, or has no such node.
    pub fn node_by_element_id(&self, element_id: &str) -> Result<NodeId> {
        let number = self.connection.dialect()?.node_number(element_id);
        let node = number.map(|number| self.outline(NodeId(number))).transpose()?.flatten();
        node.map(|node| node.id).ok_or_else(|| no_node(element_id))
    }

    /// What `elementId()` gives for the node `id`, or `None` on a server without element ids.
    ///
    /// # Errors
    /// If the server fails.
    pub fn element_id(&self, id: NodeId) -> Result<Option<String>> {
        Ok(self.connection.dialect()?.prefix(Kind::Node).map(|prefix| format!("{prefix}{id}")))
    }

    /// The node with this id, from the cache if it is there.
    ///
    /// # Errors
    /// If the server fails, or has no such node.
    pub fn node(&self, id: NodeId) -> Result<Arc<Node>> {
        self.whole(id.0, |cache| &mut cache.nodes)?.ok_or_else(|| no_node(id))
    }

    /// The relationship with this id, from the cache if it is there.
    ///
    /// # Errors
    /// If the server fails, or has no such relationship.
    pub fn relationship(&self, id: RelationshipId) -> Result<Arc<Relationship>> {
        self.whole(id.0, |cache| &mut cache.relationships)?.ok_or_else(|| {
            Error::new(ErrorKind::Input, format!("the database has no relationship {id}"))
        })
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

fn no_node(id: impl fmt::Display) -> Error {
    Error::new(ErrorKind::UnknownVertex, format!("the database has no node {id}"))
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
        self.are_read[Kind::Node as usize].store(true, Relaxed);
        self.node(*vertex)
    }

    fn edge_data(&self, edge: &RelationshipId) -> Result<impl Borrow<Relationship>> {
        self.are_read[Kind::Relationship as usize].store(true, Relaxed);
        self.relationship(*edge)
    }

    fn has_label(&self, vertex: &NodeId, label: &str) -> Result<bool> {
        Ok(self.outline(*vertex)?.ok_or_else(|| no_node(vertex))?.has_label(label))
    }

    fn contains(&self, vertex: &NodeId) -> Result<bool> {
        Ok(self.outline(*vertex)?.is_some())
    }

    fn vertex_name(&self, vertex: &NodeId) -> String {
        let keys = &self.config.name_properties;
        self.outline(*vertex)
            .ok()
            .flatten()
            .map_or_else(|| unnamed(*vertex, keys), |node| node.name(keys))
    }

    fn labels(&self) -> Result<Option<Labels>> {
        self.catalogue().map(Some)
    }

    fn lists_incoming(&self) -> bool {
        true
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
