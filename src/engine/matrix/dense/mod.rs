//! The dense strategy: a bit matrix for each rule, computed in strips of sources.
//!
//! A recursive rule is computed again and again from the matrices of the round before. A round
//! leaves out the rows that are full, and the strips that read no row that has changed.

mod packer;
mod strip;
mod worker;

use super::bitmap::Bitmap;
use super::edges::EdgeSet;
use super::product::Product;
use super::threads::share_out;
use super::thresholds::{DENSE_STEPS_PER_PAIR, FREE_DENSE_ROUNDS, TRANSPOSED_VERTEX};
use super::{Outcome, Setback, Task};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::memory;
use crate::grammar::RuleId;
use crate::relation::kernels::Kernels;
use crate::relation::rows::Rows;
use packer::Packer;
use strip::{STRIP, row_width};
use worker::Worker;

/// The rules whose matrices solving `rule` needs.
fn matrices_for(product: &Product<'_>, rule: RuleId) -> Vec<RuleId> {
    let mut callees: Vec<RuleId> =
        product.rules_with(rule).flat_map(|rule| &rule.calls).map(|call| call.callee).collect();
    callees.sort_unstable();
    callees.dedup();
    callees
}

/// About the memory that solving `rule` from `sources` vertices takes on one thread.
pub(super) fn bytes(product: &Product<'_>, rule: RuleId, sources: usize) -> usize {
    let vertex_count = product.topology.vertex_count;
    let states = product.rules_with(rule).map(|rule| rule.states.len()).max().unwrap_or(0);
    let matrices = 2 * matrices_for(product, rule).len();
    (sources + 2 * STRIP * states + matrices * vertex_count)
        .saturating_mul(8 * row_width(vertex_count))
}

/// About the steps of one round, if no edge is followed for nothing.
pub(super) fn round_steps(product: &Product<'_>, rule: RuleId, sources: usize) -> usize {
    let vertex_count = product.topology.vertex_count;
    let states = product.rules_with(rule).flat_map(|rule| &rule.states);
    let passes: usize = states.map(|state| 1 + state.steps.len()).sum();
    let sources = if product.is_recursive(rule) { vertex_count } else { sources };
    sources.div_ceil(STRIP) * passes * TRANSPOSED_VERTEX * 64 * row_width(vertex_count)
}

/// What stays the same during a solve.
struct Shape<'p, 'a> {
    product: &'p Product<'a>,
    /// The words of a row.
    width: usize,
    /// By edge set of the product: its edges turned round, and about how many they are.
    reversed: Vec<(EdgeSet<'a>, usize)>,
}

#[derive(Default)]
struct Matrix<'m> {
    strips: Vec<&'m mut [u64]>,
    lens: Vec<u32>,
    /// The rows that have a member.
    filled: Bitmap,
    /// The vertices that a path of the rule can end in. A row that has them all is full.
    possible_ends: Bitmap,
    full_len: u32,
}

impl Matrix<'_> {
    /// The words of a row, and whether it is full.
    #[inline]
    fn row(&self, vertex: u32) -> (&[u64], bool) {
        let (strip, row) = (&self.strips[vertex as usize / STRIP], vertex as usize % STRIP);
        let width = strip.len() / STRIP;
        (&strip[row * width..][..width], self.lens[vertex as usize] == self.full_len)
    }
}

/// One strip of a recursive rule.
struct Job<'m> {
    rule: RuleId,
    strip: usize,
    /// The strip of the next round, and the lengths of its rows; none if it is not computed.
    next: &'m mut [u64],
    lens: Vec<u32>,
    /// The vertices at which it called a rule; `None` before the first round.
    reads: Option<Bitmap>,
}

