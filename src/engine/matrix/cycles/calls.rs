//! Follows the calls whose callee has grown: their images, then what comes after.

use rayon::iter::{IntoParallelRefMutIterator, ParallelIterator};

use super::images::{Images, Job};
use super::network::{Cell, Network, User, Watch};
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::engine::matrix::automaton::END;
use crate::engine::matrix::equations::{Node, Then};
use crate::engine::matrix::image::Image;
use crate::engine::matrix::store::Spare;
use crate::engine::matrix::table::Entry;
use crate::engine::matrix::workbench::{SHARED_FROM, Workbench};
use crate::engine::matrix::{SHARED_IMAGES_FROM, Solver};
use crate::relation::row::{Block, RowId};

/// Images of more vertices than this are shared out between the threads.
const HEAVY_WAVE: usize = 16_384;

/// A woken call. They sort by image and then from small rows to large, so subsets come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Request {
    image: Option<Image>,
    len: u32,
    row: RowId,
    watch: u32,
}

/// Lists that are kept from wave to wave, since many waves are tiny.
#[derive(Default)]
pub(super) struct Buffers {
    requests: Vec<Request>,
    images: Images,
}

impl Network {
    pub(super) fn follow_calls(
        &mut self,
        known: &Solver<'_>,
        benches: &mut [Workbench],
        buffers: &mut Buffers,
    ) -> Result<()> {
        let Buffers { requests, images } = buffers;
        requests.clear();
        while let Some(at) = self.woken.pop() {
            let watch = &mut self.watches[at as usize];
            watch.is_woken = false;
            let (image, callee, seen) = (watch.image, watch.callee, watch.seen);
            let row = self.row(callee);
            if row != seen {
                requests.push(Request { image, len: known.store.len(row) as u32, row, watch: at });
            }
        }
        requests.sort_unstable();
        let groups = || requests.chunk_by(|a, b| (a.image, a.row) == (b.image, b.row));

        images.jobs.clear();
        for group in groups() {
            if let Request { image: Some(image), len, row, .. } = group[0] {
                let done = group
                    .iter()
                    .map(|request| &self.watches[request.watch as usize])
                    .map(|watch| (watch.seen, watch.returned));
                let earlier = (len as usize >= SHARED_IMAGES_FROM)
                    .then(|| known.known_image(image, row))
                    .flatten();
                let done = done.chain(earlier.map(|result| (row, result)));
                let done = done.max_by_key(|done| known.store.len(done.0)).unwrap_or_default();
                let new_vertices = known.store.len(row) - known.store.len(done.0);
                images.jobs.push(Job { image, row, known: done, new_vertices });
            }
        }
        let is_heavy = images.plan(known) > HEAVY_WAVE;

        // Only one thread can change the network. The others compute images ahead of it.
        let (images, (own, helpers)) = (&*images, benches.split_at_mut(1));
        let mut deliver_all = || {
            let mut job = 0;
            for group in groups() {
                let Request { image, row, .. } = group[0];
                let mut returned = row;
                if image.is_some() {
                    let Some(result) = images.result(job, known, &mut own[0])? else { break };
                    (returned, job) = (result, job + 1);
                }
                for &Request { watch, .. } in group {
                    self.watches[watch as usize].seen = row;
                    self.deliver(watch, returned, known, &mut own[0])?;
                }
            }
            Ok(())
        };
        if !is_heavy || helpers.is_empty() {
            return deliver_all();
        }
        let help = || helpers.par_iter_mut().try_for_each(|bench| images.help(known, bench));
        let (delivered, helped) = rayon::join(deliver_all, help);
        delivered.and(helped)
    }

    /// Makes the owner of a call include what follows at each vertex of `returned`.
    fn deliver(
        &mut self,
        at: u32,
        returned: RowId,
        known: &Solver<'_>,
        bench: &mut Workbench,
    ) -> Result<()> {
        let Watch { owner, image, then, returned: before, hub: old_hub, .. } =
            self.watches[at as usize];
        let len = known.store.len(returned);
        if len == known.store.len(before) {
            return Ok(());
        }
        self.watches[at as usize].returned = returned;
        let owner = self.leader(owner);
        if then.state == END {
            self.send(returned, owner);
            return Ok(());
        }
        if len < SHARED_FROM {
            return self.connect(owner, then, returned, [before, RowId::EMPTY], known, bench);
        }
        let hub = match self.find_hub(then, returned, known) {
            Some(hub) => hub,
            None => {
                // The hubs of subsets cover most vertices: the call's last one, and a recent one.
                let last = (old_hub != NONE).then(|| (before, self.leader(old_hub)));
                let covered = last.map_or(0, |_| known.store.len(before));
                let recent = bench.recent_hubs.subset(
                    &known.store,
                    (then, image),
                    returned,
                    covered / 2,
                    bench.row.kernels,
                );
                let recent =
                    recent.and_then(|(row, _)| Some((row, self.find_hub(then, row, known)?)));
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
                    known,
                    bench,
                )?;
                bench.recent_hubs.insert(&known.store, (then, image), returned, RowId::EMPTY);
                hub
            }
        };
        self.watches[at as usize].hub = hub;
        if old_hub == NONE || self.leader(old_hub) != hub {
            self.include(hub, owner, User::Returns(at));
        }
        Ok(())
    }

    /// The leader for `then` at each vertex of `row`, if this cycle or earlier work has made one.
    fn find_hub(&mut self, then: Then, row: RowId, known: &Solver<'_>) -> Option<u32> {
        let open = self
            .hubs
            .get(&(then, row))
            .copied()
            .map(|hub| self.leader(hub))
            .filter(|&hub| hub != NONE);
        open.or_else(|| {
            let Entry::Solved(solved) = known.table.get(Node::hub(then, row)) else {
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
        known: &Solver<'_>,
        bench: &mut Workbench,
    ) -> Result<()> {
        let [mut first, mut second, mut third] = [Spare::default(); 3];
        let new =
            known.store.bits(row, &mut first).without(known.store.bits(covered[0], &mut second));
        let mut also_covered = known.store.bits(covered[1], &mut third);
        let new = new.flat_map(|Block { key, bits }| {
            Block { key, bits: bits & !also_covered.seek(key) }.vertices()
        });
        self.add_terms(cell, known, bench, |terms| known.equations.enter_each(then, new, terms))
    }
}
