//! One round's work on one chunk: begin its new rows, go on from what its callees gained, and
//! collect what its own rows gain.

use super::batch::Batch;
use super::item::{CHUNK, Item};
use super::table::{Chunk, RowMask, Table, Update, UpdateBuilder};
use super::waiters::Waiters;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};
use crate::engine::matrix::bitmap::{self, Bitmap};
use crate::engine::matrix::buffer::Buffer;
use crate::engine::matrix::product::Product;
use crate::engine::matrix::search::Search;
use crate::engine::matrix::thresholds::{COPIED_WORDS_PER_STEP, PREFETCHED, STEPS_PER_UNIT};
use crate::engine::matrix::visited::Vertices;
use crate::grammar::RuleId;
use crate::relation::kernels::Kernels;

/// What the rows of one chunk have to do, and what came of it.
#[derive(Default)]
pub(super) struct Job {
    /// The rows that have been asked for and not yet begun.
    pub(super) to_begin: RowMask,
    /// By call of the rule.
    pub(super) waiters: Vec<Waiters>,
    pub(super) update: Update,
    /// The rows of callees that this round was the first to ask for, perhaps with repeats.
    pub(super) demands: Vec<(RuleId, u32)>,
    /// The steps of the last round.
    pub(super) work: usize,
    /// The number of waiters and their bytes, as the totals have them.
    pub(super) counted: (usize, usize),
}

/// What all threads read during a round.
pub(super) struct Round<'r> {
    /// By rule.
    pub(super) tables: &'r [Table],
    /// By rule: where its row may have members, if that is known.
    pub(super) candidates: &'r [Option<Bitmap>],
    /// Whether waiters are scanned for callees that changed.
    pub(super) scans: bool,
    /// The steps and the new words after which one job alone has spent the allowance of all.
    pub(super) most_work: usize,
    pub(super) most_words: usize,
}

/// A waiter that goes on in this round.
#[derive(Clone, Copy)]
struct Resumed {
    item: Item,
    call: u32,
    whole: bool,
}

#[repr(align(128))] // No two threads write to one cache line.
pub(super) struct Worker<'p, 'a> {
    product: &'p Product<'a>,
    meter: &'p Meter,
    /// By rule, once it is used.
    searches: Vec<Option<Box<(Batch<'p, 'a>, Search<'p, 'a>)>>>,
    /// By call: the waiters that go on, and how many of them take only a gain.
    woken: Vec<(Buffer<Item>, usize)>,
    spare: [Buffer<Item>; 2],
    rows: RowSorter,
    account: Account,
    /// The bytes of this round's updates and new waiters.
    pub(super) held: usize,
}

impl<'p, 'a> Worker<'p, 'a> {
    pub(super) fn new(product: &'p Product<'a>, meter: &'p Meter) -> Self {
        Self {
            product,
            meter,
            searches: product.rules.iter().map(|_| None).collect(),
            woken: Vec::new(),
            spare: Default::default(),
            rows: RowSorter::default(),
            account: meter.account(Phase::Solving),
            held: 0,
        }
    }

