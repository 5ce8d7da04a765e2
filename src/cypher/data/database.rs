//! A graph as Cypher sees it.

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use super::Datum;
use super::ids::{ID, IdIndex, spelled_integer};
use super::schema::{self, Schema};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::input::graph::topology::Topology;
use crate::input::graph::{EdgeId, Graph, VertexId};
use crate::input::value::{Properties, Value as Stored};

/// The payload of a vertex or an edge, seen as properties.
///
/// ```
/// use std::borrow::Cow;
/// use pathcomb::Properties;
///
/// struct City { people: i64 }
///
/// impl pathcomb::cypher::Payload for City {
///     fn properties(&self) -> Cow<'_, Properties> {
///         Cow::Owned(Properties::from_iter([("people", self.people)]))
///     }
/// }
/// ```
pub trait Payload: Sync {
    /// The properties that queries see. They must be the same on every call.
    fn properties(&self) -> Cow<'_, Properties>;
}

impl Payload for Properties {
    fn properties(&self) -> Cow<'_, Properties> {
        Cow::Borrowed(self)
    }
}

impl Payload for () {
    fn properties(&self) -> Cow<'_, Properties> {
        Cow::Owned(Properties::new())
    }
}

#[cfg(feature = "neo4j")]
impl Payload for crate::input::neo4j::Node {
    fn properties(&self) -> Cow<'_, Properties> {
        Cow::Borrowed(&self.properties)
    }
}

#[cfg(feature = "neo4j")]
impl Payload for crate::input::neo4j::Relationship {
    fn properties(&self) -> Cow<'_, Properties> {
        Cow::Borrowed(&self.properties)
    }
}

/// Hides the payload types, so that planner and executor are compiled once.
trait Store: Sync {
    fn name(&self, vertex: u32) -> &str;
    fn named(&self, name: &str) -> Option<u32>;
    fn of_vertex(&self, vertex: u32) -> Cow<'_, Properties>;
    fn of_edge(&self, edge: u32) -> Cow<'_, Properties>;
}

impl<V: Payload, E: Payload> Store for Graph<V, E> {
    fn name(&self, vertex: u32) -> &str {
        Graph::name(self, self.vertex_id(vertex))
    }

    fn named(&self, name: &str) -> Option<u32> {
        self.vertex(name).ok().map(|vertex| vertex.index() as u32)
    }

    fn of_vertex(&self, vertex: u32) -> Cow<'_, Properties> {
        self[self.vertex_id(vertex)].properties()
    }

    fn of_edge(&self, edge: u32) -> Cow<'_, Properties> {
        self[EdgeId(edge)].properties()
    }
}

/// A [`Graph`] opened for Cypher. Keep it between queries: it indexes the property `id` the
/// first time that a query asks for one. Threads can share it.
///
/// A vertex's name is its property `id`, an integer where it spells one, unless its payload
/// has a different `id`.
pub struct Database<'g> {
    store: &'g dyn Store,
    pub(crate) topology: &'g Topology,
    ids: OnceLock<IdIndex>,
    schema: OnceLock<Schema>,
}

impl<'g> Database<'g> {
    /// Opens `graph`. Nothing is copied.
    pub fn new<V: Payload, E: Payload>(graph: &'g Graph<V, E>) -> Self {
        Self {
            store: graph,
            topology: &graph.topology,
            ids: OnceLock::new(),
            schema: OnceLock::new(),
        }
    }

    /// The properties of a node as queries see them, `id` included.
    ///
    /// # Panics
    /// If the node is not one of this graph's.
    pub fn node_properties(&self, node: VertexId) -> Properties {
        self.properties_of_node(node.index() as u32)
    }

    fn properties_of_node(&self, node: u32) -> Properties {
        let mut properties = self.store.of_vertex(node).into_owned();
        if self.is_name(&properties[ID], node) {
            let name = self.name(node);
            properties.insert(ID, spelled_integer(name).map_or_else(|| name.into(), Stored::Int));
        }
        properties
    }

    /// What a node or a relationship stores, as a map, so a name is no entry. Any other value is
    /// itself.
    pub(crate) fn properties(&self, owner: &Datum, meter: &Meter) -> Result<Datum> {
        let properties = match owner {
            Datum::Node(node) => match self.store.of_vertex(*node) {
                stored if stored[ID] == Stored::Null => stored,
                _ => Cow::Owned(self.properties_of_node(*node)),
            },
            Datum::Relationship(edge) => self.relationship_properties(*edge),
            other => return Ok(other.clone()),
        };
        let present = properties.iter().filter(|(_, value)| **value != Stored::Null);
        let entries = present
            .map(|(key, _)| Ok((key.to_owned(), Datum::from_property(&properties, key, meter)?)));
        Datum::map(entries.collect::<Result<Vec<_>>>()?, Some(meter))
    }

