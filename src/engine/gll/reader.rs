//! Reads each test at each vertex once, and remembers which ones pass where.

use std::ops::Range;

use super::table::{Key, Table};
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::id::{self, NONE};
use crate::bind::{Bound, Step, Test, View};
use crate::grammar::TerminalId;

/// Some edges of a graph, each as the vertex that a walk leaves and the one that it enters.
pub(crate) type Subgraph = HashSet<(u32, u32)>;

/// A set of tests. The first [`OWN_BITS`] tests of a grammar have a bit each.
pub(super) type Lookahead = u64;

const OWN_BITS: u32 = 62;
/// Stands for all later tests, and is taken to pass everywhere.
const OTHER_TESTS: Lookahead = 1 << OWN_BITS;
/// Passes where a path may end.
pub(super) const AT_TARGET: Lookahead = 1 << 63;

pub(super) fn lookahead_of(test: TerminalId) -> Lookahead {
    1 << test.0.min(OWN_BITS)
}

fn tests_in(mut set: Lookahead) -> impl Iterator<Item = TerminalId> {
    std::iter::from_fn(move || {
        let test = (set != 0).then(|| TerminalId(set.trailing_zeros()));
        set &= set.wrapping_sub(1);
        test
    })
}

/// What is known at one vertex.
#[derive(Clone, Copy, Default)]
struct Sight {
    read: Lookahead,
    passes: Lookahead,
}

const PAGE: usize = 64;
/// The work charged for a read that runs the user's code, which may take any time.
const FOREIGN_READ: usize = 512;

#[derive(Clone, Copy)]
struct Reading {
    test: TerminalId,
    vertex: u32,
    start: u32,
    end: u32,
}

fn key(test: TerminalId, vertex: u32) -> Key {
    [test.0, vertex, 0, 0]
}

fn key_of(reading: Reading) -> Key {
    key(reading.test, reading.vertex)
}

pub(super) struct Reader {
    /// By vertex, in pages, so that a few sources in a large graph cost little.
    sights: Vec<Option<Box<[Sight; PAGE]>>>,
    pages: usize,
    everywhere: Lookahead,
    /// For each test, whether it waits for a frontier because it may cost a round trip.
    batched: Vec<bool>,
    /// For each test, whether reading it runs a closure or an input of the user's.
    foreign: Vec<bool>,
    /// Work that has not been charged to a budget yet.
    pub(super) work: usize,
    /// Where the steps are. A test with its own bit has no entry where it fails.
    readings: Table<Reading>,
    frontier: Vec<(TerminalId, u32)>,
    /// The only edges that count, if some do not.
    pub(super) subgraph: Option<Subgraph>,
}

impl Reader {
    pub(super) fn new(bound: &Bound, view: &dyn View, targets: Option<&[u32]>) -> Self {
        let is_batched = |test: &Test| !view.is_in_memory() && matches!(test, Test::Edge { .. });
        let is_foreign = |test: &Test| !view.is_in_memory() || test.has_predicate();
        let mut reader = Self {
            sights: Vec::new(),
            pages: 0,
            everywhere: OTHER_TESTS | if targets.is_none() { AT_TARGET } else { 0 },
            batched: bound.tests.iter().map(is_batched).collect(),
            foreign: bound.tests.iter().map(is_foreign).collect(),
            work: 0,
            readings: Table::new(),
            frontier: Vec::new(),
            subgraph: None,
        };
        for &target in targets.unwrap_or_default() {
            reader.sight_mut(target).passes |= AT_TARGET;
        }
        reader
    }

    #[inline]
    fn sight(&self, vertex: u32) -> Sight {
        match self.sights.get(vertex as usize / PAGE) {
            Some(Some(page)) => page[vertex as usize % PAGE],
            _ => Sight::default(),
        }
    }

    fn sight_mut(&mut self, vertex: u32) -> &mut Sight {
        let page = vertex as usize / PAGE;
        if page >= self.sights.len() {
            self.sights.resize(page + 1, None);
        }
        let page = self.sights[page].get_or_insert_with(|| {
            self.pages += 1;
            Box::new([Sight::default(); PAGE])
        });
        &mut page[vertex as usize % PAGE]
    }

