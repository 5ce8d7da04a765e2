//! Collects the nodes and edges of a format in which both have attributes and may come in any
//! order, and works out which attribute is an edge's label.

use super::{Reader, limits, malformed, shown, without_label};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::id::{self, NONE};
use crate::base::limits::exceeded;
use crate::base::meter::{Account, Meter};
use crate::input::graph::names::Names;
use crate::input::graph::{GraphBuilder, PropertyGraph};
use crate::input::value::{Properties, Value};

/// In the file's order. Of two with one key, the later counts.
pub(super) type Attributes = Vec<(String, Value)>;

/// The usual keys of an edge's label, the likeliest first.
const LABEL_KEYS: [&str; 14] = [
    "label",
    "type",
    "labelE",
    "predicate",
    "pred",
    "relation",
    "relationship",
    "interaction",
    "edge_type",
    "edge_label",
    "relation_type",
    "kind",
    "rel",
    "key",
];
/// The first keys mean nothing but the label, so they do not stay as properties too.
const ONLY_LABELS: usize = 5;

/// Removes `key`, in any letter case if it is not there as written.
pub(super) fn take(attributes: &mut Attributes, key: &str) -> Option<Value> {
    let exact = attributes.iter().rposition(|(other, _)| other == key);
    let at = exact
        .or_else(|| attributes.iter().rposition(|(other, _)| other.eq_ignore_ascii_case(key)))?;
    let (key, value) = attributes.remove(at);
    attributes.retain(|(other, _)| *other != key);
    Some(value)
}

#[derive(Default)]
struct Node {
    is_declared: bool,
    labels: Vec<u32>,
    properties: Properties,
}

struct Edge {
    ends: [u32; 2],
    /// `NONE` until it is known.
    label: u32,
    /// If the edge says so itself.
    is_directed: Option<bool>,
    properties: Properties,
}

pub(super) struct Collector<'a> {
    pub(super) options: &'a Reader,
    meter: &'a Meter,
    ids: Names,
    /// Of vertices and of edges.
    labels: Names,
    nodes: Vec<Node>,
    /// The nodes in the order of their declarations.
    declared: Vec<u32>,
    edges: Vec<Edge>,
    /// For the edges that do not say.
    pub(super) is_directed: bool,
    /// The property that names the vertices in place of their ids.
    name_key: Option<&'static str>,
    property_bytes: usize,
    account: Account,
}

impl<'a> Collector<'a> {
    pub(super) fn new(options: &'a Reader, meter: &'a Meter) -> Self {
        Self {
            options,
            meter,
            ids: Names::default(),
            labels: Names::default(),
            nodes: Vec::new(),
            declared: Vec::new(),
            edges: Vec::new(),
            is_directed: true,
            name_key: None,
            property_bytes: 0,
            account: meter.account(Phase::Loading),
        }
    }

    /// The number of the node with `id`, which need not be declared yet.
    pub(super) fn vertex(&mut self, id: &str) -> Result<u32> {
        let vertex = self.ids.intern(id, "vertices")?;
        if vertex as usize == self.nodes.len() {
            self.nodes.push(Node::default());
        }
        Ok(vertex)
    }

    pub(super) fn is_declared(&self, vertex: u32) -> bool {
        self.nodes[vertex as usize].is_declared
    }

    /// Adds a node that the format lists only once.
    pub(super) fn declare(&mut self, id: &str, attributes: Attributes) -> Result<u32> {
        let vertex = self.vertex(id)?;
        if self.is_declared(vertex) {
            return Err(malformed(format!("the node {} is defined twice", shown(id))));
        }
        self.describe(vertex, attributes).map(|()| vertex)
    }

    /// Declares `vertex` if that is news, and sets properties.
    pub(super) fn describe(&mut self, vertex: u32, attributes: Attributes) -> Result<()> {
        let node = &mut self.nodes[vertex as usize];
        if !std::mem::replace(&mut node.is_declared, true) {
            self.declared.push(vertex);
        }
        let before = node.properties.heap_bytes();
        for (key, value) in attributes {
            node.properties.insert(&key, value);
        }
        self.property_bytes = self.property_bytes + node.properties.heap_bytes() - before;
        let work = node.properties.len();
        self.spend(work)
    }

    pub(super) fn add_label(&mut self, vertex: u32, label: &str) -> Result<()> {
        if !label.is_empty() {
            self.nodes[vertex as usize].labels.push(self.labels.intern(label, "labels")?);
            self.property_bytes += size_of::<u32>();
        }
        Ok(())
    }

