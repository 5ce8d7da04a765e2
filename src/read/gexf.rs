//! GEXF, Gephi's format. Times are ignored: whatever exists at any time is in the graph.

use super::collector::{Attributes, Collector};
use super::text::Text;
use super::xml::{Declared, Element, Xml};
use super::{limits, malformed, shown};
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::limits::exceeded;
use crate::input::graph::cells::typed;

pub(super) fn add(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let mut loader = Loader { collector, nodes: Class::default(), edges: Class::default() };
    Xml::read(text, "gexf", |xml| {
        while let Some(element) = xml.child()? {
            if element.name != "graph" {
                xml.skip()?;
                continue;
            }
            loader.collector.is_directed = direction(&element, "defaultedgetype")?.unwrap_or(false);
            if element.get("mode") == Some("dynamic") {
                xml.warn("the graph changes over time; all its nodes and edges are read at once");
            }
            loader.lists(xml, 0)?;
        }
        Ok(())
    })
}

/// Whether the attribute `key` says that edges are directed.
fn direction(element: &Element, key: &str) -> Result<Option<bool>> {
    let read = |kind: &str| match &*kind.to_ascii_lowercase() {
        "directed" => Ok(true),
        "undirected" | "mutual" | "mixed" => Ok(false),
        _ => Err(malformed(format!(
            "`{key}` is `directed`, `undirected` or `mutual`, not {}",
            shown(kind)
        ))),
    };
    element.get(key).map(read).transpose()
}

/// The attributes that are declared for nodes, or for edges.
#[derive(Default)]
struct Class {
    by_id: HashMap<String, Declared>,
    defaults: Attributes,
}

impl Class {
    fn declare(&mut self, xml: &mut Xml<'_, '_>) -> Result<()> {
        while let Some(attribute) = xml.child()? {
            let id = attribute.required("id")?;
            let name = attribute.get("title").unwrap_or(id).to_owned();
            let declared = Declared {
                name,
                kind: attribute.get("type").unwrap_or_default().to_ascii_lowercase(),
            };
            while let Some(child) = xml.child()? {
                if let Some(text) = xml.content(|_, _| {})?.filter(|_| child.name == "default") {
                    self.defaults.extend(declared.with(&text)?);
                }
            }
            self.by_id.insert(id.to_owned(), declared);
        }
        Ok(())
    }

    fn values(&self, xml: &mut Xml<'_, '_>, attributes: &mut Attributes) -> Result<()> {
        while let Some(entry) = xml.child()? {
            // The first version says `id`.
            let (id, text) =
                (entry.required("for").or(entry.required("id"))?, entry.required("value")?);
            match self.by_id.get(id) {
                Some(declared) => attributes.extend(declared.with(text)?),
                None => attributes.push((id.to_owned(), typed(text, false))),
            }
            xml.skip()?;
        }
        Ok(())
    }
}

struct Loader<'a, 'b> {
    collector: &'a mut Collector<'b>,
    nodes: Class,
    edges: Class,
}

impl Loader<'_, '_> {
    /// The declarations, nodes and edges in the open element.
    fn lists(&mut self, xml: &mut Xml<'_, '_>, depth: usize) -> Result<()> {
        if depth > limits::NESTING {
            return Err(exceeded("the nesting of nodes", limits::NESTING));
        }
        while let Some(element) = xml.child()? {
            match &*element.name {
                "attributes" if element.get("class") == Some("edge") => self.edges.declare(xml)?,
                "attributes" => self.nodes.declare(xml)?,
                "nodes" | "edges" => self.lists(xml, depth + 1)?,
                "node" => self.node(xml, &element, depth)?,
                "edge" => self.edge(xml, &element)?,
                _ => xml.skip()?,
            }
            self.collector.check_swelling(xml.bytes_read())?;
        }
        Ok(())
    }

    fn node(&mut self, xml: &mut Xml<'_, '_>, node: &Element, depth: usize) -> Result<()> {
        let vertex = self.collector.declare(node.required("id")?, Vec::new())?;
        let mut attributes = [self.nodes.defaults.clone(), node.texts(&["label", "pid"])].concat();
        while let Some(child) = xml.child()? {
            match &*child.name {
                "attvalues" => self.nodes.values(xml, &mut attributes)?,
                "nodes" | "edges" => self.lists(xml, depth + 1)?,
                _ => xml.skip()?,
            }
        }
        self.collector.describe(vertex, attributes)
    }

    fn edge(&mut self, xml: &mut Xml<'_, '_>, edge: &Element) -> Result<()> {
        let mut end = |key| self.collector.vertex(edge.required(key)?);
        let (ends, is_directed) = ([end("source")?, end("target")?], direction(edge, "type")?);
        let mut attributes = [self.edges.defaults.clone(), edge.texts(&["label", "kind"])].concat();
        attributes
            .extend(edge.get("weight").map(|weight| ("weight".to_owned(), typed(weight, false))));
        while let Some(child) = xml.child()? {
            match &*child.name {
                "attvalues" => self.edges.values(xml, &mut attributes)?,
                _ => xml.skip()?,
            }
        }
        self.collector.add_edge(ends, is_directed, attributes)
    }
}
