//! Merges the nodes that plain edges join both ways, and orders what is left along the edges.

use super::{Action, Balance, DyckGraph, Groups};
use crate::base::components::components;

/// The group of each node, and the number of groups. Outside cycles, edges lead to higher groups.
pub(super) fn groups(graph: &DyckGraph, balance: Balance) -> (Vec<u32>, usize) {
    let nodes = graph.node_count;
    let plain = graph.edges.iter().filter(|edge| edge.action.under(balance) == Action::Plain);
    let forward = Groups::new(nodes, plain.map(|edge| (edge.from, edge.to)));
    let mut component = components(nodes, |node, at| forward.of(node).get(at).copied());
    let count = component.iter().max().map_or(0, |last| last + 1);
    // Components come after those that they reach. Turned round, they mostly follow the nodes.
    component.iter_mut().for_each(|component| *component = count - 1 - *component);
    let merged =
        graph.edges.iter().map(|edge| (component[edge.from as usize], component[edge.to as usize]));
    let mut rank = vec![0; count as usize];
    let order = postorder(&Groups::new(count as usize, merged), count as usize);
    order.into_iter().rev().zip(0..).for_each(|(component, at)| rank[component as usize] = at);
    component.iter_mut().for_each(|component| *component = rank[*component as usize]);
    (component, count as usize)
}

fn postorder(successors: &Groups, nodes: usize) -> Vec<u32> {
    let (mut seen, mut order, mut path) =
        (vec![false; nodes], Vec::with_capacity(nodes), Vec::new());
    for root in 0..nodes as u32 {
        if !std::mem::replace(&mut seen[root as usize], true) {
            path.push((root, successors.of(root).iter()));
        }
        while let Some((node, rest)) = path.last_mut() {
            match rest.find(|&&next| !std::mem::replace(&mut seen[next as usize], true)) {
                Some(&next) => path.push((next, successors.of(next).iter())),
                None => {
                    order.push(*node);
                    path.pop();
                }
            }
        }
    }
    order
}