    /// Adds an edge whose label is among its attributes, if it has one.
    pub(super) fn add_edge(
        &mut self,
        ends: [u32; 2],
        is_directed: Option<bool>,
        mut attributes: Attributes,
    ) -> Result<()> {
        let mut keys = attributes.iter().filter_map(|(key, value)| self.rank(key, value));
        // With one candidate, there is no need to wait for the other edges.
        let rank = keys.next().filter(|&first| keys.all(|other| other == first));
        let label = rank.and_then(|rank| {
            let is_it = |(key, value): &(String, Value)| self.rank(key, value) == Some(rank);
            let label = attributes.iter().rfind(|entry| is_it(entry))?.1.to_string();
            attributes.retain(|entry| rank >= ONLY_LABELS || !is_it(entry));
            Some(label)
        });
        self.push_edge(ends, label.as_deref(), is_directed, attributes)
    }

    /// Adds an edge of a format that has a place for labels.
    pub(super) fn add_labelled_edge(
        &mut self,
        ends: [u32; 2],
        label: &str,
        attributes: Attributes,
    ) -> Result<()> {
        match self.options.label_key {
            Some(_) => self.add_edge(ends, None, attributes),
            None => self.push_edge(ends, Some(label), None, attributes),
        }
    }

    fn push_edge(
        &mut self,
        ends: [u32; 2],
        label: Option<&str>,
        is_directed: Option<bool>,
        attributes: Attributes,
    ) -> Result<()> {
        id::checked(self.edges.len(), "edges")?;
        let label = label.map_or(Ok(NONE), |label| self.labels.intern(label, "labels"))?;
        let properties: Properties = attributes.into_iter().collect();
        self.property_bytes += properties.heap_bytes();
        let work = properties.len();
        self.edges.push(Edge { ends, label, is_directed, properties });
        self.spend(work)
    }

    /// The place of `key` among the keys of labels, if `value` can be one.
    fn rank(&self, key: &str, value: &Value) -> Option<usize> {
        let rank = match &self.options.label_key {
            Some(asked) => (asked == key).then_some(0),
            None => LABEL_KEYS.iter().position(|usual| usual.eq_ignore_ascii_case(key)),
        };
        // NetworkX numbers parallel edges under `key`, unless the user has named them.
        rank.filter(|&rank| match value {
            Value::String(text) => !text.is_empty(),
            Value::Int(_) | Value::Float(_) | Value::Bool(_) => rank < ONLY_LABELS,
            _ => false,
        })
    }

    fn bytes(&self) -> usize {
        let lists = size_of_val(&self.nodes[..]) + size_of_val(&self.edges[..]);
        self.ids.bytes() + self.labels.bytes() + lists + self.property_bytes
    }

    fn spend(&mut self, properties: usize) -> Result<()> {
        let bytes = self.bytes();
        self.account.spend(16 + 4 * properties, || bytes)
    }

    /// Counts the memory of an edge that its reader holds back.
    pub(super) fn count_pending(&mut self, bytes: usize) -> Result<()> {
        self.property_bytes += bytes;
        self.spend(bytes / 64)
    }

    /// For a format in which defaults or groups make much of little text.
    pub(super) fn check_swelling(&self, bytes_read: u64) -> Result<()> {
        let allowed = limits::BUILT_FREELY.max(bytes_read * limits::BUILDING_RATIO as u64);
        if self.bytes() as u64 > allowed {
            return Err(exceeded(
                "the factor by which defaults and subgraphs swell the text",
                limits::BUILDING_RATIO,
            ));
        }
        Ok(())
    }

    pub(super) fn declared_count(&self) -> usize {
        self.declared.len()
    }

    /// The ids that edges use and no node has.
    pub(super) fn undeclared(&self) -> impl Iterator<Item = &str> {
        self.ids.iter().zip(&self.nodes).filter(|(_, node)| !node.is_declared).map(|(id, _)| id)
    }

    /// Reads each end as a position in the list of nodes. Does nothing unless all can be.
    pub(super) fn take_ends_as_positions(&mut self) -> bool {
        let node_at =
            |end: u32| self.declared.get(self.ids.get(end).parse::<usize>().ok()?).copied();
        let ends =
            self.edges.iter().map(|edge| Some([node_at(edge.ends[0])?, node_at(edge.ends[1])?]));
        let Some(ends) = ends.collect::<Option<Vec<_>>>() else { return false };
        let mut numbers = vec![NONE; self.nodes.len()];
        let (mut ids, mut nodes) = (Names::default(), Vec::new());
        for (number, vertex) in (0..).zip(&mut self.declared) {
            _ = ids.intern(self.ids.get(*vertex), "vertices");
            nodes.push(std::mem::take(&mut self.nodes[*vertex as usize]));
            numbers[std::mem::replace(vertex, number) as usize] = number;
        }
        for (edge, ends) in self.edges.iter_mut().zip(ends) {
            edge.ends = ends.map(|end| numbers[end as usize]);
        }
        (self.ids, self.nodes) = (ids, nodes);
        true
    }

    /// Whether some node has the property `key`.
    pub(super) fn has_node_key(&self, key: &str) -> bool {
        self.nodes.iter().any(|node| node.properties.get(key).is_some())
    }

