//! Plain Cypher gives the same rows here as on a real Neo4j. `.ci/neo4j` runs these tests.

#![cfg(feature = "neo4j")]

#[path = "../common/mod.rs"]
mod common;
#[path = "../cypher/expression_cases.rs"]
mod expression_cases;
mod queries;
#[path = "../neo4j/scratch.rs"]
#[allow(dead_code, reason = "it serves the tests of the Neo4j input too")]
mod scratch;

use neo4rs::BoltType;
use pathcomb::cypher::{Database, Statement, Value};
use scratch::Scratch;

/// The queries return no nodes or relationships, only what can be read from them.
fn from_bolt(value: BoltType) -> Value {
    match value {
        BoltType::Null(_) => Value::Null,
        BoltType::Boolean(value) => Value::Bool(value.value),
        BoltType::Integer(value) => Value::Int(value.value),
        BoltType::Float(value) => Value::Float(value.value),
        BoltType::String(text) => Value::String(text.value),
        BoltType::List(items) => Value::List(items.value.into_iter().map(from_bolt).collect()),
        BoltType::Map(map) => Value::Map(
            map.value.into_iter().map(|(key, value)| (key.value, from_bolt(value))).collect(),
        ),
        other => panic!("cannot compare {other:?}"),
    }
}

/// Averages differ in their last digits, with the order of the sum.
fn shown(value: &Value) -> String {
    if let Value::Float(float) = value { format!("{float:.10e}") } else { format!("{value:?}") }
}

fn assert_same_rows(scratch: &Scratch, queries: impl IntoIterator<Item = String>) {
    let graph = scratch.connect().loader().load().unwrap();
    let database = Database::new(&graph);
    let mut differences = Vec::new();
    for query in queries {
        let table = Statement::parse(&query).unwrap().on(&database).table().unwrap();
        let mut ours: Vec<Vec<String>> =
            table.rows.iter().map(|row| row.iter().map(shown).collect()).collect();
        let cells = |row: neo4rs::Row| {
            table.columns.iter().map(|column| shown(&from_bolt(row.get(column).unwrap()))).collect()
        };
        let mut theirs: Vec<Vec<String>> =
            scratch.run(query.as_str()).into_iter().map(cells).collect();
        assert!(!theirs.is_empty(), "no rows to compare: {query}");
        if !query.rsplit("RETURN").next().unwrap().contains("ORDER BY") {
            ours.sort();
            theirs.sort();
        }
        if ours != theirs {
            let first = ours.iter().zip(&theirs).find(|(ours, theirs)| ours != theirs);
            differences.push(format!(
                "{query}\n{} and {} rows; {first:?}",
                ours.len(),
                theirs.len()
            ));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn queries_on_the_movie_graph_give_the_rows_that_neo4j_gives() {
    let folder = common::corpus::folder().expect("the corpus is absent");
    let scratch = Scratch::new();
    let script = std::fs::read_to_string(folder.join("graphs/property/movies.cypher")).unwrap();
    for statement in script.split(';').filter(|statement| !statement.trim().is_empty()) {
        scratch.run(statement);
    }
    assert_same_rows(&scratch, queries::MOVIES.iter().map(ToString::to_string));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn loops_and_parallel_edges_match_as_in_neo4j() {
    let scratch = Scratch::new();
    scratch.run(
        "CREATE (a {name: 'a'}), (b {name: 'b'}), (c {name: 'c'}), (a)-[:p {n: 1}]->(b), \
         (a)-[:p {n: 2}]->(b), (b)-[:q {n: 1}]->(b), (b)-[:q]->(c), (c)-[:p {n: 1}]->(a)",
    );
    let links = ["--", "<-[:p]-", "-[:q|p {n: 1}]->", "-[*]->", "-[*0..2]-", "<-[:p*..3]-"];
    let chains =
        links.iter().flat_map(|first| links.map(|second| format!("(x){first}(y){second}(z)")));
    let columns = ["x.name, y.name, z.name, length(p)", "DISTINCT x.name, y.name, z.name"];
    let queries = |chain| columns.map(|columns| format!("MATCH p = {chain} RETURN {columns}"));
    assert_same_rows(&scratch, chains.flat_map(queries));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn expressions_have_the_values_that_neo4j_gives() {
    let query = |(expression, _): &(&str, _)| format!("RETURN {expression} AS value");
    assert_same_rows(&Scratch::new(), expression_cases::CASES.iter().map(query));
}
