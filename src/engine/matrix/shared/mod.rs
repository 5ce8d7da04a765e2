//! The shared strategy: rows are solved on demand and in dependency order, and equal rows are
//! stored, united and followed once.

mod cycles;
mod depth_first;
mod equations;
mod image;
mod nesting;
mod path;
mod recent;
mod sources;
mod states;
mod store;
mod table;
mod worker;

use std::sync::atomic::Ordering::Relaxed;

use rayon::iter::{IndexedParallelIterator, IntoParallelRefMutIterator, ParallelIterator};

use super::Setback;
use super::kept::KeptRows;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::id::NONE;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::engine::automaton::Automaton;
use crate::engine::matrix::thresholds::{
    FEW_SOURCES_PART, FIRST_STEPS_ALONE, MOST_SOURCES_PART, SHARED_IMAGES_FROM, STEPS_ALONE,
};
use crate::grammar::RuleId;
use crate::input::graph::topology::Topology;
use crate::relation::row::RowId;
use crate::relation::rows::Rows;
use depth_first::{DepthFirst, Outcome};
use equations::{Equations, RowKey};
use image::Image;
use sources::SourceQueue;
use store::{SharedMap, Store};
use table::{Entry, Table};
use worker::Worker;

/// Units of work for each thread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Allowance {
    pub(super) total: usize,
    /// The most that any one cycle may take.
    pub(super) in_cycles: usize,
}

impl Allowance {
    pub(super) const UNLIMITED: Self = Self { total: usize::MAX, in_cycles: usize::MAX };
}

/// The rows solved so far, of all rules. They serve all later calls.
pub(super) struct Shared<'a> {
    equations: Equations<'a>,
    store: Store,
    table: Table,
    images: SharedMap<(Image, RowId), RowId>,
    /// By rule, rows from an earlier version of the graph that hold unless they are stale.
    known: &'a [KeptRows],
    bytes: usize,
    work: usize,
    sources_asked: usize,
}

impl<'a> Shared<'a> {
    pub(super) fn new(automaton: &Automaton, bound: &Bound, topology: &'a Topology) -> Self {
        let equations = Equations::new(automaton, bound, topology);
        let (store, images, known, bytes, work, sources_asked) = Default::default();
        Self {
            table: Table::new(&equations),
            equations,
            store,
            images,
            known,
            bytes,
            work,
            sources_asked,
        }
    }

    pub(super) fn with_known(self, known: &'a [KeptRows]) -> Self {
        Self { known, ..self }
    }

    /// Copies the row of `node` into the store, if it is a known one.
    #[inline]
    fn import(&self, node: RowKey, worker: &mut Worker) -> Result<Option<RowId>> {
        let mut tables = self.known.iter().zip(&self.equations.entries);
        let Some((table, _)) =
            tables.find(|(table, entry)| **entry == node.state && !table.is_stale(node.vertex))
        else {
            return Ok(None);
        };
        let id = table.id(node.vertex);
        if id.as_stored().is_none() {
            return Ok(Some(id));
        }
        table.with_bits(id, |bits| {
            worker.row.add(bits);
            worker.finish(&self.store, 4 * bits.size()).map(Some)
        })
    }

    /// The memory that solved rows take.
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The units of work of all calls so far.
    pub(super) fn work(&self) -> usize {
        self.work
    }

    /// Whether the rows of `rule` at `sources` need no more work.
    pub(super) fn knows(&self, rule: RuleId, sources: &[u32]) -> bool {
        let state = self.equations.entries[rule.index()];
        sources.iter().all(|&vertex| {
            matches!(self.table.get(RowKey { state, vertex, index: NONE }), Entry::Solved(_))
                || self.equations.is_empty(state, vertex)
        })
    }

    /// Makes ready for at least `count` sources in all calls together.
    pub(super) fn expect_sources(&mut self, count: usize) {
        let few = self.equations.topology.vertex_count / FEW_SOURCES_PART;
        if self.sources_asked <= few && count > few {
            self.equations.expect_many_sources();
        }
        self.sources_asked = self.sources_asked.max(count);
    }

