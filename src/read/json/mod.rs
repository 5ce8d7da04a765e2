//! Node-link JSON. It is read as a stream, so only one node or edge is in memory as JSON.

mod python;

use std::fmt;
use std::io::BufReader;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value as Json};

use super::text::{Text, placed};
use super::{Reader, limits, malformed, shown};
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::limits::exceeded;
use crate::base::meter::{Account, Meter};
use crate::input::graph::{GraphBuilder, PropertyGraph, VertexId};
use crate::input::value::{Properties, Value};
use python::PythonNumbers;

/// Floating point holds every whole number below this.
const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

type Object = Map<String, Json>;

pub(super) fn read(text: &mut Text<'_>, options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let mut loader = Loader {
        builder: GraphBuilder::new(),
        is_declared: Vec::new(),
        is_directed: true,
        has_nodes: false,
        has_edges: false,
        unlabelled: 0,
        failure: None,
        account: meter.account(Phase::Loading),
    };
    let mut json =
        serde_json::Deserializer::from_reader(BufReader::new(PythonNumbers::new(&mut *text)));
    if let Err(error) = json.deserialize_map(&mut loader).and_then(|()| json.end()) {
        return Err(located(error, loader.failure));
    }
    let doubt = |message: String| options.warn(malformed(message).in_file(text.name()));
    if !loader.has_edges {
        return Err(malformed("node-link JSON needs a list called `edges` or `links`"));
    }
    let mut undeclared = (0..).zip(&loader.is_declared).filter(|(_, declared)| !**declared);
    if let Some((vertex, _)) = undeclared.next().filter(|_| loader.has_nodes) {
        let name = shown(loader.builder.name(VertexId(vertex)));
        let count = 1 + undeclared.count();
        doubt(format!(
            "edges name {count} vertices that `nodes` lacks, such as {name}; they are added"
        ));
    }
    if loader.unlabelled > 0 {
        let count = loader.unlabelled;
        doubt(format!("{count} edges have no `label` or `type`, so only `_` matches them"));
    }
    if !loader.is_directed {
        loader.builder.add_twins(loader.builder.edge_ids())?;
    }
    loader.builder.build_within(meter)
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
        _ => malformed(format!("not node-link JSON: {cause}")),
    });
    if error.kind().is_budget() { error } else { placed(error, line).in_column(column.max(1)) }
}

fn too_deep() -> Error {
    exceeded("the nesting of JSON", limits::JSON_NESTING)
}

struct Loader {
    builder: GraphBuilder<Properties, Properties>,
    is_declared: Vec<bool>,
    is_directed: bool,
    has_nodes: bool,
    has_edges: bool,
    unlabelled: usize,
    failure: Option<Error>,
    account: Account,
}

impl Loader {
    fn vertex(&mut self, id: Json) -> Result<VertexId> {
        let vertex = match id {
            Json::String(name) => self.builder.vertex(&name),
            Json::Null => Err(malformed("a vertex is named `null`")),
            // The parser has rounded it, so two vertices might become one.
            Json::Number(number)
                if number.is_f64() && number.as_f64().map(f64::abs) >= Some(EXACT_BELOW) =>
            {
                Err(malformed("this id is too large for a number; write it in quotes"))
            }
            // To Python, which wrote the file, 7.0 and 7 are one key.
            Json::Number(number) => self.builder.vertex(number.to_string().trim_end_matches(".0")),
            other => self.builder.vertex(&other.to_string()),
        }?;
        if vertex.index() == self.is_declared.len() {
            self.is_declared.push(false);
        }
        Ok(vertex)
    }

    fn add_node(&mut self, node: Json) -> Result<()> {
        let mut node = match node {
            Json::Object(node) => node,
            id => Object::from_iter([("id".to_owned(), id)]),
        };
        let id = take(&mut node, &["id"]).ok_or_else(|| malformed("this node has no `id`"))?;
        let vertex = self.vertex(id)?;
        if std::mem::replace(&mut self.is_declared[vertex.index()], true) {
            let name = shown(self.builder.name(vertex));
            return Err(malformed(format!("the node {name} is defined twice")));
        }
        let labels = match take(&mut node, &["labels"]) {
            Some(Json::Array(labels)) => labels,
            label => label.into_iter().collect(),
        };
        for label in labels {
            self.builder.add_label(vertex, &label_text(label)?)?;
        }
        self.builder.set_properties(vertex, properties(node)?);
        Ok(())
    }

    fn add_edge(&mut self, edge: Json) -> Result<()> {
        let Json::Object(mut edge) = edge else {
            return Err(malformed("an edge must be an object with `source`, `target` and `label`"));
        };
        // Beside `from` and `to`, a lone `source` or `target` is a property.
        let has = |key| edge.keys().any(|other| other.eq_ignore_ascii_case(key));
        let skipped = usize::from(has("from") && has("to") && !(has("source") && has("target")));
        let mut end = |keys: [&str; 2]| {
            let missing = || malformed(format!("this edge has no `{}` or `{}`", keys[0], keys[1]));
            self.vertex(take(&mut edge, &keys[skipped..]).ok_or_else(missing)?)
        };
        let (from, to) = (end(["source", "from"])?, end(["target", "to"])?);
        let label = take(&mut edge, &["label", "type"]).map(label_text).transpose()?;
        self.unlabelled += usize::from(label.is_none());
        self.builder.add_property_edge(from, &label.unwrap_or_default(), to, properties(edge)?)
    }
}

/// Removes the first of `keys` that has a value, in any letter case.
fn take(object: &mut Object, keys: &[&str]) -> Option<Json> {
    keys.iter().find_map(|key| {
        let value = object.remove(*key).or_else(|| {
            let other = object.keys().find(|other| other.eq_ignore_ascii_case(key))?.clone();
            object.remove(&other)
        });
        value.filter(|value| !value.is_null())
    })
}

fn label_text(label: Json) -> Result<String> {
    match label {
        Json::String(label) => Ok(label),
        Json::Number(_) | Json::Bool(_) => Ok(label.to_string()),
        _ => Err(malformed(format!("a label must be text, not {}", shown(&label.to_string())))),
    }
}

fn properties(object: Object) -> Result<Properties> {
    let present = object.into_iter().filter(|(_, json)| !json.is_null());
    present.map(|(key, json)| Ok((key, value(json, 3)?))).collect()
}

fn value(json: Json, depth: usize) -> Result<Value> {
    if depth > limits::JSON_NESTING {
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

impl<'de> Visitor<'de> for &mut Loader {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with `nodes` and `edges`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.to_ascii_lowercase().as_str() {
                "nodes" => {
                    self.has_nodes = true;
                    map.next_value_seed(Items { loader: self, add: Loader::add_node })?;
                }
                "edges" | "links" => {
                    self.has_edges = true;
                    map.next_value_seed(Items { loader: self, add: Loader::add_edge })?;
                }
                "directed" => self.is_directed = map.next_value()?,
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }
}

/// A list whose items go into the graph one by one.
struct Items<'a> {
    loader: &'a mut Loader,
    add: fn(&mut Loader, Json) -> Result<()>,
}

impl<'de> DeserializeSeed<'de> for Items<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Items<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self { loader, add } = self;
        while let Some(item) = items.next_element()? {
            let added = add(loader, item);
            if let Err(error) =
                added.and_then(|()| loader.account.spend(32, || loader.builder.bytes()))
            {
                loader.failure = Some(error);
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}
