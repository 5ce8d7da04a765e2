//! What the planner makes of a query, and that it spares the work that it says it does.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pathcomb::cypher::{Database, Payload, Statement, Value};
use pathcomb::{Budget, Engine, GraphBuilder, Properties};

use crate::support::{chain, graph, ordered};

fn plan(query: &str) -> String {
    let graph = graph("0 :K, 0 p 1, 1 p 2, 2 p 3");
    Statement::parse(query).unwrap().on(&Database::new(&graph)).explain().unwrap().to_string()
}

#[test]
fn filters_on_either_end_become_sources_and_targets() {
    let expected = "\
Results | count(*)
    Aggregate | count(*)
        Path Pattern Count | -/ :p ¦ :q /-> from s to t; sources: Node By Id Range (1 <= s.id, s.id <= 2); targets: All Node Scan (t.n > 0)
";
    let query =
        "MATCH (s)-/ :p |    :q /->(t) WHERE 1 <= s.id AND s.id <= 2 AND t.n > 0 RETURN count(*)";
    assert_eq!(plan(query), expected);
    assert!(
        plan("MATCH (s)-/ :p /->(t {id: 1}) RETURN s, t")
            .contains("from t to s; sources: Node By Id Seek")
    );
    assert!(plan("MATCH (s:K)-->(m)-/ :p /->(t) RETURN m, count(t)").contains("Count By Source"));
    assert!(!plan("MATCH p = (s)-/ :p /->(t) RETURN count(p)").contains("Witness"));
}

#[test]
fn the_planner_finds_the_cheap_way() {
    let cases = [
        ("MATCH ({id: 0})-[:p*]->(y) RETURN count(DISTINCT y)", "Path Pattern Count By Source"),
        ("MATCH (x)-[:p*]-(y) RETURN DISTINCT x, y", "Check Closed Trail"),
        ("MATCH (x)-[:p*]->(y) RETURN count(y)", "Variable Length Expand"),
        ("MATCH p = (x)-/ :p+ /->(y) RETURN sum(length(p))", "Measure"),
        ("MATCH (a), (b) WHERE a.uid = b.uid + 1 RETURN a, b", "Hash Join"),
        ("UNWIND [1] AS i MATCH (:K)-->(n {uid: i}) RETURN n", "Hash Join"),
    ];
    for (query, operator) in cases {
        assert!(plan(query).contains(&format!("  {operator} |")), "{}", plan(query));
    }
}

#[test]
fn a_profile_counts_the_rows_of_each_operator() {
    let graph = chain(3);
    let statement =
        Statement::parse("MATCH (x) OPTIONAL MATCH (x)-/ :p :p+ /->(y) RETURN y").unwrap();
    let profile = statement.on(&Database::new(&graph)).profile().unwrap().to_string();
    let count = |line: &str| {
        let rows = line.split("Records produced: ").nth(1).unwrap().split(',').next().unwrap();
        format!("{} {rows}", line.split(" |").next().unwrap())
    };
    let expected = [
        "Results 5",
        "    Optional 5",
        "        Branch 3",
        "            Path Pattern 3",
        "        All Node Scan 4",
    ];
    assert_eq!(profile.lines().map(count).collect::<Vec<_>>(), expected);
}

#[test]
fn explaining_runs_nothing_and_warns_of_absent_types() {
    let graph = graph("0 knows 1");
    let statement = Statement::parse("MATCH ()-[:knows]->()-/ :KNOWS /->() RETURN 1 / 0").unwrap();
    let plan = statement.on(&Database::new(&graph)).explain().unwrap();
    let warnings: Vec<_> = plan.warnings().iter().map(ToString::to_string).collect();
    assert_eq!(warnings, ["the graph has no relationship of type `KNOWS`; the nearest is `knows`"]);
}

