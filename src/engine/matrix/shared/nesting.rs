//! Finds the neighbours of a vertex whose own neighbours are all among its own.
//!
//! In a transitively closed hierarchy that holds for all of them. The row of a state at such a
//! neighbour is part of its row at the vertex, so one row stands for all the edges that they
//! have in common.

use std::cmp::Reverse;

use crate::engine::matrix::edges::EdgeSet;
use crate::engine::matrix::thresholds::{FEWEST_NESTING, MOST_UNNESTED};

/// What a vertex is to the list that is being split.
const OUTSIDE: u8 = 0;
const UNCOVERED: u8 = 1;
const COVERED: u8 = 2;

/// One thread's tables.
#[derive(Default)]
pub(super) struct Nesting {
    /// By vertex, and [`OUTSIDE`] between uses. Empty until a list has looked nested.
    marks: Vec<u8>,
    candidates: Vec<(Reverse<u32>, u32)>,
    inner: Vec<u32>,
    rest: Vec<u32>,
}

impl Nesting {
    /// Splits `ends`, those of one vertex in `edges`. First come some that pass `suits`, and
    /// whose own ends are fewer and all among `ends`. Then come the ends that none of those has.
    /// As they are always fewer, no two vertices can leave their edges to each other.
    #[inline]
    pub(super) fn split(
        &mut self,
        edges: &EdgeSet<'_>,
        ends: &[u32],
        suits: impl Fn(u32) -> bool,
    ) -> Option<[&[u32]; 2]> {
        // Most graphs have no nesting, and one edge shows that.
        let mut sample =
            ends.get(..FEWEST_NESTING)?.iter().filter(|&&end| !edges.surely_lacks(end));
        if !ends.contains(sample.find_map(|&end| edges.ends(end).last())?) {
            return None;
        }
        self.marks.resize(edges.topology.vertex_count, OUTSIDE);
        self.candidates.clear();
        for &end in ends {
            self.marks[end as usize] = UNCOVERED;
            let count = if edges.surely_lacks(end) { 0 } else { edges.ends(end).len() };
            if (2..ends.len()).contains(&count) {
                self.candidates.push((Reverse(count as u32), end));
            }
        }
        self.candidates.sort_unstable();
        self.inner.clear();
        let mut unnested = 0;
        for &(_, candidate) in &self.candidates {
            if self.marks[candidate as usize] == COVERED {
                continue;
            }
            let own = edges.ends(candidate);
            if own.iter().all(|&end| self.marks[end as usize] != OUTSIDE) && suits(candidate) {
                own.iter().for_each(|&end| self.marks[end as usize] = COVERED);
                self.inner.push(candidate);
            } else if unnested == MOST_UNNESTED + self.inner.len() {
                break;
            } else {
                unnested += 1;
            }
        }
        self.rest.clear();
        let is_uncovered =
            |end: &&u32| std::mem::take(&mut self.marks[**end as usize]) == UNCOVERED;
        self.rest.extend(ends.iter().filter(is_uncovered));
        Some([&self.inner, &self.rest])
    }
}
