//! Builds a graph without payloads in which equal edges are one, as in edge lists and RDF.

use std::mem::take;

use super::linker::{Batch, Linker};
use super::names::Names;
use super::{Graph, Payloads, PropertyGraph};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::meter::{Account, Meter};
use crate::input::value::Properties;

#[derive(Debug)]
pub(crate) struct EdgeSet {
    labels: Names,
    /// Most edges have the label of the one before.
    last_label: Option<u32>,
    prefixes: Option<HashMap<String, String>>,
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
                self.account.spend(1 + label.len() / 64, || self.labels.bytes())?;
                *self.last_label.insert(self.labels.intern(label, "edge labels")?)
            }
        };
        self.waiting.push(from, label, to);
        if self.waiting.is_full() { self.linker.hand_over(&mut self.waiting) } else { Ok(()) }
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
        let mut topology = topology.build(names.len(), meter)?;
        topology.remove_repeats(meter)?;
        Ok(Graph {
            vertex_data: Payloads::Same(Properties::new(), names.len()),
            edge_data: Payloads::Same(Properties::new(), topology.links.len()),
            names,
            topology,
        })
    }
}
