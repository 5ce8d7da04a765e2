use std::collections::BTreeSet;

use pathcomb::neo4j::{Neo4j, NodeId};
use pathcomb::read::{self, Reader};
use pathcomb::{Engine, ErrorKind, GraphBuilder, Input, Properties, PropertyGraph, Query, Run};

#[cfg(feature = "rdf")]
use crate::common::corpus;
use crate::relay::Relay;
use crate::scratch::{self, Scratch};

pub const ENGINES: [Engine; 2] = [Engine::Matrix, Engine::Gll];

pub fn graph(edges: &str) -> PropertyGraph {
    Reader::new()
        .columns(read::Columns::FROM_LABEL_TO)
        .graph_from(edges.as_bytes(), "edges")
        .unwrap()
}

pub fn named(database: &Neo4j, name: &str) -> Vec<NodeId> {
    database.nodes().property("name", name).fetch().unwrap()
}

pub fn pairs<I: Input>(
    input: &I,
    grammar: &str,
    narrow: impl FnOnce(Run<'_, I>) -> Run<'_, I>,
) -> BTreeSet<[String; 2]> {
    let relation = narrow(Query::parse(grammar).unwrap().on(input)).pairs().unwrap();
    relation.iter().map(|(from, to)| [from, to].map(|end| input.vertex_name(&end))).collect()
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_random_graph_gives_the_same_pairs_as_in_memory() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut builder = GraphBuilder::new();
    let vertices: Vec<_> = (0..40).map(|at| builder.vertex(&at.to_string()).unwrap()).collect();
    vertices.iter().step_by(3).for_each(|&vertex| builder.add_label(vertex, "y").unwrap());
    for _ in 0..150 {
        let [from, to] = [(); 2].map(|()| *random.choice(&vertices).unwrap());
        let label =
            random.choice(["a", "b", "c", "d", "e", "f_r", "put_1", "put_2", "get_1", "get_2"]);
        builder.add_edge(from, label.unwrap(), to, Properties::new()).unwrap();
    }
    let memory: PropertyGraph = builder.build().unwrap();
    let scratch = Scratch::new();
    scratch.store(&memory);
    let mut database = scratch.connect();
    for grammar in [
        "S -> a S? b | eps",
        "S -> (put_i S get_i | c)*",
        "S -> _ (:y) ^_ | absent",
        "S -> a_r f_r | put_i_r get_i",
        "S -> (a | ^a | b | ^b | c | ^c | d | ^d | e | ^put_i){2}",
    ] {
        let all = pairs(&memory, grammar, |run| run);
        let keep = |end: usize| {
            all.iter().filter(|pair| pair[end] == "7" || pair[end] == "9").cloned().collect()
        };
        let needed = pathcomb::Grammar::parse(grammar).unwrap().label_test();
        let loaded = database.loader().types_where(needed).without_properties().load().unwrap();
        assert!(!all.is_empty() && pairs(&loaded, grammar, |run| run) == all, "{grammar}");
        for engine in ENGINES {
            database.clear_cache();
            let ends = [named(&database, "7"), named(&database, "9")].concat();
            assert_eq!(
                pairs(&database, grammar, |run| run.engine(engine).from(ends.clone())),
                keep(0)
            );
            assert_eq!(
                pairs(&database, grammar, |run| run.engine(engine).to(ends.clone())),
                keep(1)
            );
            assert_eq!(
                pairs(&database, grammar, |run| run.engine(engine)),
                all,
                "{grammar} {engine}"
            );
        }
    }
    let absent = Query::parse("S -> a").unwrap().on(&database).from([NodeId(1 << 30)]).pairs();
    assert_eq!(absent.unwrap_err().kind(), ErrorKind::UnknownVertex);
}

#[cfg(feature = "rdf")]
#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn the_small_ontologies_and_c_graphs_give_their_published_counts() {
    let is_in = |case: &corpus::Case, folder| case.graph.parent().unwrap().ends_with(folder);
    let mut cases = corpus::cases();
    cases.retain(|case| {
        case.size == "small"
            && case.sources.is_none()
            && (is_in(case, "ontologies") || is_in(case, "c"))
    });
    cases.retain(|case| !case.graph.to_string_lossy().ends_with(".gz"));
    cases.sort_by(|a, b| a.graph.cmp(&b.graph));
    for cases in cases.chunk_by(|a, b| a.graph == b.graph) {
        // A database has no prefixes, so its types are the predicates' local names.
        let file = read::graph(&cases[0].graph).unwrap();
        let mut builder = GraphBuilder::new();
        let vertices: Vec<_> =
            file.vertex_ids().map(|vertex| builder.vertex(file.name(vertex)).unwrap()).collect();
        for edge in file.edge_ids() {
            let ((from, to), label) =
                (file.edge_ends(edge), file.edge_label(edge).rsplit(['#', '/']).next());
            builder
                .add_edge(
                    vertices[from.index()],
                    label.unwrap(),
                    vertices[to.index()],
                    Properties::new(),
                )
                .unwrap();
        }
        let scratch = Scratch::new();
        scratch.store(&builder.build().unwrap());
        let mut database = scratch.connect();
        let loaded = database.loader().load().unwrap();
        for case in cases {
            let grammar = read::grammar(&case.grammar).unwrap();
            let start = case.start.clone().unwrap_or(grammar.start().to_owned());
            let query = Query::new(grammar.with_start(&start).unwrap()).unwrap();
            assert_eq!(query.on(&loaded).pairs().unwrap().len(), case.pairs, "{}", case.name());
            for engine in ENGINES {
                database.clear_cache();
                let count = query.on(&database).engine(engine).pairs().unwrap().len();
                assert_eq!(count, case.pairs, "{} on {engine}", case.name());
            }
        }
    }
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn answers_of_many_pages_lose_no_row() {
    let scratch = Scratch::new();
    let sizes = [499, 500, 9_999, 10_000, 10_001, 20_500];
    let create = "UNWIND $sizes AS size CREATE (hub:Hub {size: size}) WITH hub, size \
                  UNWIND range(1, size) AS at CREATE (hub)-[:p]->()";
    for size in sizes {
        scratch.run(neo4rs::query(create).param("sizes", vec![size]));
    }
    let (database, query) = (scratch.connect(), Query::parse("S -> p").unwrap());
    for size in sizes {
        let hub = database.nodes().label("Hub").property("size", size).fetch().unwrap();
        assert_eq!(query.on(&database).from(hub).pairs().unwrap().len(), size as u64);
    }
    let total = sizes.iter().sum::<i64>() as usize;
    let loaded = database.loader().without_properties().load().unwrap();
    assert_eq!((loaded.vertex_count(), loaded.edge_count()), (total + sizes.len(), total));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_frontier_is_one_statement_and_only_what_is_wanted_travels() {
    let tree = (2..64).map(|at| format!("{} {} {at}\n", at / 2, ["left", "right"][at % 2]));
    let rest = (100..3000).map(|at| format!("1 other {at}\n{at} left 1\n"));
    let scratch = Scratch::new();
    scratch.store(&graph(&tree.chain(rest).collect::<String>()));
    let relay = Relay::new();
    let mut database = scratch::config(&relay.url).connect().unwrap();
    for engine in ENGINES {
        database.clear_cache();
        let root = named(&database, "1");
        let descend = || {
            pairs(&database, "S -> (left | right) S?", |run| run.engine(engine).from(root.clone()))
                .len()
        };
        relay.reset(None);
        assert_eq!(descend(), 62);
        assert_eq!(relay.statements(), 6, "one for each level, on {engine}");
        assert_eq!(relay.count(b"\x84mode\x81r"), 6, "all are read-only");
        assert!(relay.bytes_received() < 20_000, "{} bytes", relay.bytes_received());
        assert_eq!(
            (descend(), relay.statements()),
            (62, 6),
            "the second run is served from the cache"
        );
    }
    relay.reset(None);
    let loaded = database.loader().types(["right"]).load().unwrap();
    assert_eq!((loaded.edge_count(), relay.statements()), (31, 1));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn odd_labels_and_values_stay_text() {
    let odd = [
        "has part",
        "a`b",
        "it's \"so\"",
        "x\\u0060]->() DETACH DELETE n //",
        "`]->(m) RETURN 1 //",
        "语言",
        "$p0",
        "end\\",
    ];
    let mut builder = GraphBuilder::new();
    let hub = builder.vertex("hub").unwrap();
    for text in odd {
        let vertex = builder.vertex(text).unwrap();
        builder.add_label(vertex, text).unwrap();
        builder.add_edge(hub, text, vertex, Properties::new()).unwrap();
    }
    let scratch = Scratch::new();
    scratch.store(&builder.build().unwrap());
    scratch.run("MATCH (n) SET n[n.name] = n.name");
    let database = scratch.connect();
    for text in odd {
        let chosen = database.nodes().label(text).property(text, text).fetch().unwrap();
        let query = (pathcomb::edge(text) >> pathcomb::vertex_label(text)).compile().unwrap();
        let reached = query.on(&database).from(named(&database, "hub")).pairs().unwrap();
        assert_eq!(chosen.len(), 1, "{text}");
        assert_eq!(reached.iter().map(|(_, to)| to).collect::<Vec<_>>(), chosen, "{text}");
        let loaded = database.loader().types([text]).node_properties([text]).load().unwrap();
        assert_eq!(
            (loaded.edge_count(), &loaded[loaded.vertex(text).unwrap()][text]),
            (1, &text.into())
        );
    }
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn it_works_inside_either_kind_of_runtime_and_from_several_threads() {
    let scratch = Scratch::new();
    scratch.store(&graph("a p b\nb p c\n"));
    let count =
        |database: &Neo4j| pairs(database, "S -> p+", |run| run.from(named(database, "a"))).len();
    for mut builder in
        [tokio::runtime::Builder::new_current_thread(), tokio::runtime::Builder::new_multi_thread()]
    {
        let runtime = builder.build().unwrap();
        let task = runtime.spawn(async move {
            let database = scratch::config(&scratch::url()).connect().unwrap();
            (count(&database), database.loader().load_async().await.unwrap().edge_count())
        });
        assert_eq!(runtime.block_on(task).unwrap(), (2, 2));
    }
    let database = scratch.connect();
    std::thread::scope(|scope| {
        (0..20).for_each(|_| drop(scope.spawn(|| assert_eq!(count(&database), 2))))
    });
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_change_shows_once_the_cache_is_cleared() {
    let scratch = Scratch::new();
    let mut database = scratch.connect();
    assert_eq!(database.loader().load().unwrap().vertex_count(), 0);
    scratch.store(&graph("a p b\n"));
    let count = |database: &Neo4j| {
        pairs(database, "S -> p | q", |run| run.from(named(database, "a"))).len()
    };
    assert_eq!(count(&database), 1);
    scratch.run("MATCH (a {name: 'a'}) CREATE (a)-[:p]->({name: 'c'}), (a)-[:q]->({name: 'd'})");
    assert_eq!(count(&database), 1);
    database.clear_cache();
    assert_eq!(count(&database), 3);
}
