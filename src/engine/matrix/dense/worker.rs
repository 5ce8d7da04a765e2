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
use crate::relation::row::Block;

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
        let entry = self.strips[rule.entry].rows_mut(width);
        for (row, Block { key, bits }) in sources.map(|(row, source)| (row, Block::of(source))) {
            entry[row * width + key as usize] = bits;
        }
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
        let mut is_by_columns = *loops || strip.has_columns;
        if is_by_columns {
            strip.complete_columns(width, self.kernels);
        }
        let count = strip.count(self.kernels);
        self.work += pass;
        if std::mem::replace(&mut strip.followed, count) == count {
            return;
        }
        let Self { strips, spare, reads, work, kernels, .. } = self;
        let mut add_to = |next: usize, add: &mut dyn FnMut(&mut Strip)| {
            add(if next == at { &mut *spare } else { &mut strips[next] });
            waiting.push(next);
        };
        skips.iter().for_each(|&next| add_to(next, &mut |out| out.add(strip, width, *kernels)));
        if !calls.is_empty() {
            strip.complete_rows(width, *kernels);
            strip.rows().chunks_exact(width).for_each(|row| kernels.or_into(&mut reads.words, row));
        }
        for call in &rule.calls[calls.clone()] {
            let callee = &matrices[call.callee.index()];
            if callee.filled.words.iter().any(|&word| word != 0) {
                add_to(call.next, &mut |out| {
                    *work += multiply(strip.rows(), callee, out.rows_mut(width), *kernels);
                });
            }
        }
        for step in steps {
            let (edges, (reversed, len)) =
                (&shape.product.edges[step.edges], &shape.reversed[step.edges]);
            let pushed = count as usize * (4 + len / (64 * width));
            if !is_by_columns && pushed < len + pass {
                add_to(step.next, &mut |out| *work += out.push(strip, edges, width));
                continue;
            }
            if !std::mem::replace(&mut is_by_columns, true) {
                strip.complete_columns(width, *kernels);
            }
            add_to(step.next, &mut |out| *work += pass + out.pull(strip, reversed, width));
        }
    }
}

/// Adds to each row of `out` the rows of `callee` that the same row of `left` names, until it has
/// all that the callee can end in. Returns the steps taken.
fn multiply(left: &[u64], callee: &Matrix<'_>, out: &mut [u64], kernels: Kernels) -> usize {
    let (width, mut work) = (left.len() / STRIP, 0);
    for (row, out) in left.chunks_exact(width).zip(out.chunks_exact_mut(width)) {
        let named = bitmap::members(row).filter(|&vertex| callee.filled.contains(vertex));
        for (united, vertex) in named.enumerate() {
            let (words, is_full) = callee.row(vertex);
            kernels.or_into(out, words);
            work += 2 + width / 4;
            // A test for every eighth union costs little next to the unions.
            if is_full || united % 8 == 7 && kernels.is_subset(&callee.possible_ends.words, out) {
                break;
            }
        }
    }
    work
}
