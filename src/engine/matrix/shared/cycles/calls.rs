//! Follows the calls whose callee has grown: their images, then what comes after.

use rayon::iter::{IntoParallelRefMutIterator, ParallelIterator};

use super::images::{Images, Job};
use super::network::{Caller, Cell, Network, User};
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::engine::matrix::shared::Shared;
use crate::engine::matrix::shared::equations::{RowKey, Then};
use crate::engine::matrix::shared::image::Image;
use crate::engine::matrix::shared::states::END;
use crate::engine::matrix::shared::store::Spare;
use crate::engine::matrix::shared::table::Entry;
use crate::engine::matrix::shared::worker::Worker;
use crate::engine::matrix::thresholds::{HEAVY_WAVE, SHARED_FROM};
use crate::relation::row::{Block, RowId};

/// A woken call. They sort by image and then from small rows to large, so subsets come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Request {
    image: Option<Image>,
    len: u32,
    row: RowId,
    caller: u32,
}

/// Lists that are kept from wave to wave, since many waves are tiny.
#[derive(Default)]
pub(super) struct Buffers {
    requests: Vec<Request>,
    images: Images,
}

/// Whether it is quick to see that `image` gives no more of `row` than of its subset `seen`.
fn gains_no_origin(shared: &Shared<'_>, image: Image, row: RowId, seen: RowId) -> bool {
    let [mut first, mut second] = [Spare::default(); 2];
    let (row, seen) = (shared.store.bits(row, &mut first), shared.store.bits(seen, &mut second));
    let origins = shared.equations.edges[image.test.index()].few_origins(image);
    origins.is_some_and(|origins| origins.iter().all(|&at| !row.contains(at) || seen.contains(at)))
}

impl Network {
    pub(super) fn follow_calls(
        &mut self,
        shared: &Shared<'_>,
        workers: &mut [Worker],
        buffers: &mut Buffers,
    ) -> Result<()> {
        let Buffers { requests, images } = buffers;
        requests.clear();
        while let Some(at) = self.woken.pop() {
            let caller = &mut self.callers[at as usize];
            caller.is_woken = false;
            let (image, callee, seen) = (caller.image, caller.callee, caller.seen);
            let row = self.row(callee);
            if row != seen && image.is_some_and(|image| gains_no_origin(shared, image, row, seen)) {
                self.callers[at as usize].seen = row;
            } else if row != seen {
                requests.push(Request {
                    image,
                    len: shared.store.len(row) as u32,
                    row,
                    caller: at,
                });
            }
        }
        requests.sort_unstable();
        let groups = || requests.chunk_by(|a, b| (a.image, a.row) == (b.image, b.row));

        images.jobs.clear();
        for group in groups() {
            if let Request { image: Some(image), len, row, .. } = group[0] {
                let done = group
                    .iter()
                    .map(|request| &self.callers[request.caller as usize])
                    .map(|caller| (caller.seen, caller.returned));
                let earlier = shared
                    .shares_image(image, len as usize)
                    .then(|| shared.known_image(image, row))
                    .flatten();
                let done = done.chain(earlier.map(|result| (row, result)));
                let done = done.max_by_key(|done| shared.store.len(done.0)).unwrap_or_default();
                let new_vertices = shared.store.len(row) - shared.store.len(done.0);
                images.jobs.push(Job { image, row, known: done, new_vertices });
            }
        }
        let is_heavy = images.plan(shared) > HEAVY_WAVE;

        // Only one thread can change the network. The others compute images ahead of it.
        let (images, (own, helpers)) = (&*images, workers.split_at_mut(1));
        let mut deliver_all = || {
            let mut job = 0;
            for group in groups() {
                let Request { image, row, .. } = group[0];
                let mut returned = row;
                if image.is_some() {
                    let Some(result) = images.result(job, shared, &mut own[0])? else { break };
                    (returned, job) = (result, job + 1);
                }
                for &Request { caller, .. } in group {
                    self.callers[caller as usize].seen = row;
                    self.deliver(caller, returned, shared, &mut own[0])?;
                }
            }
            Ok(())
        };
        if !is_heavy || helpers.is_empty() {
            return deliver_all();
        }
        let help = || helpers.par_iter_mut().try_for_each(|worker| images.help(shared, worker));
        let (delivered, helped) = rayon::join(deliver_all, help);
        delivered.and(helped)
    }

