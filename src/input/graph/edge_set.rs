//! Builds a graph without payloads in which equal edges are one, as in edge lists and RDF.

use super::names::Names;
use super::topology::TopologyBuilder;
use super::{Graph, Payloads, PropertyGraph};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::meter::{Account, Meter};
use crate::input::value::Properties;

/// The names of this many edges are looked up together.
const BATCH_EDGES: usize = 256;
const BATCH_BYTES: usize = 1 << 16;

/// Edges whose ends have no numbers yet.
#[derive(Debug, Default)]
struct Waiting {
    text: String,
    /// Where each name ends in the text: a source, its target, the next source.
    ends: Vec<usize>,
    labels: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct EdgeSet {
    names: Names,
    topology: TopologyBuilder,
    /// Most edges have the label of the one before.
    last_label: Option<u32>,
    waiting: Waiting,
    account: Account,
}

impl EdgeSet {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            names: Names::default(),
            topology: TopologyBuilder::default(),
            last_label: None,
            waiting: Waiting::default(),
            account: meter.account(Phase::Loading),
        }
    }

    pub(crate) fn add_vertex(&mut self, name: &str) -> Result<()> {
        self.link_waiting()?;
        self.names.intern(name, "vertices").map(drop)
    }

    #[inline]
    pub(crate) fn add(&mut self, from: &str, label: &str, to: &str) -> Result<()> {
        let label = match self.last_label {
            Some(last) if self.topology.edge_labels.get(last) == label => last,
            _ => *self.last_label.insert(self.topology.edge_label(label)?),
        };
        let Waiting { text, ends, labels } = &mut self.waiting;
        for name in [from, to] {
            text.push_str(name);
            ends.push(text.len());
        }
        labels.push(label);
        if labels.len() < BATCH_EDGES && text.len() < BATCH_BYTES {
            Ok(())
        } else {
            self.link_waiting()
        }
    }

    fn link_waiting(&mut self) -> Result<()> {
        let Waiting { text, ends, labels } = &mut self.waiting;
        let work = 1 + ends.len() + text.len() / 64;
        let mut start = 0;
        let names = ends.drain(..).map(|end| &text[std::mem::replace(&mut start, end)..end]);
        let ids = self.names.intern_all(&names.collect::<Vec<_>>(), "vertices")?;
        for (ends, label) in ids.chunks_exact(2).zip(labels.drain(..)) {
            self.topology.link(ends[0], ends[1], label)?;
        }
        text.clear();
        self.account.spend(work, || self.names.bytes() + self.topology.bytes())
    }

    /// Says that the edge labels are IRIs, which a grammar may shorten with these prefixes.
    #[cfg_attr(not(feature = "rdf"), expect(dead_code))]
    pub(crate) fn set_prefixes(&mut self, prefixes: HashMap<String, String>) {
        self.topology.prefixes = Some(prefixes);
    }

    pub(crate) fn build(mut self, meter: &Meter) -> Result<PropertyGraph> {
        self.link_waiting()?;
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
