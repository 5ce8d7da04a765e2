//! Takes a strip of sources through a rule.

use super::strip::{STRIP, Strip};
use super::{Matrix, Shape};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};
use crate::engine::matrix::bitmap::{self, Bitmap, Worklist};
use crate::engine::matrix::product::{Rule, State};
use crate::engine::matrix::thresholds::{STEPS_PER_UNIT, TRANSPOSED_VERTEX};
use crate::relation::kernels::Kernels;

#[repr(align(128))] // No two threads write to one cache line.
pub(super) struct Worker {
    /// By state.
    strips: Vec<Strip>,
    /// What a state that steps to itself has stepped to.
    spare: Strip,
    /// The vertices at which the last strip called a rule.
    pub(super) reads: Bitmap,
    /// Steps since it was last set to 0.
    pub(super) work: usize,
    pub(super) kernels: Kernels,
    account: Account,
}

impl Worker {
    pub(super) fn new(meter: &Meter) -> Self {
        let (strips, spare, reads, work, kernels) = Default::default();
        Self { strips, spare, reads, work, kernels, account: meter.account(Phase::Solving) }
    }

    /// The rows of `rule` at `sources`, given the `matrices` of its callees. Each source comes
    /// with its row in the strip. `None` if the work passes `allowance`.
    pub(super) fn run(
        &mut self,
        shape: &Shape<'_, '_>,
        rule: &Rule,
        sources: impl Iterator<Item = (usize, u32)>,
        matrices: &[Matrix<'_>],
        allowance: usize,
    ) -> Result<Option<&[u64]>> {
        let width = shape.width;
        self.strips.resize_with(self.strips.len().max(rule.states.len()), Strip::default);
        self.strips.iter_mut().for_each(Strip::clear);
        self.reads = Bitmap::new(64 * width);
        self.strips[rule.entry].list.extend(sources.map(|(row, source)| (row as u32, source)));
        let mut waiting = Worklist::new(rule.states.len());
        waiting.push(rule.entry);
        while let Some(at) = waiting.pop() {
            let (before, mut strip) = (self.work, std::mem::take(&mut self.strips[at]));
            self.spare.clear();
            self.leave(shape, (rule, at), &mut strip, matrices, &mut waiting);
            strip.add(&self.spare, width, self.kernels);
            self.strips[at] = strip;
            let held = || self.strips.iter().chain([&self.spare]).map(Strip::bytes).sum();
            self.account.spend((self.work - before) / STEPS_PER_UNIT, held)?;
            if self.work > allowance {
                return Ok(None);
            }
        }
        self.strips[rule.exit].complete_rows(width, self.kernels);
        self.work += TRANSPOSED_VERTEX * 64 * width;
        Ok(Some(self.strips[rule.exit].rows()))
    }

    /// Follows the moves of state `at`, whose strip is taken out.
    fn leave(
        &mut self,
        shape: &Shape<'_, '_>,
        (rule, at): (&Rule, usize),
        strip: &mut Strip,
        matrices: &[Matrix<'_>],
        waiting: &mut Worklist,
    ) {
        let (State { steps, skips, calls, loops, .. }, width) = (&rule.states[at], shape.width);
        if steps.is_empty() && skips.is_empty() && calls.is_empty() {
            return;
        }
        let pass = TRANSPOSED_VERTEX * 64 * width;
        let mut is_by_columns = *loops;
        if *loops {
            strip.complete_columns(width, self.kernels);
            strip.list.clear();
            self.work += pass;
            let count = strip.count(self.kernels);
            if std::mem::replace(&mut strip.followed, count) == count {
                return;
            }
        }
        let Self { strips, spare, reads, work, kernels, .. } = self;
        let mut add_to = |next: usize, add: &mut dyn FnMut(&mut Strip)| {
            add(if next == at { &mut *spare } else { &mut strips[next] });
            waiting.push(next);
        };
        skips.iter().for_each(|&next| add_to(next, &mut |out| out.add(strip, width, *kernels)));
        if !calls.is_empty() && strip.is_list() {
            strip.list.iter().for_each(|&(_, vertex)| _ = reads.insert(vertex));
        } else if !calls.is_empty() {
            strip.complete_rows(width, *kernels);
            strip.rows().chunks_exact(width).for_each(|row| kernels.or_into(&mut reads.words, row));
            *work += pass;
        }
        for call in &rule.calls[calls.clone()] {
            let callee = &matrices[call.callee.index()];
            if callee.filled.words.iter().any(|&word| word != 0) {
                add_to(call.next, &mut |out| {
                    *work += multiply(strip, callee, out.rows_mut(width), *kernels);
                });
            }
        }
        for step in steps {
            let (edges, (reversed, len)) =
                (&shape.product.edges[step.edges], &shape.reversed[step.edges]);
            let mut pushed = None;
            if strip.is_list() {
                add_to(step.next, &mut |out| pushed = out.push(strip, edges, (len + pass) / 4));
            }
            if let Some(steps) = pushed {
                *work += steps;
                continue;
            }
            if !std::mem::replace(&mut is_by_columns, true) {
                strip.complete_columns(width, *kernels);
            }
            add_to(step.next, &mut |out| *work += pass + out.pull(strip, reversed, width));
        }
    }
}

/// Adds the product of `left` and `callee` to `out`, and returns the steps taken.
fn multiply(left: &Strip, callee: &Matrix<'_>, out: &mut [u64], kernels: Kernels) -> usize {
    let width = out.len() / STRIP;
    if left.is_list() {
        let unite = |bits: &[(u32, u32)]| {
            let out = &mut out[bits[0].0 as usize * width..][..width];
            unite_rows(bits.iter().map(|bit| bit.1), callee, out, kernels)
        };
        return left.list.chunk_by(|a, b| a.0 == b.0).map(unite).sum();
    }
    let rows = left.rows().chunks_exact(width).zip(out.chunks_exact_mut(width));
    rows.map(|(row, out)| width + unite_rows(bitmap::members(row), callee, out, kernels)).sum()
}

/// Adds the rows of `callee` at `vertices` to `out`, until that has all that the callee can end in.
fn unite_rows(
    vertices: impl Iterator<Item = u32>,
    callee: &Matrix<'_>,
    out: &mut [u64],
    kernels: Kernels,
) -> usize {
    let mut united = 0;
    for (words, is_full) in
        vertices.filter(|&at| callee.filled.contains(at)).map(|at| callee.row(at))
    {
        kernels.or_into(out, words);
        united += 1;
        // A test for every eighth union costs little next to the unions.
        if is_full || united % 8 == 0 && kernels.is_subset(&callee.possible_ends.words, out) {
            break;
        }
    }
    united * (2 + out.len() / 4)
}
