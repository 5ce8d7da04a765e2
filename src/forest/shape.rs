//! Questions about the whole forest.

use super::components::Components;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::engine::gll::Chart;

/// The nodes that the roots reach, and how often each node is a root or a child (up to 2).
pub(super) fn reach(chart: &Chart, account: &mut Account) -> Result<(Vec<u32>, Vec<u8>)> {
    let mut uses = vec![0u8; chart.node_count()];
    let mut nodes = chart.roots().to_vec();
    for &root in &nodes {
        uses[root as usize] = 1;
    }
    let mut next = 0;
    while let Some(&node) = nodes.get(next) {
        next += 1;
        for child in chart.packs(node).flat_map(|pack| chart.children(pack)) {
            if let Some(count) = uses.get_mut(child as usize) {
                if *count == 0 {
                    nodes.push(child);
                }
                *count = 2.min(*count + 1);
            }
            account.spend(1, || uses.len() + 4 * nodes.len())?;
        }
    }
    Ok((nodes, uses))
}

pub(super) fn is_ambiguous(chart: &Chart, account: &mut Account) -> Result<bool> {
    Ok(reach(chart, account)?.0.into_iter().any(|node| chart.has_several_packs(node)))
}

/// There are infinitely many paths exactly if some cycle of the forest can add an edge.
pub(super) fn is_infinite(chart: &Chart, account: &mut Account) -> Result<bool> {
    let mut components = Components::new(chart, Chart::children);
    for &root in chart.roots() {
        components.find(chart, root, account, 0)?;
    }
    // By component, whether it derives a path that has an edge.
    let mut has_edges: Vec<bool> = Vec::new();
    for component in 0..components.len() {
        let (mut grows, mut doubles) = (false, false);
        for pack in components.members(component).iter().flat_map(|&node| chart.packs(node)) {
            let children = chart.children(pack).map(|child| components.known(child));
            let inside = children.iter().filter(|&&child| child == component).count();
            let adds_edge = chart.walks_edge(pack)
                || children
                    .iter()
                    .any(|&child| child != NONE && child != component && has_edges[child as usize]);
            if adds_edge && inside > 0 {
                return Ok(true);
            }
            grows |= adds_edge;
            doubles |= inside == 2;
            account.tick(1)?;
        }
        if grows && doubles {
            return Ok(true);
        }
        has_edges.push(grows);
    }
    Ok(false)
}
