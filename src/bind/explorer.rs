//! Reads any [`Input`] through a grammar's tests, in dense numbers.

use std::borrow::Borrow;
use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::Test;
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexMap};
use crate::base::id::{self, NONE};
use crate::grammar::{PredicateId, Predicates, TerminalId};
use crate::input::graph::adjacency::Adjacency;
use crate::input::graph::names::Names;
use crate::input::incoming;
use crate::input::labels::family_member;
use crate::input::numbering::Numbering;
use crate::input::{Arrays, Direction, Input, LabelFilter, Request, unknown_vertex};

/// One way to pass a test from some vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub(crate) to: u32,
    /// `NONE` for a vertex test.
    pub(crate) edge: u32,
    /// For a family, a number that stands for the label's index; otherwise `NONE`.
    pub(crate) index: u32,
}

/// What engines see of an input. It is not generic, so that they are compiled once.
pub(crate) trait View {
    /// Numbers every vertex of the input, and returns how many there are.
    fn list_vertices(&mut self) -> Result<usize>;

    /// How many vertices have a number so far.
    fn vertex_count(&self) -> usize;

    /// Whether the input is the in-memory graph, where announcing a frontier gains nothing.
    fn is_in_memory(&self) -> bool;

    /// Announces coming calls of [`steps`](Self::steps), so that one round trip can serve them.
    fn prefetch(&mut self, frontier: &[(TerminalId, u32)]) -> Result<()>;

    /// Appends the steps that pass a test from `vertex`. Each call asks the input again, but
    /// a predicate runs only once for each element.
    fn steps(&mut self, test: TerminalId, vertex: u32, out: &mut Vec<Step>) -> Result<()>;

    /// The memory held.
    fn bytes(&self) -> usize;
}

/// The [`View`] of an input, which also turns numbers back into its vertices and edges.
pub(crate) struct Explorer<'a, I: Input> {
    pub(crate) input: &'a I,
    pub(crate) vertices: Numbering<I::Vertex>,
    predicates: std::sync::Arc<Predicates<I::VertexData, I::EdgeData>>,
    tests: Vec<Test>,
    arrays: Option<Arrays<'a, I::Vertex, I::Edge>>,
    /// With arrays: where each test's edges are.
    located: Vec<(&'a Adjacency, Range<u32>)>,
    /// Without arrays: the edges met, each with the number of its label.
    edges: IndexMap<I::Edge, u32>,
    labels: Names,
    indices: Names,
    /// Whether the input is known to list the edges that enter a vertex.
    lists_incoming: bool,
    vertex_verdicts: HashMap<(PredicateId, u32), bool>,
    edge_verdicts: HashMap<(PredicateId, u32), bool>,
}

impl<'a, I: Input> Explorer<'a, I> {
    pub(crate) fn new(
        input: &'a I,
        tests: &[Test],
        predicates: std::sync::Arc<Predicates<I::VertexData, I::EdgeData>>,
    ) -> Self {
        let arrays = input.arrays();
        let located = arrays
            .iter()
            .flat_map(|arrays| tests.iter().map(|test| test.locate(arrays.topology)))
            .collect();
        Self {
            input,
            vertices: Numbering::of(input),
            predicates,
            tests: tests.to_vec(),
            arrays,
            located,
            edges: IndexMap::default(),
            labels: Names::default(),
            indices: Names::default(),
            lists_incoming: input.lists_incoming(),
            vertex_verdicts: HashMap::default(),
            edge_verdicts: HashMap::default(),
        }
    }

    /// The numbers of sources or targets, ascending and without repeats.
    pub(crate) fn number_ends(&mut self, ends: &[I::Vertex]) -> Result<Vec<u32>> {
        let mut numbers = Vec::new();
        if let Numbering::Own { count, .. } = self.vertices
            && ends.len() > count / 64
        {
            // So many are sorted faster through a bitmap.
            let mut set = FixedBitSet::with_capacity(count);
            for vertex in ends {
                let number = self.vertices.find(vertex).map(|number| number as usize);
                set.insert(number.ok_or_else(|| unknown_vertex(vertex))?);
            }
            numbers.reserve_exact(ends.len());
            set.ones().for_each(|number| numbers.push(number as u32));
            return Ok(numbers);
        }
        for vertex in ends {
            if !self.input.contains(vertex)? {
                return Err(unknown_vertex(vertex));
            }
            numbers.push(self.vertices.number(vertex.clone())?);
        }
        numbers.sort_unstable();
        numbers.dedup();
        Ok(numbers)
    }

    /// The edge that a [`Step`] names, and its label.
    pub(crate) fn edge(&self, number: u32) -> (I::Edge, &str) {
        match &self.arrays {
            Some(Arrays { topology, edge, .. }) => {
                (edge(number), topology.labels.edge_at(topology.links[number as usize].label))
            }
            None => (
                self.edges.keys()[number as usize].clone(),
                self.labels.get(self.edges[number as usize]),
            ),
        }
    }