/// For each rule that is solved, the rows at `sources` or, if it is recursive, at every vertex.
pub(super) fn solve(
    product: &Product<'_>,
    rule: RuleId,
    sources: &[u32],
    task: &mut Task<'_>,
) -> Result<Outcome<Vec<(RuleId, Rows)>>> {
    let vertex_count = product.topology.vertex_count;
    let reversed = product.edges.iter().map(|edges| (edges.reversed(), edges.estimated_len()));
    let shape = Shape { product, width: row_width(vertex_count), reversed: reversed.collect() };
    shape.reversed.iter().for_each(|(edges, _)| edges.expect_many_lookups());
    let (strip_words, strip_count) = (STRIP * shape.width, vertex_count.div_ceil(STRIP));
    let own = &product.components[product.rule(rule).component];
    let callees = matrices_for(product, rule);
    let copies: usize = callees.iter().map(|callee| 1 + usize::from(own.contains(callee))).sum();
    let mut account = task.meter.account(Phase::Solving);
    // The workers report their strips once they have them, which is too late for the first.
    let states = product.rules_with(rule).map(|rule| rule.states.len()).max().unwrap_or(0);
    account.hold(8 * (copies * strip_count + 2 * states) * strip_words)?;
    account.hold(8 * copies * strip_count * strip_words)?;
    let mut words = memory::filled(0u64, copies * strip_count * strip_words);
    let mut free = words.chunks_exact_mut(strip_words);

    let mut matrices: Vec<Matrix> = product.rules.iter().map(|_| Matrix::default()).collect();
    let mut jobs = Vec::new();
    for &callee in &callees {
        let possible_ends = shape.possible_ends(callee);
        let matrix = &mut matrices[callee.index()];
        *matrix = Matrix {
            strips: free.by_ref().take(strip_count).collect(),
            lens: vec![0; strip_count * STRIP],
            filled: Bitmap::new(64 * shape.width),
            full_len: Kernels::default().count(&possible_ends.words).0 as u32,
            possible_ends,
        };
        if own.contains(&callee) {
            let job =
                |(strip, next)| Job { rule: callee, strip, next, lens: Vec::new(), reads: None };
            jobs.extend(free.by_ref().take(strip_count).enumerate().map(job));
        } else {
            copy_rows(&(task.callee_rows)(callee, None)?, matrix, shape.width);
            account.tick(strip_count * strip_words / 64)?;
        }
    }
    let mut workers: Vec<Worker> = (0..task.threads).map(|_| Worker::new(task.meter)).collect();
    let mut round = round_steps(product, rule, sources.len());
    if !product.is_recursive(rule) {
        // A round is then a level of a search, and follows every edge.
        let steps = product.rule(rule).states.iter().flat_map(|state| &state.steps);
        let edges: usize = steps.map(|step| 3 * shape.reversed[step.edges].1).sum();
        round += sources.len().div_ceil(STRIP) * edges;
    }
    let free_steps = FREE_DENSE_ROUNDS * round;
    let allowance = if task.may_give_up { free_steps } else { usize::MAX };
    if !product.is_recursive(rule) {
        let rows = shape.solve_once(rule, sources, &matrices, &mut workers, allowance, task)?;
        return Ok(rows.map(|rows| vec![(rule, rows)]));
    }
    if let Err(setback) = shape.iterate(&mut matrices, &mut jobs, &mut workers, allowance)? {
        return Ok(Err(setback));
    }
    drop(workers);
    let vertices: Vec<u32> = (0..vertex_count as u32).collect();
    let answer = |&rule: &RuleId| {
        let strips = matrices[rule.index()].strips.iter().zip(vertices.chunks(STRIP));
        let mut packers: Vec<Packer> = (0..task.threads).map(|_| Packer::default()).collect();
        share_out(&mut packers, strips, |packer, (words, sources)| {
            packer.pack(sources, words, task.meter)
        })?;
        Ok((rule, Packer::finish(packers)))
    };
    own.iter().map(answer).collect::<Result<_>>().map(Ok)
}

fn copy_rows(rows: &Rows, matrix: &mut Matrix<'_>, width: usize) {
    for &(source, id) in rows.entries() {
        let words = &mut matrix.strips[source as usize / STRIP][source as usize % STRIP * width..];
        rows.with_bits(id, |bits| {
            bits.blocks().for_each(|block| words[block.key as usize] |= block.bits)
        });
        matrix.lens[source as usize] = rows.members(id).len() as u32;
        matrix.filled.insert(source);
    }
}

impl Shape<'_, '_> {
    /// The ends of the last steps of `rule`, or every vertex if it need not end in a step.
    fn possible_ends(&self, rule: RuleId) -> Bitmap {
        let (rule, mut ends) = (self.product.rule(rule), Bitmap::new(64 * self.width));
        let mut is_last = vec![false; rule.states.len()];
        is_last[rule.exit] = true;
        let skips_to_last =
            |is_last: &[bool], at: usize| rule.states[at].skips.iter().any(|&to| is_last[to]);
        while let Some(at) =
            (0..is_last.len()).rfind(|&at| !is_last[at] && skips_to_last(&is_last, at))
        {
            is_last[at] = true;
        }
        if is_last[rule.entry] || rule.calls.iter().any(|call| is_last[call.next]) {
            (0..self.product.topology.vertex_count as u32)
                .for_each(|vertex| _ = ends.insert(vertex));
        }
        for step in
            rule.states.iter().flat_map(|state| &state.steps).filter(|step| is_last[step.next])
        {
            let own = &self.reversed[step.edges].0.origins().words;
            ends.words.iter_mut().zip(own).for_each(|(all, own)| *all |= own);
        }
        ends
    }

