//! The frontier strategy: one search for each source, for rules that do not call themselves.

use super::Task;
use super::product::Product;
use super::search::{Request, Search};
use super::thresholds::STEPS_PER_UNIT;
use super::visited::Vertices;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::grammar::RuleId;
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Bits, Row};
use crate::relation::rows::Rows;

/// The row of `rule` at each of `sources`.
pub(super) fn solve(
    product: &Product<'_>,
    rule: RuleId,
    sources: &[u32],
    task: &mut Task<'_>,
) -> Result<Rows> {
    let mut search = Search::new(product, rule, task.threads, task.meter);
    let (mut account, mut bytes) = (task.meter.account(Phase::Solving), 0);
    let (mut rows, mut row) = (Vec::new(), Accumulator::default());
    for &source in sources {
        search.reach(search.rule.entry, 0, &[source]);
        let (row, work) = finish(&mut search, usize::MAX, &mut row, task)?;
        bytes += row.bytes();
        rows.push((source, row));
        account.spend(1 + work / STEPS_PER_UNIT, || bytes)?;
    }
    Ok(Rows::from_rows(rows))
}

/// Takes `search` to its end, calls included, and clears it. Returns where its rule has ended and
/// the steps taken. If those are over `allowance`, the row is not whole.
pub(super) fn finish(
    search: &mut Search<'_, '_>,
    allowance: usize,
    row: &mut Accumulator,
    task: &mut Task<'_>,
) -> Result<(Row, usize)> {
    search.run(allowance)?;
    while !search.requests.is_empty() && search.work <= allowance {
        answer_requests(search, task)?;
        search.run(allowance)?;
    }
    match search.ends() {
        Vertices::Many(words) => row.add(Bits::trimmed(words)),
        Vertices::Few(vertices) => row.add_vertices(vertices),
    }
    let work = search.work;
    search.clear();
    Ok((row.finish(Row::new), work))
}

/// Has the callees solved, and goes on from their rows. Equal rows are followed once.
fn answer_requests(search: &mut Search<'_, '_>, task: &mut Task<'_>) -> Result<()> {
    let mut requests = std::mem::take(&mut search.requests);
    let mut account = task.meter.account(Phase::Solving);
    requests.sort_unstable();
    search.work += requests.len() * STEPS_PER_UNIT;
    for requests in requests.chunk_by(|a, b| a.call == b.call) {
        let call = search.rule.calls[requests[0].call as usize];
        let mut vertices: Vec<u32> = requests.iter().map(|request| request.vertex).collect();
        vertices.sort_unstable();
        vertices.dedup();
        let rows = (task.callee_rows)(call.callee, Some(&vertices))?;
        let mut returned = Accumulator::default();
        for requests in requests.chunk_by(|a, b| a.index == b.index) {
            let mut followed = HashSet::default();
            for id in requests.iter().map(|&Request { vertex, .. }| rows.id(vertex)) {
                match id.as_stored().map(|at| rows.stored()[at].bits()) {
                    None => returned.add_vertices(id.as_single().as_slice()),
                    Some(bits) if followed.insert(id) => {
                        returned.add(bits);
                        account.tick(bits.size() / 16)?;
                    }
                    Some(_) => {}
                }
            }
            let len = returned.finish(|returned, len| {
                search.reach_set(call.next, requests[0].index, returned, len as usize);
                len as usize
            });
            account.tick(requests.len() + len / 8)?;
        }
    }
    Ok(())
}
