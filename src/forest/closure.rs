//! Parses a path backwards against a chart, one edge at a time, in the manner of Earley.
//!
//! The chart is a grammar whose words are the matching paths. The *tasks* of a suffix say in which
//! ways a path can go on before it, and the chart's costs say exactly what the cheapest way costs.

use smallvec::SmallVec;

use super::costs::{Cost, Costs};
use super::path::Hop;
use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet};
use crate::base::id::{self, NONE};
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::engine::gll::Chart;

/// Derive `node`, or nothing if it is `NONE`, and then go on as `frame` says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Task {
    node: u32,
    frame: u32,
}

/// The frame after which the path is whole.
const OUTERMOST: u32 = 0;

impl Task {
    pub(super) fn whole(root: u32) -> Self {
        Self { node: root, frame: OUTERMOST }
    }
}

/// A nonterminal node that ends where some suffix starts.
struct Frame {
    /// What is left to do where that node starts.
    callers: SmallVec<[Task; 2]>,
    /// The cost of that.
    rest: Cost,
    /// The node has derived the empty path.
    can_be_empty: bool,
}

/// An edge that may come before a suffix, and a task that is left then.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Extension {
    pub(super) hop: Hop,
    pub(super) from: u32,
    pub(super) task: Task,
}

pub(super) struct Closure {
    frames: Vec<Frame>,
    callers: usize,
    seen: HashSet<Task>,
    opened: HashMap<u32, u32>,
}

impl Closure {
    pub(super) fn new() -> Self {
        let outermost =
            Frame { callers: SmallVec::new(), rest: Cost::default(), can_be_empty: false };
        Self {
            frames: vec![outermost],
            callers: 0,
            seen: HashSet::default(),
            opened: HashMap::default(),
        }
    }

    /// The cost of finishing `task`.
    pub(super) fn cost(&self, task: Task, chart: &Chart, costs: &Costs) -> Cost {
        costs.of(chart, task.node) + self.frames[task.frame as usize].rest
    }

    /// Adds the `extensions` of the suffix with the tasks `ahead`, and says whether that suffix is
    /// a whole path already.
    pub(super) fn extend(
        &mut self,
        mut ahead: Vec<Task>,
        (bound, chart, costs): (&Bound, &Chart, &Costs),
        extensions: &mut Vec<Extension>,
        account: &mut Account,
    ) -> Result<bool> {
        let (first_frame, mut is_whole) = (self.frames.len(), false);
        while let Some(task @ Task { node, frame }) = ahead.pop() {
            account.tick(2)?;
            if !self.seen.insert(task) {
                continue;
            } else if node == NONE {
                is_whole |= frame == OUTERMOST;
                let frame = &mut self.frames[frame as usize];
                frame.can_be_empty = true;
                ahead.extend(&frame.callers);
                continue;
            }
            for pack in chart.packs(node) {
                let [left, called] = chart.children(pack);
                let task = Task { node: left, frame };
                if let Some(hop) = Hop::of(bound, chart, pack) {
                    extensions.push(Extension {
                        hop,
                        from: chart.start_of_symbol(node, pack),
                        task,
                    });
                } else if called == NONE {
                    ahead.push(task);
                } else {
                    self.call(called, task, &mut ahead)?;
                }
                account.tick(1)?;
            }
        }
        // Clearing takes as long as the table is large.
        let used = self.seen.len();
        self.seen.clear();
        self.opened.clear();
        if self.seen.capacity() > 64 + 16 * used {
            (self.seen, self.opened) = Default::default();
        }
        self.settle(first_frame, chart, costs, account)?;
        Ok(is_whole)
    }

    fn call(&mut self, node: u32, caller: Task, ahead: &mut Vec<Task>) -> Result<()> {
        let new = id::checked(self.frames.len(), "partial results")?;
        let frame = *self.opened.entry(node).or_insert(new);
        if frame == new {
            self.frames.push(Frame {
                callers: SmallVec::new(),
                rest: Cost::NEVER,
                can_be_empty: false,
            });
            ahead.push(Task { node, frame });
        }
        let frame = &mut self.frames[frame as usize];
        frame.callers.push(caller);
        self.callers += 1;
        ahead.extend(frame.can_be_empty.then_some(caller));
        Ok(())
    }

    /// Finds the `rest` of the frames from `first` on, which may call each other.
    fn settle(
        &mut self,
        first: usize,
        chart: &Chart,
        costs: &Costs,
        account: &mut Account,
    ) -> Result<()> {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for at in first..self.frames.len() {
                let Frame { callers, rest, .. } = &self.frames[at];
                let best =
                    callers.iter().map(|&task| self.cost(task, chart, costs)).fold(*rest, Cost::or);
                changed |= best != *rest;
                account.tick(callers.len())?;
                self.frames[at].rest = best;
            }
        }
        Ok(())
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.frames[..]) + size_of::<Task>() * self.callers + 20 * self.seen.capacity()
    }
}
