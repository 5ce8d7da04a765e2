//! Graphs in JSON: lists of nodes and edges, or one node or edge a line. Both are read as
//! streams, so only one record is in memory as JSON.

mod python;
mod records;

use std::fmt;
use std::io::BufReader;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value as Json;

use super::collector::Collector;
use super::text::{Text, placed};
use super::{Format, limits, malformed};
use crate::base::error::{Error, Result};
use crate::base::limits::exceeded;
use python::PythonNumbers;
use records::{Object, Records};

const NODE_LISTS: [&str; 2] = ["nodes", "vertices"];
const EDGE_LISTS: [&str; 4] = ["edges", "links", "rels", "relationships"];

/// Which of the formats in JSON begins with `start`.
pub(super) fn kind(start: &str) -> Format {
    let mut values = serde_json::Deserializer::from_str(start).into_iter::<Object>();
    let holds_list = |(key, value): (&String, &Json)| {
        let key = key.to_ascii_lowercase();
        (value.is_array() || value.is_object())
            && [&NODE_LISTS[..], &EDGE_LISTS, &["elements", "graph", "graphs", "@value"]]
                .concat()
                .contains(&&*key)
    };
    let is_linked = ["\"@context\"", "\"@id\""].iter().any(|key| start.contains(key));
    match values.next() {
        _ if is_linked && !start.contains("\"nodes\"") => Format::JsonLd,
        Some(Ok(first)) if !first.is_empty() && !first.iter().any(holds_list) => Format::JsonLines,
        _ if start.starts_with("{\"type\":\"node\"") => Format::JsonLines,
        _ => Format::NodeLink,
    }
}

pub(super) fn add(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let mut loader = Loader::new(collector);
    let mut json = serde_json::Deserializer::from_reader(BufReader::new(PythonNumbers::new(text)));
    let read = Part { loader: &mut loader, role: Role::Top }.deserialize(&mut json);
    if let Err(error) = read.and_then(|()| json.end()) {
        return Err(located(error, loader.failure));
    } else if !loader.has_edges {
        return Err(malformed("node-link JSON needs a list called `edges` or `links`"));
    }
    // D3 and NetworkX before version 2 give an end as its position in the list of nodes.
    let Records { collector, ends_are_whole, has_numbered_node, has_node_without_id } =
        loader.records;
    let is_certain = loader.is_old_networkx || has_node_without_id;
    let may_be_positions =
        ends_are_whole && (is_certain || collector.undeclared().next().is_some());
    let are_positions = may_be_positions && collector.take_ends_as_positions();
    if are_positions && has_numbered_node && !is_certain {
        text.warn(malformed("some ends of edges are no ids of nodes, so all are read as positions in the list of nodes"));
    }
    Ok(())
}

pub(super) fn add_lines(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let mut loader = Loader::new(collector);
    let mut json = serde_json::Deserializer::from_reader(BufReader::new(PythonNumbers::new(text)));
    // It fails while anything but blanks is left.
    while let Err(error) = json.end() {
        let read = if error.is_io() {
            Err(error)
        } else {
            Part { loader: &mut loader, role: Role::Record }.deserialize(&mut json)
        };
        read.map_err(|error| located(error, loader.failure.take()))?;
    }
    Ok(())
}

/// serde_json knows the place. The cause is `ours`, if we stopped it.
fn located(error: serde_json::Error, ours: Option<Error>) -> Error {
    let (line, column) = (error.line() as u64, error.column() as u64);
    if error.is_io() {
        return std::io::Error::from(error).into();
    }
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    let error = ours.unwrap_or_else(|| match cause {
        "recursion limit exceeded" => too_deep(),
        _ => malformed(format!("not a graph in JSON: {cause}")),
    });
    if error.kind().is_budget() { error } else { placed(error, line).in_column(column.max(1)) }
}

fn too_deep() -> Error {
    exceeded("the nesting of JSON", limits::NESTING)
}

struct Loader<'a, 'b> {
    records: Records<'a, 'b>,
    has_edges: bool,
    /// Until version 1.10, NetworkX wrote the attributes of the graph as a list.
    is_old_networkx: bool,
    failure: Option<Error>,
}

