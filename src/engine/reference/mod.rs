//! The multiple-source matrix algorithm of Terekhov et al. (EDBT 2021), written plainly on sprs,
//! with the empty rules that its listing leaves out. Tests and benchmarks compare against it.

mod normal_form;

use std::ops::Add;

use sprs::{CsMatI, MulAcc, TriMatI, binop, smmp};

use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Meter;
use crate::bind::{Bound, Test};
use crate::input::graph::topology::Topology;
use crate::relation::rows::Rows;
use normal_form::{Body, NormalForm};

/// The Boolean semiring; sprs cannot multiply plain `bool`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Bit(bool);

impl Add for Bit {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 || other.0)
    }
}

impl num_traits::Zero for Bit {
    fn zero() -> Self {
        Self(false)
    }

    fn is_zero(&self) -> bool {
        !self.0
    }
}

impl MulAcc for Bit {
    fn mul_acc(&mut self, left: &Self, right: &Self) {
        self.0 |= left.0 && right.0;
    }
}

type Matrix = CsMatI<Bit, u32, usize>;

fn matrix(size: usize, pairs: impl IntoIterator<Item = (u32, u32)>) -> Matrix {
    let mut triplets = TriMatI::new((size, size));
    for (from, to) in pairs {
        triplets.add_triplet(from as usize, to as usize, Bit(true));
    }
    triplets.to_csr()
}

fn diagonal(size: usize, vertices: impl IntoIterator<Item = u32>) -> Matrix {
    let mut vertices: Vec<u32> = vertices.into_iter().collect();
    vertices.sort_unstable();
    vertices.dedup();
    matrix(size, vertices.into_iter().map(|vertex| (vertex, vertex)))
}

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    smmp::mul_csr_csr(left.view(), right.view())
}

/// Adds `more` to `total`, and tells whether that changed it.
fn add_to(total: &mut Matrix, more: &Matrix) -> bool {
    let before = total.nnz();
    *total = binop::csmat_binop(total.view(), more.view(), |&a, &b| a + b);
    total.nnz() > before
}

fn edges(topology: &Topology, test: &Test, index: u32) -> Matrix {
    let (adjacency, labels) = test.locate(topology);
    let labels = labels
        .filter(|&label| !test.is_family() || topology.label_indices[label as usize] == index);
    let pairs = labels.flat_map(|label| {
        adjacency.origins(label).iter().flat_map(move |&from| {
            adjacency.ends[adjacency.find(from, &(label..label + 1))]
                .iter()
                .map(move |&to| (from, to))
        })
    });
    matrix(topology.vertex_count, pairs)
}

/// The pairs that start at `sources`, or at any vertex.
pub(crate) fn pairs(
    bound: &Bound,
    topology: &Topology,
    sources: Option<&[u32]>,
    meter: &Meter,
) -> Result<Rows> {
    let size = topology.vertex_count;
    if size == 0 {
        return Ok(Rows::default());
    }
    let mut account = meter.account(Phase::Solving);
    let mut indices: Vec<u32> =
        topology.label_indices.iter().copied().filter(|&index| index != NONE).collect();
    indices.sort_unstable();
    indices.dedup();
    let form = NormalForm::new(bound, &indices, &mut account)?;
    let bytes =
        |entries: usize| 2 * form.nonterminals * (size + 1) * size_of::<usize>() + 5 * entries;
    account.hold(bytes(0))?;

    // For each nonterminal, the paper's T and TSrc: its pairs, and the vertices it is wanted at.
    let mut found = vec![matrix(size, []); form.nonterminals];
    let mut wanted = found.clone();
    let start = sources.map_or_else(
        || diagonal(size, 0..size as u32),
        |sources| diagonal(size, sources.iter().copied()),
    );
    wanted[form.start] = start.clone();
    let mut entries = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (head, body) in &form.productions {
            let from = wanted[*head].clone();
            if from.nnz() == 0 {
                continue;
            }
            let more = match *body {
                Body::Empty => from,
                Body::Edges(test, index) => {
                    product(&from, &edges(topology, bound.test(test), index))
                }
                Body::Unit(only) => {
                    changed |= add_to(&mut wanted[only], &from);
                    product(&from, &found[only])
                }
                Body::Pair(left, right) => {
                    let halfway = product(&from, &found[left]);
                    changed |= add_to(&mut wanted[left], &from);
                    changed |= add_to(
                        &mut wanted[right],
                        &diagonal(size, halfway.indices().iter().copied()),
                    );
                    product(&halfway, &found[right])
                }
            };
            // The sum is built beside both operands, with room for all their entries.
            account.hold(bytes(entries + found[*head].nnz() + 2 * more.nnz()))?;
            entries -= found[*head].nnz();
            changed |= add_to(&mut found[*head], &more);
            entries += found[*head].nnz();
        }
    }
    let answer = product(&start, &found[form.start]);
    Rows::from_pairs(answer.iter().map(|(_, pair)| pair).collect(), meter)
}
