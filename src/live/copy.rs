//! Copies an input into the graph of a live query.

use std::hash::Hash;

use super::graph::LiveGraph;
use super::registry::Registry;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::meter::{Account, Meter};
use crate::grammar::{Grammar, Terminal};
use crate::input::graph::topology::{Topology, TopologyBuilder};
use crate::input::{Direction, Input, LabelFilter, Labels, Request, unknown_vertex};

/// How many vertices' edges a database is asked for at once.
const FRONTIER: usize = 4096;

impl<K: Clone + Eq + Hash> LiveGraph<K> {
    /// A copy of `input` with its sources and targets. Vertices with the same `key` become one.
    pub(crate) fn copy<I: Input>(
        input: &I,
        key: impl FnMut(&I::Vertex) -> K,
        ends: [Option<&[I::Vertex]>; 2],
        grammar: &Grammar,
        meter: &Meter,
    ) -> Result<Self> {
        let listed = input.vertices()?;
        let mut copy = Copying {
            input,
            key,
            vertices: Registry::new("vertices", listed.len()),
            builder: TopologyBuilder::default(),
            account: meter.account(Phase::Loading),
        };
        let mut cloned = None;
        let numbers = rayon::in_place_scope(|scope| {
            if let Some(topology) = input.arrays().map(|arrays| arrays.topology) {
                scope.spawn(|_| cloned = Some(topology.editable()));
            }
            listed.iter().map(|vertex| copy.number(vertex)).collect::<Result<Vec<u32>>>()
        })?;
        let [sources, targets] = ends.map(|ends| ends.map(|ends| copy.ends(ends)).transpose());
        let ends = [sources?, targets?];
        let keeps_numbers = copy.vertices.len() == listed.len();
        let topology = match cloned.filter(|_| keeps_numbers) {
            Some(topology) => topology,
            None => copy.topology(&listed, &numbers, grammar, meter)?,
        };
        Self::new(topology, copy.vertices, ends, input.is_directed())
    }
}

struct Copying<'a, I, F, K> {
    input: &'a I,
    key: F,
    vertices: Registry<K>,
    builder: TopologyBuilder,
    account: Account,
}

impl<I: Input, F: FnMut(&I::Vertex) -> K, K: Clone + Eq + Hash> Copying<'_, I, F, K> {
    fn number(&mut self, vertex: &I::Vertex) -> Result<u32> {
        self.account.spend(4, || self.vertices.bytes() + self.builder.bytes())?;
        self.vertices.number((self.key)(vertex))
    }

    fn ends(&mut self, vertices: &[I::Vertex]) -> Result<Vec<u32>> {
        let number = |vertex| match self.input.contains(vertex)? {
            true => self.number(vertex),
            false => Err(unknown_vertex(vertex)),
        };
        let mut numbers = vertices.iter().map(number).collect::<Result<Vec<u32>>>()?;
        numbers.sort_unstable();
        numbers.dedup();
        Ok(numbers)
    }

    /// Reads the edges and labels of `vertices`, which have these `numbers`.
    fn topology(
        &mut self,
        vertices: &[I::Vertex],
        numbers: &[u32],
        grammar: &Grammar,
        meter: &Meter,
    ) -> Result<Topology> {
        let tested = grammar.terminals.iter().filter_map(|(_, terminal)| match terminal {
            Terminal::Vertex { label, .. } => label.as_deref(),
            _ => None,
        });
        let listed = self.input.labels()?;
        let labels = tested.chain(listed.iter().flat_map(Labels::vertices)).collect();
        for (frontier, numbers) in vertices.chunks(FRONTIER).zip(numbers.chunks(FRONTIER)) {
            let (direction, filter) = (Direction::Forward, &LabelFilter::Any);
            self.input.prefetch(&[Request { vertices: frontier.to_vec(), direction, filter }])?;
            for (vertex, &number) in frontier.iter().zip(numbers) {
                self.edges(vertex, number)?;
                self.labels(vertex, number, &labels)?;
            }
        }
        let mut topology = std::mem::take(&mut self.builder).build(self.vertices.len(), meter)?;
        if let Some(prefixes) = listed.as_ref().and_then(Labels::prefixes) {
            topology.labels = topology.labels.with_prefixes(prefixes.clone());
        }
        Ok(topology)
    }

    fn edges(&mut self, vertex: &I::Vertex, from: u32) -> Result<()> {
        let input = self.input;
        let mut add = |label: &str, to: &I::Vertex| {
            let (to, label) = (self.number(to)?, self.builder.edge_label(label)?);
            self.builder.link(from, to, label).map(drop)
        };
        let mut outcome = Ok(());
        input.edges(vertex, Direction::Forward, &LabelFilter::Any, |_, label, to| {
            if outcome.is_ok() {
                outcome = add(label, &to);
            }
        })?;
        outcome
    }

    /// `labels` are those that a vertex may have.
    fn labels(&mut self, vertex: &I::Vertex, number: u32, labels: &IndexSet<&str>) -> Result<()> {
        self.account.tick(1 + labels.len())?;
        for label in labels {
            if self.input.has_label(vertex, label)? {
                self.builder.mark(number, label)?;
            }
        }
        Ok(())
    }
}
