//! Estimates how long the rows of a rule are, from a few that are followed a few calls deep.

use super::bitmap;
use super::product::Product;
use super::search::Search;
use super::thresholds::{SAMPLE_DEPTH, SAMPLE_WORK, SAMPLED_ROWS, UNFINISHED_PART};
use super::visited::Vertices;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::meter::Meter;
use crate::grammar::RuleId;

struct Sampler<'p, 'a> {
    product: &'p Product<'a>,
    meter: &'p Meter,
    /// By rule and depth.
    searches: HashMap<(RuleId, usize), Search<'p, 'a>>,
    /// What the current row may still take.
    work_left: usize,
}

/// The mean length of the sampled rows. It is too low where recursion goes deep, and the sample
/// ends as soon as the mean is sure to pass `long`.
pub(super) fn mean_row(
    product: &Product<'_>,
    rule: RuleId,
    sources: Option<&[u32]>,
    long: usize,
    meter: &Meter,
) -> Result<usize> {
    let picked = pick(product, rule, sources);
    let mut sampler = Sampler { product, meter, searches: HashMap::default(), work_left: 0 };
    let mut total = 0;
    for &source in &picked {
        sampler.work_left = SAMPLE_WORK;
        let len = sampler.ends(rule, &[source], 0)?.len();
        total += if sampler.work_left == 0 { len.max(UNFINISHED_PART * long) } else { len };
        if total >= long * picked.len() {
            break;
        }
    }
    Ok(total / picked.len().max(1))
}

/// Evenly spread vertices: of the sources if they are enough, or else of those where a path of
/// the rule can begin.
fn pick(product: &Product<'_>, rule: RuleId, sources: Option<&[u32]>) -> Vec<u32> {
    let spread = |count: usize| {
        let picked = count.min(SAMPLED_ROWS);
        (0..picked).map(move |at| (2 * at + 1) * count / (2 * picked))
    };
    let lists: Vec<&[u32]> = match (sources, product.first_steps(rule)) {
        (Some(sources), _) if sources.len() >= SAMPLED_ROWS => vec![sources],
        (_, Some(steps)) => {
            steps.iter().flat_map(|step| product.edges[step.edges].origin_lists()).collect()
        }
        (_, None) => return spread(product.topology.vertex_count).map(|at| at as u32).collect(),
    };
    let nth = |mut at: usize| {
        lists.iter().find_map(|list| {
            let found = list.get(at).copied();
            at = at.wrapping_sub(list.len());
            found
        })
    };
    spread(lists.iter().map(|list| list.len()).sum()).filter_map(nth).collect()
}

impl Sampler<'_, '_> {
    /// The union of the rows of `rule` at `sources`, as far as depth and work allow.
    fn ends(&mut self, rule: RuleId, sources: &[u32], depth: usize) -> Result<Vec<u32>> {
        let known = self.searches.remove(&(rule, depth));
        let mut search = known.unwrap_or_else(|| Search::new(self.product, rule, 1, self.meter));
        search.reach(search.rule.entry, 0, sources);
        loop {
            search.run(self.work_left)?;
            self.work_left = self.work_left.saturating_sub(std::mem::take(&mut search.work));
            let mut requests = std::mem::take(&mut search.requests);
            if requests.is_empty() || depth == SAMPLE_DEPTH || self.work_left == 0 {
                break;
            }
            requests.sort_unstable_by_key(|request| (request.call, request.index));
            for requests in requests.chunk_by(|a, b| (a.call, a.index) == (b.call, b.index)) {
                let call = search.rule.calls[requests[0].call as usize];
                let vertices: Vec<u32> = requests.iter().map(|request| request.vertex).collect();
                let returned = self.ends(call.callee, &vertices, depth + 1)?;
                search.reach(call.next, requests[0].index, &returned);
                // Beginning a search costs about as much as this many steps of one.
                self.work_left = self.work_left.saturating_sub(32);
                if self.work_left == 0 {
                    break;
                }
            }
        }
        let ends = match search.ends() {
            Vertices::Many(words) => bitmap::members(words).collect(),
            Vertices::Few(vertices) => vertices.to_vec(),
        };
        search.clear();
        self.searches.insert((rule, depth), search);
        Ok(ends)
    }
}
