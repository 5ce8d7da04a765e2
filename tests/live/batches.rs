//! Answers that follow batches of changes.

use std::collections::BTreeSet;

use fastrand::Rng;
use pathcomb::live::{Batch, Changes, Live};
use pathcomb::{ErrorKind, Graph, Query, Strategy, VertexId, vertex};

use crate::common::naive::Pairs;
use crate::common::random::{MARKS, RandomGrammar, RandomGraph};
use crate::support::{Ends, expected, graph, random_ends};

/// The changing graph as the naive solver sees it. Some vertices are yet to appear.
struct Model {
    graph: RandomGraph,
    sources: Ends,
    targets: Ends,
    alone_at_first: Vec<usize>,
}

impl Model {
    fn is_named(&self, vertex: usize) -> bool {
        self.graph.edges.iter().any(|(from, _, to)| [*from, *to].contains(&vertex))
            || self.graph.marks.iter().any(|mark| mark.0 == vertex)
    }

    fn pairs(&self, grammar: &RandomGrammar) -> Pairs {
        let listed = self.sources.iter().chain(&self.targets).flatten().chain(&self.alone_at_first);
        let listed: Vec<usize> = listed.copied().collect();
        let mut pairs = expected(grammar, &self.graph, &self.sources, &self.targets);
        pairs.retain(|&(from, _)| self.is_named(from) || listed.contains(&from));
        pairs
    }

    fn change(&mut self, random: &mut Rng, batch: &mut Batch<usize>) {
        fn set<T: PartialEq>(list: &mut Vec<T>, item: T, is_present: bool) {
            list.retain(|other| *other != item);
            list.extend(is_present.then_some(item));
        }
        let inserts = random.bool();
        let [from, to] = [(); 2].map(|()| random.usize(..self.graph.size));
        match (random.u32(..6), &mut self.sources) {
            (0, Some(sources)) => {
                if inserts {
                    batch.insert_source(from)
                } else {
                    batch.remove_source(from)
                };
                set(sources, from, inserts);
            }
            (1, _) => {
                let mark = MARKS[random.usize(..2)];
                if inserts {
                    batch.insert_label(from, mark)
                } else {
                    batch.remove_label(from, mark)
                };
                set(&mut self.graph.marks, (from, mark), inserts);
            }
            _ => {
                // Most removals hit an edge, and some insertions repeat one.
                let is_old = random.u32(..5) < if inserts { 1 } else { 4 };
                let old = random.choice(&self.graph.edges).filter(|_| is_old).cloned();
                let edge = old.unwrap_or_else(|| (from, RandomGraph::label(random, true), to));
                let change = if inserts { Batch::insert_edge } else { Batch::remove_edge };
                change(batch, edge.0, &edge.1, edge.2);
                set(&mut self.graph.edges, edge, inserts);
            }
        }
    }
}

#[test]
fn every_batch_leaves_the_answer_of_a_fresh_solve() {
    use Strategy::{Auto, Dense, Frontier, Shared, Sparse};
    [Auto, Frontier, Sparse, Dense, Shared].into_iter().for_each(follow_random_edits);
}

fn follow_random_edits(strategy: Strategy) {
    let mut changed = 0;
    for seed in 0..if cfg!(debug_assertions) { 150 } else { 1000 } {
        let mut random = Rng::with_seed(seed);
        let grammar = RandomGrammar::new(&mut random, true);
        let first = RandomGraph::new(&mut random, 5, true);
        let graph = first.build();
        let ids: Vec<VertexId> = graph.vertex_ids().collect();
        let [sources, targets] = [(); 2].map(|()| random_ends(&mut random, first.size));
        let query = Query::parse(&grammar.to_string()).unwrap();
        let run = query.on(&graph).strategy(strategy);
        let mut run = run.rewrite(random.bool()).threads(1 + (seed % 4 / 3) as usize);
        if let Some(sources) = &sources {
            run = run.from(sources.iter().map(|&at| ids[at]));
        }
        if let Some(targets) = &targets {
            run = run.to(targets.iter().map(|&at| ids[at]));
        }
        let mut live = run.live_by(|vertex| vertex.index()).unwrap();
        let mut model = Model { graph: first, sources, targets, alone_at_first: Vec::new() };
        model.alone_at_first = (0..ids.len()).filter(|&vertex| !model.is_named(vertex)).collect();
        model.graph.size += 2;

        let mut before = model.pairs(&grammar);
        assert_eq!(before, live.iter().collect(), "{strategy}, seed {seed}\n{grammar}");
        for _ in 0..15 {
            let mut batch = Batch::new();
            (0..random.usize(..8)).for_each(|_| model.change(&mut random, &mut batch));
            let Changes { mut added, mut removed, .. } = live.apply(&batch).unwrap();
            let after = model.pairs(&grammar);
            added.sort_unstable();
            removed.sort_unstable();
            let context = format!("{strategy}, seed {seed}\n{grammar}\n{batch:?}");
            assert_eq!(added, Vec::from_iter(&after - &before), "{context}");
            assert_eq!(removed, Vec::from_iter(&before - &after), "{context}");
            assert_eq!(after, live.iter().collect(), "{context}");
            assert_eq!(live.len(), after.len() as u64);
            changed += usize::from(after != before);
            before = after;
        }
    }
    assert!(changed > 200, "only {changed} batches changed an answer");
}

