//! Finds the edges that lie on a balanced walk of some wanted pair.
//!
//! It goes backwards from the ends. A node is *needed* for an origin if a walk from that origin
//! passes it and goes on to a wanted end, or to a pop that is itself in use.

use fixedbitset::FixedBitSet;

use super::closure::{Closure, Flow, Pop, Push, STEPS_PER_EDGE, each_push};
use super::{Action, Groups, PairSet, Set, Work};
use crate::base::error::Result;

impl Closure<'_> {
    /// The positions of those edges.
    pub(crate) fn slice(&self, wanted: &PairSet, work: &mut Work<'_>) -> Result<FixedBitSet> {
        let Self { graph, group, pushes, pops, reached, .. } = self;
        let (nodes, mut account) = (reached.len(), work.account());
        work.spend(STEPS_PER_EDGE * graph.edges.len(), &mut account, || 0)?;
        let merged = graph.edges.iter().map(|edge| {
            (group[edge.from as usize], group[edge.to as usize], edge.action.under(self.balance))
        });
        let plain =
            merged.clone().filter(|&(from, to, action)| from != to && action == Action::Plain);
        let predecessors = Groups::new(nodes, plain.map(|(from, to, _)| (to, from)));
        let pops_to = Groups::new(nodes, pops.iter().map(|pop| pop.to).zip(0..));

        let mut needed = Flow::new(nodes);
        for &(target, node) in &graph.ends {
            if let Some(sources) = wanted.sources_of(target) {
                let node = group[node as usize];
                needed.add(node, sources.and(&reached[node as usize]).blocks());
            }
        }
        let (mut used_pushes, mut used_pops) = (vec![false; pushes.len()], vec![false; pops.len()]);
        // For each node, the last turn that passed it something, and whether any of that fitted.
        let mut offered = vec![(0u64, false); nodes];
        let (mut at, mut turn, mut common) = (nodes.saturating_sub(1) as u32, 0, Vec::new());
        while let Some((node, news)) = needed.next_down(at) {
            (at, turn) = (node, turn + 1);
            let mut offer = |needed: &mut Flow, to: u32| {
                let last = &mut offered[to as usize];
                if last.0 == turn {
                    return (last.1, 1);
                }
                common.clear();
                common.extend(news.common(&reached[to as usize]));
                needed.add(to, &common);
                *last = (turn, !common.is_empty());
                (last.1, 4 + news.blocks().len() + common.len())
            };
            let steps: usize =
                predecessors.of(node).iter().map(|&from| offer(&mut needed, from).1).sum();
            work.spend(4 + steps, &mut account, || needed.bytes())?;
            for &pop in pops_to.of(node) {
                let (from, partners) =
                    (pops[pop as usize].from, self.partners[pop as usize].clone());
                let mut callees = Set::default();
                let steps =
                    each_push(&pushes[partners.clone()], &reached[from as usize], |at, push| {
                        let (fits, steps) = offer(&mut needed, push.from);
                        if fits {
                            used_pushes[partners.start + at] = true;
                            callees.push(push.origin);
                        }
                        steps
                    });
                used_pops[pop as usize] |= !callees.is_empty();
                needed.add(from, callees.blocks());
                work.spend(steps, &mut account, || needed.bytes())?;
            }
        }

        let mut kept = FixedBitSet::with_capacity(graph.edges.len());
        for (position, (from, to, action)) in merged.enumerate() {
            let is_used = match action {
                Action::Plain => reached[from as usize].meets(&needed.sets[to as usize]),
                Action::Push(symbol) => {
                    let push =
                        Push { symbol: symbol.number, origin: self.origin[to as usize], from, to };
                    pushes.binary_search(&push).is_ok_and(|at| used_pushes[at])
                }
                Action::Pop(symbol) => {
                    let pop = Pop { from, to, symbol: symbol.number };
                    pops.binary_search(&pop).is_ok_and(|at| used_pops[at])
                }
            };
            kept.set(position, is_used);
            account.tick(2)?;
        }
        Ok(kept)
    }
}