#[test]
fn billions_of_pairs_are_counted_without_being_listed() {
    let star =
        pathcomb::Graph::from_edges((1..50_000).map(|leaf| (leaf.to_string(), "p", "0"))).unwrap();
    let database = Database::new(&star);
    let cases = [
        ("RETURN count(*)", 2_500_000_000),
        ("WITH y, count(*) AS n RETURN sum(n)", 2_500_000_000),
        ("WHERE y.id % 2 = 0 WITH x, count(y) AS n RETURN sum(n)", 1_250_000_000),
    ];
    for (tail, count) in cases {
        let statement = Statement::parse(&format!("MATCH (x)-/ <:p>* /->(y) {tail}")).unwrap();
        // Listing the pairs would take hours; this ends the test instead.
        let budget = Budget::new().timeout(std::time::Duration::from_secs(120));
        let table = statement.on(&database).budget(budget).table().unwrap();
        assert_eq!(table.rows, [[Value::Int(count)]]);
    }
}

#[test]
fn a_limit_stops_the_work_early() {
    assert_eq!(
        ordered(&graph(""), "UNWIND range(1, 9223372036854775807) AS x RETURN x LIMIT 2"),
        "1; 2"
    );
    // Solving for all of the chain takes hundreds of times this much memory.
    let (graph, budget) = (chain(100_000), Budget::new().memory(64 << 10));
    let database = Database::new(&graph);
    Statement::parse("MATCH ({id: 0}) RETURN 1").unwrap().on(&database).table().unwrap();
    for query in ["(x {id: 99990})-/ :p+ /->(y)", "(x)-/ :p :p /->(y)", "(x)-/ :p+ /->(y {id: 9})"]
    {
        let statement = Statement::parse(&format!("MATCH {query} RETURN x, y LIMIT 5")).unwrap();
        assert_eq!(statement.on(&database).budget(budget.clone()).table().unwrap().rows.len(), 5);
    }
}

/// Counts how often its properties are read.
struct Watched(Arc<AtomicUsize>);

impl Payload for Watched {
    fn properties(&self) -> Cow<'_, Properties> {
        assert!(self.0.fetch_add(1, Relaxed) < usize::MAX / 2, "a fault in the user's code");
        Cow::Owned(Properties::new())
    }
}

fn watched(reads: &Arc<AtomicUsize>) -> pathcomb::Graph<Watched> {
    let mut builder = GraphBuilder::new();
    for name in 0..1000 {
        builder.add_vertex(&name.to_string(), Watched(reads.clone())).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn ids_are_looked_up_without_a_scan_after_the_first_query() {
    let reads = Arc::default();
    let graph = watched(&reads);
    let database = Database::new(&graph);
    for (condition, count) in [("n.id = 1", 1), ("5 < n.id <= 9", 4), ("n.id IN [1, 2, 2]", 2)] {
        let statement = Statement::parse(&format!("MATCH (n) WHERE {condition} RETURN count(*)"));
        assert_eq!(statement.unwrap().on(&database).table().unwrap().rows, [[Value::Int(count)]]);
        assert_eq!(reads.load(Relaxed), 1000);
    }
}

#[test]
fn a_panic_in_a_payload_poisons_nothing() {
    let reads = Arc::new(AtomicUsize::new(usize::MAX / 2));
    let graph = watched(&reads);
    let database = Database::new(&graph);
    let statement = Statement::parse("MATCH ({id: 1})-/ ({id: 1}) /->() RETURN count(*)").unwrap();
    let run = std::panic::AssertUnwindSafe(|| statement.on(&database).table());
    assert!(std::panic::catch_unwind(run).is_err());
    reads.store(0, Relaxed);
    assert_eq!(statement.on(&database).table().unwrap().rows, [[Value::Int(1)]]);
}

#[test]
fn every_engine_serves_batches_of_rows() {
    let graph = chain(40);
    let database = Database::new(&graph);
    let query = "MATCH ()-->(x)-/ :p+ /->(y) WITH y LIMIT 10000 RETURN count(y), sum(y.id)";
    for engine in [Engine::Auto, Engine::Matrix, Engine::Gll, Engine::Reference] {
        let table = Statement::parse(query).unwrap().on(&database).engine(engine).table().unwrap();
        assert_eq!(table.rows, [[Value::Int(780), Value::Int(21320)]], "{engine}");
    }
}
