//! The matrix engine on graphs large enough for dense rows, hubs, batched images and threads,
//! against engines that have none of those.

use fastrand::Rng;
use pathcomb::{Direction, Engine, Graph, Query, Run, Strategy};

use crate::common::random::{RandomGrammar, RandomGraph};
use crate::{STRATEGIES, seeds};

const CLASSICS: [&str; 10] = [
    "V -> (M? ^a)* (M | ^open_i V open_i)? (a M?)*; M -> ^b V b",
    "A -> (a | open_i A close_i)*",
    "S -> ^a S? a",
    "S -> a S? ^a | b S? ^b",
    "S -> a S b | a b",
    "P -> (a | open_i P ^P close_i)* b",
    "S -> S S | a S b | c",
    "S -> a S b c S? | b S S a | c",
    "S -> (A | close_i)* (A | open_i)*; A -> (a | open_i A close_i)*",
    "S -> (a | b)* a (a | b){3}",
];

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn assert_agrees(run: Run<'_, Graph<usize, String>>, other: Engine, context: &str) {
    assert_strategies_agree(run, &STRATEGIES[..4], other, context);
}

fn assert_strategies_agree(
    run: Run<'_, Graph<usize, String>>,
    strategies: &[Strategy],
    other: Engine,
    context: &str,
) {
    let expected: Vec<_> = run.clone().engine(other).pairs().unwrap().iter().collect();
    let shared = [(1, true), (4, true), (3, false)].map(|options| (Strategy::Shared, options));
    let others = strategies.iter().map(|&strategy| (strategy, (3, true)));
    for (strategy, (threads, rewrite)) in others.chain(shared) {
        let run = run.clone().engine(Engine::Matrix).strategy(strategy).rewrite(rewrite);
        let found = on_threads(threads, || run.pairs()).unwrap();
        assert!(found.iter().eq(expected.iter().copied()), "{context}: {threads} threads, {run:?}");
    }
}

#[test]
fn classic_grammars_agree_with_the_reference() {
    for seed in seeds(20) {
        let mut random = Rng::with_seed(seed);
        let graph = RandomGraph::new(&mut random, 330, seed % 3 > 0).build();
        let query = Query::parse(CLASSICS[seed as usize % CLASSICS.len()]).unwrap();
        let sources = graph.vertex_ids().filter(|_| random.u32(0..50) == 0);
        assert_agrees(query.on(&graph).from(sources), Engine::Reference, &format!("seed {seed}"));
        assert_agrees(query.on(&graph), Engine::Reference, &format!("seed {seed}"));
    }
}

#[test]
fn random_grammars_agree_with_the_reference() {
    for seed in seeds(60) {
        let mut random = Rng::with_seed(seed);
        let query =
            Query::parse(&RandomGrammar::new(&mut random, seed % 2 == 1).to_string()).unwrap();
        let graph = RandomGraph::new(&mut random, 80, seed % 2 == 1).build();
        assert_agrees(query.on(&graph), Engine::Reference, &format!("seed {seed}"));
    }
}

#[test]
fn any_number_of_targets_keeps_just_the_pairs_that_end_there() {
    let mut directions = Vec::new();
    for seed in seeds(8) {
        let mut random = Rng::with_seed(seed);
        let size = 700;
        let mut edge = |_| (random.usize(..size), "a".to_owned(), random.usize(..size));
        let edges = (0..size + 100 * (seed as usize % 8)).map(&mut edge).collect();
        let graph = RandomGraph { size, edges, marks: Vec::new() }.build();
        let run = Query::parse("S -> ^a S? a").unwrap().on(&graph);
        let all = run.pairs().unwrap();
        for share in [1, 20, 50, 90, 100] {
            let is_target: Vec<bool> = (0..size).map(|_| random.u32(..100) < share).collect();
            let run = run.clone().to(graph.vertex_ids().filter(|to| is_target[to.index()]));
            let expected = all.iter().filter(|(_, to)| is_target[to.index()]);
            assert!(run.pairs().unwrap().iter().eq(expected), "seed {seed}, {share}%");
            directions.push(run.explain().unwrap().direction);
        }
    }
    assert_eq!(directions[1..3], [Direction::Backward, Direction::Forward]);
}

