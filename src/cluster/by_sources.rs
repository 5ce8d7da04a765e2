//! Solves with the sources split: every process has the whole graph, takes chunks of sources as
//! it becomes free, and keeps the rows that it has solved for its later chunks.
//!
//! This is the multiple-source algorithm with an index, from Terekhov, Pogozhelskaya, Abzalov,
//! Zinnatulin and Grigorev, "Multiple-Source Context-Free Path Querying in Terms of Linear
//! Algebra" (EDBT 2021).

use std::ops::Range;
use std::time::Instant;

use super::member::Task;
use super::peers::{Peers, malformed};
use super::share::{Naming, Share, Solved};
use super::whole::{Whole, graph_fingerprint};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::engine::dataflow::Team;
use crate::engine::dataflow::net::fingerprint;
use crate::engine::matrix::Solver;
use crate::live::{direction, oriented};
use crate::relation::rows::Rows;
use crate::rewrite::rewrite;

/// A chunk is one part in this many of each process's share of what is left. A process holds two
/// at a time, so half of its share stays free for others if its chunks prove slow.
const PARTS_OF_SHARE: usize = 4;
/// No chunk is smaller than one part in this many of a process's whole share, which bounds both
/// the number of chunks and how long the last one keeps the others waiting.
const FINEST_PARTS: usize = 64;

pub(super) fn solve(task: &Task, mut whole: Whole, mut peers: Peers) -> Result<Share> {
    let mut account = peers.meter.account(Phase::Loading);
    let topology = peers.attempt(|_, meter| whole.take_topology(meter))?;
    let Whole { names, labels, .. } = whole;
    let graph_bytes = names.bytes() + topology.bytes();
    let hashes: Vec<u64> = names.iter().map(fingerprint).collect();
    let graph = peers.attempt(|_, _| {
        account.hold(graph_bytes)?;
        graph_fingerprint(&topology, &hashes, &mut account)
    })?;
    peers.agree_on("graphs", graph)?;

    let labels = labels.sorted();
    let find = |wanted: &[String], _: &mut Peers| {
        Ok(wanted.iter().map(|name| names.find(name).unwrap_or(NONE)).collect())
    };
    let (sources, targets) = task.ends(&labels, &mut peers, find)?;
    let sum =
        |ends: &Vec<u32>| ends.iter().map(|&end| hashes[end as usize]).fold(0, u64::wrapping_add);
    peers
        .agree_on("sources or targets", [&sources, &targets].map(|ends| ends.as_ref().map(sum)))?;
    let direction = direction(sources.is_some(), targets.is_some());
    let (starts, ends) = oriented((sources, targets), direction);
    let bound = Bound::to_labels(&task.grammar, Some(&labels), true, direction)
        .map_err(|error| peers.fail_together(error))?;
    peers.agree_on("grammars, or read theirs differently", bound.to_string())?;

    // Chunks are stretches of one list. In the order of a file, neighbours tend to share rows.
    let mut starts = starts.unwrap_or_else(|| (0..names.len() as u32).collect());
    let order = fingerprint(Vec::from_iter(starts.iter().map(|&start| hashes[start as usize])));
    drop(hashes);
    if peers.all(order)?.iter().any(|&theirs| theirs != order) {
        starts.sort_unstable_by_key(|&start| names.get(start));
    }

    let started = Instant::now();
    let bound = if task.rewrite { rewrite(&bound, Some(&labels)) } else { bound };
    let (process, processes) = (peers.roster.process, peers.count());
    let mut work = Work {
        solver: Solver::new(&bound, &topology).with_strategy(task.strategy),
        ends: ends.as_deref(),
        threads: task.threads.min(rayon::current_num_threads()),
        is_whole_graph: processes == 1 && starts.len() == names.len(),
        bytes: graph_bytes,
        rows: Vec::new(),
        starts_done: 0,
    };
    peers.attempt_watched(|team, meter| {
        work.take_chunks(&mut starts, process, processes, team, meter)
    })?;

    let pairs = work.rows.iter().map(Rows::len).sum();
    let counts = peers.all_of([pairs, work.starts_done as u64])?;
    let [total, done] =
        [0, 1].map(|at| counts.iter().map(|count| count[at]).fold(0, u64::wrapping_add));
    if done != starts.len() as u64 {
        return Err(peers.fail(malformed()));
    }
    let solved = Solved { rows: work.rows, direction, total, time: started.elapsed() };
    Ok(Share::new(peers, Naming::Whole(names), solved))
}

struct Work<'a> {
    solver: Solver<'a>,
    /// Where paths may end, if not at every vertex.
    ends: Option<&'a [u32]>,
    threads: usize,
    /// Whether the one chunk is every vertex.
    is_whole_graph: bool,
    /// Of the graph and of `rows`, besides what the solver holds.
    bytes: usize,
    /// For each chunk that this process has taken.
    rows: Vec<Rows>,
    starts_done: usize,
}

impl Work<'_> {
    /// Each process begins with the chunk of its own number. It claims the next before it starts
    /// on one, so that it never waits for the network.
    fn take_chunks(
        &mut self,
        starts: &mut [u32],
        process: usize,
        processes: usize,
        team: &mut Team,
        meter: &Meter,
    ) -> Result<()> {
        let chunks = chunks(starts.len(), processes);
        let mut account = meter.account(Phase::Solving);
        if processes > 1 {
            self.solver.expect_sources(starts.len().div_ceil(processes));
        }
        let mut next = process;
        while let Some(chunk) = chunks.get(next) {
            account.hold(self.bytes + self.solver.bytes())?;
            let are_more = next + 1 < chunks.len() && processes < chunks.len();
            if are_more {
                team.claim();
            }
            self.solve(&mut starts[chunk.clone()], meter)?;
            if !are_more {
                break;
            }
            let claimed = usize::try_from(team.claimed(meter)?).unwrap_or(usize::MAX);
            next = claimed.saturating_add(processes);
        }
        Ok(())
    }

    fn solve(&mut self, starts: &mut [u32], meter: &Meter) -> Result<()> {
        starts.sort_unstable();
        let listed = Some(&*starts).filter(|_| !self.is_whole_graph);
        let mut rows = self.solver.pairs(listed, self.threads, meter)?;
        self.bytes += size_of_val(rows.entries());
        if let Some(ends) = self.ends {
            rows = rows.restrict(ends, meter)?;
            self.bytes += rows.bytes();
        }
        self.rows.push(rows);
        self.starts_done += starts.len();
        Ok(())
    }
}

/// Cuts `0..count` into chunks that shrink, so that few are needed and all processes end at
/// about the same time (guided self-scheduling, Polychronopoulos and Kuck 1987).
fn chunks(count: usize, processes: usize) -> Vec<Range<usize>> {
    let smallest = if processes == 1 { count } else { count / (FINEST_PARTS * processes) }.max(1);
    let (mut chunks, mut start) = (Vec::new(), 0);
    while start < count {
        let size = ((count - start) / (PARTS_OF_SHARE * processes)).max(smallest);
        chunks.push(start..count.min(start + size));
        start += size;
    }
    chunks
}
