//! Mutual refinement (Ding and Zhang, SAS 2023): each stack in turn keeps only the pairs that it
//! joins and the edges that it needs for them, until none removes anything.

use fixedbitset::FixedBitSet;

use super::dyck::{Balance, Closure, DyckGraph, PairSet, Unfolded, Work};
use crate::base::error::Result;

/// Pairs that may be true, and a graph that has all their true walks.
#[derive(Clone, Debug, Default)]
pub(super) struct Candidates {
    pub(super) graph: DyckGraph,
    pub(super) pairs: PairSet,
}

impl Candidates {
    /// What refinement leaves of all pairs of `graph`.
    pub(super) fn of(graph: &DyckGraph, work: &mut Work<'_>) -> Result<Self> {
        let first = balances(graph)[0];
        let closure = Closure::new(graph, first, work)?;
        let pairs = closure.pairs();
        let mut candidates =
            Self { graph: graph.restrict(&closure.slice(&pairs, work)?, &pairs), pairs };
        drop(closure);
        let mut order = balances(graph);
        order.rotate_left(1);
        let Self { graph, pairs } = &mut candidates;
        let mut copy = Unfolded::copy_of(graph);
        to_fixpoint(&mut copy, pairs, (&order, 1), work)?;
        *graph = copy.graph;
        Ok(candidates)
    }

    pub(super) fn refine(&mut self, work: &mut Work<'_>) -> Result<()> {
        self.refine_on(Unfolded::copy_of(&self.graph), &balances(&self.graph), work)
    }

    /// Refines on a graph that copies this one's edges, with the stacks in the given `order`.
    /// What was removed before an error stays removed.
    pub(super) fn refine_on(
        &mut self,
        mut copy: Unfolded,
        order: &[Balance],
        work: &mut Work<'_>,
    ) -> Result<()> {
        let outcome = to_fixpoint(&mut copy, &mut self.pairs, (order, 0), work);
        let mut kept = FixedBitSet::with_capacity(self.graph.edges.len());
        kept.extend(copy.originals.iter().map(|&edge| edge as usize));
        self.graph = self.graph.restrict(&kept, &self.pairs);
        outcome
    }
}

/// Each stack of `graph` alone. There is at least one.
pub(super) fn balances(graph: &DyckGraph) -> Vec<Balance> {
    let stacks = graph.stacks();
    if stacks.is_empty() {
        vec![Balance::Nested]
    } else {
        stacks.into_iter().map(Balance::Only).collect()
    }
}

/// The last `stable` stacks of `order` are known to remove nothing.
fn to_fixpoint(
    copy: &mut Unfolded,
    pairs: &mut PairSet,
    (order, mut stable): (&[Balance], usize),
    work: &mut Work<'_>,
) -> Result<()> {
    for &balance in order.iter().cycle() {
        if stable == order.len() {
            break;
        }
        let (closure, count) = (Closure::new(&copy.graph, balance, work)?, pairs.len());
        *pairs = closure.joined(pairs);
        let kept = closure.slice(pairs, work)?;
        drop(closure);
        let has_changed = !kept.is_full() || pairs.len() != count;
        stable = if has_changed { 1 } else { stable + 1 };
        copy.restrict(&kept, pairs);
    }
    Ok(())
}

/// The part of `graph` that lies on nested walks. It tells no sources apart, which costs far less.
pub(super) fn used_part(mut graph: DyckGraph, work: &mut Work<'_>) -> Result<DyckGraph> {
    let starts = graph.starts.clone();
    graph.starts.iter_mut().for_each(|start| start.0 = 0);
    let closure = Closure::new(&graph, Balance::Nested, work)?;
    let kept = closure.slice(&closure.pairs(), work)?;
    drop(closure);
    let edges = kept.ones().map(|edge| graph.edges[edge]).collect();
    Ok(DyckGraph { edges, starts, ..graph })
}
