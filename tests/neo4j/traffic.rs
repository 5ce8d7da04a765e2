//! What travels between pathcomb and the server, and what stays behind there.

use std::thread;
use std::time::{Duration, Instant};

use pathcomb::neo4j::{Neo4j, Node, Relationship};
use pathcomb::{Budget, ErrorKind, Input, Query, edge, edge_if, vertex};

use crate::answers::{ENGINES, graph, named};
use crate::relay::{Fault, Relay};
use crate::scratch::{self, Scratch};

const FAT: usize = 20_000;
const LAYER: usize = 10;

/// `hub` and three layers, with a relationship from each node to each of the next layer. A node
/// has [`FAT`] bytes of text, and a relationship a tenth of that.
fn store_fat_nodes(scratch: &Scratch) {
    let nodes = "UNWIND range(0, 3) AS layer UNWIND range(1, CASE layer WHEN 0 THEN 1 ELSE $size END) AS at \
                 CREATE ({name: CASE layer WHEN 0 THEN 'hub' ELSE toString(at) END, layer: layer, text: $text})";
    scratch.run(neo4rs::query(nodes).param("size", LAYER as i64).param("text", "x".repeat(FAT)));
    let edges =
        "MATCH (a), (b) WHERE b.layer = a.layer + 1 CREATE (a)-[:p {weight: 1, text: $text}]->(b)";
    scratch.run(neo4rs::query(edges).param("text", "y".repeat(FAT / 10)));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn properties_travel_only_if_they_are_looked_at_and_then_once() {
    let scratch = Scratch::new();
    store_fat_nodes(&scratch);
    let (relay, reached) = (Relay::new(), 3 * LAYER);
    let is_fat = |node: &Node| node["text"].as_str().is_some_and(|text| text.len() == FAT);
    let through_fat = pathcomb::many1(edge("p") >> vertex(is_fat)).compile().unwrap();
    for engine in ENGINES {
        let mut database = scratch::config(&relay.url).connect().unwrap();
        let count = |query: &Query<Node, Relationship, _>, database: &Neo4j| {
            relay.reset(None);
            let run = query.on(database).engine(engine).from(named(database, "hub"));
            let pairs = run.pairs().unwrap();
            assert!(pairs.iter().all(|(_, to)| database.vertex_name(&to).parse::<u8>().is_ok()));
            pairs.len() as usize
        };
        assert_eq!(count(&Query::parse("S -> p+").unwrap(), &database), reached);
        assert!(relay.bytes_received() < FAT, "{} bytes", relay.bytes_received());

        // The first run finds out that nodes are looked at, and the second knows it.
        for most_statements in [8, 5] {
            database.clear_cache();
            assert_eq!(count(&through_fat, &database), reached);
            assert_eq!(relay.bytes_received() / FAT, reached + 1);
            assert!(relay.statements() <= most_statements, "{}", relay.statements());
        }
    }

    let config = scratch::config(&relay.url).node_properties(["layer"]);
    let database = config.relationship_properties(["weight"]).connect().unwrap();
    let light = edge_if(|edge: &Relationship| edge["weight"].as_int() == Some(1));
    let early =
        vertex(|node: &Node| node["layer"].as_int() < Some(3) && node.properties.len() == 2);
    let query = pathcomb::many1(light >> early).compile().unwrap();
    relay.reset(None);
    let pairs = query.on(&database).from(named(&database, "hub")).pairs().unwrap();
    assert_eq!((pairs.len() as usize, relay.bytes_received() / FAT), (2 * LAYER, 0));
}

/// Sends every kind of statement that there is.
fn use_everything(database: &Neo4j) {
    let source = named(database, "a");
    let many_steps = "S -> p | q | r_i | ^p | ^q | ^r_i | s | ^s | t | ^t | _ _";
    for grammar in ["S -> p q", many_steps] {
        let run = Query::parse(grammar).unwrap().on(database).from(source.clone());
        assert!(run.pairs().unwrap().contains(&source[0], &named(database, "c")[0]));
    }
    assert_eq!(database.node(source[0]).unwrap()["at"], "2024-07-01T08:30:00+02:00".into());
    let loaded = database.loader().types_where(|name| name == "p").load().unwrap();
    let copied = &loaded[loaded.edge_ids().next().unwrap()];
    assert_eq!((loaded.edge_count(), &*database.relationship(copied.id).unwrap()), (1, copied));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn only_a_server_without_the_current_forms_gets_the_deprecated_ones() {
    let scratch = Scratch::new();
    scratch.store(&graph("a p b\nb q c\nc r_1 d\n"));
    scratch.run("MATCH (n {name: 'a'}) SET n.at = datetime('2024-07-01T08:30[Europe/Oslo]')");
    let relay = Relay::new();
    use_everything(&scratch::config(&relay.url).connect().unwrap());
    assert!(!relay.has_received(b"Deprecat") && relay.count(b"elementId(") > 0);

    for (version, uses_element_ids) in [(b"5.09.", true), (b"4.04.", false)] {
        relay.reset(None);
        relay.replace(b"5.26.", version);
        use_everything(&scratch::config(&relay.url).connect().unwrap());
        assert!(relay.has_received(b"Deprecat") && relay.count(b"CALL (") == 0);
        assert_eq!(relay.count(b"elementId(") > 0, uses_element_ids);
    }
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn an_element_id_finds_its_node() {
    let scratch = Scratch::new();
    let database = scratch.connect();
    scratch.store(&graph("a p b\n"));
    let rows =
        scratch.run("MATCH (n {name: 'a'})-[r]->() RETURN elementId(n) AS n, elementId(r) AS r");
    let [node, relationship] = ["n", "r"].map(|key| rows[0].get::<String>(key).unwrap());
    let named =
        |database: &Neo4j, name: &str| database.nodes().fetch_named(&[name]).unwrap().concat();
    let id = database.node_by_element_id(&node).unwrap();
    assert_eq!([named(&database, "a"), named(&database, &node)], [[id], [id]]);
    assert_eq!(database.element_id(id).unwrap().as_ref(), Some(&node));

    let elsewhere = format!("4:00000000-0000-0000-0000-000000000000:{id}");
    for other in [
        &relationship,
        &elsewhere,
        &format!("{node}000000"),
        &node.replace(&format!(":{id}"), ":-1"),
    ] {
        assert_eq!(
            database.node_by_element_id(other).unwrap_err().kind(),
            ErrorKind::UnknownVertex
        );
        assert_eq!(named(&database, other), []);
    }
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_statement_that_is_given_up_ends_on_the_server() {
    let scratch = Scratch::new();
    scratch.run("UNWIND range(1, 30000) AS at CREATE ()");
    let relay = Relay::new();
    let database = scratch::config(&relay.url).connect().unwrap();
    let wait_for = |count: usize| {
        let started = Instant::now();
        let ours = "SHOW TRANSACTIONS YIELD currentQuery WHERE NOT currentQuery STARTS WITH 'SHOW'";
        while scratch.run(ours).len() != count {
            assert!(
                started.elapsed() < Duration::from_secs(20),
                "there are not {count} statements"
            );
            thread::sleep(Duration::from_millis(50));
        }
    };
    let stop = pathcomb::CancelToken::new();
    // The answer has several pages, and the server waits for ever to be asked for the second.
    relay.reset(Some((Fault::Stall, 2000)));
    thread::scope(|scope| {
        let loader = database.loader().budget(Budget::new().cancel_with(&stop));
        let loading = scope.spawn(move || loader.load());
        wait_for(1);
        stop.cancel();
        assert_eq!(loading.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    });
    wait_for(0);
    relay.reset(None);
    assert_eq!(database.loader().load().unwrap().vertex_count(), 30_000);
}
