//! Ordinary queries at two sizes. Their time must grow as the graph does, not as its square.

use std::time::{Duration, Instant};

use pathcomb::cypher::{Database, Statement, Value};
use pathcomb::{Budget, Graph, GraphBuilder, Properties, Result};

use crate::verdict;

const SIZES: [i64; 2] = [100_000, 1_000_000];
/// Linear growth is 10, and more once the tables leave the caches. Quadratic growth is 100.
const MOST_GROWTH: f64 = 30.0;

/// A query, and its answer on a chain of `$n` nodes.
type Case = (&'static str, fn(i64) -> i64);

/// `$names` holds every second name.
const QUERIES: &[Case] = &[
    ("UNWIND range(0, $n - 1) AS i MATCH (n {uid: i}) RETURN count(*)", |n| n),
    ("UNWIND $names AS name MATCH (n {name: name}) RETURN count(*)", |n| n / 2),
    ("MATCH (n) WHERE n.name IN $names RETURN count(*)", |n| n / 2),
    ("MATCH (a), (b) WHERE a.uid = b.uid + 1 RETURN count(*)", |n| n - 1),
    ("MATCH p = (x {id: 5})-[:p*]->(y {id: $n - 1}) RETURN length(p)", |n| n - 6),
    ("MATCH p = (x {id: 0})-/ :p+ /->(y) RETURN sum(length(p))", |n| n * (n - 1) / 2),
    ("MATCH p = ({id: 0})-[:p*]->()-[:p]->({uid: $n - 1}) RETURN size(nodes(p))", |n| n),
    ("MATCH ({id: 0})-[:p*]->(y) RETURN count(DISTINCT y)", |n| n - 1),
    ("MATCH ({id: 9})-[:p*]-(y) RETURN count(DISTINCT y)", |n| n - 1),
    ("MATCH ()-[:p*]->(y) RETURN count(DISTINCT y)", |n| n - 1),
    ("MATCH p = shortestPath(({id: 0})-[*]->()) RETURN sum(length(p))", |n| n * (n - 1) / 2),
    ("MATCH (x) WHERE (x)-[:p*]->({uid: $n - 1}) RETURN count(*)", |n| n - 1),
    ("MATCH (x) WHERE (x)-/ :p+ /->({id: $n - 1}) RETURN count(*)", |n| n - 1),
    ("MATCH (x) OPTIONAL MATCH (x)-/ :p :p /->(y) RETURN count(y)", |n| n - 2),
    ("MATCH (x) OPTIONAL MATCH (y {uid: x.uid + 2}) RETURN count(y)", |n| n - 2),
];

fn chain(size: i64) -> Result<Graph<Properties>> {
    let (mut builder, mut last) = (GraphBuilder::new(), None);
    for id in 0..size {
        let mut properties = Properties::from_iter([("uid", id)]);
        properties.insert("name", format!("n{id}"));
        let node = builder.add_vertex(&id.to_string(), properties)?;
        if let Some(last) = last.replace(node) {
            builder.add_edge(last, "p", node, ())?;
        }
    }
    builder.build()
}

/// The milliseconds of each query.
fn times(size: i64) -> Result<Vec<f64>> {
    let graph = chain(size)?;
    let database = Database::new(&graph);
    crate::rows(&database, "MATCH ({id: 0}) RETURN 1")?;
    let names: Vec<String> = (0..size).step_by(2).map(|id| format!("n{id}")).collect();
    let time = |(text, answer): &Case| {
        let statement = Statement::parse(text)?;
        let budget = Budget::new().timeout(Duration::from_secs(10));
        let mut execution = statement.on(&database).parameter("n", size).budget(budget);
        if text.contains("$names") {
            execution = execution.parameter("names", names.clone());
        }
        let started = Instant::now();
        match execution.table() {
            Err(error) if error.kind().is_budget() => return Ok(f64::INFINITY),
            table => assert_eq!(table?.rows, [[Value::Int(answer(size))]], "{text}"),
        }
        Ok(started.elapsed().as_secs_f64() * 1e3)
    };
    QUERIES.iter().map(time).collect()
}

pub fn run() -> Result<bool> {
    let (small, large) = (times(SIZES[0])?, times(SIZES[1])?);
    println!(
        "{:<76} {:>9} {:>9}  growth, target {MOST_GROWTH}",
        "ms for nodes:", SIZES[0], SIZES[1]
    );
    let mut all_met = true;
    for ((text, _), (small, large)) in QUERIES.iter().zip(small.iter().zip(large)) {
        let is_met = large / small <= MOST_GROWTH;
        println!(
            "{text:<76} {small:>9.1} {large:>9.1}  {:>6.1}  {}",
            large / small,
            verdict(is_met)
        );
        all_met &= is_met;
    }
    Ok(all_met)
}
