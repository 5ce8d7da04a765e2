use pathcomb::cypher::{self, Statement};
use pathcomb::neo4j::{Node, Relationship};
use pathcomb::{Input, Value, edge_if, edge_in, vertex};

use crate::answers::{ENGINES, named};
use crate::scratch::Scratch;

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn properties_keep_their_types() {
    let point = [("srid", 7203.into()), ("x", 1.0.into()), ("y", 2.5.into())];
    let cases: [(&str, Value); 23] = [
        ("-7", (-7).into()),
        ("-9223372036854775807", (-i64::MAX).into()),
        ("2.5", 2.5.into()),
        ("true", true.into()),
        ("'Zoë'", "Zoë".into()),
        ("[1, -2]", vec![1, -2].into()),
        ("date('1969-07-20')", "1969-07-20".into()),
        ("[date('2024-02-29')]", vec!["2024-02-29"].into()),
        ("localtime('08:30:15')", "08:30:15".into()),
        ("time('08:30:15+02:00')", "08:30:15+02:00".into()),
        ("time('08:30:15Z')", "08:30:15+00:00".into()),
        ("localdatetime('2024-02-29T08:30:15.5')", "2024-02-29T08:30:15.500".into()),
        ("datetime('2024-02-29T08:30:15+02:00')", "2024-02-29T08:30:15+02:00".into()),
        ("datetime('2024-07-01T08:30:15[Europe/Oslo]')", "2024-07-01T08:30:15+02:00".into()),
        // The second pass of an hour that the end of summer time repeats, and the first.
        ("datetime('2024-10-27T02:30+01:00[Europe/Oslo]')", "2024-10-27T02:30:00+01:00".into()),
        (
            "[datetime('2024-10-27T02:30:00.25+02:00[Europe/Oslo]')]",
            vec!["2024-10-27T02:30:00.250+02:00"].into(),
        ),
        ("datetime('2500-07-01T12:00[Europe/Oslo]')", "2500-07-01T12:00:00+02:00".into()),
        ("datetime('1800-01-01T12:00[America/New_York]')", "1800-01-01T12:00:00-04:56:02".into()),
        ("datetime('+999999999-12-31T23:59Z')", "+999999999-12-31T23:59:00+00:00".into()),
        ("localdatetime('-999999999-01-01T00:00')", "-999999999-01-01T00:00:00".into()),
        ("[date('2024-02-29'), date('+300000-01-01')]", vec!["2024-02-29", "+300000-01-01"].into()),
        ("duration({months: 14, days: 3, seconds: -1.5})", "P14M3DT-1.5S".into()),
        (
            "point({x: 1, y: 2.5})",
            Value::Map(point.map(|(key, value)| (key.to_owned(), value)).into()),
        ),
    ];
    let scratch = Scratch::new();
    let entries: Vec<String> =
        cases.iter().enumerate().map(|(at, (cypher, _))| format!("k{at}: {cypher}")).collect();
    let entries = entries.join(", ");
    scratch
        .run(format!("CREATE (n:A:B {{name: 'n', {entries}}})-[:R {{{entries}}}]->(n)").as_str());
    let database = scratch.connect();
    let node = database.node(named(&database, "n")[0]).unwrap();
    assert!(node.has_label("A") && node.has_label("B"));
    let keys = (0..cases.len()).map(|at| format!("k{at}"));
    let loaded = database
        .loader()
        .node_properties(["k0"])
        .relationship_properties(keys.clone())
        .load()
        .unwrap();
    assert_eq!(loaded[loaded.vertex("n").unwrap()].properties.len(), 2);
    let copied = &loaded[loaded.edge_ids().next().unwrap()];
    assert_eq!(*database.relationship(copied.id).unwrap(), *copied);
    let found: Vec<_> = keys.map(|key| (node[&key].clone(), copied[&key].clone())).collect();
    assert_eq!(found, cases.map(|(_, value)| (value.clone(), value)));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn dates_and_times_are_ordered_as_in_neo4j() {
    let scratch = Scratch::new();
    scratch.run(
        "UNWIND range(0, 59) AS at WITH at, at * 7919 % 61 AS mixed, ['Europe/Oslo', '-11:00', '+05:30', 'Z'][at % 4] AS zone \
         WITH *, datetime({datetime: datetime('2024-10-27T00:00Z') + duration({minutes: 10 * (mixed % 13), milliseconds: at % 3 * 250}), timezone: zone}) AS near \
         CREATE (:Event {at: at, near: near, list: [near], time: time(near), \
           far: date({year: (mixed - 30) * (mixed - 30) * (mixed - 30) * 41, month: 1}), \
           local: localdatetime({year: 9990 + mixed, month: 1, day: 1, hour: 1}), \
           length: duration({months: mixed % 3, days: mixed % 40 - 5, seconds: at})})",
    );
    let graph = scratch.connect().loader().load_property_graph().unwrap();
    let database = cypher::Database::new(&graph);
    let orders = ["near", "list", "time", "far", "local", "length"]
        .map(|key| format!("MATCH (e:Event) RETURN e.at AS at ORDER BY e.{key}, at"));
    let others = [
        "MATCH (e:Event), (f:Event {at: 7}) WHERE e.near < f.near RETURN e.at AS at ORDER BY at",
        "MATCH (e:Event) WITH max(e.near) AS last MATCH (e:Event) WHERE e.near = last RETURN e.at AS at ORDER BY at",
    ];
    for query in orders.iter().map(String::as_str).chain(others) {
        let theirs: Vec<i64> =
            scratch.run(query).iter().map(|row| row.get::<i64>("at").unwrap()).collect();
        let ours = {
            let table = Statement::parse(query).unwrap().on(&database).table().unwrap();
            Vec::from_iter(table.rows.iter().map(|row| match row[0] {
                cypher::Value::Int(at) => at,
                _ => -1,
            }))
        };
        assert!(!theirs.is_empty() && ours == theirs, "{query}\n{ours:?}\n{theirs:?}");
    }
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn closures_and_actions_see_nodes_and_relationships() {
    let scratch = Scratch::new();
    scratch.run(
        "CREATE (a {name: 'a'})-[:ROAD {km: 5}]->(b:Town {name: 'b'})<-[:RAIL]-(:Town {name: 'c'}), \
         (a)-[:ROAD {km: 50}]->(:Town)<-[:RAIL]-(:Town), (b)<-[:RAIL]-({name: 'e'})",
    );
    let short = edge_if(|road: &Relationship| road["km"].as_int().is_some_and(|km| km < 10));
    let town = vertex(|node: &Node| node.has_label("Town")).map(|town: &Node| town["name"].clone());
    let query =
        (short.map_edge(|road: &Relationship| road.label.clone()) >> edge_in("RAIL") >> town)
            .compile()
            .unwrap();
    let expected = [("ROAD".to_owned(), Value::from("c"))];
    for engine in ENGINES {
        let database = scratch.connect();
        let run = query.on(&database).from(named(&database, "a")).engine(engine);
        assert_eq!(run.pairs().unwrap().len(), 1);
        assert_eq!(run.values().unwrap().map(Result::unwrap).collect::<Vec<_>>(), expected);
        let paths: Vec<_> = run.paths().unwrap().map(Result::unwrap).collect();
        let names =
            paths.iter().flat_map(|path| path.vertices()).map(|id| database.vertex_name(id));
        assert_eq!(names.collect::<Vec<_>>(), ["a", "b", "c"]);
    }
    let loaded = scratch.connect().loader().load().unwrap();
    assert_eq!(
        query.on(&loaded).values().unwrap().map(Result::unwrap).collect::<Vec<_>>(),
        expected
    );
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn every_node_has_a_name_that_finds_it() {
    let scratch = Scratch::new();
    scratch.run("CREATE ({name: 'x'}), ({name: 'x'}), ({name: 7}), ({name: '07'}), ({name: 1.0}), ({name: true}), ()");
    let database = scratch.connect();
    let nodes = database.vertices().unwrap();
    let names: Vec<String> = nodes.iter().map(|node| database.vertex_name(node)).collect();
    let found = database
        .nodes()
        .fetch_named(&names.iter().map(String::as_str).collect::<Vec<_>>())
        .unwrap();
    for ((node, name), found) in nodes.iter().zip(&names).zip(found) {
        assert!(
            found.contains(node) && found.len() == 1 + usize::from(name == "x"),
            "{name}: {found:?}"
        );
    }
    let twin = named(&database, "x")[1];
    assert!(database.loader().load().unwrap().vertex(&format!("x ({twin})")).is_ok());
}