/// Large enough for rows of many words, for shared ones, and for edits that touch few of them.
#[test]
fn on_larger_graphs_each_difference_is_that_of_two_fresh_runs() {
    use Strategy::{Auto, Dense, Frontier, Shared, Sparse};
    const SIZE: usize = 200;
    let grammars =
        ["S -> a+ b", "S -> a S? ^a", "S -> (a | open_i S close_i)*", "S -> a S b | S S | b"];
    let cases = grammars.iter().flat_map(|grammar| {
        [Auto, Frontier, Sparse, Dense, Shared].map(|strategy| (grammar, strategy))
    });
    for (seed, (grammar, strategy)) in (0..).zip(cases) {
        let mut random = Rng::with_seed(seed);
        let edge = |random: &mut Rng| {
            let index = random.u8(..30);
            let labels = [
                "a".into(),
                "a".into(),
                "b".into(),
                format!("open_{index}"),
                format!("close_{index}"),
            ];
            (
                random.usize(..SIZE).to_string(),
                random.choice(labels).unwrap(),
                random.usize(..SIZE).to_string(),
            )
        };
        let query = Query::parse(grammar).unwrap();
        let fresh = |edges: &BTreeSet<(String, String, String)>| -> BTreeSet<(String, String)> {
            let graph = Graph::from_edges(edges.iter().cloned()).unwrap();
            let pairs = query.on(&graph).pairs().unwrap();
            pairs
                .iter()
                .map(|(from, to)| (graph.name(from).into(), graph.name(to).into()))
                .collect()
        };
        let mut edges: BTreeSet<_> = (0..5 * SIZE / 2).map(|_| edge(&mut random)).collect();
        let graph = Graph::from_edges(edges.iter().cloned()).unwrap();
        let run = query.on(&graph).strategy(strategy);
        let mut live = run.live_by(|&vertex| graph.name(vertex).to_owned()).unwrap();
        let mut before = fresh(&edges);
        for size in [1, 1, 1, 1, 1, 1, 3, 60] {
            let mut batch = Batch::new();
            for _ in 0..size {
                let old = random.choice(&edges).cloned().filter(|_| random.bool());
                let (from, label, to) = old.unwrap_or_else(|| edge(&mut random));
                if edges.remove(&(from.clone(), label.clone(), to.clone())) {
                    batch.remove_edge(from, &label, to);
                } else {
                    batch.insert_edge(from.clone(), &label, to.clone());
                    edges.insert((from, label, to));
                }
            }
            let (difference, after) = (live.update(&batch).unwrap(), fresh(&edges));
            for (found, expected) in
                [(difference.added, &after - &before), (difference.removed, &before - &after)]
            {
                assert_eq!(found.len(), expected.len() as u64, "{strategy}, {grammar}");
                assert!(
                    expected.iter().all(|(from, to)| found.contains(from, to)),
                    "{strategy}, {grammar}"
                );
                assert_eq!(
                    BTreeSet::from_iter(&found.to_relation()),
                    expected,
                    "{strategy}, {grammar}"
                );
            }
            before = after;
        }
    }
}

#[test]
fn vertices_with_one_key_are_one_vertex() {
    let graph = graph("x a y1, y2 a z");
    let run = Query::parse("S -> a a").unwrap().on(&graph);
    let live = run.live_by(|&vertex| &graph.name(vertex)[..1]).unwrap();
    assert_eq!(Vec::from_iter(live.iter()), [("x", "z")]);
}

#[test]
fn a_relation_outlives_later_batches() {
    let graph = graph("0 a 1, 2 a 3, 2 a 4");
    let mut live = live("S -> a", &graph);
    live.update(Batch::new().remove_edge("0", "a", "1")).unwrap();
    live.update(&Batch::new()).unwrap();
    let kept = live.pairs().to_relation();
    assert_eq!(Vec::from_iter(live.pairs().row(&"2")), ["3", "4"]);
    live.update(Batch::new().remove_edge("2", "a", "3").insert_edge("5", "a", "6")).unwrap();
    assert_eq!(Vec::from_iter(&kept), [("2", "3"), ("2", "4")]);
}