    /// Names the vertices by the property `key`, if each has its own value for it.
    pub(super) fn name_by(&mut self, key: &'static str) -> bool {
        let mut names = Names::default();
        let is_new = |(node, number): (&Node, u32)| {
            let name = node.properties.get(key).map(Value::to_string);
            name.is_some_and(|name| names.intern(&name, "vertices").ok() == Some(number))
        };
        let is_unique = self.nodes.iter().zip(0..).all(is_new);
        self.name_key = is_unique.then_some(key).or(self.name_key);
        is_unique
    }

    /// `file` stands in the warnings.
    pub(super) fn build(mut self, file: &str) -> Result<PropertyGraph> {
        let options = self.options;
        let doubt = |message: String| options.warn(malformed(message).in_file(file));
        if let Some(id) = self.undeclared().next().filter(|_| !self.declared.is_empty()) {
            let (count, id) = (self.undeclared().count(), shown(id));
            doubt(match count {
                1 => format!("edges name the vertex {id}, which the nodes lack; it is added"),
                _ => format!(
                    "edges name {count} vertices that the nodes lack, such as {id}; they are added"
                ),
            });
        }
        self.choose_labels(&doubt)?;
        if self.edges.is_empty() {
            doubt("there are no edges in it".into());
        }

        let (mut builder, mut vertices) = (GraphBuilder::new(), Vec::new());
        for (id, node) in self.ids.iter().zip(self.nodes) {
            let name = self.name_key.map(|key| node.properties[key].to_string());
            let vertex = builder.add_vertex(name.as_deref().unwrap_or(id), node.properties)?;
            for label in node.labels {
                builder.add_label(vertex, self.labels.get(label))?;
            }
            vertices.push(vertex);
            self.account.tick(8)?;
        }
        let mut undirected = Vec::new();
        for Edge { ends, label, is_directed, properties } in self.edges {
            let [from, to] = ends.map(|end| vertices[end as usize]);
            let label = if label == NONE { "" } else { self.labels.get(label) };
            let edge = builder.add_edge(from, label, to, properties)?;
            undirected.extend((!is_directed.unwrap_or(self.is_directed)).then_some(edge));
            self.account.tick(4)?;
        }
        builder.add_twins(undirected)?;
        builder.build_within(self.meter)
    }

    /// Labels the edges that had several candidates, or none. A key whose values the grammar
    /// names comes before the others.
    fn choose_labels(&mut self, doubt: &dyn Fn(String)) -> Result<()> {
        let hints = &self.options.hints;
        let (mut keys, mut hits) = (Names::default(), Vec::new());
        for edge in self.edges.iter().filter(|edge| edge.label == NONE) {
            for (key, text) in
                edge.properties.iter().filter_map(|(key, value)| Some((key, value.as_str()?)))
            {
                let key = keys.intern(key, "keys")? as usize;
                hits.resize(keys.len(), false);
                hits[key] |= hints.includes(text);
            }
            self.account.tick(1 + edge.properties.len())?;
        }
        let has_hits = |key: &str| keys.find(key).is_some_and(|key| hits[key as usize]);
        let is_unlabelled = |edge: &Edge| {
            edge.label == NONE
                && edge.properties.iter().all(|(key, value)| self.rank(key, value).is_none())
        };
        let may_guess = self.options.label_key.is_none() && self.edges.iter().all(is_unlabelled);
        let guessed = keys.iter().find(|key| may_guess && has_hits(key));
        if let Some(key) = guessed {
            doubt(format!(
                "the labels of edges are read from {}; if that is wrong, pass --label-key",
                shown(key)
            ));
        }

        let mut unlabelled = 0;
        for at in 0..self.edges.len() {
            let edge = &self.edges[at];
            if edge.label != NONE {
                continue;
            }
            let ranked = edge.properties.iter().filter_map(|(key, value)| {
                let rank =
                    self.rank(key, value).or((guessed == Some(key)).then_some(ONLY_LABELS))?;
                Some((!has_hits(key), rank, key))
            });
            let Some((_, rank, key)) = ranked.min() else {
                unlabelled += 1;
                continue;
            };
            let label = self.labels.intern(&edge.properties[key].to_string(), "labels")?;
            let rest =
                edge.properties.iter().filter(|(other, _)| rank >= ONLY_LABELS || *other != key);
            let properties = rest.map(|(key, value)| (key, value.clone())).collect();
            self.edges[at] = Edge { label, properties, ..*edge };
            self.account.tick(16)?;
        }
        if unlabelled > 0 && !hints.is_only_wildcard() {
            let key = self.options.label_key.as_deref().map_or("`label` or `type`".into(), shown);
            let known: Vec<String> = keys.iter().take(8).map(shown).collect();
            let remedy = match known.is_empty() {
                true => String::new(),
                false => format!(
                    "; --label-key takes the labels from another attribute: {}",
                    known.join(", ")
                ),
            };
            doubt(without_label(unlabelled, &key) + &remedy);
        }
        Ok(())
    }
}
