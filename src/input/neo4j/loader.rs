//! Copies a database, or the part that a query needs, into memory.

use std::fmt;
use std::sync::Arc;

use neo4rs::BoltType;

use super::connection::Connection;
use super::dialect::PREFIX_BYTES;
use super::elements::Element;
use super::statement::Statement;
use super::{Neo4j, Node, NodeId, Relationship, bolt};
use crate::base::budget::{Budget, Phase};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashMap;
use crate::base::meter::Meter;
use crate::input::graph::{Graph, GraphBuilder, PropertyGraph, VertexId};

/// Copies every node, and the chosen relationships and properties, into a [`Graph`]. That is
/// the fast way to answer for all pairs. Made by [`Neo4j::loader`].
///
/// Vertices are named as [`Config::name_property`](super::Config::name_property) says. Where
/// nodes share a name, all but the first are named `NAME (ID)`.
///
/// ```no_run
/// # let database = pathcomb::neo4j::Config::new("bolt://localhost").connect()?;
/// let graph = database.loader().types(["ACTED_IN"]).node_properties(["born"]).load()?;
/// let pairs = pathcomb::Query::parse("S -> (ACTED_IN ^ACTED_IN)+")?.on(&graph).pairs()?;
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "nothing is fetched until `load` is called"]
pub struct Loader {
    connection: Arc<Connection>,
    name_properties: Vec<String>,
    types: Types,
    /// `None` for all.
    node_properties: Option<Vec<String>>,
    relationship_properties: Option<Vec<String>>,
    budget: Budget,
}

#[derive(Clone)]
enum Types {
    All,
    Listed(Vec<String>),
    Passing(Arc<dyn Fn(&str) -> bool + Send + Sync>),
}

impl Neo4j {
    /// Starts a copy into memory, at first of everything. It does not use or fill the cache.
    pub fn loader(&self) -> Loader {
        Loader {
            connection: Arc::clone(&self.connection),
            name_properties: self.config.name_properties.clone(),
            types: Types::All,
            node_properties: None,
            relationship_properties: None,
            budget: Budget::new(),
        }
    }
}

fn strings(items: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    items.into_iter().map(Into::into).collect()
}

impl Loader {
    /// Fetches only the relationships of these types.
    pub fn types(self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { types: Types::Listed(strings(types)), ..self }
    }

    /// Fetches only the relationships whose type passes `test`, such as a grammar's
    /// [`label_test`](crate::Grammar::label_test).
    pub fn types_where(self, test: impl Fn(&str) -> bool + Send + Sync + 'static) -> Self {
        Self { types: Types::Passing(Arc::new(test)), ..self }
    }

    /// Fetches only these properties of nodes, and those that name them.
    pub fn node_properties(self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let keys = [strings(keys), self.name_properties.clone()].concat();
        Self { node_properties: Some(keys), ..self }
    }

    /// Fetches only these properties of relationships.
    pub fn relationship_properties(
        self,
        keys: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { relationship_properties: Some(strings(keys)), ..self }
    }

    /// Fetches no properties but those that name the nodes.
    pub fn without_properties(self) -> Self {
        self.node_properties([""; 0]).relationship_properties([""; 0])
    }

    /// Limits the time and memory of loading.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// The graph, with the payloads of [`Neo4j`] itself, so that the same patterns run on both.
    ///
    /// # Errors
    /// If the server fails, the budget is spent, or a node comes or goes in the middle.
    pub fn load(&self) -> Result<Graph<Node, Relationship>> {
        self.load_as(|node| node, |relationship| relationship)
    }

    /// Like [`load`](Self::load), with the payloads of a graph from a file, as Cypher needs.
    ///
    /// # Errors
    /// As [`load`](Self::load).
    pub fn load_property_graph(&self) -> Result<PropertyGraph> {
        self.load_as(|node| node.properties, |relationship| relationship.properties)
    }

    /// Like [`load`](Self::load), on a thread of its own, so that an async task can wait for
    /// it. Dropping the future does not stop it; a [`CancelToken`](crate::CancelToken) does.
    ///
    /// # Errors
    /// As [`load`](Self::load).
    pub async fn load_async(self) -> Result<Graph<Node, Relationship>> {
        let (sender, loaded) = tokio::sync::oneshot::channel();
        std::thread::Builder::new().spawn(move || sender.send(self.load()).is_ok())?;
        loaded
            .await
            .unwrap_or_else(|_| Err(Error::new(ErrorKind::Input, "the loading thread panicked")))
    }