#[test]
fn names_mean_after_every_batch_what_they_would_in_a_fresh_run() {
    const LABELS: [&str; 9] = ["a", "a_r", "f", "f_1", "f_2", "f_i", "f_1_r", "f_r_2", "f_i_r"];
    let grammars =
        ["S -> a a_r", "S -> f_i a? f_i_r", "S -> f_1_r f_2", "S\tf\tT\nT\tf_r\nCount:\nS"];
    for (seed, grammar) in (0..12).zip(grammars.iter().cycle()) {
        let mut random = Rng::with_seed(seed);
        let query = Query::parse(grammar).unwrap();
        let mut live = query.on(&graph("")).live_by(|_| String::new()).unwrap();
        let mut edges = BTreeSet::<(String, &str, String)>::new();
        for _ in 0..40 {
            let mut batch = Batch::new();
            if edges.len() > random.usize(..8) {
                let edge = random.choice(&edges).unwrap().clone();
                edges.remove(&edge);
                batch.remove_edge(edge.0, edge.1, edge.2);
            } else {
                let [from, to] = [(); 2].map(|()| random.u8(..3).to_string());
                let label = random.choice(LABELS).unwrap();
                edges.insert((from.clone(), label, to.clone()));
                batch.insert_edge(from, label, to);
            }
            live.apply(&batch).unwrap();
            let fresh = Graph::from_edges(edges.iter().cloned()).unwrap();
            let name = |vertex| fresh.name(vertex).to_owned();
            let pairs = query.on(&fresh).pairs().unwrap();
            let pairs: BTreeSet<_> =
                pairs.iter().map(|(from, to)| (name(from), name(to))).collect();
            assert_eq!(pairs, live.iter().collect(), "{grammar} on {edges:?}");
        }
    }
}

fn live<'a>(grammar: &str, graph: &'a Graph) -> Live<&'a str> {
    Query::parse(grammar).unwrap().on(graph).live_by(|&vertex| graph.name(vertex)).unwrap()
}

#[test]
fn edges_are_a_set() {
    let graph = graph("0 a 1, 0 a 1");
    let mut live = live("S -> a", &graph);
    assert_eq!(live.apply(Batch::new().insert_edge("0", "a", "1")).unwrap().added, []);
    assert_eq!(live.apply(Batch::new().remove_edge("0", "a", "1")).unwrap().removed, [("0", "1")]);
    assert_eq!(live.apply(Batch::new().remove_edge("0", "a", "1")).unwrap().removed, []);
    assert!(live.is_empty());
    assert_eq!(live.apply(Batch::new().insert_edge("0", "a", "1")).unwrap().added, [("0", "1")]);
    assert!(live.contains(&"0", &"1") && !live.contains(&"1", &"0") && !live.contains(&"0", &"9"));
}

#[test]
fn a_cycle_does_not_keep_itself_alive() {
    let graph = graph("0 a 1, 1 a 2, 2 a 1");
    let mut live = live("S -> a | S S", &graph);
    let changes = live.apply(Batch::new().remove_edge("0", "a", "1")).unwrap();
    assert_eq!(changes.removed, [("0", "1"), ("0", "2")]);
}

#[test]
fn sources_need_a_run_with_sources() {
    let graph = graph("0 a 1");
    let mut live = live("S -> a", &graph);
    let error = live.apply(Batch::new().remove_edge("0", "a", "1").insert_source("0")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Usage);
    assert_eq!(live.len(), 1);
}

#[test]
fn an_answer_can_be_read_and_changed_from_other_threads() {
    let graph = graph("0 a 1");
    let live = std::sync::RwLock::new(live("S -> a", &graph));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            live.write().unwrap().apply(Batch::new().insert_edge("1", "a", "2")).unwrap()
        });
    });
    assert_eq!(live.read().unwrap().len(), 2);
}

#[test]
fn closures_are_refused() {
    let query = vertex(|(): &()| true).compile().unwrap();
    let error = query.on(&graph("0 a 1")).live().unwrap_err();
    assert!(error.kind() == ErrorKind::Usage && error.message().contains("closures"), "{error}");
}

#[test]
fn an_undirected_edge_comes_and_goes_from_either_end() {
    let mut graph = petgraph::graph::UnGraph::<(), &str>::new_undirected();
    let [a, b, c] = [(); 3].map(|()| graph.add_node(()));
    graph.add_edge(a, b, "road");
    let input = pathcomb::Petgraph::new(&graph);
    let mut live = Query::parse("S -> road").unwrap().on(&input).live().unwrap();
    let changes =
        live.apply(Batch::new().remove_edge(b, "road", a).insert_edge(c, "road", b)).unwrap();
    assert_eq!((changes.removed, changes.added), (vec![(a, b), (b, a)], vec![(b, c), (c, b)]));
}

#[test]
#[cfg(feature = "rdf")]
fn on_rdf_a_batch_may_shorten_a_label_as_the_grammar_does() {
    let turtle = "@prefix ex: <http://example.org/> . ex:a ex:knows ex:b .";
    let graph = pathcomb::read::Reader::new().graph_from(turtle.as_bytes(), "people.ttl").unwrap();
    let query = Query::parse("S -> knows").unwrap();
    let mut live = query.on(&graph).live_by(|&vertex| graph.name(vertex)).unwrap();
    let mut batch = Batch::new();
    batch.insert_edge("1", "knows", "2").insert_edge("3", "ex:knows", "4");
    live.apply(batch.insert_edge("5", "<http://example.org/knows>", "6")).unwrap();
    assert_eq!(live.len(), 4);

    let error =
        live.apply(Batch::new().insert_edge("7", "http://example.com/knows", "8")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Query);
    assert_eq!(
        live.apply(Batch::new().remove_edge("1", "knows", "2")).unwrap().removed,
        [("1", "2")]
    );
}