    /// Makes the owner of a call include what follows at each vertex of `returned`.
    fn deliver(
        &mut self,
        at: u32,
        returned: RowId,
        shared: &Shared<'_>,
        worker: &mut Worker,
    ) -> Result<()> {
        let Caller { owner, image, then, returned: before, hub: old_hub, .. } =
            self.callers[at as usize];
        let len = shared.store.len(returned);
        if len == shared.store.len(before) {
            return Ok(());
        }
        self.callers[at as usize].returned = returned;
        let owner = self.leader(owner);
        if then.state == END {
            self.send(returned, owner);
            return Ok(());
        }
        if len < SHARED_FROM {
            return self.connect(owner, then, returned, [before, RowId::EMPTY], shared, worker);
        }
        let hub = match self.find_hub(then, returned, shared) {
            Some(hub) => hub,
            None => {
                // The hubs of subsets cover most vertices: the call's last one, and a recent one.
                let last = (old_hub != NONE).then(|| (before, self.leader(old_hub)));
                let covered = last.map_or(0, |_| shared.store.len(before));
                let recent = worker.recent_hubs.subset(
                    &shared.store,
                    (then, image),
                    returned,
                    covered / 2,
                    worker.row.kernels,
                );
                let recent =
                    recent.and_then(|(row, _)| Some((row, self.find_hub(then, row, shared)?)));
                let hub = self.add_cell(Cell { is_hub: true, ..Cell::default() });
                self.hubs.insert((then, returned), hub);
                [last, recent]
                    .into_iter()
                    .flatten()
                    .for_each(|(_, base)| self.include(base, hub, User::Cell(hub)));
                self.connect(
                    hub,
                    then,
                    returned,
                    [last, recent].map(|base| base.unwrap_or_default().0),
                    shared,
                    worker,
                )?;
                worker.recent_hubs.insert(&shared.store, (then, image), returned, RowId::EMPTY);
                hub
            }
        };
        self.callers[at as usize].hub = hub;
        if old_hub == NONE || self.leader(old_hub) != hub {
            self.include(hub, owner, User::Returns(at));
        }
        Ok(())
    }

    /// The leader for `then` at each vertex of `row`, if this cycle or earlier work has made one.
    fn find_hub(&mut self, then: Then, row: RowId, shared: &Shared<'_>) -> Option<u32> {
        let open = self
            .hubs
            .get(&(then, row))
            .copied()
            .map(|hub| self.leader(hub))
            .filter(|&hub| hub != NONE);
        open.or_else(|| {
            let Entry::Solved(solved) = shared.table.get(RowKey::hub(then, row)) else {
                return None;
            };
            let hub = self.add_cell(Cell { row: solved, is_hub: true, ..Cell::default() });
            self.hubs.insert((then, row), hub);
            Some(hub)
        })
    }

    /// Makes `cell` include `then` at the vertices of `row` that are in neither of `covered`.
    fn connect(
        &mut self,
        cell: u32,
        then: Then,
        row: RowId,
        covered: [RowId; 2],
        shared: &Shared<'_>,
        worker: &mut Worker,
    ) -> Result<()> {
        let [mut first, mut second, mut third] = [Spare::default(); 3];
        let new =
            shared.store.bits(row, &mut first).without(shared.store.bits(covered[0], &mut second));
        let mut also_covered = shared.store.bits(covered[1], &mut third);
        let new = new.flat_map(|Block { key, bits }| {
            Block { key, bits: bits & !also_covered.seek(key) }.vertices()
        });
        self.add_terms(cell, shared, worker, |terms| shared.equations.enter_each(then, new, terms))
    }
}
