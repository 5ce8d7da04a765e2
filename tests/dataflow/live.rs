//! Answers that follow batches of changes.

use std::collections::BTreeSet;

use fastrand::Rng;
use pathcomb::dataflow::{Batch, Changes, Live};
use pathcomb::{ErrorKind, Graph, Query, VertexId, vertex};

use crate::common::naive::Pairs;
use crate::common::random::{MARKS, RandomGrammar, RandomGraph};
use crate::{Ends, expected, graph, random_ends};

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
    let mut changed = 0;
    for seed in 0..if cfg!(debug_assertions) { 150 } else { 1000 } {
        let mut random = Rng::with_seed(seed);
        let grammar = RandomGrammar::new(&mut random, true);
        let first = RandomGraph::new(&mut random, 5, true);
        let graph = first.build();
        let ids: Vec<VertexId> = graph.vertex_ids().collect();
        let [sources, targets] = [(); 2].map(|()| random_ends(&mut random, first.size));
        let query = Query::parse(&grammar.to_string()).unwrap();
        let mut run = query.on(&graph).rewrite(random.bool()).threads(1 + (seed % 4 / 3) as usize);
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
        assert_eq!(before, live.iter().collect(), "seed {seed}\n{grammar}");
        for _ in 0..15 {
            let mut batch = Batch::new();
            (0..random.usize(..8)).for_each(|_| model.change(&mut random, &mut batch));
            let Changes { mut added, mut removed, .. } = live.apply(&batch).unwrap();
            let after = model.pairs(&grammar);
            added.sort_unstable();
            removed.sort_unstable();
            let context = format!("seed {seed}\n{grammar}\n{batch:?}");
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
