//! Solves with the edges split: the processes learn the numbers of each other's vertices, and
//! run one dataflow over their shards.

use std::time::Instant;

use super::member::Task;
use super::peers::Peers;
use super::shard::Shard;
use super::share::{Naming, Share, Solved};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::bind::Bound;
use crate::engine::dataflow::{Alphabet, Fact, Program};
use crate::live::{direction, oriented};
use crate::relation::rows::Rows;
use crate::rewrite::rewrite;

pub(super) fn solve(task: &Task, mut shard: Shard, mut peers: Peers) -> Result<Share> {
    let mut account = peers.meter.account(Phase::Loading);
    peers.attempt(|_, _| account.hold(shard.bytes()))?;
    peers.agree_on("graphs", shard.fingerprint)?;
    let labels = shard.labels.sorted();
    let started = Instant::now();
    let (sources, targets) = task.ends(&labels, &mut peers, |names, peers| {
        shard.directory.numbers(names.iter().map(String::as_str), peers)
    })?;
    peers.agree_on("sources or targets", (&sources, &targets))?;
    let direction = direction(sources.is_some(), targets.is_some());
    let (starts, ends) = oriented((sources, targets), direction);
    let ends = ends.map(HashSet::from_iter);

    let bound = Bound::to_labels(&task.grammar, Some(&labels), true, direction)
        .map_err(|error| peers.fail_together(error))?;
    let bound = if task.rewrite { rewrite(&bound, Some(&labels)) } else { bound };
    let program = peers.attempt(|_, meter| Program::new(&bound, starts.is_none(), meter))?;
    peers.agree_on("grammars or options for rewriting them", (&program, &bound.tests))?;

    shard.resolve_ends(&mut peers)?;
    let (process, processes) = (peers.roster.process as u32, peers.count() as u32);
    let rows = peers.attempt(|team, meter| {
        let mut feed = team.start(program, meter);
        shard.feed(&mut feed, &Alphabet::new(&bound), &labels)?;
        account.hold(shard.bytes())?;
        let mut start_at = |vertex| feed.fact(Fact::Source(vertex));
        match starts {
            Some(starts) => {
                let mut own = starts.into_iter().filter(|start| start % processes == process);
                own.try_for_each(&mut start_at)?;
            }
            None => shard.directory.own_numbers().try_for_each(&mut start_at)?,
        }
        let pairs = feed.finish(|(_, end)| ends.as_ref().is_none_or(|ends| ends.contains(&end)))?;
        Rows::from_pairs(pairs, meter)
    })?;
    let total = peers.all(rows.len())?.into_iter().fold(0, u64::wrapping_add);
    let solved = Solved { rows: vec![rows], direction, total, time: started.elapsed() };
    Ok(Share::new(peers, Naming::Sharded(shard.directory), solved))
}
