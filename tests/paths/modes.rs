//! Modes, weights and selectors, against a naive enumeration and at their edges.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use pathcomb::forest::{Mode, Paths, Selector};
use pathcomb::reexports::petgraph;
use pathcomb::{Budget, Engine, ErrorKind, Graph, GraphBuilder, Input, Petgraph, Query};

use crate::brute_force::{Walk, matching_walks, random_query, seeds, vertices, walk_of};
use crate::common::random::RandomGraph;
use crate::{across, chain, complete, graph, run};

fn are_distinct(items: &[usize]) -> bool {
    BTreeSet::from_iter(items).len() == items.len()
}

fn obeys(mode: Mode, walk: &Walk, graph: &RandomGraph) -> bool {
    let vertices = vertices(graph, walk);
    match mode {
        Mode::Trail => are_distinct(&Vec::from_iter(walk.1.iter().map(|step| step.0))),
        Mode::Acyclic => are_distinct(&vertices),
        Mode::Simple => are_distinct(&vertices[1..]) && are_distinct(&vertices[..walk.1.len()]),
        _ => true,
    }
}

fn check(seed: u64) -> usize {
    let random = &mut Rng::with_seed(seed);
    let mode = [Mode::Walk, Mode::Trail, Mode::Acyclic, Mode::Simple][seed as usize % 4];
    let (grammar, sample) = random_query(random, 5, if mode == Mode::Walk { 4 } else { 6 });
    let longest = if mode == Mode::Walk || random.u32(..4) == 0 { 3 } else { usize::MAX };
    let all = matching_walks(&grammar, &sample, |walk| {
        walk.1.len() <= longest && obeys(mode, walk, &sample)
    });
    let graph = sample.build();
    let ends = |walk: &Walk| (walk.0, vertices(&sample, walk)[walk.1.len()]);
    let query = Query::parse(&grammar.to_string()).unwrap();
    for variant in 0..12 {
        let selector =
            [Selector::All, Selector::Shortest(random.usize(1..4)), Selector::AllShortest]
                [variant % 3];
        let weights: Option<BTreeMap<String, f64>> = random.bool().then(|| {
            let weight = |edge: &(_, String, _)| {
                (edge.1.clone(), [0.0, 0.0, 0.25, 1.0, 7.0][random.usize(..5)])
            };
            sample.edges.iter().map(weight).collect()
        });
        let weight = |step: &(usize, bool)| {
            weights.as_ref().map_or(1.0, |weights| weights[&sample.edges[step.0].1])
        };
        let key =
            |walk: &Walk| ((4.0 * walk.1.iter().map(weight).sum::<f64>()) as u32, walk.1.len());
        let [sources, targets] =
            [(); 2].map(|()| Vec::from_iter(graph.vertex_ids().filter(|_| random.u32(..4) > 0)));
        let engine = [Engine::Auto, Engine::Matrix][variant % 2];
        let context = format!(
            "seed {seed}, {mode}, {selector:?}, {engine}, {weights:?}\n{grammar}{sample:?}"
        );

        let mut expected: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for walk in &all {
            let is_among =
                |ends: &[pathcomb::VertexId], end| ends.iter().any(|other| other.index() == end);
            if is_among(&sources, walk.0) && is_among(&targets, ends(walk).1) {
                expected.entry(ends(walk)).or_default().push(key(walk));
            }
        }
        for keys in expected.values_mut() {
            keys.sort_unstable();
            match selector {
                Selector::Shortest(count) => keys.truncate(count),
                Selector::AllShortest => {
                    keys.truncate(keys.partition_point(|key| key.0 == keys[0].0))
                }
                _ => {}
            }
        }

        let run = query.on(&graph).from(sources).to(targets).engine(engine);
        let paths = if variant < 9 { run.paths().unwrap() } else { run.forest().unwrap().paths() };
        let mut paths = paths.mode(mode).select(selector).max_length(longest);
        if let Some(weights) = weights.clone() {
            paths = paths.weight(move |label| weights[label]);
        }
        let (mut found, mut by_pair) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for path in paths.map(Result::unwrap) {
            let walk = walk_of(&path, &graph);
            assert!(all.contains(&walk) && !found.contains(&walk), "{walk:?}, {context}");
            assert_eq!(
                path.cost(),
                weights.as_ref().map(|_| f64::from(key(&walk).0) / 4.0),
                "{context}"
            );
            by_pair.entry(ends(&walk)).or_default().push(key(&walk));
            found.push(walk);
        }
        assert!(found.is_sorted_by_key(key), "{context}");
        assert_eq!(by_pair, expected, "{context}");
    }
    all.len()
}

