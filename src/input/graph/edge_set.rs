//! Builds a graph without payloads in which equal edges are one, as in edge lists and RDF.

use std::mem::take;
use std::sync::Arc;

use super::cells::Cells;
use super::linker::{Batch, Linker};
use super::names::Names;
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
    waiting: Batch,
    linker: Linker,
    account: Account,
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
            waiting: Batch::default(),
            linker: Linker::new(meter),
            account: meter.account(Phase::Loading),
        }
    }

    pub(crate) fn add_vertex(&mut self, name: &str) -> Result<()> {
        self.linker.settle(&mut self.waiting)?.names.intern(name, "vertices").map(drop)
    }

    #[inline]
    pub(crate) fn add(&mut self, from: &str, label: &str, to: &str) -> Result<()> {
        let label = match self.last_label {
            Some(last) if self.labels.get(last) == label => last,
            _ => {
                self.account.spend(1 + label.len() / 64, || {
                    self.labels.bytes()
                        + size_of_val(&self.twins[..])
                        + self.cells.as_ref().map_or(0, Cells::bytes)
                })?;
                *self.last_label.insert(self.labels.intern(label, "edge labels")?)
            }
        };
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

    /// Gives the edges properties. Each must then be [described](Self::describe) in turn.
    pub(crate) fn set_cells(&mut self, cells: Cells) {
        self.cells = Some(cells);
    }

    pub(crate) fn describe<'a>(&mut self, row: impl Iterator<Item = &'a str>) -> Result<()> {
        let Some(cells) = &mut self.cells else { return Ok(()) };
        cells.push(row);
        self.account.spend(4, || self.labels.bytes() + cells.bytes())
    }

    /// Says that the edge labels are IRIs, which a grammar may shorten with these prefixes.
    #[cfg_attr(not(feature = "rdf"), expect(dead_code))]
    pub(crate) fn set_prefixes(&mut self, prefixes: HashMap<String, String>) {
        self.prefixes = Some(prefixes);
    }

    pub(crate) fn build(mut self, meter: &Meter) -> Result<PropertyGraph> {
        let mut linked = self.linker.settle(&mut self.waiting)?;
        let (names, mut topology) = (take(&mut linked.names), take(&mut linked.topology));
        (topology.edge_labels, topology.prefixes) = (self.labels, self.prefixes);
        topology.twins = self.twins;
        let mut topology = topology.build(names.len(), meter)?;
        topology.remove_repeats(self.cells.as_mut(), meter)?;
        Ok(Graph {
            vertex_data: Payloads::Same(Properties::new(), names.len()),
            edge_data: match self.cells {
                Some(cells) => Payloads::Cells(Arc::new(cells), Cells::properties),
                None => Payloads::Same(Properties::new(), topology.links.len()),
            },
            names,
            topology,
        })
    }
}
