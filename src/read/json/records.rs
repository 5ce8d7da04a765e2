//! One node or edge in JSON, under the keys that its writer uses.

use serde_json::{Map, Value as Json};

use super::{python, too_deep};
use crate::base::error::Result;
use crate::input::value::Value;
use crate::read::collector::{Attributes, Collector};
use crate::read::{limits, malformed, shown};

pub(super) type Object = Map<String, Json>;

/// Floating point holds every whole number below this.
const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// The keys of an edge's ends, the likeliest first. Beside a later pair, a lone `source` is a
/// property. The last ones are those of OBO Graphs, GraphSON and APOC.
const ENDS: [[&str; 2]; 9] = [
    ["source", "target"],
    ["subject", "object"],
    ["from", "to"],
    ["src", "dst"],
    ["sub", "obj"],
    ["outV", "inV"],
    ["start", "end"],
    ["source", "to"],
    ["from", "target"],
];

pub(super) struct Records<'a, 'b> {
    pub(super) collector: &'a mut Collector<'b>,
    /// Whether all ends so far could be positions in the list of nodes.
    pub(super) ends_are_whole: bool,
    pub(super) has_numbered_node: bool,
    pub(super) has_node_without_id: bool,
}

impl<'a, 'b> Records<'a, 'b> {
    pub(super) fn new(collector: &'a mut Collector<'b>) -> Self {
        Self {
            collector,
            ends_are_whole: true,
            has_numbered_node: false,
            has_node_without_id: false,
        }
    }

    /// A record that stands among both nodes and edges.
    pub(super) fn add_either(&mut self, record: Json) -> Result<()> {
        let Json::Object(record) = record else {
            return Err(malformed("a node or an edge must be an object"));
        };
        let record = unwrapped(record);
        // A node may have a `start` and an `end` too.
        let is_edge = ends_in(&record).is_some_and(|pair| {
            ENDS[..2].contains(&pair)
                || !has(&record, "id")
                || ["label", "type"].iter().any(|key| has(&record, key))
        });
        if is_edge && record.get("type").is_none_or(|kind| kind != "node") {
            self.add_edge(record.into())
        } else if has(&record, "id") {
            self.add_object(record, true).map(drop)
        } else {
            Err(malformed(
                "expected an object with the `id` of a node, or the `source` and `target` of an edge",
            ))
        }
    }

    pub(super) fn add_node(&mut self, node: Json) -> Result<()> {
        let node = match node {
            Json::Object(node) => unwrapped(node),
            id => Object::from_iter([("id".to_owned(), id)]),
        };
        self.add_object(node, false).map(drop)
    }

    fn add_object(&mut self, mut node: Object, may_repeat: bool) -> Result<u32> {
        let id = match take(&mut node, "id").or_else(|| take(&mut node, "key")) {
            Some(id) => name(id)?,
            None => self.name_without_id(&node)?,
        };
        self.has_numbered_node |= id.parse::<usize>().is_ok();
        let is_exported = node.get("type").is_some_and(|kind| kind == "node")
            && node.contains_key("labels")
            || may_repeat && node.get("properties").is_some_and(Json::is_object);
        // KGX has categories, which stay as a property.
        let labels = match take(&mut node, "labels")
            .or_else(|| node.get("category").filter(|it| it.is_array()).cloned())
        {
            Some(Json::Array(labels)) => labels,
            label => label.into_iter().collect(),
        };
        if is_exported {
            node.remove("type");
            flatten(&mut node, "properties");
        }
        let vertex = if may_repeat || is_exported {
            self.collector.vertex(&id)?
        } else {
            self.collector.declare(&id, Vec::new())?
        };
        for label in labels {
            self.collector.add_label(vertex, &label_text(label)?)?;
        }
        self.collector.describe(vertex, attributes(node)?).map(|()| vertex)
    }

    /// D3's nodes have at most a name. One that is taken gives way to the position.
    fn name_without_id(&mut self, node: &Object) -> Result<String> {
        self.has_node_without_id = true;
        if let Some(Json::String(name)) = node.get("name") {
            let vertex = self.collector.vertex(name)?;
            if !self.collector.is_declared(vertex) {
                return Ok(name.clone());
            }
        }
        Ok(self.collector.declared_count().to_string())
    }

    pub(super) fn add_edge(&mut self, edge: Json) -> Result<()> {
        let Json::Object(edge) = edge else {
            return Err(malformed("an edge must be an object with `source`, `target` and `label`"));
        };
        let mut edge = unwrapped(edge);
        let missing = || {
            let has_source = has(&edge, "source") || has(&edge, "from");
            malformed(if has_source {
                "this edge has no `target` or `to`"
            } else {
                "this edge has no `source` or `from`"
            })
        };
        let [from, to] =
            ends_in(&edge).ok_or_else(missing)?.map(|key| take(&mut edge, key).unwrap_or_default());
        let ends = [self.end(from)?, self.end(to)?];
        if edge.get("type").is_some_and(|kind| kind == "relationship")
            && let Some(label) = edge.remove("label")
        {
            edge.retain(|key, _| key != "type" && key != "id");
            flatten(&mut edge, "properties");
            return self.collector.add_labelled_edge(ends, &label_text(label)?, attributes(edge)?);
        }
        if let Some(label) = edge.get("label").filter(|label| label.is_array() || label.is_object())
        {
            label_text(label.clone())?;
        }
        // JSON Graph and graphology give the direction with each edge.
        let flag = |key| edge.get(key).and_then(Json::as_bool);
        let is_directed = flag("directed").or(flag("undirected").map(|flag| !flag));
        self.collector.add_edge(ends, is_directed, attributes(edge)?)
    }