#[test]
fn modes_weights_and_selectors_give_what_a_naive_enumeration_does() {
    let walks: usize = seeds(100).map(check).sum();
    assert!(walks > 300, "{walks} walks test too little");
}

fn roads(edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Graph<(), f64> {
    let mut builder = GraphBuilder::new();
    for (from, to, km) in edges {
        let [from, to] = [from, to].map(|end| builder.vertex(&end.to_string()).unwrap());
        builder.add_edge(from, "a", to, km).unwrap();
    }
    builder.build().unwrap()
}

fn by_km<'a>(
    grammar: &str,
    graph: &'a Graph<(), f64>,
    from: usize,
    to: usize,
) -> Paths<'a, Graph<(), f64>> {
    let [from, to] = [from, to].map(|end| graph.vertex(&end.to_string()).unwrap());
    Query::parse(grammar).unwrap().on(graph).from([from]).to([to]).paths().unwrap().weight(|&km| km)
}

fn costs<I: Input>(paths: Paths<'_, I>, count: usize) -> Vec<(f64, usize)> {
    paths.take(count).map(Result::unwrap).map(|path| (path.cost().unwrap(), path.len())).collect()
}

/// Edges to the right and down.
fn grid(side: usize, mut km: impl FnMut() -> f64) -> Vec<(usize, usize, f64)> {
    let onward = |at: usize| {
        [
            (at % side + 1 < side).then_some((at, at + 1)),
            (at / side + 1 < side).then_some((at, at + side)),
        ]
    };
    (0..side * side).flat_map(onward).flatten().map(|(from, to)| (from, to, km())).collect()
}

#[test]
fn the_cheapest_paths_of_a_graph_that_takes_several_rounds_are_those_of_a_table() {
    const SIDE: usize = 140;
    let random = &mut Rng::with_seed(1);
    let edges = grid(SIDE, || f64::from(random.u32(..1000)) / 8.0);
    let mut best = vec![Vec::new(); SIDE * SIDE];
    best[0].push(0.0);
    for &(from, to, km) in &edges {
        let further: Vec<f64> = best[from].iter().map(|cost| cost + km).collect();
        best[to].extend(further);
        best[to].sort_by(f64::total_cmp);
        best[to].truncate(2);
    }
    let graph = roads(edges);
    let found = costs(by_km("S -> a+", &graph, 0, SIDE * SIDE - 1), 2);
    assert_eq!(Vec::from_iter(found.iter().map(|path| path.0)), best[SIDE * SIDE - 1]);

    let diagonal = Vec::from_iter((1..SIDE).map(|at| at * (SIDE + 1)));
    let targets = diagonal.iter().map(|at| graph.vertex(&at.to_string()).unwrap());
    let run = Query::parse("S -> a+").unwrap().on(&graph).from(graph.vertex("0")).to(targets);
    let found =
        costs(run.paths().unwrap().weight(|&km| km).select(Selector::Shortest(2)), usize::MAX);
    let mut expected = Vec::from_iter(diagonal.iter().flat_map(|&at| best[at].clone()));
    expected.sort_by(f64::total_cmp);
    assert_eq!(Vec::from_iter(found.iter().map(|path| path.0)), expected);
}

