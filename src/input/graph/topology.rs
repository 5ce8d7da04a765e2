//! The shape of a graph in numbers, without names of vertices or payloads.

use std::ops::Range;

use super::adjacency::{Adjacency, Link};
use super::cells::Cells;
use super::names::Names;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexSet};
use crate::base::id::{self, NONE};
use crate::base::meter::Meter;
use crate::input::labels::family_member;
use crate::input::{Direction, LabelFilter, Labels};

/// Collects edges and vertex labels in any order.
#[derive(Clone, Debug, Default)]
pub(crate) struct TopologyBuilder {
    pub(super) edge_labels: Names,
    vertex_labels: Names,
    pub(super) links: Vec<Link>,
    marks: Vec<(u32, u32)>,
    /// The two stored edges of each undirected one.
    pub(super) twins: Vec<(u32, u32)>,
    pub(super) prefixes: Option<HashMap<String, String>>,
}

impl TopologyBuilder {
    /// The number that [`link`](Self::link) takes for this label.
    pub(crate) fn edge_label(&mut self, label: &str) -> Result<u32> {
        self.edge_labels.intern(label, "edge labels")
    }

    /// Adds an edge and returns its number.
    #[inline]
    pub(crate) fn link(&mut self, from: u32, to: u32, label: u32) -> Result<u32> {
        let edge = id::checked(self.links.len(), "edges")?;
        self.links.push(Link { from, to, label });
        Ok(edge)
    }

    pub(crate) fn mark(&mut self, vertex: u32, label: &str) -> Result<()> {
        id::checked(self.marks.len(), "labels on vertices")?;
        self.marks.push((vertex, self.vertex_labels.intern(label, "vertex labels")?));
        Ok(())
    }

    pub(crate) fn bytes(&self) -> usize {
        let pairs = size_of_val(&self.marks[..]) + size_of_val(&self.twins[..]);
        self.edge_labels.bytes() + size_of_val(&self.links[..]) + pairs
    }

    pub(crate) fn build(self, vertex_count: usize, meter: &Meter) -> Result<Topology> {
        self.index(vertex_count, |_| {}, meter)
    }

    /// Keeps only the first of the edges that are equal, also in their `cells`.
    pub(super) fn build_distinct(
        self,
        vertex_count: usize,
        cells: Option<&mut Cells>,
        meter: &Meter,
    ) -> Result<Topology> {
        let mut parallel = Vec::new();
        let mut topology = self.index(vertex_count, |at| parallel.push(at as u32), meter)?;
        topology.remove_repeats(&parallel, cells, meter).map(|()| topology)
    }

    fn index(
        mut self,
        vertex_count: usize,
        parallel: impl FnMut(usize) + Send,
        meter: &Meter,
    ) -> Result<Topology> {
        let names = self.renumber_labels();
        let mut families: HashMap<String, Range<u32>> = HashMap::default();
        let mut indices = IndexSet::default();
        let mut label_indices = vec![NONE; names.len()];
        for (label, name) in (0..).zip(&names) {
            if let Some((stem, index)) = family_member(name) {
                families.entry(stem.into_owned()).or_insert(label..label).end = label + 1;
                label_indices[label as usize] = indices.insert_full(index).0 as u32;
            }
        }
        let mut labels = Labels::new(&names, self.vertex_labels.iter());
        if let Some(prefixes) = self.prefixes {
            labels = labels.with_prefixes(prefixes);
        }
        self.marks.sort_unstable();
        self.marks.dedup();

        let [mut first, mut second, mut third] = [(); 3].map(|()| meter.account(Phase::Loading));
        let turned = |link: &Link| Link { from: link.to, to: link.from, ..*link };
        let as_loop = |&(vertex, label): &(u32, u32)| Link { from: vertex, to: vertex, label };
        let (forward, backward) = rayon::join(
            || {
                Adjacency::new(
                    vertex_count,
                    names.len(),
                    &self.links,
                    |link| *link,
                    parallel,
                    &mut first,
                )
            },
            || Adjacency::new(vertex_count, names.len(), &self.links, turned, |_| {}, &mut second),
        );
        Ok(Topology {
            vertex_count,
            forward: forward?,
            backward: backward?,
            marks: Adjacency::new(
                vertex_count,
                self.vertex_labels.len(),
                &self.marks,
                as_loop,
                |_| {},
                &mut third,
            )?,
            twins: twin_of_each(self.twins.into_iter(), self.links.len()),
            links: self.links,
            labels,
            families,
            label_indices,
        })
    }

