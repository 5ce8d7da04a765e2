//! The dataflow engine: one fixed differential dataflow that reads a grammar's automata as data.
//!
//! A grammar becomes an [`automaton`] and then a [`Program`]. An [`Alphabet`] turns labelled
//! edges into [`Fact`]s. A [`Team`] of timely workers, in one process or joined by [`net`],
//! runs the [`circuit`] over them and reports the pairs.

mod alphabet;
mod automaton;
mod circuit;
mod gauge;
pub(crate) mod net;
mod program;
mod team;
mod worker;

pub(crate) use alphabet::{Alphabet, Fact};
pub(crate) use program::Program;
pub(crate) use team::{Feed, Team};
pub(crate) use worker::Message;

use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::input::graph::topology::Topology;
use crate::relation::rows::Rows;

/// Workers meet after every round, which costs more than a smaller share of edges saves.
const EDGES_PER_WORKER: usize = 1024;

/// How many of `threads` a graph of this size keeps busy.
fn useful_threads(threads: usize, edges: usize) -> usize {
    threads.min(edges / EDGES_PER_WORKER).max(1)
}

/// The pairs that start at `sources`, or at any vertex. `bound` has no predicates.
pub(crate) fn pairs(
    bound: &Bound,
    topology: &Topology,
    sources: Option<&[u32]>,
    threads: usize,
    meter: &Meter,
) -> Result<Rows> {
    let program = Program::new(bound, sources.is_none(), meter)?;
    let mut team = Team::local(useful_threads(threads, topology.links.len()))?;
    let mut feed = team.start(program, meter);
    let alphabet = Alphabet::new(bound);
    let readings: Vec<_> = topology.labels.edges().map(|label| alphabet.edge(label)).collect();
    for link in &topology.links {
        let label = link.label as usize;
        feed.edge(&readings[label], link.from, link.to, topology.label_indices[label])?;
    }
    let vertices = 0..topology.vertex_count as u32;
    if alphabet.tests_vertices() {
        for vertex in vertices.clone() {
            for &label in &topology.marks.labels[topology.marks.row(vertex)] {
                feed.mark(alphabet.vertex(topology.labels.vertex_at(label)), vertex)?;
            }
        }
    }
    let mut start_at = |vertex| feed.fact(Fact::Source(vertex));
    match sources {
        Some(sources) => sources.iter().copied().try_for_each(&mut start_at)?,
        None => vertices.into_iter().try_for_each(&mut start_at)?,
    }
    let pairs = feed.finish(|_| true)?;
    let mut account = meter.account(Phase::Solving);
    account.hold(size_of_val(&pairs[..]))?;
    Rows::from_pairs(pairs, meter)
}