#[test]
fn rounding_does_not_make_ties_expensive_or_unequal() {
    let graph = roads(grid(40, || 0.1));
    assert_eq!(costs(by_km("S -> a+", &graph, 0, 1599), 50).len(), 50);
    let graph = roads([(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3), (0, 2, 0.31)]);
    assert_eq!(
        by_km("S -> a+", &graph, 0, 2).select(Selector::AllShortest).try_count().unwrap(),
        2
    );
}

#[test]
fn turns_round_a_free_cycle_come_in_order_of_length() {
    let graph = roads([(0, 1, 0.0), (1, 0, -0.0), (1, 2, 3.0), (0, 2, 5.0)]);
    for grammar in ["S -> a+", "S -> S S | S | a"] {
        assert_eq!(costs(by_km(grammar, &graph, 0, 2), 3), [(3.0, 2), (3.0, 4), (3.0, 6)]);
        let bounded = by_km(grammar, &graph, 0, 2).max_length(4);
        assert_eq!(costs(bounded, 99), [(3.0, 2), (3.0, 4), (5.0, 1), (5.0, 3)]);
    }
}

#[test]
fn a_weight_or_a_sum_that_is_no_number_is_the_last_item() {
    for km in [-1.0, f64::NAN, f64::INFINITY] {
        let graph = roads([(0, 1, 1.0), (2, 1, km)]);
        let mut paths = by_km("S -> a ^a", &graph, 0, 2);
        let error = paths.next().unwrap().unwrap_err();
        assert!(error.to_string().starts_with("the edge 2 -a-> 1 has a"), "{error}");
        assert!(paths.next().is_none());
    }
    let graph = roads([(0, 1, f64::MAX), (1, 2, f64::MAX)]);
    assert_eq!(by_km("S -> a+", &graph, 0, 2).try_count().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_trail_does_not_come_back_along_an_undirected_edge() {
    let triangle =
        petgraph::graph::UnGraph::<(), u32>::from_edges([(0, 1, 1), (1, 2, 2), (2, 0, 4)]);
    let (input, start) =
        (Petgraph::with_edge_labels(&triangle, |_| "a"), [petgraph::graph::NodeIndex::new(0)]);
    let run = Query::parse("S -> _+").unwrap().on(&input).from(start).to(start);
    assert_eq!(costs(run.paths().unwrap().mode(Mode::Trail).weight(|&km| km), 9), [(7.0, 3); 2]);
    assert_eq!(run.paths().unwrap().mode(Mode::Simple).try_count().unwrap(), 4);
}

#[test]
fn a_dead_end_with_very_many_paths_in_it_is_not_searched() {
    let clique = (0..400).map(|at| format!("{} a {}", at / 20, at % 20));
    let lollipop = graph(&format!("s a 0, {}, 0 a t", Vec::from_iter(clique).join(", ")));
    let run = across("S -> a+", &lollipop).budget(Budget::new().memory(32 << 20));
    assert_eq!(run.paths().unwrap().mode(Mode::Acyclic).try_count().unwrap(), 1);
}

#[test]
fn a_long_path_takes_linear_time_under_a_mode() {
    let graph = chain(std::iter::repeat_n("a", 20_000));
    for grammar in ["S -> a+", "S -> a S?"] {
        assert_eq!(
            across(grammar, &graph).paths().unwrap().mode(Mode::Trail).try_count().unwrap(),
            1
        );
    }
}

#[test]
fn a_spent_budget_is_not_counted_as_a_path() {
    let (graph, budget) = (complete(14), Budget::new().timeout(Duration::from_millis(50)));
    for mode in [Mode::Walk, Mode::Acyclic] {
        let count =
            run("S -> a+", &graph).budget(budget.clone()).paths().unwrap().mode(mode).try_count();
        assert_eq!(count.unwrap_err().kind(), ErrorKind::Timeout);
    }
}

#[test]
fn an_option_that_comes_after_the_first_path_is_refused() {
    let graph = complete(2);
    let mut paths = run("S -> a+", &graph).paths().unwrap();
    paths.next();
    assert_eq!(paths.mode(Mode::Trail).try_count().unwrap_err().kind(), ErrorKind::Usage);
}
