//! The matrix engine on graphs large enough for dense rows, hubs, batched images and threads,
//! against engines that have none of those.

use fastrand::Rng;
use pathcomb::{Direction, Engine, Graph, Query, Run};

use crate::common::random::{RandomGrammar, RandomGraph};
use crate::seeds;

const CLASSICS: [&str; 8] = [
    "V -> (M? ^a)* (M | ^open_i V open_i)? (a M?)*; M -> ^b V b",
    "A -> (a | open_i A close_i)*",
    "S -> ^a S? a",
    "S -> a S? ^a | b S? ^b",
    "S -> a S b | a b",
    "P -> (a | open_i P ^P close_i)* b",
    "S -> S S | a S b | c",
    "S -> a S b c S? | b S S a | c",
];

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn assert_agrees(run: Run<'_, Graph<usize, String>>, other: Engine, context: &str) {
    let expected: Vec<_> = run.clone().engine(other).pairs().unwrap().iter().collect();
    for (threads, rewrite) in [(1, true), (4, true), (3, false)] {
        let run = run.clone().engine(Engine::Matrix).rewrite(rewrite);
        let found = on_threads(threads, || run.pairs()).unwrap();
        assert!(found.iter().eq(expected.iter().copied()), "{context}: {threads} threads, {run:?}");
    }
}

#[test]
fn classic_grammars_agree_with_the_reference() {
    for seed in seeds(16) {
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
        assert_agrees(Query::parse(text).unwrap().on(&graph).from(sources), Engine::Gll, text);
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
        for threads in [1, 2, 8] {
            let found = on_threads(threads, || query.on(&graph).pairs()).unwrap();
            assert_eq!(found.len(), once * copies as u64, "seed {seed}, {threads} threads");
        }
    }
}