    pub(super) fn run(
        &mut self,
        round: &Round<'_>,
        rule: RuleId,
        chunk: usize,
        job: &mut Job,
    ) -> Result<()> {
        let (product, calls) = (self.product, &self.product.rule(rule).calls);
        job.waiters.resize_with(calls.len(), Waiters::default);
        self.woken.resize_with(self.woken.len().max(calls.len()), Default::default);
        let mut work = 0;
        let mut is_idle = job.to_begin == RowMask::default();
        for ((call, waiters), (woken, for_gains)) in
            calls.iter().zip(&mut job.waiters).zip(&mut self.woken)
        {
            *for_gains = waiters.wake(&round.tables[call.callee.index()], round.scans, woken);
            work += woken.len() + if round.scans { waiters.len() / STEPS_PER_UNIT } else { 0 };
            is_idle &= woken.is_empty();
        }
        if !is_idle {
            let mut searches = self.searches[rule.index()].take().unwrap_or_else(|| {
                Box::new((
                    Batch::new(product, product.rule(rule)),
                    Search::new(product, rule, 1, self.meter),
                ))
            });
            let (batch, search) = &mut *searches;
            let (rows, first) = (&round.tables[rule.index()].chunks[chunk], (chunk * CHUNK) as u32);
            self.search_together(round, batch, job, first, rule);
            if batch.steps.has_dropouts() {
                work += self.search_alone(round, (batch, search), job, rows, first)?;
            }
            self.rows.add_items(rows, &batch.ends);
            self.wait(round, batch, job, rule);
            work += batch.work + self.rows.update.len() / COPIED_WORDS_PER_STEP;
            job.update = self.rows.update.finish();
            job.to_begin = RowMask::default();
            self.held += job.update.bytes();
            batch.clear();
            self.searches[rule.index()] = Some(searches);
        }
        job.work = work;
        self.account.spend(1 + work.min(CHUNK * CHUNK) / STEPS_PER_UNIT, || self.held)
    }

    fn search_together(
        &self,
        round: &Round<'_>,
        batch: &mut Batch<'_, '_>,
        job: &Job,
        first: u32,
        rule: RuleId,
    ) {
        batch.begin(bitmap::members(&job.to_begin), first);
        for (call, (woken, for_gains)) in self.product.rule(rule).calls.iter().zip(&self.woken) {
            let callee = &round.tables[call.callee.index()];
            for (woken, whole) in [(&woken[..*for_gains], false), (&woken[*for_gains..], true)] {
                for callers in woken.chunks(PREFETCHED) {
                    callers.iter().for_each(|caller| callee.prefetch_slot(caller.vertex()));
                    callers.iter().for_each(|caller| callee.prefetch_row(caller.vertex()));
                    batch.resume(call.next, callers, |vertex| callee.read(vertex, whole));
                }
            }
        }
        batch.run();
    }

    /// Searches each row that dropped out of the batch, and takes what it left there away.
    /// Returns the steps taken, or more than any allowance if it stopped short.
    fn search_alone(
        &mut self,
        round: &Round<'_>,
        (batch, search): (&mut Batch<'_, '_>, &mut Search<'_, '_>),
        job: &Job,
        rows: &Chunk,
        first: u32,
    ) -> Result<usize> {
        let (steps, calls) = (&batch.steps, &search.rule.calls);
        for list in batch.requests.iter_mut().chain([&mut batch.ends]) {
            self.spare[0].clear();
            self.spare[0].extend_filtered(list, |item| !steps.has_dropped_out(item.row()));
            std::mem::swap(list, &mut self.spare[0]);
        }
        let mut resumed = Vec::new();
        for (call, (woken, for_gains)) in (0..calls.len() as u32).zip(&self.woken) {
            let own =
                woken.iter().enumerate().filter(|(_, item)| steps.has_dropped_out(item.row()));
            resumed.extend(own.map(|(at, &item)| Resumed { item, call, whole: at >= *for_gains }));
        }
        // Waiters were added row by row, so this merges a few runs.
        resumed.sort_by_key(|resumed| resumed.item.row());
        let (mut resumed, mut work) = (resumed.into_iter().peekable(), 0);
        for row in (0..CHUNK).filter(|&row| steps.has_dropped_out(row)) {
            if job.to_begin[row / 64] >> (row % 64) & 1 == 1 {
                search.reach(search.rule.entry, 0, &[first + row as u32]);
            }
            while let Some(Resumed { item, call, whole }) =
                resumed.next_if(|next| next.item.row() == row)
            {
                let call = calls[call as usize];
                let returned = round.tables[call.callee.index()].read(item.vertex(), whole);
                search.reach(call.next, item.index(), returned);
            }
            search.run(usize::MAX)?;
            for request in &search.requests {
                let item = Item::new(row, request.index, request.vertex);
                batch.requests[request.call as usize].push(item);
            }
            self.rows.add_search(rows, row, search);
            work += search.work;
            let requested = batch.requests.iter().map(Buffer::bytes);
            let held = || self.held + 4 * self.rows.update.len() + requested.sum::<usize>();
            self.account.spend(search.work / STEPS_PER_UNIT, held)?;
            search.clear();
            if work > round.most_work || self.rows.update.len() > round.most_words {
                return Ok(usize::MAX / 4);
            }
        }
        Ok(work)
    }