    fn load_as<V, E>(
        &self,
        of_node: fn(Node) -> V,
        of_relationship: fn(Relationship) -> E,
    ) -> Result<Graph<V, E>> {
        let meter = Meter::start(&self.budget);
        let mut copy = Draft {
            builder: GraphBuilder::new(),
            vertices: HashMap::default(),
            of_node,
            of_relationship,
            extra_bytes: 0,
        };
        let mut account = meter.account(Phase::Loading);
        // These end at a node of a later page.
        let mut early = Vec::new();
        let add_page = |page| {
            let [nodes, relationships] = bolt::tuple(page)?;
            for node in self.read(nodes, &self.node_properties)? {
                copy.add_node(node, &self.name_properties)?;
            }
            for relationship in self.read(relationships, &self.relationship_properties)? {
                early.extend(copy.add_relationship(relationship)?);
            }
            account.hold(copy.bytes() + size_of_val(&early[..]))
        };
        meter.lend(|| self.connection.start_large(self.statement()?)?.for_each(add_page))?;
        for relationship in early {
            copy.add_relationship(relationship)?.map_or(Ok(()), |_| Err(changed()))?;
            account.tick(4)?;
        }
        copy.builder.build_within(&meter)
    }

    /// One row of `[nodes, their outgoing relationships]` for each range of ids. A row for each
    /// element would cost the server several times as much.
    fn statement(&self) -> Result<Statement> {
        let mut statement = self.connection.statement()?;
        let node = statement.node(self.node_properties.as_deref());
        let relationship = statement.edge(self.relationship_properties.as_deref());
        let catalogue;
        let types: Option<Vec<&str>> = match &self.types {
            Types::All => None,
            Types::Listed(types) => Some(types.iter().map(String::as_str).collect()),
            Types::Passing(test) => {
                catalogue = self.connection.catalogue()?;
                Some(catalogue.edges().filter(|name| test(name)).collect())
            }
        };
        let (pattern, condition) = statement.relationship(types.as_deref());
        // The prefix is the server's own, since no catalogue need have refreshed ours.
        let has_number = match statement.dialect.has_element_ids {
            true => format!("elementId(n) = left(sample, {PREFIX_BYTES}) + toString(id)"),
            false => "id(n) = id".to_owned(),
        };
        let nodes = format!(
            "UNWIND range(first, CASE WHEN first + {PAGE_IDS} > last THEN last ELSE first + {PAGE_IDS} - 1 END) AS id \
             MATCH (n) WHERE {has_number} RETURN collect(n) AS page, collect({node}) AS nodes"
        );
        let relationships = format!(
            "UNWIND page AS n MATCH (n)-{pattern}->(){condition} \
             RETURN collect({relationship}) AS relationships"
        );
        let clauses = format!(
            "MATCH (n) WITH {} AS id WITH coalesce(min(id), 0) AS least, coalesce(max(id), -1) AS last \
             {} UNWIND range(least, last, {PAGE_IDS}) AS first {} {}",
            statement.number("n"),
            statement.sample(),
            statement.call("first, last, sample", &nodes),
            statement.call("page", &relationships),
        );
        statement.add(&clauses, "[nodes, relationships]");
        Ok(statement)
    }

    fn read<T: Element>(&self, list: BoltType, keys: &Option<Vec<String>>) -> Result<Vec<T>> {
        let elements = bolt::list(list)?.into_iter().map(|row| T::read(row, keys.as_deref()));
        let mut elements = elements.collect::<Result<Vec<T>>>()?;
        self.connection.complete(&mut elements)?;
        Ok(elements)
    }
}

/// The graph so far.
struct Draft<V, E> {
    builder: GraphBuilder<V, E>,
    vertices: HashMap<NodeId, VertexId>,
    of_node: fn(Node) -> V,
    of_relationship: fn(Relationship) -> E,
    extra_bytes: usize,
}

impl<V, E> Draft<V, E> {
    fn add_node(&mut self, node: Node, name_properties: &[String]) -> Result<()> {
        let (id, labels) = (node.id, node.labels.clone());
        let mut name = node.name(name_properties);
        while self.builder.find(&name).is_some() {
            name = format!("{name} ({id})");
        }
        self.extra_bytes += node.properties.heap_bytes() + ELEMENT_BYTES * (1 + labels.len());
        let vertex = self.builder.add_vertex(&name, (self.of_node)(node))?;
        self.vertices.insert(id, vertex);
        labels.iter().try_for_each(|label| self.builder.add_label(vertex, label))
    }

    /// Gives the relationship back if one of its nodes is not there yet.
    fn add_relationship(&mut self, relationship: Relationship) -> Result<Option<Relationship>> {
        let ends = self.vertices.get(&relationship.start).zip(self.vertices.get(&relationship.end));
        let Some((&from, &to)) = ends else { return Ok(Some(relationship)) };
        self.extra_bytes += relationship.properties.heap_bytes() + ELEMENT_BYTES;
        let label = relationship.label.clone();
        self.builder.add_edge(from, &label, to, (self.of_relationship)(relationship)).map(|_| None)
    }

    fn bytes(&self) -> usize {
        self.builder.bytes() + self.extra_bytes
    }
}

/// The range of node ids in one row.
const PAGE_IDS: usize = 1000;
/// About what one label or table entry takes, beside the properties.
const ELEMENT_BYTES: usize = 32;

fn changed() -> Error {
    Error::new(
        ErrorKind::Input,
        "a node was added while the database was being loaded; load it again",
    )
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader")
            .field("node_properties", &self.node_properties)
            .field("relationship_properties", &self.relationship_properties)
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}