    /// Whether one of `tests` is known to pass.
    #[inline]
    pub(super) fn passes(&self, tests: Lookahead, vertex: u32) -> bool {
        (self.sight(vertex).passes | self.everywhere) & tests != 0
    }

    fn unread(&self, tests: Lookahead, vertex: u32) -> impl Iterator<Item = TerminalId> + use<> {
        tests_in(tests & !self.sight(vertex).read & (OTHER_TESTS - 1))
    }

    /// False only if all of `tests` fail. It reads those that cost no round trip.
    #[inline]
    pub(super) fn may_pass(
        &mut self,
        view: &mut dyn View,
        steps: &mut Vec<Step>,
        tests: Lookahead,
        vertex: u32,
    ) -> Result<bool> {
        if self.passes(tests, vertex) {
            return Ok(true);
        }
        for test in self.unread(tests, vertex) {
            if self.batched[test.index()] || !self.read(view, steps, test, vertex)?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Puts `test` on the frontier if it must wait for one, and says whether it did.
    pub(super) fn request(&mut self, test: TerminalId, vertex: u32) -> bool {
        let waits = self.batched[test.index()] && self.known(test, vertex).is_none();
        if waits {
            self.frontier.push((test, vertex));
        }
        waits
    }

    /// Requests what it takes to tell whether one of `tests` passes.
    pub(super) fn request_any(&mut self, tests: Lookahead, vertex: u32) -> bool {
        let before = self.frontier.len();
        if !self.passes(tests, vertex) {
            for test in self.unread(tests, vertex) {
                self.request(test, vertex);
            }
        }
        self.frontier.len() > before
    }

    pub(super) fn take_frontier(&mut self) -> Vec<(TerminalId, u32)> {
        std::mem::take(&mut self.frontier)
    }

    #[inline]
    fn known(&self, test: TerminalId, vertex: u32) -> Option<Range<u32>> {
        if test.0 < OWN_BITS {
            let (sight, bit) = (self.sight(vertex), lookahead_of(test));
            if sight.passes & bit == 0 {
                return (sight.read & bit != 0).then_some(0..0);
            }
        }
        self.readings.get(key(test, vertex), key_of).map(|reading| reading.start..reading.end)
    }

    /// The positions in `steps` of the steps that pass `test`; those of a family by index.
    #[inline]
    pub(super) fn read(
        &mut self,
        view: &mut dyn View,
        steps: &mut Vec<Step>,
        test: TerminalId,
        vertex: u32,
    ) -> Result<Range<u32>> {
        if let Some(known) = self.known(test, vertex) {
            return Ok(known);
        }
        let start = steps.len() as u32;
        view.steps(test, vertex, steps)?;
        self.work += steps.len() - start as usize;
        if let Some(subgraph) = &self.subgraph {
            let is_outside =
                |step: &mut Step| step.edge != NONE && !subgraph.contains(&(vertex, step.to));
            steps.extract_if(start as usize.., is_outside).for_each(drop);
        }
        let end = id::checked(steps.len(), "edges read")?;
        let found = &mut steps[start as usize..];
        self.work += if self.foreign[test.index()] { FOREIGN_READ } else { 1 };
        if found.first().is_some_and(|step| step.index != NONE) {
            found.sort_by_key(|step| step.index);
        }
        if test.0 < OWN_BITS {
            let sight = self.sight_mut(vertex);
            sight.read |= lookahead_of(test);
            if start == end {
                return Ok(0..0);
            }
            sight.passes |= lookahead_of(test);
        }
        self.readings.insert(Reading { test, vertex, start, end }, key_of);
        Ok(start..end)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.sights[..])
            + self.pages * size_of::<[Sight; PAGE]>()
            + self.readings.bytes()
            + size_of_val(&self.frontier[..])
            + self.subgraph.as_ref().map_or(0, |subgraph| 9 * subgraph.capacity())
    }
}