    /// Makes waiters of the calls that the searches came to, and asks for their callees' rows.
    fn wait(&mut self, round: &Round<'_>, batch: &Batch<'_, '_>, job: &mut Job, rule: RuleId) {
        let calls = self.product.rule(rule).calls.iter();
        for ((call, requests), waiters) in calls.zip(&batch.requests).zip(&mut job.waiters) {
            let ([hopeful, spare], callee) = (&mut self.spare, call.callee.index());
            let mut requests = &requests[..];
            if let Some(candidates) = &round.candidates[callee] {
                hopeful.clear();
                hopeful.extend_filtered(requests, |item| candidates.contains(item.vertex()));
                requests = hopeful;
            }
            let new = waiters.add(requests, call.follows_call, spare);
            self.held += size_of_val(new);
            let wanted = &round.tables[callee].wanted;
            let unasked = new.iter().map(|item| item.vertex()).filter(|&at| !wanted.contains(at));
            job.demands.extend(unasked.map(|vertex| (call.callee, vertex)));
        }
    }
}

/// Turns what searches have found into sorted rows.
struct RowSorter {
    update: UpdateBuilder,
    /// By row: first how many ends it has, then where the next one goes. Zero between uses.
    places: Box<[u32; CHUNK]>,
    rows: Buffer<u32>,
    vertices: Buffer<u32>,
    kernels: Kernels,
}

impl Default for RowSorter {
    fn default() -> Self {
        let (update, rows, vertices, kernels) = Default::default();
        Self { update, places: Box::new([0; CHUNK]), rows, vertices, kernels }
    }
}

impl RowSorter {
    /// A counting sort by row, whose cost follows the items and not the chunk.
    fn add_items(&mut self, chunk: &Chunk, items: &[Item]) {
        self.rows.clear();
        let (rows, mut count) = (self.rows.room(items.len()), 0);
        for item in items {
            rows[count] = item.row() as u32;
            count += usize::from(self.places[item.row()] == 0);
            self.places[item.row()] += 1;
        }
        let (rows, mut start) = (&rows[..count], 0);
        for &row in rows {
            start += std::mem::replace(&mut self.places[row as usize % CHUNK], start);
        }
        self.vertices.clear();
        let vertices = self.vertices.room(items.len());
        for item in items {
            vertices[self.places[item.row()] as usize] = item.vertex();
            self.places[item.row()] += 1;
        }
        let mut start = 0;
        for &row in rows {
            let end = std::mem::take(&mut self.places[row as usize % CHUNK]) as usize;
            let found = &mut vertices[std::mem::replace(&mut start, end)..end];
            let distinct = if found.len() == 1 { 1 } else { self.kernels.sort_distinct(found) };
            self.update.unite(chunk, row as usize, &found[..distinct]);
        }
    }

    fn add_search(&mut self, chunk: &Chunk, row: usize, search: &mut Search<'_, '_>) {
        match search.ends() {
            Vertices::Many(words) => {
                self.vertices.clear();
                words
                    .iter()
                    .zip(0..)
                    .for_each(|(&bits, key)| self.vertices.extend_from_word(key, bits));
                self.update.unite(chunk, row, &self.vertices);
            }
            Vertices::Few(found) => {
                self.kernels.sort_distinct(found);
                self.update.unite(chunk, row, found);
            }
        }
    }
}
