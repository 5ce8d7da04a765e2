//! Builds a graph in which equal edges are one, as in edge lists and RDF.

use std::sync::Arc;

use super::cells::Cells;
use super::linker::{Batch, Linker};
use super::names::{Name, Names};
use super::{Graph, Payloads, PropertyGraph};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::id;
use crate::base::meter::{Account, Meter};
use crate::input::value::Properties;

#[derive(Debug)]
pub(crate) struct EdgeSet {
    labels: Names,
    /// Most edges have the label of the one before.
    last_label: Option<u32>,
    prefixes: Option<HashMap<String, String>>,
    count: usize,
    twins: Vec<(u32, u32)>,
    /// Edges that differ in these are not equal.
    cells: Option<Cells>,
    described: Described,
    waiting: Batch,
    linker: Linker,
    account: Account,
}

/// The labels and properties of vertices, which wait until the vertices have their numbers.
#[derive(Debug, Default)]
struct Described {
    names: Names,
    properties: Vec<Properties>,
    labels: Names,
    /// Positions in `names` and in `labels`.
    marks: Vec<(u32, u32)>,
    property_bytes: usize,
}

impl EdgeSet {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            labels: Names::default(),
            last_label: None,
            prefixes: None,
            count: 0,
            twins: Vec::new(),
            cells: None,
            described: Described::default(),
            waiting: Batch::default(),
            linker: Linker::new(meter),
            account: meter.account(Phase::Loading),
        }
    }

    pub(crate) fn add_vertex(&mut self, name: &str) -> Result<()> {
        self.linker.settle(&mut self.waiting)?.names.intern(name, "vertices").map(drop)
    }

    /// Makes room for about this many more edges.
    pub(crate) fn expect(&mut self, edges: usize) -> Result<()> {
        self.linker.settle(&mut self.waiting).map(drop).map(|()| self.linker.expect(edges))
    }

    /// The number that [`add_named`](Self::add_named) takes for this label.
    #[inline]
    pub(crate) fn label(&mut self, label: &str) -> Result<u32> {
        match self.last_label {
            Some(last) if self.labels.get(last) == label => Ok(last),
            _ => {
                self.spend(1 + label.len() / 64)?;
                Ok(*self.last_label.insert(self.labels.intern(label, "edge labels")?))
            }
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, from: &str, label: &str, to: &str) -> Result<()> {
        let label = self.label(label)?;
        self.add_named(Name::of(from), label, Name::of(to))
    }

    #[inline(always)]
    pub(crate) fn add_named(&mut self, from: Name<'_>, label: u32, to: Name<'_>) -> Result<()> {
        self.count += 1;
        self.waiting.push(from, label, to);
        if self.waiting.is_full() { self.linker.hand_over(&mut self.waiting) } else { Ok(()) }
    }

    /// Adds an edge and, unless it is a loop, its twin. Returns how many edges that makes.
    pub(crate) fn add_undirected(&mut self, from: &str, label: &str, to: &str) -> Result<usize> {
        self.add(from, label, to)?;
        if from == to {
            return Ok(1);
        }
        let twin = id::checked(self.count, "edges")?;
        self.twins.push((twin - 1, twin));
        self.add(to, label, from).map(|()| 2)
    }

    /// Gives the coming edges these `columns` of a table as properties. Each edge must then be
    /// [described](Self::describe) in turn, by the fields in the columns that are returned.
    pub(crate) fn keep_columns(
        &mut self,
        columns: Vec<(usize, String)>,
        has_decimal_comma: bool,
    ) -> Vec<usize> {
        if columns.is_empty() {
            return Vec::new();
        }
        self.cells.get_or_insert_with(|| Cells::new(self.count)).arrange(columns, has_decimal_comma)
    }

    #[inline]
    pub(crate) fn describe<'a>(&mut self, row: impl Iterator<Item = &'a str>) -> Result<()> {
        let Some(cells) = &mut self.cells else { return Ok(()) };
        cells.push(row);
        self.spend(4)
    }

    /// Adds to the labels and properties of a vertex. One that no edge has comes last.
    pub(crate) fn describe_vertex<'a>(
        &mut self,
        name: &str,
        labels: impl IntoIterator<Item = &'a str>,
        properties: Properties,
    ) -> Result<()> {
        let described = &mut self.described;
        let vertex = described.names.intern(name, "vertices")?;
        for label in labels.into_iter().filter(|label| !label.is_empty()) {
            described.marks.push((vertex, described.labels.intern(label, "vertex labels")?));
        }
        described.property_bytes += properties.heap_bytes();
        match described.properties.get_mut(vertex as usize) {
            Some(known) => {
                properties.iter().for_each(|(key, value)| drop(known.insert(key, value.clone())))
            }
            None => described.properties.push(properties),
        }
        self.spend(16)
    }

    #[inline]
    fn spend(&mut self, work: usize) -> Result<()> {
        let Described { names, properties, marks, property_bytes, .. } = &self.described;
        self.account.spend(work, || {
            let vertices = names.bytes()
                + size_of_val(&properties[..])
                + size_of_val(&marks[..])
                + property_bytes;
            let edges = size_of_val(&self.twins[..]) + self.cells.as_ref().map_or(0, Cells::bytes);
            self.labels.bytes() + vertices + edges
        })
    }

    /// Says that the edge labels are IRIs, which a grammar may shorten with these prefixes.
    #[cfg_attr(not(feature = "rdf"), expect(dead_code))]
    pub(crate) fn set_prefixes(&mut self, prefixes: HashMap<String, String>) {
        self.prefixes = Some(prefixes);
    }

    pub(crate) fn build(mut self, meter: &Meter) -> Result<PropertyGraph> {
        drop(self.linker.settle(&mut self.waiting)?);
        let (mut names, mut topology) = self.linker.into_parts();
        let described = self.described;
        let numbers = described.names.iter().map(|name| names.intern(name, "vertices"));
        let numbers = numbers.collect::<Result<Vec<u32>>>()?;
        for (vertex, label) in described.marks {
            topology.mark(numbers[vertex as usize], described.labels.get(label))?;
        }
        let mut vertex_data = Payloads::Same(Properties::new(), names.len());
        if described.property_bytes > 0 {
            let mut each = vec![Properties::new(); names.len()];
            numbers
                .iter()
                .zip(described.properties)
                .for_each(|(&vertex, own)| each[vertex as usize] = own);
            vertex_data = Payloads::Each(each);
        }
        (topology.edge_labels, topology.prefixes) = (self.labels, self.prefixes);
        topology.twins = self.twins;
        let topology = topology.build_distinct(names.len(), self.cells.as_mut(), meter)?;
        Ok(Graph {
            vertex_data,
            edge_data: match self.cells {
                Some(cells) => Payloads::Cells(Arc::new(cells), Cells::properties),
                None => Payloads::Same(Properties::new(), topology.links.len()),
            },
            stamp: names.stamp(),
            names,
            topology,
        })
    }
}