    fn labelled_steps(&mut self, test: TerminalId, vertex: u32, out: &mut Vec<Step>) -> Result<()> {
        let Test::Edge { filter, direction, .. } = &self.tests[test.index()] else {
            return Ok(());
        };
        let is_family = matches!(filter, LabelFilter::Family(_));
        if let Some(arrays) = &self.arrays {
            let (adjacency, labels) = &self.located[test.index()];
            out.extend(adjacency.find(vertex, labels).map(|at| Step {
                to: adjacency.ends[at],
                edge: adjacency.edges[at],
                index: if is_family {
                    arrays.topology.label_indices[adjacency.labels[at] as usize]
                } else {
                    NONE
                },
            }));
            return Ok(());
        }
        let from = self.vertices.vertex(vertex);
        if *direction == Direction::Backward && !self.lists_incoming {
            self.check_incoming(&from, filter)?;
            self.lists_incoming = true;
        }
        let mut add = |edge: I::Edge, label: &str, to: I::Vertex| -> Result<()> {
            let member = family_member(label).filter(|_| is_family);
            let index =
                member.map_or(Ok(NONE), |(_, index)| self.indices.intern(index, "indices"))?;
            let label = self.labels.intern(label, "edge labels")?;
            let edge = id::checked(self.edges.insert_full(edge, label).0, "edges")?;
            out.push(Step { to: self.vertices.number(to)?, edge, index });
            Ok(())
        };
        let mut outcome = Ok(());
        self.input.edges(&from, *direction, filter, |edge, label, to| {
            if outcome.is_ok() && filter.matches(label) {
                outcome = add(edge, label, to);
            }
        })?;
        outcome
    }

    #[cold]
    fn check_incoming(&self, vertex: &I::Vertex, filter: &LabelFilter) -> Result<()> {
        let met = (0..self.vertices.len() as u32).map(|number| self.vertices.vertex(number));
        incoming::check(self.input, vertex, filter, met)
    }

    fn edge_passes(&mut self, predicate: PredicateId, edge: u32) -> Result<bool> {
        if let Some(&verdict) = self.edge_verdicts.get(&(predicate, edge)) {
            return Ok(verdict);
        }
        let handle = self.edge(edge).0;
        let verdict =
            self.predicates.edges[predicate.index()](self.input.edge_data(&handle)?.borrow());
        self.edge_verdicts.insert((predicate, edge), verdict);
        Ok(verdict)
    }

    fn vertex_passes(&mut self, predicate: PredicateId, vertex: u32) -> Result<bool> {
        if let Some(&verdict) = self.vertex_verdicts.get(&(predicate, vertex)) {
            return Ok(verdict);
        }
        let handle = self.vertices.vertex(vertex);
        let verdict =
            self.predicates.vertices[predicate.index()](self.input.vertex_data(&handle)?.borrow());
        self.vertex_verdicts.insert((predicate, vertex), verdict);
        Ok(verdict)
    }
}

impl<I: Input> View for Explorer<'_, I> {
    fn list_vertices(&mut self) -> Result<usize> {
        if self.arrays.is_none() {
            for vertex in self.input.vertices()? {
                self.vertices.number(vertex)?;
            }
        }
        Ok(self.vertices.len())
    }

    fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    fn is_in_memory(&self) -> bool {
        self.arrays.is_some()
    }

    fn prefetch(&mut self, frontier: &[(TerminalId, u32)]) -> Result<()> {
        if self.arrays.is_some() {
            return Ok(());
        }
        let mut wanted: IndexMap<(&LabelFilter, Direction), Vec<u32>> = IndexMap::default();
        for &(test, vertex) in frontier {
            if let Test::Edge { filter, direction, .. } = &self.tests[test.index()] {
                wanted.entry((filter, *direction)).or_default().push(vertex);
            }
        }
        let request = |((filter, direction), mut numbers): (_, Vec<u32>)| {
            numbers.sort_unstable();
            numbers.dedup();
            let vertices = numbers.into_iter().map(|number| self.vertices.vertex(number)).collect();
            Request { vertices, direction, filter }
        };
        let mut requests: Vec<_> = wanted.into_iter().map(request).collect();
        // What the check of the first step backward reads comes with the same round trip.
        let is_unchecked = |request: &&Request<'_, _>| {
            request.direction == Direction::Backward && !self.lists_incoming
        };
        let unchecked = requests
            .iter()
            .find(is_unchecked)
            .map(|request| (request.vertices[0].clone(), request.filter));
        if let Some((vertex, filter)) = unchecked.clone() {
            requests.push(Request {
                vertices: vec![vertex],
                direction: Direction::Forward,
                filter,
            });
        }
        if !requests.is_empty() {
            self.input.prefetch(&requests)?;
        }
        if let Some((vertex, filter)) = unchecked {
            self.check_incoming(&vertex, filter)?;
            self.lists_incoming = true;
        }
        Ok(())
    }

    fn steps(&mut self, test: TerminalId, vertex: u32, out: &mut Vec<Step>) -> Result<()> {
        match self.tests[test.index()] {
            Test::Edge { predicate: None, .. } => self.labelled_steps(test, vertex, out)?,
            Test::Edge { predicate: Some(predicate), .. } => {
                let first = out.len();
                self.labelled_steps(test, vertex, out)?;
                let mut kept = first;
                for at in first..out.len() {
                    if self.edge_passes(predicate, out[at].edge)? {
                        out.swap(kept, at);
                        kept += 1;
                    }
                }
                out.truncate(kept);
            }
            Test::Vertex { ref label, predicate } => {
                let has_label =
                    |label: &String| self.input.has_label(&self.vertices.vertex(vertex), label);
                if label.as_ref().map_or(Ok(true), has_label)?
                    && predicate
                        .map_or(Ok(true), |predicate| self.vertex_passes(predicate, vertex))?
                {
                    out.push(Step { to: vertex, edge: NONE, index: NONE });
                }
            }
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        let edges = self.edges.len() * (size_of::<I::Edge>() + 3 * size_of::<usize>());
        let verdicts = self.vertex_verdicts.capacity() + self.edge_verdicts.capacity();
        self.vertices.bytes() + edges + verdicts * size_of::<(PredicateId, u32, bool)>()
    }
}
