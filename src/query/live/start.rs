//! Copies a run's graph and ends into a live answer.

use std::hash::Hash;

use super::handle::{Live, Plan};
use super::store::{Entry, Store};
use super::{direction, refuse_closures};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::{HashSet, IndexSet};
use crate::base::meter::{Account, Meter};
use crate::grammar::Terminal;
use crate::input::{Direction, Input, LabelFilter, Labels, Request};
use crate::query::Run;

/// How many vertices' edges a database is asked for at once.
const FRONTIER: usize = 4096;

impl<I: Input, T> Run<'_, I, T> {
    /// Finds the pairs, and keeps them current while the graph changes.
    ///
    /// The answer holds its own copy of the graph, which only its batches change. The budget
    /// applies to this call and afresh to each batch. The choice of engine is ignored.
    ///
    /// # Errors
    /// As [`pairs`](Self::pairs), and if the query has closures.
    pub fn live(&self) -> Result<Live<I::Vertex>> {
        self.live_by(I::Vertex::clone)
    }

    /// Like [`live`](Self::live), with each vertex known by its `key`, such as its name. Use it
    /// when batches bring new vertices, for which the input has no id.
    ///
    /// # Errors
    /// As [`live`](Self::live).
    pub fn live_by<K: Clone + Eq + Hash>(
        &self,
        key: impl FnMut(&I::Vertex) -> K,
    ) -> Result<Live<K>> {
        refuse_closures(&self.query.grammar)?;
        let meter = Meter::start(&self.budget);
        let (plan, store) = meter.lend(|| self.copy(key, &meter))?;
        Live::new(plan, store, self.budget.clone(), &meter)
    }

    fn copy<K: Clone + Eq + Hash>(
        &self,
        key: impl FnMut(&I::Vertex) -> K,
        meter: &Meter,
    ) -> Result<(Plan, Store<K>)> {
        let labels = self.input.labels()?;
        let prefixes = labels.as_ref().and_then(Labels::prefixes).cloned();
        let mut copy = Copying {
            input: self.input,
            key,
            store: Store::new(self.input.is_directed(), prefixes),
            account: meter.account(Phase::Loading),
        };
        let sources = self.sources.as_deref().map(|ends| copy.ends(ends)).transpose()?;
        let targets = self.targets.as_deref().map(|ends| copy.ends(ends)).transpose()?;
        let tested =
            self.query.grammar.terminals.iter().filter_map(|(_, terminal)| match terminal {
                Terminal::Vertex { label, .. } => label.as_deref(),
                Terminal::Edge { .. } => None,
            });
        copy.graph(&tested.chain(labels.iter().flat_map(Labels::vertices)).collect())?;

        let direction = direction(sources.is_some(), targets.is_some());
        let (starts, ends) = super::oriented((sources, targets), direction);
        let Copying { mut store, .. } = copy;
        starts.iter().flatten().for_each(|&start| store.set(Entry::Source(start), true));
        ends.iter().flatten().for_each(|&end| store.set(Entry::Pin(end), true));
        let plan = Plan {
            grammar: self.query.grammar.clone(),
            direction,
            everywhere: starts.is_none(),
            ends: ends.map(HashSet::from_iter),
            threads: self.threads,
            rewrite: self.rewrite,
        };
        Ok((plan, store))
    }
}

struct Copying<'a, I, F, K> {
    input: &'a I,
    key: F,
    store: Store<K>,
    account: Account,
}

impl<I: Input, F: FnMut(&I::Vertex) -> K, K: Clone + Eq + Hash> Copying<'_, I, F, K> {
    fn number(&mut self, vertex: &I::Vertex) -> Result<u32> {
        self.account.spend(4, || self.store.bytes())?;
        self.store.vertices.number(&(self.key)(vertex))
    }

    fn ends(&mut self, vertices: &[I::Vertex]) -> Result<Vec<u32>> {
        let number = |vertex| {
            if self.input.contains(vertex)? {
                return self.number(vertex);
            }
            Err(Error::new(ErrorKind::UnknownVertex, format!("the graph has no vertex {vertex:?}")))
        };
        vertices.iter().map(number).collect()
    }

    /// `labels` are those that a vertex may have.
    fn graph(&mut self, labels: &IndexSet<&str>) -> Result<()> {
        let vertices = self.input.vertices()?;
        let numbers: Vec<u32> =
            vertices.iter().map(|vertex| self.number(vertex)).collect::<Result<_>>()?;
        for (frontier, numbers) in vertices.chunks(FRONTIER).zip(numbers.chunks(FRONTIER)) {
            let (direction, filter) = (Direction::Forward, &LabelFilter::Any);
            self.input.prefetch(&[Request { vertices: frontier.to_vec(), direction, filter }])?;
            for (vertex, &number) in frontier.iter().zip(numbers) {
                self.edges(vertex, number)?;
                self.labels(vertex, number, labels)?;
            }
        }
        for number in numbers {
            if !self.store.vertices.is_used(number) {
                self.store.set(Entry::Pin(number), true);
            }
        }
        Ok(())
    }

    fn edges(&mut self, vertex: &I::Vertex, from: u32) -> Result<()> {
        let input = self.input;
        let mut add = |label: &str, to: &I::Vertex| {
            let to = self.number(to)?;
            let edge = self.store.edge(from, label, to)?;
            self.store.set(edge, true);
            Ok(())
        };
        let mut outcome = Ok(());
        input.edges(vertex, Direction::Forward, &LabelFilter::Any, |_, label, to| {
            if outcome.is_ok() {
                outcome = add(label, &to);
            }
        })?;
        outcome
    }

    fn labels(&mut self, vertex: &I::Vertex, number: u32, labels: &IndexSet<&str>) -> Result<()> {
        let mut add = |label: &str| {
            let label = self.store.vertex_labels.number(label)?;
            self.store.set(Entry::Label { vertex: number, label }, true);
            Ok(())
        };
        if let Some(arrays) = self.input.arrays() {
            let topology = arrays.topology;
            let own = &topology.marks.labels[topology.marks.row((arrays.vertex_number)(vertex))];
            return own.iter().try_for_each(|&label| add(topology.labels.vertex_at(label)));
        }
        self.account.tick(1 + labels.len())?;
        for label in labels {
            if self.input.has_label(vertex, label)? {
                add(label)?;
            }
        }
        Ok(())
    }
}