    /// The relationship that a stored edge is. An undirected one is stored in both directions,
    /// and goes by the edge that runs as it was written.
    #[inline]
    pub(crate) fn relationship(&self, edge: u32) -> u32 {
        self.topology.twin(edge).map_or(edge, |twin| twin.min(edge))
    }

    pub(crate) fn relationship_properties(&self, relationship: u32) -> Cow<'g, Properties> {
        self.store.of_edge(relationship)
    }

    pub(crate) fn node_count(&self) -> u32 {
        self.topology.vertex_count as u32
    }

    pub(crate) fn name(&self, node: u32) -> &'g str {
        self.store.name(node)
    }

    pub(super) fn named(&self, name: &str) -> Option<u32> {
        self.store.named(name)
    }

    /// Whether a node's stored `id` leaves the role to its name: it is absent, or only repeats it.
    fn is_name(&self, id: &Stored, node: u32) -> bool {
        matches!(id, Stored::Null) || id.as_str() == Some(self.name(node))
    }

    pub(super) fn stored_id(&self, node: u32) -> Result<Option<Datum>> {
        let id = &self.store.of_vertex(node)[ID];
        (!self.is_name(id, node)).then(|| Datum::from_stored(id, None)).transpose()
    }

    pub(crate) fn node_property(&self, node: u32, key: &str, meter: &Meter) -> Result<Datum> {
        let properties = self.store.of_vertex(node);
        match key {
            ID if self.is_name(&properties[ID], node) => {
                let name = self.name(node);
                spelled_integer(name)
                    .map_or_else(|| Datum::string(name, Some(meter)), |id| Ok(Datum::Int(id)))
            }
            _ => Datum::from_property(&properties, key, meter),
        }
    }

    pub(crate) fn labels(&self, node: u32) -> impl ExactSizeIterator<Item = &'g str> + use<'g> {
        let Topology { marks, labels, .. } = self.topology;
        marks.labels[marks.row(node)].iter().map(|&label| labels.vertex_at(label))
    }

    /// The nodes that have `label`, ascending.
    pub(crate) fn labelled(&self, label: &str) -> &'g [u32] {
        let position = self.topology.labels.vertex_position(label);
        position.map_or(&[], |label| self.topology.marks.origins(label as u32))
    }

    pub(crate) fn relationship_type(&self, relationship: u32) -> &'g str {
        self.topology.labels.edge_at(self.topology.links[relationship as usize].label)
    }

    /// Builds now what queries would build on first use. The names of `earlier` keep their numbers.
    pub(crate) fn prepare(&self, earlier: Option<&Schema>, meter: &Meter) -> Result<()> {
        let schema = || self.add_names(earlier.cloned().unwrap_or_default(), meter);
        self.ids(meter).and_then(|_| get_or_build(&self.schema, schema)).map(drop)
    }

    pub(crate) fn ids(&self, meter: &Meter) -> Result<&IdIndex> {
        get_or_build(&self.ids, || IdIndex::build(self, meter))
    }

    pub(crate) fn schema(&self, meter: &Meter) -> Result<&Schema> {
        get_or_build(&self.schema, || self.add_names(Schema::default(), meter))
    }

    fn add_names(&self, mut known: Schema, meter: &Meter) -> Result<Schema> {
        let mut account = meter.account(Phase::Solving);
        schema::add(&mut known.labels, self.topology.labels.vertices());
        schema::add(&mut known.types, self.topology.labels.edges());
        schema::add(&mut known.keys, [ID].into_iter());
        let nodes = (0..self.node_count()).map(|node| self.store.of_vertex(node));
        let edges = (0..self.topology.links.len() as u32).map(|edge| self.store.of_edge(edge));
        for properties in nodes.chain(edges) {
            account.tick(1 + properties.len())?;
            schema::add(&mut known.keys, properties.iter().map(|(key, _)| key));
        }
        Ok(known.with_version())
    }
}

/// Two threads may both build. Neither waits for the other, so each keeps to its own budget.
fn get_or_build<T>(cell: &OnceLock<T>, build: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(built) => Ok(built),
        None => build().map(|built| cell.get_or_init(|| built)),
    }
}

impl fmt::Debug for Database<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Database")
            .field("nodes", &self.topology.vertex_count)
            .field("relationships", &self.topology.links.len())
            .finish_non_exhaustive()
    }
}
