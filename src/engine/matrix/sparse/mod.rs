//! The sparse strategy: each row is a sorted list of its own, and all rows grow in rounds.
//!
//! A row is searched forward through its rule. At a call it waits, and in each later round it
//! goes on from what the callee's row has gained (semi-naive evaluation). A row only ever reads
//! others, so chunks of rows are solved side by side without locks.

mod batch;
mod item;
mod table;
mod waiters;
mod worker;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::bitmap::Bitmap;
use super::product::Product;
use super::threads::{pick, share_out};
use super::thresholds::{
    GROWING_ROW, MOST_DEMANDED_PART, MOST_DEMANDING_ROUNDS, ROWS_PER_ROUND, SCANS_PER_INDEX,
    SHARED_OUT_WORK, SPARSE_STEPS_PER_EDGE, SURE_ROUNDS,
};
use super::{Outcome, Setback, Task};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::Account;
use crate::grammar::RuleId;
use crate::relation::row::Block;
use crate::relation::rows::Rows;
use item::CHUNK;
pub(super) use item::MOST_INDICES;
use table::{RowMask, Table, UpdateBuilder};
use waiters::{WaiterIndex, Waiters};
use worker::{Job, Round, Worker};

/// The rows of one component, and copies of the rows that it calls. Between calls of
/// [`solve`](Self::solve) all wanted rows are whole; after a setback or an error they are not.
pub(super) struct Sparse {
    chunk_count: usize,
    /// By rule. Those of rules that the component has nothing to do with have no chunks.
    tables: Vec<Table>,
    candidates: Vec<Option<Bitmap>>,
    bytes: usize,
    totals: Totals,
}

/// What the plan assumed. The strategy gives up if it is far from that.
#[derive(Clone, Copy)]
pub(super) struct Expected {
    /// About how many edges the component has.
    pub(super) edges: usize,
    pub(super) longest_mean_row: usize,
    /// The rows over which that mean is taken at least, since the first may be the longest.
    pub(super) rows: usize,
}

/// The counts on which the strategy gives up.
#[derive(Default)]
struct Totals {
    rows: usize,
    pairs: usize,
    work: usize,
}

