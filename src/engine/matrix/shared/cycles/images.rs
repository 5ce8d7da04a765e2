//! The images of one wave, in batches that any thread can take.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::pending::PendingRows;
use crate::base::error::Result;
use crate::engine::matrix::shared::Shared;
use crate::engine::matrix::shared::image::{Image, Matrix};
use crate::engine::matrix::shared::store::Spare;
use crate::engine::matrix::shared::worker::Worker;
use crate::engine::matrix::thresholds::FEWEST_TRANSPOSED;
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
    results: PendingRows,
}

fn new_vertices(jobs: &[Job]) -> usize {
    jobs.iter().map(|job| job.new_vertices).sum()
}

fn matrix<'a>(batch: &[Job], shared: &'a Shared<'_>) -> Option<&'a Matrix> {
    shared.equations.edges[batch[0].image.test.index()].matrix(batch[0].image, new_vertices(batch))
}

impl Images {
    /// Cuts the jobs into batches, and returns the number of vertices to be followed.
    pub(super) fn plan(&mut self, shared: &Shared<'_>) -> usize {
        self.batches.clear();
        let alike = self.jobs.chunk_by(|a, b| a.image == b.image);
        for batch in alike.flat_map(|alike| alike.chunks(64)) {
            let start = self.batches.last().map_or(0, |(last, _)| last.end);
            let vertex_count = shared.equations.topology.vertex_count;
            let at_once = batch.len() >= FEWEST_TRANSPOSED
                && matrix(batch, shared)
                    .is_some_and(|matrix| matrix.prefers_batch(new_vertices(batch), vertex_count));
            self.batches.push((start..start + batch.len(), at_once));
        }
        *self.next_batch.get_mut() = 0;
        self.results.expect(self.jobs.len());
        new_vertices(&self.jobs)
    }

    /// Computes batches until none is left.
    pub(super) fn help(&self, shared: &Shared<'_>, worker: &mut Worker) -> Result<()> {
        self.results.take_part(|| {
            while self.compute_batch(shared, worker)? {}
            Ok(())
        })
    }

    /// The result of a job, or `None` if a helper has failed. Until it is there, this thread
    /// computes batches too.
    pub(super) fn result(
        &self,
        job: usize,
        shared: &Shared<'_>,
        worker: &mut Worker,
    ) -> Result<Option<RowId>> {
        while self.results.get(job).is_none() && self.compute_batch(shared, worker)? {}
        Ok(self.results.wait_for(job))
    }

    /// False if every batch is taken.
    fn compute_batch(&self, shared: &Shared<'_>, worker: &mut Worker) -> Result<bool> {
        let Some((places, at_once)) = self.batches.get(self.next_batch.fetch_add(1, Relaxed))
        else {
            return Ok(false);
        };
        let (store, batch) = (&shared.store, &self.jobs[places.clone()]);
        let Some(matrix) = at_once.then(|| matrix(batch, shared)).flatten() else {
            for (at, job) in places.clone().zip(batch) {
                let edges = &shared.equations.edges;
                self.results.put(at, worker.image(store, edges, job.image, job.row, job.known)?);
            }
            return Ok(true);
        };
        let mut spares = [Spare::default(); 64];
        let mut rows: Vec<Bits<'_>> =
            batch.iter().zip(&mut spares).map(|(job, spare)| store.bits(job.row, spare)).collect();
        let (images, width) = matrix.images_at_once(&mut rows, worker.row.kernels);
        for (at, image) in places.clone().zip(images.chunks_exact(width)) {
            worker.row.add(Bits::trimmed(image));
            self.results.put(at, worker.finish(store, 16 * width)?);
        }
        Ok(true)
    }
}