/// Rows this long are not kept at every vertex, but passed on to the node that includes them.
#[test]
fn few_sources_on_a_long_ladder_agree_with_gll() {
    let mut random = Rng::with_seed(1);
    let size = 20_000;
    let mut edges: Vec<_> = (1..size).map(|to| (to - 1, "a".to_owned(), to)).collect();
    for from in 0..size - 9 {
        match random.u32(0..40) {
            0..4 => edges.push((from, "a".into(), from + random.usize(2..9))),
            4 => edges.push((from + random.usize(1..9), "a".into(), from)),
            5..9 => edges.push((from, "b".into(), random.usize(..size))),
            _ => {}
        }
    }
    let graph = RandomGraph { size, edges, marks: Vec::new() }.build();
    for text in ["S -> a*", "S -> (a a)+ b?", "S -> a* b a{0,3}"] {
        let sources = graph.vertex_ids().step_by(7001).chain(graph.vertex_ids().take(3));
        // Dense would take a pass over all vertices for each step of the ladder.
        assert_strategies_agree(
            Query::parse(text).unwrap().on(&graph).from(sources),
            &STRATEGIES[..3],
            Engine::Gll,
            text,
        );
    }
}

/// Threads meet in many small cycles at once here; each copy must get the same answer.
#[test]
fn disjoint_copies_multiply_the_answer_on_any_number_of_threads() {
    for seed in seeds(8) {
        let model = RandomGraph::new(&mut Rng::with_seed(seed), 60, true);
        let copies = 150;
        let shift = |copy| {
            model.edges.iter().map(move |(from, label, to)| {
                (from * copies + copy, label.clone(), to * copies + copy)
            })
        };
        let many = RandomGraph {
            size: model.size * copies,
            edges: (0..copies).flat_map(shift).collect(),
            marks: Vec::new(),
        };
        let query = Query::parse(CLASSICS[seed as usize % CLASSICS.len()]).unwrap();
        let once = query.on(&model.build()).engine(Engine::Reference).pairs().unwrap().len();
        let graph = many.build();
        let shared = [1, 2, 8].map(|threads| (threads, Strategy::Shared));
        for (threads, strategy) in
            shared.into_iter().chain([(3, Strategy::Auto), (3, Strategy::Sparse)])
        {
            let found =
                on_threads(threads, || query.on(&graph).strategy(strategy).pairs()).unwrap();
            assert_eq!(found.len(), once * copies as u64, "seed {seed}, {threads} threads");
        }
    }
}

fn random_edges(seed: u64, size: usize, count: usize, labels: &[&str]) -> RandomGraph {
    let mut random = Rng::with_seed(seed);
    let edge = |_| {
        (
            random.usize(..size),
            labels[random.usize(..labels.len())].to_owned(),
            random.usize(..size),
        )
    };
    RandomGraph { size, edges: (0..count).map(edge).collect(), marks: Vec::new() }
}

/// Shared rows let the row of a neighbour stand for the edges that it has too. Stray and missing
/// edges make that wrong for some neighbours, and those that lead back make cycles.
#[test]
fn nearly_closed_hierarchies_agree_with_the_reference() {
    const RULES: [&str; 8] = [
        "S -> ^a S? a",
        "S -> ^a S? a | ^b S? b",
        "S -> a S? ^a | a b",
        "S -> (^a | ^b)* b",
        "S -> (^a b?)*",
        "S -> ^a+",
        "S -> (^a ^b)? | ^a S a",
        "S -> open_i ^a ^a* close_i | ^_ S",
    ];
    for seed in seeds(40) {
        let (size, mut random) = (90, Rng::with_seed(seed));
        let strays = [0, 4, 12, 40, 4][seed as usize % 5];
        let mut model = random_edges(seed, size, strays, &["a", "b", "b", "open_1", "close_1"]);
        let mut ancestors: Vec<Vec<usize>> = vec![Vec::new()];
        for vertex in 1..size {
            let parents = [random.usize(..vertex), random.usize(..vertex) / 2];
            let mut own: Vec<usize> =
                parents.iter().flat_map(|&at| &ancestors[at]).copied().chain(parents).collect();
            own.sort_unstable();
            own.dedup();
            let kept = own.iter().filter(|_| random.usize(..1000) >= strays);
            model.edges.extend(kept.map(|&ancestor| (vertex, "a".to_owned(), ancestor)));
            ancestors.push(own);
        }
        let graph = model.build();
        let run = Query::parse(RULES[seed as usize % RULES.len()]).unwrap().on(&graph);
        for run in [run.clone().from(graph.vertex_ids().step_by(31)), run] {
            assert_strategies_agree(run, &[], Engine::Reference, &format!("seed {seed}"));
        }
    }
}

