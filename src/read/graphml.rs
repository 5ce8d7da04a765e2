//! GraphML, also as yEd, Neo4j's APOC and TinkerPop write it. Nested graphs are flattened.

use super::collector::{Attributes, Collector, take};
use super::text::Text;
use super::xml::{Declared, Element, Xml};
use super::{limits, malformed, shown};
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::limits::exceeded;
use crate::input::value::Value;

pub(super) fn add(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let mut loader = Loader { collector, keys: Default::default(), defaults: Default::default() };
    Xml::read(text, "graphml", |xml| {
        while let Some(element) = xml.child()? {
            match &*element.name {
                "key" => loader.key(xml, &element)?,
                "graph" => loader.graph(xml, &element, None, 0)?,
                _ => xml.skip()?,
            }
        }
        Ok(())
    })
}

const NODE: usize = 0;
const EDGE: usize = 1;

struct Loader<'a, 'b> {
    collector: &'a mut Collector<'b>,
    /// By their ids, for nodes and for edges. APOC uses one id for both.
    keys: [HashMap<String, Declared>; 2],
    defaults: [Attributes; 2],
}

impl Loader<'_, '_> {
    fn key(&mut self, xml: &mut Xml<'_, '_>, key: &Element) -> Result<()> {
        let id = key.required("id")?;
        let mut default = None;
        while let Some(child) = xml.child()? {
            default = xml.content(|_, _| {})?.filter(|_| child.name == "default").or(default);
        }
        let owners: &[usize] = match key.get("for") {
            Some("node") => &[NODE],
            Some("edge") => &[EDGE],
            Some("all") | None => &[NODE, EDGE],
            Some(_) => &[],
        };
        // APOC writes a list as JSON, under the type of its items.
        let kind =
            key.get("attr.type").filter(|_| key.get("attr.list").is_none()).unwrap_or_default();
        for &owner in owners {
            let name = key.get("attr.name").unwrap_or(id).to_owned();
            let declared = Declared { name, kind: kind.to_ascii_lowercase() };
            self.defaults[owner]
                .extend(default.as_deref().map(|text| declared.with(text)).transpose()?.flatten());
            self.keys[owner].insert(id.to_owned(), declared);
        }
        Ok(())
    }

    fn graph(
        &mut self,
        xml: &mut Xml<'_, '_>,
        graph: &Element,
        outer: Option<bool>,
        depth: usize,
    ) -> Result<()> {
        if depth > limits::NESTING {
            return Err(exceeded("the nesting of graphs", limits::NESTING));
        }
        let is_directed = match graph.get("edgedefault") {
            Some("directed") => true,
            Some("undirected") => false,
            Some(other) => {
                return Err(malformed(format!(
                    "`edgedefault` is `directed` or `undirected`, not {}",
                    shown(other)
                )));
            }
            None => outer.unwrap_or_else(|| {
                xml.warn("the graph has no `edgedefault`, so its edges are read as directed");
                true
            }),
        };
        while let Some(element) = xml.child()? {
            match &*element.name {
                "node" => self.node(xml, &element, is_directed, depth)?,
                "edge" => self.edge(xml, &element, is_directed, depth)?,
                "hyperedge" => {
                    return Err(malformed(
                        "a hyperedge has no two ends; save it as a node with edges",
                    ));
                }
                "locator" => {
                    return Err(malformed("the graph lies in another file, which is not fetched"));
                }
                _ => xml.skip()?,
            }
            self.collector.check_swelling(xml.bytes_read())?;
        }
        Ok(())
    }

    fn node(
        &mut self,
        xml: &mut Xml<'_, '_>,
        node: &Element,
        is_directed: bool,
        depth: usize,
    ) -> Result<()> {
        let vertex = self.collector.declare(node.required("id")?, Vec::new())?;
        let mut attributes = self.data(xml, NODE, node.texts(&["labels"]), is_directed, depth)?;
        if let Some(label) = take(&mut attributes, "labelV") {
            self.collector.add_label(vertex, &label.to_string())?;
        }
        // APOC writes `:Person:Actor`.
        let is_listed = |(key, value): &(String, Value)| {
            key == "labels" && value.as_str().is_some_and(|text| text.starts_with(':'))
        };
        if attributes.iter().any(is_listed)
            && let Some(labels) = take(&mut attributes, "labels")
        {
            labels
                .to_string()
                .split(':')
                .try_for_each(|label| self.collector.add_label(vertex, label))?;
        }
        self.collector.describe(vertex, attributes)
    }

    fn edge(
        &mut self,
        xml: &mut Xml<'_, '_>,
        edge: &Element,
        is_directed: bool,
        depth: usize,
    ) -> Result<()> {
        let mut end = |key| self.collector.vertex(edge.required(key)?);
        let ends = [end("source")?, end("target")?];
        let own = match edge.get("directed") {
            Some("true" | "1") => true,
            Some("false" | "0") => false,
            Some(other) => {
                return Err(malformed(format!(
                    "`directed` is `true` or `false`, not {}",
                    shown(other)
                )));
            }
            None => is_directed,
        };
        // NetworkX writes the key of a parallel edge as its id, which may be the only label.
        let mut attributes = edge.texts(&["id", "label"]);
        let is_serial =
            |id: &str| id.trim_start_matches('e').bytes().all(|byte| byte.is_ascii_digit());
        attributes.retain(|(key, value)| key != "id" || !value.as_str().is_some_and(is_serial));
        let attributes = self.data(xml, EDGE, attributes, is_directed, depth)?;
        self.collector.add_edge(ends, Some(own), attributes)
    }

    /// The defaults, then `own`, then the data in the open element.
    fn data(
        &mut self,
        xml: &mut Xml<'_, '_>,
        owner: usize,
        own: Attributes,
        is_directed: bool,
        depth: usize,
    ) -> Result<Attributes> {
        let mut attributes = [self.defaults[owner].clone(), own].concat();
        let mut drawn = None;
        while let Some(child) = xml.child()? {
            match &*child.name {
                "graph" => self.graph(xml, &child, Some(is_directed), depth + 1)?,
                "data" => {
                    let id = child.required("key")?;
                    // yEd keeps the label among the graphics.
                    let text = xml.content(|name, text| {
                        if matches!(name, "NodeLabel" | "EdgeLabel" | "Label.Text")
                            && !text.trim().is_empty()
                        {
                            drawn.get_or_insert_with(|| text.trim().to_owned());
                        }
                    })?;
                    match (text, self.keys[owner].get(id)) {
                        (Some(text), Some(declared)) => attributes.extend(declared.with(&text)?),
                        (Some(text), None) => attributes.push((id.to_owned(), text.into())),
                        (None, _) => {}
                    }
                }
                _ => xml.skip()?,
            }
        }
        attributes.splice(..0, drawn.map(|label| ("label".to_owned(), label.into())));
        Ok(attributes)
    }
}
