//! Builds a graph without payloads in which equal edges are one, as in edge lists and RDF.

use super::names::Names;
use super::topology::TopologyBuilder;
use super::{Graph, Payloads, PropertyGraph};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::meter::{Account, Meter};
use crate::input::value::Properties;

#[derive(Debug)]
pub(crate) struct EdgeSet {
    names: Names,
    topology: TopologyBuilder,
    /// Most edges have the label of the one before.
    last_label: Option<u32>,
    account: Account,
}

impl EdgeSet {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            names: Names::default(),
            topology: TopologyBuilder::default(),
            last_label: None,
            account: meter.account(Phase::Loading),
        }
    }

    #[inline]
    pub(crate) fn add_vertex(&mut self, name: &str) -> Result<u32> {
        self.account.spend(1 + name.len() / 64, || self.names.bytes() + self.topology.bytes())?;
        self.names.intern(name, "vertices")
    }

    #[inline]
    pub(crate) fn add(&mut self, from: &str, label: &str, to: &str) -> Result<()> {
        let (from, to) = (self.add_vertex(from)?, self.add_vertex(to)?);
        let label = match self.last_label {
            Some(last) if self.topology.edge_labels.get(last) == label => last,
            _ => *self.last_label.insert(self.topology.edge_label(label)?),
        };
        self.topology.link(from, to, label).map(drop)
    }

    /// Says that the edge labels are IRIs, which a grammar may shorten with these prefixes.
    #[cfg_attr(not(feature = "rdf"), expect(dead_code))]
    pub(crate) fn set_prefixes(&mut self, prefixes: HashMap<String, String>) {
        self.topology.prefixes = Some(prefixes);
    }

    pub(crate) fn build(self, meter: &Meter) -> Result<PropertyGraph> {
        let mut topology = self.topology.build(self.names.len(), meter)?;
        topology.remove_repeats(meter)?;
        Ok(Graph {
            vertex_data: Payloads::Same(Properties::new(), self.names.len()),
            edge_data: Payloads::Same(Properties::new(), topology.links.len()),
            names: self.names,
            topology,
        })
    }
}
