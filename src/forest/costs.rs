//! The cost of the cheapest path of each node of a chart.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Add;

use super::weights::Weights;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::engine::gll::Chart;

/// The best that a set of paths offers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Cost {
    pub(super) weight: f64,
    /// The fewest edges of a path with that weight. They order the turns round a free cycle.
    pub(super) edges: u32,
    /// No path of any weight has fewer edges.
    pub(super) fewest: u32,
}

impl Cost {
    /// That of no path at all.
    pub(super) const NEVER: Self = Self { weight: f64::INFINITY, edges: NONE, fewest: NONE };

    pub(super) fn of_edge(weight: f64) -> Self {
        Self { weight, edges: 1, fewest: 1 }
    }

    /// Orders by weight and then by edges.
    pub(super) fn key(self) -> (u64, u32) {
        (self.weight.to_bits(), self.edges)
    }

    /// That of both sets together.
    pub(super) fn or(self, other: Self) -> Self {
        let cheaper = if other.key() < self.key() { other } else { self };
        Self { fewest: self.fewest.min(other.fewest), ..cheaper }
    }
}

impl Add for Cost {
    type Output = Self;

    fn add(self, next: Self) -> Self {
        Self {
            weight: self.weight + next.weight,
            edges: self.edges.saturating_add(next.edges),
            fewest: self.fewest.saturating_add(next.fewest),
        }
    }
}

/// By node. Without weights it is empty, since the parser's lengths are the costs.
#[derive(Default)]
pub(super) struct Costs(Vec<Cost>);

impl Costs {
    /// The `fewest` edges take a second pass, and are left at 0 unless `with_fewest`.
    pub(super) fn new(
        chart: &Chart,
        weights: &Weights,
        with_fewest: bool,
        account: &mut Account,
    ) -> Result<Self> {
        let uses = Uses::new(chart, account)?;
        let mut costs = uses.cheapest(chart, |edge| weights.of(edge), account)?;
        costs.iter_mut().for_each(|cost| cost.fewest = 0);
        if with_fewest {
            let shortest = uses.cheapest(chart, |_| 0.0, account)?;
            costs.iter_mut().zip(shortest).for_each(|(cost, other)| cost.fewest = other.edges);
        }
        Ok(Self(costs))
    }

    /// Nothing for `NONE`.
    #[inline]
    pub(super) fn of(&self, chart: &Chart, node: u32) -> Cost {
        self.0.get(node as usize).copied().unwrap_or_else(|| {
            let edges = chart.length(node);
            Cost { weight: edges.into(), edges, fewest: edges }
        })
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

/// For each node, the packs that have it as a child, as linked lists.
struct Uses {
    /// By node. An entry is twice a pack, plus the side that the child is on.
    first: Vec<u32>,
    /// By entry.
    next: Vec<u32>,
    /// By pack, the node that it derives, or `NONE` if it has been left out.
    owners: Vec<u32>,
}

impl Uses {
    fn new(chart: &Chart, account: &mut Account) -> Result<Self> {
        let (nodes, packs) = (chart.node_count(), chart.pack_count());
        account.hold((5 + 3 * size_of::<Cost>()) * nodes + 12 * packs)?;
        let mut uses = Self {
            first: vec![NONE; nodes],
            next: vec![NONE; 2 * packs],
            owners: vec![NONE; packs],
        };
        for node in 0..nodes as u32 {
            for pack in chart.packs(node) {
                uses.owners[pack as usize] = node;
                for (entry, child) in (2 * pack..).zip(chart.children(pack)) {
                    if let Some(first) = uses.first.get_mut(child as usize) {
                        uses.next[entry as usize] = std::mem::replace(first, entry);
                    }
                }
                account.tick(1)?;
            }
        }
        Ok(uses)
    }

    /// Knuth's generalisation of Dijkstra's algorithm.
    fn cheapest(
        &self,
        chart: &Chart,
        weight: impl Fn(u32) -> f64,
        account: &mut Account,
    ) -> Result<Vec<Cost>> {
        let mut costs = vec![Cost::NEVER; self.first.len()];
        let mut settled = vec![false; costs.len()];
        let mut heap = BinaryHeap::new();
        let mut ready: Vec<u32> = (0..self.owners.len() as u32)
            .filter(|&pack| self.owners[pack as usize] != NONE && chart.children(pack) == [NONE; 2])
            .collect();
        loop {
            for pack in ready.drain(..) {
                let own = chart.step(pack).filter(|(_, step)| step.edge != NONE);
                let own = own.map_or(Cost::default(), |(_, step)| Cost::of_edge(weight(step.edge)));
                let children = chart.children(pack).map(|child| costs.get(child as usize).copied());
                let cost = children.into_iter().flatten().fold(own, Add::add);
                let owner = self.owners[pack as usize] as usize;
                if !settled[owner] && cost.key() < costs[owner].key() {
                    costs[owner] = cost;
                    heap.push(Reverse((cost.key(), owner as u32)));
                }
                account.tick(2)?;
            }
            let Some(Reverse((_, node))) = heap.pop() else { return Ok(costs) };
            if !std::mem::replace(&mut settled[node as usize], true) {
                let is_settled =
                    |child: &u32| settled.get(*child as usize).is_none_or(|&done| done);
                let mut entry = self.first[node as usize];
                while entry != NONE {
                    if chart.children(entry / 2).iter().all(is_settled) {
                        ready.push(entry / 2);
                    }
                    entry = self.next[entry as usize];
                }
            }
        }
    }
}