impl Sparse {
    pub(super) fn new(product: &Product<'_>, rule: RuleId, threads: usize) -> Result<Self> {
        let vertex_count = product.topology.vertex_count;
        let chunk_count = vertex_count.div_ceil(CHUNK);
        let mut is_used = vec![false; product.rules.len()];
        let callees = product.rules_with(rule).flat_map(|rule| &rule.calls).map(|call| call.callee);
        callees.chain([rule]).for_each(|used| is_used[used.index()] = true);
        let sets: Vec<_> = product.edges_of(rule).collect();
        let threads =
            if vertex_count < SHARED_OUT_WORK * 8 { 1 } else { threads.min(sets.len()).max(1) };
        share_out(&mut vec![(); threads], sets.into_iter(), |(), edges| {
            edges.expect_many_lookups();
            Ok(())
        })?;
        let candidates = |(rule, &is_used): (usize, &bool)| {
            let steps = product.first_steps(RuleId::new(rule)).filter(|_| is_used)?;
            let mut all = Bitmap::new(chunk_count * CHUNK);
            for origins in steps.iter().map(|step| product.edges[step.edges].origins()) {
                all.words.iter_mut().zip(&origins.words).for_each(|(all, own)| *all |= own);
            }
            Some(all)
        };
        Ok(Self {
            chunk_count,
            tables: is_used
                .iter()
                .map(|&used| Table::new(chunk_count * usize::from(used)))
                .collect(),
            candidates: is_used.iter().enumerate().map(candidates).collect(),
            bytes: is_used.iter().filter(|&&used| used).count() * vertex_count / 2,
            totals: Totals::default(),
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The rows of `rule` at `sources`.
    pub(super) fn solve(
        &mut self,
        product: &Product<'_>,
        rule: RuleId,
        sources: Option<&[u32]>,
        expected: Expected,
        task: &mut Task<'_>,
    ) -> Result<Outcome<Rows>> {
        let sources: Option<Vec<Block>> = sources.map(|sources| Block::all_of(sources).collect());
        let wanted = &self.tables[rule.index()].wanted.words;
        let is_wanted = |block: &Block| block.bits & !wanted[block.key as usize] == 0;
        if !sources.as_ref().is_some_and(|sources| sources.iter().all(is_wanted)) {
            let mut rounds = Rounds::new(self, product, rule, expected, task);
            match &sources {
                Some(sources) => {
                    sources.iter().for_each(|at| rounds.want_word(rule, at.key as usize, at.bits));
                }
                None => rounds.want_all(rule),
            }
            if let Err(setback) = rounds.run(task)? {
                return Ok(Err(setback));
            }
        }
        Ok(Ok(self.tables[rule.index()].answer(sources.as_deref())))
    }
}

/// One run to a fixpoint. Chunks are numbered through all rules.
struct Rounds<'s, 'p, 'a> {
    sparse: &'s mut Sparse,
    product: &'p Product<'a>,
    component: usize,
    expected: Expected,
    /// The rule that is asked for, if all its rows may be solved in place of some.
    widens: Option<RuleId>,
    rows_at_start: usize,
    /// By chunk.
    jobs: Vec<Option<Box<Job>>>,
    /// The chunks that have rows to begin, or waiters that have had no row yet.
    ready: Vec<usize>,
    /// The chunks that have any waiters.
    waiting: Vec<usize>,
    /// The chunks that changed in the last round.
    changed: Vec<usize>,
    waiter_count: usize,
    waiter_bytes: usize,
    /// The waiters that were scanned in rounds which changed few chunks.
    scanned_in_vain: usize,
    index: Option<WaiterIndex>,
    /// By rule of another component: the rows to be fetched.
    foreign: Vec<Vec<u32>>,
    account: Account,
}

impl<'s, 'p, 'a> Rounds<'s, 'p, 'a> {
    fn new(
        sparse: &'s mut Sparse,
        product: &'p Product<'a>,
        rule: RuleId,
        expected: Expected,
        task: &Task<'_>,
    ) -> Self {
        Self {
            jobs: (0..sparse.chunk_count * product.rules.len()).map(|_| None).collect(),
            rows_at_start: sparse.totals.rows,
            sparse,
            product,
            component: product.rule(rule).component,
            expected,
            widens: (task.may_give_up && product.rules_with(rule).count() == 1).then_some(rule),
            ready: Vec::new(),
            waiting: Vec::new(),
            changed: Vec::new(),
            waiter_count: 0,
            waiter_bytes: 0,
            scanned_in_vain: 0,
            index: None,
            foreign: vec![Vec::new(); product.rules.len()],
            account: task.meter.account(Phase::Solving),
        }
    }

    #[inline]
    fn want(&mut self, rule: RuleId, vertex: u32) {
        if self.product.rule(rule).component == self.component {
            self.want_word(rule, vertex as usize / 64, 1 << (vertex % 64));
        } else if self.sparse.tables[rule.index()].wanted.insert(vertex) {
            self.foreign[rule.index()].push(vertex);
        }
    }

    fn want_all(&mut self, rule: RuleId) {
        let vertex_count = self.product.topology.vertex_count;
        for key in 0..vertex_count.div_ceil(64) {
            self.want_word(rule, key, u64::MAX >> (64 * key + 64).saturating_sub(vertex_count));
        }
    }

    #[inline]
    fn want_word(&mut self, rule: RuleId, key: usize, bits: u64) {
        let wanted = &mut self.sparse.tables[rule.index()].wanted.words[key];
        let candidates = self.sparse.candidates[rule.index()].as_ref();
        let new = bits & !std::mem::replace(wanted, *wanted | bits);
        let new = new & candidates.map_or(u64::MAX, |candidates| candidates.words[key]);
        if new != 0 {
            let chunk = rule.index() * self.sparse.chunk_count + key / (CHUNK / 64);
            self.jobs[chunk].get_or_insert_default().to_begin[key % (CHUNK / 64)] |= new;
            self.sparse.totals.rows += new.count_ones() as usize;
            if self.ready.last() != Some(&chunk) {
                self.ready.push(chunk);
            }
        }
    }

    fn run(&mut self, task: &mut Task<'_>) -> Result<Outcome<()>> {
        let (product, meter) = (self.product, task.meter);
        let mut workers: Vec<Worker> =
            (0..task.threads).map(|_| Worker::new(product, meter)).collect();
        // The gains of the last rounds, the latest first.
        let (mut begun, mut worked) = (self.rows_at_start, self.sparse.totals.work);
        let asked = self.sparse.totals.rows;
        let mut gains = [usize::MAX; 3];
        for round in 0.. {
            let scans = self.wake();
            let mut chunks = std::mem::take(&mut self.ready);
            if chunks.is_empty() {
                break;
            }
            chunks.sort_unstable();
            chunks.dedup();
            let rows_before = self.sparse.totals.rows;
            // The last round's steps tell what heavy rows cost, and a new row stands for a few.
            let new_rows = rows_before - std::mem::replace(&mut begun, rows_before);
            let guess = 4 * new_rows + (self.sparse.totals.work - worked) / 4;
            worked = self.sparse.totals.work;
            let threads = if guess < SHARED_OUT_WORK { 1 } else { chunks.len().min(workers.len()) };
            if !self.search(&chunks, scans, &mut workers[..threads], task.may_give_up)? {
                return Ok(Err(Setback::LongRows));
            }
            gains = [self.publish(&chunks, threads)?, gains[0], gains[1]];
            workers.iter_mut().for_each(|worker| worker.held = 0);
            if !self.fetch_callees(task)? {
                return Ok(Err(Setback::LongRows));
            }
            let rows = self.sparse.totals.rows;
            if let Some(rule) = self.widens
                && (rows - asked > product.topology.vertex_count / MOST_DEMANDED_PART
                    || rows > rows_before && round >= MOST_DEMANDING_ROUNDS)
            {
                self.widens = None;
                self.want_all(rule);
                // The gains of a few rows are no measure for those of all.
                gains = [usize::MAX; 3];
            }
            let Totals { rows, pairs, .. } = self.sparse.totals;
            let keep_growing =
                gains[2] > 0 && gains[0] >= gains[2] - gains[2] / 8 && rows == rows_before;
            let are_long = pairs > GROWING_ROW * rows.max(self.expected.rows);
            if task.may_give_up && keep_growing && are_long {
                return Ok(Err(Setback::LongRows));
            } else if task.may_give_up && round > SURE_ROUNDS + rows / ROWS_PER_ROUND {
                return Ok(Err(Setback::ManyRounds));
            }
        }
        self.forget_changes();
        Ok(Ok(()))
    }

    /// Makes the chunks ready whose waiters may have something to go on from. Returns whether they
    /// must find that by a scan.
    fn wake(&mut self) -> bool {
        let chunk_count = self.sparse.chunk_count;
        let are_few = 8 * self.changed.len() < self.waiting.len();
        if self.changed.is_empty() {
            return false;
        } else if self.index.is_none() && are_few {
            self.scanned_in_vain += self.waiter_count;
            if self.scanned_in_vain > SCANS_PER_INDEX * self.waiter_count {
                self.index = Some(WaiterIndex::default());
                self.waiting.clone().into_iter().for_each(|chunk| self.index_waiters(chunk));
            }
        }
        let Some(index) = self.index.as_ref().filter(|_| are_few) else {
            self.ready.extend(&self.waiting);
            return true;
        };
        for &callee in &self.changed {
            let changed = &self.sparse.tables[callee / chunk_count].changed;
            let waiters = index.waiting_for(callee);
            self.sparse.totals.work += waiters.len() / 8;
            for &(item, chunk, call) in waiters.iter().filter(|at| changed.contains(at.0.vertex()))
            {
                let job = self.jobs[chunk as usize].get_or_insert_default();
                WaiterIndex::wake(&mut job.waiters[call as usize], item);
                self.ready.push(chunk as usize);
            }
        }
        false
    }

    fn index_waiters(&mut self, chunk: usize) {
        let (Some(index), Some(job)) = (&mut self.index, &mut self.jobs[chunk]) else { return };
        let chunk_count = self.sparse.chunk_count;
        let calls = &self.product.rules[chunk / chunk_count].calls;
        for (at, (call, waiters)) in calls.iter().zip(&mut job.waiters).enumerate() {
            index.add(waiters, [chunk, at], call.callee.index() * chunk_count);
        }
    }

    /// Runs the jobs of `chunks`. Returns false if they pass the allowance.
    fn search(
        &mut self,
        chunks: &[usize],
        scans: bool,
        workers: &mut [Worker<'_, '_>],
        may_give_up: bool,
    ) -> Result<bool> {
        let Sparse { tables, candidates, chunk_count, totals, .. } = &mut *self.sparse;
        let rows = totals.rows.max(self.expected.rows);
        let most_steps = SPARSE_STEPS_PER_EDGE * (rows + self.expected.edges);
        let most_pairs = self.expected.longest_mean_row * rows;
        // A row that grows is written again with its gain, so words may be twice the pairs.
        let [most_work, most_words] = [most_steps + 2 * most_pairs, 2 * most_pairs + CHUNK]
            .map(|most| if may_give_up { most } else { usize::MAX });
        let round = Round { tables, candidates, scans, most_work, most_words };
        let (work, pairs) = (AtomicUsize::new(totals.work), AtomicUsize::new(totals.pairs));
        let is_allowed = || {
            let pairs = pairs.load(Relaxed);
            !may_give_up || work.load(Relaxed) <= most_steps + 2 * pairs && pairs <= most_pairs
        };
        let jobs = pick(&mut self.jobs, chunks).take_while(|_| is_allowed());
        share_out(workers, jobs, |worker, (chunk, job)| {
            let (job, rule) = (job.get_or_insert_default(), RuleId::new(chunk / *chunk_count));
            worker.run(&round, rule, chunk % *chunk_count, job)?;
            _ = work.fetch_update(Relaxed, Relaxed, |work| Some(work.saturating_add(job.work)));
            pairs.fetch_add(job.update.gained, Relaxed);
            Ok(())
        })?;
        let is_allowed = is_allowed();
        totals.work = work.into_inner();
        Ok(is_allowed)
    }

    fn forget_changes(&mut self) {
        let Sparse { tables, chunk_count, .. } = &mut *self.sparse;
        for chunk in self.changed.drain(..) {
            tables[chunk / *chunk_count].mark(chunk % *chunk_count, RowMask::default());
        }
    }

    /// Takes over what the jobs of `chunks` have found, and returns the number of new pairs.
    fn publish(&mut self, chunks: &[usize], threads: usize) -> Result<usize> {
        self.forget_changes();
        let (chunk_count, mut gained) = (self.sparse.chunk_count, 0);
        let mut updates: Vec<_> = self.sparse.tables.iter().map(|_| (vec![], vec![])).collect();
        for &chunk in chunks {
            let job = self.jobs[chunk].get_or_insert_default();
            if job.update.gained > 0 {
                gained += job.update.gained;
                self.sparse.tables[chunk / chunk_count]
                    .mark(chunk % chunk_count, job.update.changed);
                self.changed.push(chunk);
                updates[chunk / chunk_count].0.push(chunk % chunk_count);
                updates[chunk / chunk_count].1.push(std::mem::take(&mut job.update));
            }
            let (count, bytes) = job.waiters.iter().fold((0, 0), |(count, bytes), waiters| {
                (count + waiters.len(), bytes + waiters.bytes())
            });
            let (old_count, old_bytes) = std::mem::replace(&mut job.counted, (count, bytes));
            (self.waiter_count, self.waiter_bytes) =
                (self.waiter_count + count - old_count, self.waiter_bytes + bytes - old_bytes);
            self.waiting.extend((old_count == 0 && count > 0).then_some(chunk));
            self.ready.extend(job.waiters.iter().any(Waiters::has_unserved).then_some(chunk));
            let demands = std::mem::take(&mut job.demands);
            demands.into_iter().for_each(|(rule, vertex)| self.want(rule, vertex));
            self.index_waiters(chunk);
        }
        let mut grown = vec![0usize; if gained < SHARED_OUT_WORK { 1 } else { threads }];
        for (table, (places, updates)) in self.sparse.tables.iter_mut().zip(updates) {
            if !places.is_empty() {
                let updates = pick(&mut table.chunks, &places).zip(updates);
                share_out(&mut grown, updates, |grown, ((_, chunk), update)| {
                    let before = chunk.bytes();
                    chunk.apply(update);
                    *grown = grown.wrapping_add(chunk.bytes().wrapping_sub(before));
                    Ok(())
                })?;
            }
        }
        self.sparse.bytes = grown.into_iter().fold(self.sparse.bytes, usize::wrapping_add);
        self.sparse.totals.pairs += gained;
        let index = self.index.as_ref().map_or(0, WaiterIndex::bytes);
        self.account.spend(32 + gained, || self.sparse.bytes + self.waiter_bytes + index)?;
        Ok(gained)
    }

    /// Copies the wanted rows of other components. Returns false if they are too long for that.
    fn fetch_callees(&mut self, task: &mut Task<'_>) -> Result<bool> {
        for (rule, wanted) in self.foreign.iter_mut().enumerate().filter(|(_, at)| !at.is_empty()) {
            wanted.sort_unstable();
            let rows = (task.callee_rows)(RuleId::new(rule), Some(&std::mem::take(wanted)))?;
            if task.may_give_up
                && rows.len() > (self.expected.longest_mean_row * self.sparse.totals.rows) as u64
            {
                return Ok(false);
            }
            let table = &mut self.sparse.tables[rule];
            let (mut builder, mut members) = (UpdateBuilder::default(), Vec::new());
            for entries in
                rows.entries().chunk_by(|a, b| a.0 as usize / CHUNK == b.0 as usize / CHUNK)
            {
                let chunk = &mut table.chunks[entries[0].0 as usize / CHUNK];
                for &(source, id) in entries {
                    members.clear();
                    members.extend(rows.members(id));
                    builder.unite(chunk, source as usize % CHUNK, &members);
                    table.filled.insert(source);
                    self.account.spend(members.len(), || self.sparse.bytes + 4 * builder.len())?;
                }
                self.sparse.bytes -= chunk.bytes();
                chunk.apply(builder.finish());
                self.sparse.bytes += chunk.bytes();
            }
        }
        Ok(true)
    }
}
