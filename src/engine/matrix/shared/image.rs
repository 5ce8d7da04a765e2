//! Products of rows with the fixed matrix of a label.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::bind::Test;
use crate::engine::matrix::edges::EdgeSet;
use crate::engine::matrix::thresholds::{FEW_ORIGINS, LOOKED_UP, TRANSPOSED_SQUARE};
use crate::grammar::TerminalId;
use crate::input::graph::topology::Topology;
use crate::relation::accumulator::Accumulator;
use crate::relation::kernels::Kernels;
use crate::relation::row::{Bits, Block, gallop};

/// The edges that an image follows: some of the labels that pass a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Image {
    pub(super) test: TerminalId,
    first_label: u32,
    end_label: u32,
}

impl Image {
    pub(super) fn new(test: TerminalId, labels: Range<u32>) -> Self {
        Self { test, first_label: labels.start, end_label: labels.end }
    }

    pub(super) fn is_empty(self) -> bool {
        self.first_label == self.end_label
    }

    fn labels(self) -> Range<u32> {
        self.first_label..self.end_label
    }
}

/// The edges that pass one test, with the matrices that have been made of them.
pub(super) struct ImageEdges<'a> {
    pub(super) set: EdgeSet<'a>,
    /// One label passes, and most vertices have such an edge.
    is_everywhere: bool,
    /// One for all labels together, then one for each label.
    matrices: OnceLock<Box<[LazyMatrix]>>,
}

/// A matrix is built once looking vertices up has cost as much as building it would.
#[derive(Default)]
struct LazyMatrix {
    looked_up: AtomicUsize,
    origins: OnceLock<usize>,
    matrix: OnceLock<Box<Matrix>>,
}

impl<'a> ImageEdges<'a> {
    pub(super) fn new(test: &Test, topology: &'a Topology) -> Self {
        let set = EdgeSet::new(test, topology);
        let is_everywhere = set.labels.len() == 1
            && 2 * set.adjacency.origins(set.labels.start).len() > topology.vertex_count;
        Self { set, is_everywhere, matrices: OnceLock::new() }
    }

    #[inline]
    pub(super) fn image_of(&self, image: Image, vertex: u32) -> &'a [u32] {
        &self.set.adjacency.ends[self.set.adjacency.find(vertex, &image.labels())]
    }

    /// The origins of the edges of `image`, if they are so few that testing each against a row
    /// costs less than any table. Most members of a large family are like that.
    #[inline]
    pub(super) fn few_origins(&self, image: Image) -> Option<&'a [u32]> {
        let origins =
            (image.labels().len() == 1).then(|| self.set.adjacency.origins(image.first_label));
        origins.filter(|origins| origins.len() <= FEW_ORIGINS)
    }

    pub(super) fn add_origins(&self, labels: Option<Range<u32>>, out: &mut Accumulator) {
        labels
            .unwrap_or(self.set.labels.clone())
            .for_each(|label| out.add_vertices(self.set.adjacency.origins(label)));
    }

    /// The matrix of `image`, if it has paid off by the time `vertices` more are looked up.
    pub(super) fn matrix(&self, image: Image, vertices: usize) -> Option<&Matrix> {
        if vertices <= LOOKED_UP {
            return None;
        }
        let matrices = self
            .matrices
            .get_or_init(|| (0..=self.set.labels.len()).map(|_| LazyMatrix::default()).collect());
        let position = if image.labels() == self.set.labels {
            0
        } else {
            1 + image.first_label - self.set.labels.start
        };
        let LazyMatrix { looked_up, origins, matrix } = &matrices[position as usize];
        let origins = origins.get_or_init(|| {
            image.labels().map(|label| self.set.adjacency.origins(label).len()).sum()
        });
        if let Some(matrix) = matrix.get() {
            return Some(matrix);
        }
        // The thread that passes the mark builds it, and the others go on without it meanwhile.
        let mark = if self.is_everywhere { 4 * origins } else { *origins };
        let before = looked_up.fetch_add(vertices, Relaxed);
        (before..before + vertices)
            .contains(&mark)
            .then(|| &**matrix.get_or_init(|| Box::new(Matrix::new(self, image.labels()))))
    }

    /// Adds the image of `row` without `done` to `out`, and returns the work that took. The
    /// difference has `vertices` members.
    pub(super) fn add_image(
        &self,
        image: Image,
        row: Bits<'_>,
        done: Bits<'_>,
        vertices: usize,
        out: &mut Accumulator,
    ) -> usize {
        if let Some(origins) = self.few_origins(image).filter(|origins| origins.len() < vertices) {
            let new =
                origins.iter().filter(|&&origin| row.contains(origin) && !done.contains(origin));
            return origins.len() + out.add_lists(new.map(|&origin| self.image_of(image, origin)));
        }
        // A matrix skips vertices without an edge and takes neighbours together. Where most
        // have an edge and the row is scattered, it does neither.
        let is_scattered = self.is_everywhere && vertices < 4 * row.size();
        if !is_scattered && let Some(matrix) = self.matrix(image, vertices) {
            return matrix.add_image(row, done, out);
        }
        let lists = row.without(done).flat_map(Block::vertices);
        row.size() + vertices + out.add_lists(lists.map(|vertex| self.image_of(image, vertex)))
    }
}

