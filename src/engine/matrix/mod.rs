//! The matrix engine: the equations of the papers' algorithm, solved row by row, on demand and
//! in dependency order, with equal rows stored once. ARCHITECTURE.md has the overview.

mod agenda;
mod automaton;
mod cycles;
mod descent;
mod equations;
mod image;
mod path;
mod recent;
mod store;
mod strategy;
mod table;
mod workbench;

use rayon::iter::{IndexedParallelIterator, IntoParallelRefMutIterator, ParallelIterator};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::grammar::RuleId;
use crate::input::graph::topology::Topology;
use crate::relation::row::RowId;
use crate::relation::rows::Rows;
use agenda::Agenda;
use descent::{Descent, Outcome};
use equations::Equations;
use image::Image;
use store::{SharedMap, Store};
pub use strategy::Strategy;
use table::{Entry, Table};
use workbench::Workbench;

/// One thread works for this long before the others are woken.
const TIME_ALONE: Duration = Duration::from_micros(150);
/// It takes this many steps between looks at the clock, and as many after each cycle.
const STEPS_ALONE: usize = 512;

/// The images of rows with this many vertices are remembered for all threads and all calls.
const SHARED_IMAGES_FROM: usize = 256;

/// A query on a graph, and the rows solved so far. They serve all later calls.
pub(crate) struct Solver<'a> {
    equations: Equations<'a>,
    store: Store,
    table: Table,
    images: SharedMap<(Image, RowId), RowId>,
    bytes: usize,
    sources_asked: usize,
}

impl<'a> Solver<'a> {
    /// `bound` has no predicates.
    pub(crate) fn new(bound: &Bound, topology: &'a Topology) -> Self {
        let equations = Equations::new(bound, topology);
        Self {
            table: Table::new(&equations),
            equations,
            store: Store::default(),
            images: SharedMap::default(),
            bytes: 0,
            sources_asked: 0,
        }
    }

    /// Like [`pairs`](Self::pairs), for any `rule` that is not indexed.
    pub(crate) fn rule_rows(
        &mut self,
        rule: RuleId,
        sources: Option<&[u32]>,
        threads: usize,
        meter: &Meter,
    ) -> Result<Rows> {
        let entry = self.equations.entries[rule.index()];
        let start = std::mem::replace(&mut self.equations.start, entry);
        let rows = self.pairs(sources, threads, meter);
        self.equations.start = start;
        rows
    }

    /// The memory that solved rows take.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The pairs that start at `sources`, which ascend, or at any vertex. At most `threads` of
    /// the current rayon pool work on it. After an error all that is known still holds.
    pub(crate) fn pairs(
        &mut self,
        sources: Option<&[u32]>,
        threads: usize,
        meter: &Meter,
    ) -> Result<Rows> {
        let vertex_count = self.equations.topology.vertex_count;
        self.sources_asked += sources.map_or(vertex_count, <[u32]>::len);
        let are_many = self.sources_asked > vertex_count / 64;
        if are_many {
            self.equations.expect_many_sources();
        }
        let wanted = &match sources {
            Some(sources) => sources
                .iter()
                .copied()
                .filter(|&source| self.equations.may_have_pairs(source))
                .collect(),
            None => self.equations.candidate_sources(),
        };
        let mut benches: Vec<Workbench> = (0..threads).map(|_| Workbench::new(meter)).collect();
        let solved = self.solve(
            &Agenda::new(wanted, self.sources_asked > vertex_count / 8, threads),
            &mut benches,
        );
        self.bytes += benches.iter().map(|bench| bench.kept_bytes).sum::<usize>();
        solved?;
        Ok(self.collect(wanted))
    }

    fn solve<'s>(&mut self, agenda: &Agenda<'s>, benches: &mut [Workbench]) -> Result<()> {
        let mut descents: Vec<Descent<'_>> = (0..benches.len()).map(Descent::new).collect();
        let (started, mut first) = (Instant::now(), Outcome::Paused);
        while matches!(first, Outcome::Paused) && started.elapsed() < TIME_ALONE {
            first = descents[0].run(self, &mut benches[0], agenda, STEPS_ALONE)?;
        }
        if matches!(first, Outcome::Finished) {
            return Ok(());
        }
        let mut finish = || {
            while !descents.is_empty() {
                self.advance(&mut descents, agenda, benches)?;
            }
            Ok(())
        };
        // From inside the pool, sharing work out costs no hand-over between threads.
        if agenda.threads > 1 { rayon::scope(|_| finish()) } else { finish() }
    }

    /// Runs the descents until one meets a cycle, and solves that. They start with one alone,
    /// since waking threads is not worth it for a small query or between many small cycles.
    fn advance<'s>(
        &mut self,
        descents: &mut Vec<Descent<'s>>,
        agenda: &Agenda<'s>,
        benches: &mut [Workbench],
    ) -> Result<()> {
        let mut outcomes = vec![descents[0].run(self, &mut benches[0], agenda, STEPS_ALONE)?];
        if matches!(outcomes[0], Outcome::Paused) {
            let run = |(descent, bench): (&mut Descent<'s>, &mut Workbench)| {
                let outcome = descent.run(self, bench, agenda, usize::MAX);
                if !matches!(outcome, Ok(Outcome::Finished)) {
                    agenda.pause.store(true, Relaxed);
                }
                outcome
            };
            outcomes =
                descents.par_iter_mut().zip(&mut *benches).map(run).collect::<Result<_>>()?;
            agenda.pause.store(false, Relaxed);
        }
        for (at, outcome) in outcomes.into_iter().enumerate().rev() {
            match outcome {
                Outcome::Finished => drop(descents.remove(at)),
                Outcome::Blocked(node) => cycles::solve(self, benches, node)?,
                Outcome::Paused => {}
            }
        }
        Ok(())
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
                unreachable!("the descent solves every source");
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