    fn solve_once(
        &self,
        rule: RuleId,
        sources: &[u32],
        matrices: &[Matrix<'_>],
        workers: &mut [Worker],
        allowance: usize,
        task: &Task<'_>,
    ) -> Result<Outcome<Rows>> {
        let each = allowance / sources.len().div_ceil(STRIP).max(1);
        let mut parts: Vec<_> =
            workers.iter_mut().map(|worker| (worker, Some(Packer::default()))).collect();
        let (rule, meter) = (self.product.rule(rule), task.meter);
        share_out(&mut parts, sources.chunks(STRIP), |(worker, packed), sources| {
            let Some(packer) = packed else { return Ok(()) };
            worker.work = 0;
            match worker.run(self, rule, sources.iter().copied().enumerate(), matrices, each)? {
                Some(words) => packer.pack(sources, words, meter)?,
                None => *packed = None,
            }
            Ok(())
        })?;
        let packers: Option<Vec<Packer>> = parts.into_iter().map(|(_, packer)| packer).collect();
        Ok(packers.map(Packer::finish).ok_or(Setback::ManyRounds))
    }

    fn iterate<'m>(
        &self,
        matrices: &mut [Matrix<'m>],
        jobs: &mut [Job<'m>],
        workers: &mut [Worker],
        mut allowance: usize,
    ) -> Result<Outcome<()>> {
        let mut changed = Bitmap::new(64 * self.width);
        loop {
            let is_due = |job: &&mut Job| {
                let reads_changed = |reads: &Bitmap| {
                    reads.words.iter().zip(&changed.words).any(|(a, b)| a & b != 0)
                };
                job.reads.as_ref().is_none_or(reads_changed)
            };
            let due: Vec<&mut Job> = jobs.iter_mut().filter(is_due).collect();
            if due.is_empty() {
                return Ok(Ok(()));
            }
            let threads = workers.len().min(due.len());
            share_out(&mut workers[..threads], due.into_iter(), |worker, job| {
                self.compute(job, matrices, worker, allowance)
            })?;
            let work = workers.iter_mut().map(|worker| std::mem::take(&mut worker.work)).sum();
            let Some(left) = allowance.checked_sub(work) else {
                return Ok(Err(Setback::ManyRounds));
            };
            allowance = left;
            changed.words.fill(0);
            for job in jobs.iter_mut().filter(|job| !job.lens.is_empty()) {
                let matrix = &mut matrices[job.rule.index()];
                std::mem::swap(&mut matrix.strips[job.strip], &mut job.next);
                for (vertex, len) in (job.strip * STRIP..).zip(job.lens.drain(..)) {
                    let gain = len - std::mem::replace(&mut matrix.lens[vertex], len);
                    if gain > 0 {
                        changed.insert(vertex as u32);
                        matrix.filled.insert(vertex as u32);
                        allowance = allowance.saturating_add(DENSE_STEPS_PER_PAIR * gain as usize);
                    }
                }
            }
        }
    }

    fn compute(
        &self,
        job: &mut Job<'_>,
        matrices: &[Matrix<'_>],
        worker: &mut Worker,
        allowance: usize,
    ) -> Result<()> {
        let (matrix, first) = (&matrices[job.rule.index()], job.strip * STRIP);
        let rows = STRIP.min(self.product.topology.vertex_count - first);
        let sources = (0..rows).map(|row| (row, (first + row) as u32));
        let mut open = sources.filter(|&(_, source)| !matrix.row(source).1).peekable();
        job.reads = Some(Bitmap::default());
        let (rule, kernels) = (self.product.rule(job.rule), worker.kernels);
        if open.peek().is_some()
            && let Some(words) = worker.run(self, rule, open, matrices, allowance)?
        {
            let pairs = job.next.chunks_exact_mut(self.width).zip(words.chunks_exact(self.width));
            for (source, (next, found)) in (first as u32..).zip(pairs).take(rows) {
                let (old, is_full) = matrix.row(source);
                next.copy_from_slice(if is_full { old } else { found });
                job.lens.push(kernels.count(next).0 as u32);
            }
            job.reads = Some(std::mem::take(&mut worker.reads));
        }
        Ok(())
    }
}