/// Edges by origin, where a row finds its origins with one AND for 64 vertices.
pub(super) struct Matrix {
    origins: Vec<Block>,
    /// How many origins lie before each block.
    ranks: Vec<u32>,
    /// Where the ends of each origin start.
    starts: Vec<u32>,
    ends: Vec<u32>,
    /// The number of words in a bitmap of all ends.
    width: usize,
}

impl Matrix {
    fn new(edges: &ImageEdges<'_>, labels: Range<u32>) -> Self {
        let mut all = Accumulator::default();
        edges.add_origins(Some(labels.clone()), &mut all);
        let origins: Vec<Block> =
            all.finish(|all, _| all.blocks().filter(|block| block.bits != 0).collect());
        let (mut ranks, mut starts, mut ends) = (Vec::new(), vec![0], Vec::new());
        for block in &origins {
            ranks.push(starts.len() as u32 - 1);
            for vertex in block.vertices() {
                ends.extend(
                    edges.set.adjacency.ends[edges.set.adjacency.find(vertex, &labels)]
                        .iter()
                        .copied(),
                );
                starts.push(ends.len() as u32);
            }
        }
        ranks.push(starts.len() as u32 - 1);
        let width = ends.iter().max().map_or(0, |&last| last as usize / 64 + 1);
        Self { origins, ranks, starts, ends, width }
    }

    /// The ends of the origins whose ranks are `ranks`.
    #[inline]
    fn ends(&self, ranks: Range<u32>) -> &[u32] {
        &self.ends
            [self.starts[ranks.start as usize] as usize..self.starts[ranks.end as usize] as usize]
    }

    fn add_image(&self, mut row: Bits<'_>, mut done: Bits<'_>, out: &mut Accumulator) -> usize {
        let mut work = row.size().min(self.origins.len());
        let mut visit = |at: usize, bits: u64| {
            let origins = self.origins[at];
            if origins.bits & bits == 0 {
                return;
            }
            let hits = origins.bits & bits & !done.seek(origins.key);
            // Origins of consecutive ranks have their ends in one slice.
            let mut left = hits;
            while left != 0 {
                let below = left ^ (left - 1);
                let misses = origins.bits & !left & !below;
                let run = left & (misses ^ misses.wrapping_sub(1));
                let first = self.ranks[at] + (origins.bits & below >> 1).count_ones();
                let ends = self.ends(first..first + run.count_ones());
                work += ends.len();
                out.add_vertices(ends);
                left ^= run;
            }
        };
        if row.size() < self.origins.len() {
            let mut at = 0;
            row.blocks().for_each(|block| {
                at += gallop(&self.origins[at..], block.key);
                if self.origins.get(at).is_some_and(|origins| origins.key == block.key) {
                    visit(at, block.bits);
                }
            });
        } else {
            (0..self.origins.len()).for_each(|at| visit(at, row.seek(self.origins[at].key)));
        }
        work
    }

    /// Whether [`images_at_once`](Self::images_at_once) beats one image after another, for rows
    /// that together hold `vertices` of a graph's `vertex_count`.
    pub(super) fn prefers_batch(&self, vertices: usize, vertex_count: usize) -> bool {
        let edges_followed = vertices as u64 * self.ends.len() as u64 / vertex_count as u64;
        edges_followed
            > (self.ends.len() / 2 + TRANSPOSED_SQUARE * (self.origins.len() + self.width)) as u64
    }

    /// The images of up to 64 rows, as consecutive bitmaps of one width. The rows are
    /// transposed, so that each edge is followed once for all of them.
    pub(super) fn images_at_once(
        &self,
        rows: &mut [Bits<'_>],
        kernels: Kernels,
    ) -> (Vec<u64>, usize) {
        let mut reached = vec![[0u64; 64]; self.width];
        for (origins, &first_rank) in self.origins.iter().zip(&self.ranks) {
            let mut square = [0; 64];
            for (word, row) in square.iter_mut().zip(&mut *rows) {
                *word = row.seek(origins.key);
            }
            kernels.transpose(&mut square);
            for (rank, position) in (first_rank..).zip(Block::positions(origins.bits)) {
                for &end in self.ends(rank..rank + 1) {
                    reached.as_flattened_mut()[end as usize] |= square[position as usize];
                }
            }
        }
        let mut images = vec![0; rows.len() * self.width];
        for (key, square) in
            reached.iter_mut().enumerate().filter(|(_, square)| **square != [0; 64])
        {
            kernels.transpose(square);
            for (image, &word) in images.chunks_exact_mut(self.width).zip(&*square) {
                image[key] = word;
            }
        }
        (images, self.width)
    }
}
