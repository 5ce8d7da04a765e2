//! Interleaved brackets, checked with plain stacks.

use std::collections::{BTreeSet, HashSet, VecDeque};

use fastrand::Rng;
use pathcomb::forest::Path;
use pathcomb::{Certainty, Precision, Query};

use crate::common::naive::Pairs;
use crate::common::random::RandomGraph;
use crate::words::Walk;
use crate::{listed, seeds};

pub const CALLS_AND_FIELDS: &str = "S -> P & B
    P -> (op_i P cp_i | ob_i | cb_i)*
    B -> (ob_i B cb_i | op_i | cp_i)*";

/// The open calls and the open stores.
type Stacks = [Vec<u8>; 2];

fn after(mut stacks: Stacks, label: &str) -> Option<Stacks> {
    let &[side, kind, _, index] = label.as_bytes() else { panic!("{label}") };
    let stack = &mut stacks[usize::from(kind == b'b')];
    if side == b'o' {
        stack.push(index);
    } else if stack.pop() != Some(index) {
        return None;
    }
    Some(stacks)
}

/// The pairs with a true path on which at most `deepest` brackets are open at once.
fn shallow_pairs(graph: &RandomGraph, deepest: usize) -> Pairs {
    let mut ahead: VecDeque<_> =
        (0..graph.size).map(|source| (source, source, Stacks::default())).collect();
    let mut seen = BTreeSet::new();
    while let Some((source, vertex, stacks)) = ahead.pop_front() {
        if stacks[0].len() + stacks[1].len() <= deepest
            && seen.insert((source, vertex, stacks.clone()))
        {
            let edges = graph.edges.iter().filter(|edge| edge.0 == vertex);
            ahead.extend(
                edges.filter_map(|(_, label, to)| {
                    Some((source, *to, after(stacks.clone(), label)?))
                }),
            );
        }
    }
    seen.into_iter()
        .filter(|state| state.2 == Stacks::default())
        .map(|state| (state.0, state.1))
        .collect()
}

fn random_graph(random: &mut Rng, is_acyclic: bool) -> RandomGraph {
    let size = random.usize(2..=9);
    let edge = |_| {
        let label =
            format!("{}_{}", ["op", "cp", "ob", "cb"][random.usize(..4)], random.usize(..3) / 2);
        let from = random.usize(..size);
        (from, label, if is_acyclic { from + random.usize(1..=2) } else { random.usize(..size) })
    };
    let edges: BTreeSet<_> =
        (0..size * if is_acyclic { 4 } else { 2 }).map(edge).filter(|edge| edge.2 < size).collect();
    RandomGraph { size, edges: edges.into_iter().collect(), marks: Vec::new() }
}

#[test]
fn the_bounds_enclose_what_a_search_with_stacks_finds() {
    let query = Query::parse(CALLS_AND_FIELDS).unwrap();
    let (mut gains, mut exact) = ([0; 2], 0);
    for seed in seeds(200) {
        let is_acyclic = seed % 3 == 0;
        let model = random_graph(&mut Rng::with_seed(seed), is_acyclic);
        let (graph, known) = (model.build(), shallow_pairs(&model, if is_acyclic { 9 } else { 6 }));
        let run = query.on(&graph).effort(1e-3);
        let bounds = run.bounds().unwrap();
        let [refined, quick] = [Precision::Refined, Precision::Quick]
            .map(|level| run.clone().precision(level).pairs().unwrap());
        let pairs = [&bounds.proven, &bounds.best, &refined, &quick].map(listed);
        assert!(pairs.is_sorted_by(Pairs::is_subset) && known.is_subset(&pairs[1]), "seed {seed}");
        assert_eq!(bounds.best.certainty() == Certainty::Exact, pairs[0] == pairs[1]);
        assert!(!is_acyclic || pairs[0] == known && pairs[1] == known, "seed {seed}");
        exact += u64::from(pairs[0] == pairs[1]);
        gains = [
            gains[0] + pairs[3].len() - pairs[2].len(),
            gains[1] + pairs[2].len() - pairs[1].len(),
        ];

        let end = graph.vertex(&(seed as usize % model.size).to_string()).unwrap();
        let [from, to] =
            [run.clone().from([end]), run.clone().to([end])].map(|run| run.bounds().unwrap());
        for (narrow, keeps) in [(from, [true, false]), (to, [false, true])] {
            let is_kept = |pair: &&(usize, usize)| {
                keeps[0] && pair.0 == end.index() || keeps[1] && pair.1 == end.index()
            };
            let [proven, best] = [&pairs[0], &pairs[1]]
                .map(|pairs| pairs.iter().filter(is_kept).copied().collect::<Pairs>());
            assert!(
                proven.is_subset(&listed(&narrow.best)) && listed(&narrow.proven).is_subset(&best),
                "seed {seed}"
            );
        }

        let check = |path: Path<_, _>| {
            let mut labels = path.steps().iter().map(|step| step.label());
            assert_eq!(
                labels.try_fold(Stacks::default(), after),
                Some(Stacks::default()),
                "seed {seed}"
            );
            assert!(pairs[1].contains(&Walk::of(&path, &model).ends()), "seed {seed}");
            (*path.from(), *path.to())
        };
        for run in [run.clone(), run.clone().to([end])] {
            let mut witnesses = run.witnesses().unwrap();
            for (from, to) in &run.clone().precision(Precision::Proven).pairs().unwrap() {
                assert_eq!(
                    witnesses.between(&from, &to).unwrap().map(check),
                    Some((from, to)),
                    "seed {seed}"
                );
            }
            let paths: Vec<_> = run.paths().unwrap().take(30).map(Result::unwrap).collect();
            assert!(
                paths.is_sorted_by_key(Path::len)
                    && paths.iter().collect::<HashSet<_>>().len() == paths.len()
            );
            paths.into_iter().for_each(|path| _ = check(path));
        }
    }
    assert!(gains[0] > 0 && gains[1] > 0 && exact > seeds(200).end * 9 / 10, "{gains:?} {exact}");
}