impl<'a, 'b> Loader<'a, 'b> {
    fn new(collector: &'a mut Collector<'b>) -> Self {
        Self {
            records: Records::new(collector),
            has_edges: false,
            is_old_networkx: false,
            failure: None,
        }
    }

    fn add<E: de::Error>(&mut self, role: Role, record: Json) -> Result<(), E> {
        let added = match role {
            Role::Nodes => self.records.add_node(record),
            Role::Edges => self.records.add_edge(record),
            _ => self.records.add_either(record),
        };
        added.map_err(|error| {
            self.failure = Some(error);
            E::custom("stopped")
        })
    }
}

/// What a value in the document stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// An object with lists of nodes and edges, or one list of both.
    Top,
    /// A list of such objects.
    Graphs,
    /// Such an object, as in JSON Graph, or else the attributes of the graph.
    Graph,
    /// A list, or an object with the ids as its keys.
    Nodes,
    Edges,
    /// One node or edge.
    Record,
}

struct Part<'l, 'a, 'b> {
    loader: &'l mut Loader<'a, 'b>,
    role: Role,
}

impl<'de> DeserializeSeed<'de> for Part<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Part<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.role {
            Role::Top | Role::Graph => "an object with `nodes` and `edges`",
            Role::Record => "an object",
            _ => "a list",
        })
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        match self.role {
            Role::Graph => Ok(()),
            _ => Err(E::invalid_type(de::Unexpected::Str(text), &self)),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self { loader, role } = self;
        loader.has_edges |= role == Role::Top;
        loader.is_old_networkx |= role == Role::Graph;
        match role {
            Role::Graphs => {
                while items.next_element_seed(Part { loader, role: Role::Top })?.is_some() {}
            }
            Role::Graph => while items.next_element::<IgnoredAny>()?.is_some() {},
            _ => {
                while let Some(record) = items.next_element()? {
                    loader.add(role, record)?;
                }
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Self { loader, role } = self;
        match role {
            Role::Top | Role::Graph | Role::Graphs => return lists(loader, map),
            Role::Record => {
                let record =
                    de::Deserialize::deserialize(de::value::MapAccessDeserializer::new(&mut map))?;
                return loader.add(role, record);
            }
            Role::Nodes | Role::Edges => {}
        }
        while let Some((id, mut record)) = map.next_entry::<String, Json>()? {
            if let (Role::Nodes, Json::Object(node)) = (role, &mut record) {
                node.entry("id").or_insert(id.into());
            } else if !record.is_object() {
                return Err(de::Error::invalid_type(de::Unexpected::Map, &"a list"));
            }
            loader.add(role, record)?;
        }
        Ok(())
    }
}

fn lists<'de, A: MapAccess<'de>>(loader: &mut Loader<'_, '_>, mut map: A) -> Result<(), A::Error> {
    // After any key of its own, `graph` holds attributes, whatever they are called.
    let mut is_graph = false;
    while let Some(key) = map.next_key::<String>()? {
        let role = match &*key.to_ascii_lowercase() {
            key if NODE_LISTS.contains(&key) => Role::Nodes,
            key if EDGE_LISTS.contains(&key) => Role::Edges,
            "elements" | "@value" if !loader.has_edges => Role::Top,
            "graphs" if !is_graph => Role::Graphs,
            "graph" if !is_graph => Role::Graph,
            "graph" => {
                loader.is_old_networkx |= map.next_value::<Json>()?.is_array();
                continue;
            }
            "directed" => {
                loader.records.collector.is_directed = map.next_value()?;
                is_graph = true;
                continue;
            }
            "options" => {
                loader.records.collector.is_directed &=
                    map.next_value::<Json>()?["type"] != "undirected";
                continue;
            }
            _ => {
                map.next_value::<IgnoredAny>()?;
                continue;
            }
        };
        is_graph |= matches!(role, Role::Nodes | Role::Edges);
        loader.has_edges |= role == Role::Edges;
        map.next_value_seed(Part { loader, role })?;
    }
    Ok(())
}
