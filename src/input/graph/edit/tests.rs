use std::collections::BTreeSet;

use super::*;
use crate::base::meter::Meter;
use crate::input::graph::topology::TopologyBuilder;
use crate::input::{Direction, LabelFilter};

type Items = BTreeSet<(bool, u32, String, u32)>;

fn build(items: &Items, vertex_count: usize, copies: usize) -> Topology {
    let mut builder = TopologyBuilder::default();
    for (is_edge, from, label, to) in std::iter::repeat_n(items, copies).flatten() {
        if *is_edge {
            let label = builder.edge_label(label).unwrap();
            builder.link(*from, *to, label).unwrap();
        } else {
            builder.mark(*from, label).unwrap();
        }
    }
    builder.build(vertex_count, &Meter::unlimited()).unwrap()
}

/// All that an engine can see of `topology`, without the numbers of labels and edges.
fn described(topology: &Topology) -> BTreeSet<String> {
    let labels = &topology.labels;
    let mut facts: BTreeSet<String> = labels.families().map(String::from).collect();
    let named = labels.edges().map(|label| LabelFilter::Label(label.into()));
    let families = ["f", "f_r", "g"].map(|stem| LabelFilter::Family(stem.into()));
    for filter in named.chain(families).chain([LabelFilter::Any]) {
        let wanted = topology.edge_labels(&filter);
        for direction in [Direction::Forward, Direction::Backward] {
            let adjacency = topology.adjacency(direction);
            for label in wanted.clone() {
                let (name, origins) = (labels.edge_at(label), adjacency.origins(label));
                facts.insert(format!("{filter:?} {direction:?} {name} {origins:?}"));
            }
            for vertex in 0..topology.vertex_count as u32 {
                let found = adjacency.find(vertex, &wanted);
                assert!(
                    found.clone().is_sorted_by_key(|at| (adjacency.labels[at], adjacency.ends[at]))
                );
                for at in found {
                    let Link { from, to, label } = topology.links[adjacency.edges[at] as usize];
                    let (near, far) =
                        if direction == Direction::Forward { (from, to) } else { (to, from) };
                    assert_eq!(
                        (near, label, far),
                        (vertex, adjacency.labels[at], adjacency.ends[at])
                    );
                    facts.insert(format!("{filter:?} {near} {} {far}", labels.edge_at(label)));
                }
            }
            assert_eq!(adjacency.edges.len(), topology.links.len());
        }
    }
    for name in labels.vertices() {
        let label = topology.vertex_label(name);
        let vertices = 0..topology.vertex_count as u32;
        let marked = vertices.filter(|&vertex| !topology.marks.find(vertex, &label).is_empty());
        assert!(marked.eq(topology.marks.origins(label.start).iter().copied()));
        facts.insert(format!("{name} {:?}", topology.marks.origins(label.start)));
    }
    facts
}

#[test]
fn an_edited_topology_equals_one_that_is_built_afresh() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let item = |random: &mut fastrand::Rng, size: usize| {
            let ([from, to], index) =
                ([(); 2].map(|()| random.u32(..size as u32)), random.u8(..12));
            let labels = [
                "a".into(),
                format!("b{index}"),
                format!("f_{index}"),
                format!("f_{index}_r"),
                format!("f_r_{index}"),
                "g_1".into(),
            ];
            let is_edge = random.u8(..4) > 0;
            (is_edge, from, random.choice(labels).unwrap(), if is_edge { to } else { from })
        };
        let mut items: Items = (0..random.usize(..3) * 5).map(|_| item(&mut random, 3)).collect();
        let mut topology = build(&items, 3, 1 + random.usize(..2));
        for _ in 0..12 {
            topology.vertex_count += random.usize(..2);
            let (size, most) = (topology.vertex_count, random.choice([2, 4, 40]).unwrap());
            let mut flipped: Items =
                (0..random.usize(..most)).map(|_| item(&mut random, size)).collect();
            flipped.extend(random.choose_multiple(items.iter().cloned(), most - 1));
            let edit = |found @ (is_edge, from, label, to): &(bool, u32, String, u32)| {
                let item = if *is_edge { Item::Edge } else { Item::Mark };
                assert_eq!(topology.has(item, *from, label, *to), items.contains(found));
                Edit {
                    item,
                    from: *from,
                    to: *to,
                    label: label.clone(),
                    is_inserted: !items.contains(found),
                }
            };
            let edits: Vec<Edit> = flipped.iter().map(edit).collect();
            topology.edit(&edits, |_, _| 0);
            items = &items ^ &flipped;
            assert_eq!(described(&topology), described(&build(&items, size, 1)), "seed {seed}");
        }
    }
}
