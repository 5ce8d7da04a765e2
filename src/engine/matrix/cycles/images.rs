//! The images of one wave, in batches that any thread can take.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::handover::Handover;
use crate::base::error::Result;
use crate::engine::matrix::Solver;
use crate::engine::matrix::image::{Image, Matrix};
use crate::engine::matrix::store::Spare;
use crate::engine::matrix::workbench::Workbench;
use crate::relation::row::{Bits, RowId};

/// One image to compute, for all the calls that need it.
pub(super) struct Job {
    pub(super) image: Image,
    pub(super) row: RowId,
    /// A part of `row` whose image is known, and that image.
    pub(super) known: (RowId, RowId),
    pub(super) new_vertices: usize,
}

#[derive(Default)]
pub(super) struct Images {
    /// Those with one image stand together.
    pub(super) jobs: Vec<Job>,
    /// Jobs with one image, and whether to compute them in one transposed product.
    batches: Vec<(Range<usize>, bool)>,
    next_batch: AtomicUsize,
    results: Handover,
}

fn new_vertices(jobs: &[Job]) -> usize {
    jobs.iter().map(|job| job.new_vertices).sum()
}

fn matrix<'a>(batch: &[Job], known: &'a Solver<'_>) -> Option<&'a Matrix> {
    known.equations.edges[batch[0].image.test.index()].matrix(batch[0].image, new_vertices(batch))
}

impl Images {
    /// Cuts the jobs into batches, and returns the number of vertices to be followed.
    pub(super) fn plan(&mut self, known: &Solver<'_>) -> usize {
        self.batches.clear();
        let alike = self.jobs.chunk_by(|a, b| a.image == b.image);
        for batch in alike.flat_map(|alike| alike.chunks(64)) {
            let start = self.batches.last().map_or(0, |(last, _)| last.end);
            let vertex_count = known.equations.topology.vertex_count;
            let at_once = batch.len() >= 4
                && matrix(batch, known)
                    .is_some_and(|matrix| matrix.prefers_batch(new_vertices(batch), vertex_count));
            self.batches.push((start..start + batch.len(), at_once));
        }
        *self.next_batch.get_mut() = 0;
        self.results.expect(self.jobs.len());
        new_vertices(&self.jobs)
    }

    /// Computes batches until none is left.
    pub(super) fn help(&self, known: &Solver<'_>, bench: &mut Workbench) -> Result<()> {
        self.results.take_part(|| {
            while self.compute_batch(known, bench)? {}
            Ok(())
        })
    }

    /// The result of a job, or `None` if a helper has failed. Until it is there, this thread
    /// computes batches too.
    pub(super) fn result(
        &self,
        job: usize,
        known: &Solver<'_>,
        bench: &mut Workbench,
    ) -> Result<Option<RowId>> {
        while self.results.get(job).is_none() && self.compute_batch(known, bench)? {}
        Ok(self.results.wait_for(job))
    }

    /// False if every batch is taken.
    fn compute_batch(&self, known: &Solver<'_>, bench: &mut Workbench) -> Result<bool> {
        let Some((places, at_once)) = self.batches.get(self.next_batch.fetch_add(1, Relaxed))
        else {
            return Ok(false);
        };
        let (store, batch) = (&known.store, &self.jobs[places.clone()]);
        let Some(matrix) = at_once.then(|| matrix(batch, known)).flatten() else {
            for (at, job) in places.clone().zip(batch) {
                let edges = &known.equations.edges;
                self.results.put(at, bench.image(store, edges, job.image, job.row, job.known)?);
            }
            return Ok(true);
        };
        let mut spares = [Spare::default(); 64];
        let mut rows: Vec<Bits<'_>> =
            batch.iter().zip(&mut spares).map(|(job, spare)| store.bits(job.row, spare)).collect();
        let (images, width) = matrix.images_at_once(&mut rows, bench.row.kernels);
        for (at, image) in places.clone().zip(images.chunks_exact(width)) {
            bench.row.add(Bits::trimmed(image));
            self.results.put(at, bench.finish(store, 16 * width)?);
        }
        Ok(true)
    }
}