/// Levels are wide enough here for a bitmap in each thread.
#[test]
fn one_source_on_a_large_graph_agrees_with_gll() {
    let graph = random_edges(1, 20_000, 80_000, &["a", "a", "b", "b", "c", "c", "d"]).build();
    for text in ["S -> (a | c)* b _", "S -> (a | B)+; B -> ^d B? d b"] {
        let run = Query::parse(text).unwrap().on(&graph).from(graph.vertex_ids().skip(5).take(1));
        let expected = run.clone().strategy(Strategy::Sparse).pairs().unwrap();
        assert!(expected.len() > 10_000, "{text} has {} pairs", expected.len());
        let run = run.strategy(Strategy::Frontier);
        assert!(on_threads(3, || run.pairs()).unwrap() == expected, "{text}");
        if !text.contains('B') {
            assert!(run.engine(Engine::Gll).pairs().unwrap() == expected, "{text}");
        }
    }
}

/// A nested path among short rows makes many rounds that change one chunk each.
#[test]
fn sparse_rows_agree_through_a_long_tail_of_rounds() {
    let mut model = random_edges(2, 40_000, 30_000, &["a", "b"]);
    let stop = |at: usize| at * 97 % 40_000;
    model.edges.extend((0..400).map(|at| (stop(at), ["a", "b"][at / 200].into(), stop(at + 1))));
    let graph = model.build();
    for text in ["S -> a S? b", "S -> (a S b)*"] {
        let run = Query::parse(text).unwrap().on(&graph);
        let expected = run.clone().strategy(Strategy::Shared).pairs().unwrap();
        assert!(
            expected.contains(
                &graph.vertex("0").unwrap(),
                &graph.vertex(&stop(400).to_string()).unwrap()
            )
        );
        assert!(
            on_threads(3, || run.strategy(Strategy::Sparse).pairs()).unwrap().iter().eq(&expected),
            "{text}"
        );
    }
}

#[test]
fn dense_rows_agree_across_strips() {
    for (seed, text) in
        (0..).zip(["S -> a S? a | b S? b", "S -> ^a T? a; T -> b S b?", "S -> a+ B; B -> b B? a"])
    {
        let graph = random_edges(seed, 1100, 2500, &["a", "b"]).build();
        let run = Query::parse(text).unwrap().on(&graph);
        let expected = run.clone().strategy(Strategy::Shared).pairs().unwrap();
        assert!(
            on_threads(3, || run.strategy(Strategy::Dense).pairs()).unwrap().iter().eq(&expected),
            "{text}"
        );
    }
}

/// Such cycles gain one pair a wave, so shared rows follow their pairs singly.
#[test]
fn two_cycles_agree_whatever_follows_the_call() {
    let cycle = |label: &'static str, first, len| {
        let vertex = move |at: usize| if at.is_multiple_of(len) { 0 } else { first + at };
        (0..len).map(move |at| (vertex(at), label.to_owned(), vertex(at + 1)))
    };
    let edges = cycle("a", 0, 14).chain(cycle("b", 13, 13)).chain([(17, "c".into(), 3)]).collect();
    let graph = RandomGraph { size: 26, edges, marks: Vec::new() }.build();
    for text in [
        "S -> a S b c* | a b",
        "S -> c? a S? b (c b)?",
        "S -> a T; T -> S (b | c) c* | b",
        "S -> a S b S | eps",
        "S -> a S? b (c S)?",
    ] {
        assert_agrees(Query::parse(text).unwrap().on(&graph), Engine::Reference, text);
    }
}

/// Loops this long keep some moves that read nothing.
#[test]
fn a_cycle_of_empty_moves_ends_on_every_strategy() {
    let graph = random_edges(1, 20, 30, &["a", "b"]).build();
    let expected = Query::parse("S -> a*").unwrap().on(&graph).pairs().unwrap();
    let run = Query::parse("S -> ((a?){40})*").unwrap().on(&graph).rewrite(false);
    for strategy in STRATEGIES {
        assert!(run.clone().strategy(strategy).pairs().unwrap() == expected, "{strategy}");
    }
}
