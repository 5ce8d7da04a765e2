//! Says which of a grammar's tests a label passes, also for labels that are yet to appear.

use smallvec::SmallVec;

use crate::base::hash::HashMap;
use crate::bind::{Bound, Test};
use crate::input::labels::family_member;
use crate::input::{Direction, LabelFilter};

/// What the circuit is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fact {
    /// A test leads from one vertex to another. `index` counts only if the test is a family.
    Step { test: u32, from: u32, to: u32, index: u32 },
    /// Paths start here.
    Source(u32),
}

/// The tests that one edge label passes, each with the way in which it walks the edge.
pub(crate) type Readings = SmallVec<[(u32, Direction); 2]>;

#[derive(Debug, Default)]
pub(crate) struct Alphabet {
    edges: HashMap<LabelFilter, Readings>,
    vertices: HashMap<String, u32>,
}

impl Alphabet {
    /// `bound` has no predicates.
    pub(crate) fn new(bound: &Bound) -> Self {
        let mut alphabet = Self::default();
        for (id, test) in (0..).zip(&bound.tests) {
            match test {
                Test::Edge { filter, direction, .. } => {
                    alphabet.edges.entry(filter.clone()).or_default().push((id, *direction));
                }
                Test::Vertex { label, .. } => alphabet.vertices.extend(label.clone().zip(Some(id))),
            }
        }
        alphabet
    }

    pub(crate) fn edge(&self, label: &str) -> Readings {
        let family = family_member(label).map(|(stem, _)| LabelFilter::Family(stem.into_owned()));
        let filters = [LabelFilter::Any, LabelFilter::Label(label.to_owned())].into_iter();
        filters
            .chain(family)
            .filter_map(|filter| self.edges.get(&filter))
            .flatten()
            .copied()
            .collect()
    }

    pub(crate) fn vertex(&self, label: &str) -> Option<u32> {
        self.vertices.get(label).copied()
    }

    pub(crate) fn tests_vertices(&self) -> bool {
        !self.vertices.is_empty()
    }
}