    /// The rows of `rule` at `sources`, unless they take over `allowance`. After a
    /// setback or an error, all that is known still holds.
    pub(super) fn solve(
        &mut self,
        rule: RuleId,
        sources: Option<&[u32]>,
        allowance: Allowance,
        threads: usize,
        meter: &Meter,
    ) -> Result<super::Outcome<Rows>> {
        self.equations.start = self.equations.entries[rule.index()];
        let vertex_count = self.equations.topology.vertex_count;
        self.expect_sources(self.sources_asked + sources.map_or(vertex_count, <[u32]>::len));
        let wanted = &match sources {
            Some(sources) => sources
                .iter()
                .copied()
                .filter(|&source| self.equations.may_have_pairs(source))
                .collect(),
            None => self.equations.candidate_sources(),
        };
        let mut workers: Vec<Worker> =
            (0..threads).map(|_| Worker::new(meter, allowance)).collect();
        let is_all = self.sources_asked > vertex_count / MOST_SOURCES_PART;
        let solved = self.search(&SourceQueue::new(wanted, is_all, threads), &mut workers);
        self.bytes += workers.iter().map(|worker| worker.kept_bytes).sum::<usize>();
        self.work += workers.iter().map(|worker| worker.work).sum::<usize>();
        if solved.is_err() && workers.iter().any(|worker| worker.is_overdrawn) {
            return Ok(Err(Setback::Allowance));
        }
        solved.map(|()| Ok(self.collect(wanted)))
    }

    fn search(&mut self, queue: &SourceQueue<'_>, workers: &mut [Worker]) -> Result<()> {
        let mut searches: Vec<DepthFirst<'_>> = (0..workers.len()).map(DepthFirst::new).collect();
        let first = searches[0].run(self, &mut workers[0], queue, FIRST_STEPS_ALONE)?;
        if matches!(first, Outcome::Finished) {
            return Ok(());
        }
        let mut finish = || {
            while !searches.is_empty() {
                self.advance(&mut searches, queue, workers)?;
            }
            Ok(())
        };
        // From inside the pool, sharing work out costs no hand-over between threads.
        if queue.threads > 1 { rayon::scope(|_| finish()) } else { finish() }
    }

    /// Runs the searches until one meets a cycle, and solves that. They start with one alone,
    /// since waking threads is not worth it for a small query or between many small cycles.
    fn advance<'s>(
        &mut self,
        searches: &mut Vec<DepthFirst<'s>>,
        queue: &SourceQueue<'s>,
        workers: &mut [Worker],
    ) -> Result<()> {
        let mut outcomes = vec![searches[0].run(self, &mut workers[0], queue, STEPS_ALONE)?];
        if matches!(outcomes[0], Outcome::Paused) {
            let run = |(search, worker): (&mut DepthFirst<'s>, &mut Worker)| {
                let outcome = search.run(self, worker, queue, usize::MAX);
                if !matches!(outcome, Ok(Outcome::Finished)) {
                    queue.pause.store(true, Relaxed);
                }
                outcome
            };
            outcomes =
                searches.par_iter_mut().zip(&mut *workers).map(run).collect::<Result<_>>()?;
            queue.pause.store(false, Relaxed);
        }
        for (at, outcome) in outcomes.into_iter().enumerate().rev() {
            match outcome {
                Outcome::Finished => drop(searches.remove(at)),
                Outcome::Blocked(node) => cycles::solve(self, workers, node)?,
                Outcome::Paused => {}
            }
        }
        Ok(())
    }

    /// Whether the image of a row with `len` vertices is kept for all threads and calls.
    fn shares_image(&self, image: Image, len: usize) -> bool {
        len >= SHARED_IMAGES_FROM
            && self.equations.edges[image.test.index()].few_origins(image).is_none()
    }

    fn known_image(&self, image: Image, row: RowId) -> Option<RowId> {
        self.images.shard(&(image, row)).get(&(image, row)).copied()
    }

    /// The rows of solved `sources`, without all that led to them.
    fn collect(&self, sources: &[u32]) -> Rows {
        let mut stored = Vec::new();
        let mut listed = vec![
            RowId::EMPTY;
            Some(self.store.capacity() + 1)
                .filter(|&ids| ids <= 16 * sources.len())
                .unwrap_or(0)
        ];
        let mut hashed: HashMap<RowId, RowId> = HashMap::default();
        let entry = |&source: &u32| {
            let Entry::Solved(id) = self.table.get(self.equations.root(source)) else {
                unreachable!("the search solves every source");
            };
            if id.as_stored().is_none() {
                return (source, id);
            }
            let copy =
                listed.get_mut(id.0 as usize).unwrap_or_else(|| hashed.entry(id).or_default());
            if *copy == RowId::EMPTY {
                *copy = RowId::stored(stored.len() as u32);
                stored.extend(self.store.get(id).cloned());
            }
            (source, *copy)
        };
        let entries = sources.iter().map(entry).collect();
        Rows::new(entries, stored)
    }
}