    /// Numbers the edge labels so that each family is one range, and returns them in order.
    fn renumber_labels(&mut self) -> Vec<String> {
        let mut order: Vec<u32> = (0..self.edge_labels.len() as u32).collect();
        order.sort_by_cached_key(|&label| family_member(self.edge_labels.get(label)));
        let mut renumbered = vec![0; order.len()];
        for (new, &old) in (0..).zip(&order) {
            renumbered[old as usize] = new;
        }
        if !order.is_sorted() {
            self.links.iter_mut().for_each(|link| link.label = renumbered[link.label as usize]);
        }
        order.iter().map(|&label| self.edge_labels.get(label).to_owned()).collect()
    }
}

pub(super) fn twin_of_each(pairs: impl Iterator<Item = (u32, u32)>, edge_count: usize) -> Vec<u32> {
    let mut twins = Vec::new();
    for (one, other) in pairs {
        twins.resize(edge_count, NONE);
        (twins[one as usize], twins[other as usize]) = (other, one);
    }
    twins
}

/// Vertices `0..vertex_count` and their edges, indexed in both directions.
#[derive(Clone, Debug)]
pub(crate) struct Topology {
    pub(crate) vertex_count: usize,
    /// Every edge, by its number.
    pub(crate) links: Vec<Link>,
    /// A label's number is its position here.
    pub(crate) labels: Labels,
    /// Vertex labels as loops, so that an engine can walk a vertex test like an edge.
    pub(crate) marks: Adjacency,
    /// For each edge label, a number that stands for its index in every family, or `NONE`.
    pub(crate) label_indices: Vec<u32>,
    /// For each edge, its [`twin`](Self::twin) or `NONE`. Empty if no edge has one.
    pub(super) twins: Vec<u32>,
    pub(super) forward: Adjacency,
    pub(super) backward: Adjacency,
    pub(super) families: HashMap<String, Range<u32>>,
}

impl Topology {
    /// Whether some edge has a [`twin`](Self::twin).
    pub(crate) fn has_twins(&self) -> bool {
        !self.twins.is_empty()
    }

    /// An undirected edge is stored once in each direction, and this is the other of the two.
    /// The one with the smaller number runs as the file wrote it. A loop is stored only once.
    #[inline]
    pub(crate) fn twin(&self, edge: u32) -> Option<u32> {
        self.twins.get(edge as usize).copied().filter(|&twin| twin != NONE)
    }

    pub(crate) fn adjacency(&self, direction: Direction) -> &Adjacency {
        match direction {
            Direction::Forward => &self.forward,
            Direction::Backward => &self.backward,
        }
    }

    /// The numbers of the edge labels that pass `filter`.
    pub(crate) fn edge_labels(&self, filter: &LabelFilter) -> Range<u32> {
        match filter {
            LabelFilter::Any => 0..self.label_indices.len() as u32,
            LabelFilter::Label(label) => only(self.labels.edge_position(label)),
            LabelFilter::Family(stem) => self.families.get(stem).cloned().unwrap_or(0..0),
        }
    }

    /// The number of a vertex label, as a range to find in [`marks`](Self::marks).
    pub(crate) fn vertex_label(&self, label: &str) -> Range<u32> {
        only(self.labels.vertex_position(label))
    }
}

fn only(position: Option<usize>) -> Range<u32> {
    position.map_or(0..0, |at| at as u32..at as u32 + 1)
}
