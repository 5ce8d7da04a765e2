//! Maps an input's vertices to the dense numbers that engines work with.

use std::hash::Hash;

use super::Input;
use super::graph::Stamp;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::id;

#[derive(Clone, Debug)]
pub(crate) enum Numbering<V> {
    /// The input numbers its vertices itself.
    Own {
        count: usize,
        stamp: Stamp,
        vertex: fn(u32, Stamp) -> V,
        number: fn(&V) -> u32,
        fits: fn(&V, Stamp) -> bool,
    },
    /// Vertices are numbered as they are met.
    Met(IndexSet<V>),
}

impl<V: Clone + Eq + Hash> Numbering<V> {
    pub(crate) fn of(input: &impl Input<Vertex = V>) -> Self {
        input.arrays().map_or_else(
            || Self::Met(IndexSet::default()),
            |arrays| Self::Own {
                count: arrays.topology.vertex_count,
                stamp: arrays.stamp,
                vertex: arrays.vertex,
                fits: arrays.fits,
                number: arrays.vertex_number,
            },
        )
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Own { count, .. } => *count,
            Self::Met(vertices) => vertices.len(),
        }
    }

    #[inline]
    pub(crate) fn vertex(&self, number: u32) -> V {
        match self {
            Self::Own { vertex, stamp, .. } => vertex(number, *stamp),
            Self::Met(vertices) => vertices[number as usize].clone(),
        }
    }

    pub(crate) fn find(&self, vertex: &V) -> Option<u32> {
        match self {
            Self::Own { count, number, fits, stamp, .. } => Some(number(vertex))
                .filter(|&found| (found as usize) < *count && fits(vertex, *stamp)),
            Self::Met(vertices) => vertices.get_index_of(vertex).map(|found| found as u32),
        }
    }

    pub(crate) fn number(&mut self, vertex: V) -> Result<u32> {
        match self {
            Self::Own { number, .. } => Ok(number(&vertex)),
            Self::Met(vertices) => id::checked(vertices.insert_full(vertex).0, "vertices"),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Own { .. } => 0,
            Self::Met(vertices) => vertices.len() * (size_of::<V>() + 3 * size_of::<usize>()),
        }
    }
}