    /// APOC and D3 put a whole node at each end.
    fn end(&mut self, end: Json) -> Result<u32> {
        self.ends_are_whole &= end.is_u64();
        match end {
            Json::Object(node) if node.contains_key("id") => {
                let vertex = self.collector.vertex(&name(node["id"].clone())?)?;
                let is_news = !self.collector.is_declared(vertex) && node.contains_key("labels");
                if is_news { self.add_object(node, true) } else { Ok(vertex) }
            }
            id => self.collector.vertex(&name(id)?),
        }
    }
}

fn has(object: &Object, key: &str) -> bool {
    object.iter().any(|(other, value)| other.eq_ignore_ascii_case(key) && !value.is_null())
}

fn ends_in(edge: &Object) -> Option<[&'static str; 2]> {
    ENDS.into_iter().find(|pair| pair.iter().all(|key| has(edge, key)))
}

/// Removes `key`, in any letter case.
fn take(object: &mut Object, key: &str) -> Option<Json> {
    let value = object.remove(key).or_else(|| {
        let other = object.keys().find(|other| other.eq_ignore_ascii_case(key))?.clone();
        object.remove(&other)
    });
    value.filter(|value| !value.is_null())
}

/// Moves the entries of the object under `key` up, where they replace none.
fn flatten(record: &mut Object, key: &str) {
    if record.get(key).is_some_and(Json::is_object)
        && let Some(Json::Object(inner)) = record.remove(key)
    {
        for (key, value) in inner {
            record.entry(key).or_insert(value);
        }
    }
}

/// The record without the wrappers of Cytoscape, graphology and GraphSON.
fn unwrapped(mut record: Object) -> Object {
    let is_graphson =
        record.get("@type").and_then(Json::as_str).is_some_and(|kind| kind.starts_with("g:"));
    if is_graphson {
        let is_vertex = record.remove("@type").is_some_and(|kind| kind == "g:Vertex");
        flatten(&mut record, "@value");
        record.values_mut().for_each(untype);
        record.retain(|key, _| !key.ends_with("VLabel"));
        if is_vertex && let Some(label) = record.remove("label") {
            record.insert("labels".into(), label);
        }
        flatten(&mut record, "properties");
    } else if !has(&record, "id") && ends_in(&record).is_none() {
        flatten(&mut record, "data");
        flatten(&mut record, "attributes");
    } else if !has(&record, "id") && !has(&record, "label") && !has(&record, "type") {
        flatten(&mut record, "attributes");
    }
    record
}

/// GraphSON writes each value as `{"@type": ..., "@value": ...}`.
fn untype(json: &mut Json) {
    while let Some(inner) = json.get_mut("@value") {
        *json = inner.take();
    }
    match json {
        Json::Array(items) => items.iter_mut().for_each(untype),
        Json::Object(entries) => entries.values_mut().for_each(untype),
        _ => {}
    }
}

fn name(id: Json) -> Result<String> {
    match id {
        Json::String(name) => Ok(name),
        Json::Null => Err(malformed("a vertex is named `null`")),
        // The parser has rounded it, so two vertices might become one.
        Json::Number(number)
            if number.is_f64() && number.as_f64().map(f64::abs) >= Some(EXACT_BELOW) =>
        {
            Err(malformed("this id is too large for a number; write it in quotes"))
        }
        // To Python, which wrote the file, 7.0 and 7 are one key.
        Json::Number(number) => Ok(number.to_string().trim_end_matches(".0").to_owned()),
        other => Ok(other.to_string()),
    }
}

fn label_text(label: Json) -> Result<String> {
    match label {
        Json::String(label) => Ok(label),
        Json::Number(_) | Json::Bool(_) => Ok(label.to_string()),
        _ => Err(malformed(format!("a label must be text, not {}", shown(&label.to_string())))),
    }
}

fn attributes(object: Object) -> Result<Attributes> {
    let present = object.into_iter().filter(|(_, json)| !json.is_null());
    present.map(|(key, json)| Ok((key, value(json, 3)?))).collect()
}

fn value(json: Json, depth: usize) -> Result<Value> {
    if depth > limits::NESTING {
        return Err(too_deep());
    }
    Ok(match json {
        Json::Null => Value::Null,
        Json::Bool(truth) => truth.into(),
        Json::Number(number) => number.as_i64().map_or_else(
            || number.as_f64().map(python::restored).map_or(Value::Null, Value::Float),
            Value::Int,
        ),
        Json::String(text) => text.into(),
        Json::Array(items) => Value::List(
            items.into_iter().map(|item| value(item, depth + 1)).collect::<Result<_>>()?,
        ),
        Json::Object(entries) => {
            let entry = |(key, item)| Ok((key, value(item, depth + 1)?));
            Value::Map(entries.into_iter().map(entry).collect::<Result<_>>()?)
        }
    })
}
