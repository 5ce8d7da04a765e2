//! Budgets stop every kind of work, and leave the database usable.

use std::time::Duration;

use pathcomb::cypher::{Database, Statement, Value};
use pathcomb::{Budget, CancelToken, ErrorKind};

use crate::support::complete;

const ENDLESS: &str = "UNWIND range(0, 9223372036854775807) AS x";

fn stops(query: &str, budget: Budget, kind: ErrorKind) {
    let graph = complete(12);
    let database = Database::new(&graph);
    let outcome = Statement::parse(query).unwrap().on(&database).budget(budget).table();
    assert_eq!(outcome.err().map(|error| error.kind()), Some(kind), "{query}");
    let after = Statement::parse("MATCH ({id: 3})-/ :p /->() RETURN count(*)").unwrap();
    assert_eq!(after.on(&database).table().unwrap().rows, [[Value::Int(11)]]);
}

#[test]
fn a_timeout_or_a_cancellation_stops_any_long_loop() {
    let queries = [
        format!("{ENDLESS} RETURN count(*)"),
        format!("{ENDLESS} MATCH ({{id: x % 12}})-/ :p+ /->() RETURN count(*)"),
        format!("WITH range(0, 99999) AS all {ENDLESS} RETURN count(-1 IN all)"),
        format!("MATCH (){} RETURN count(*)", ", ()".repeat(20)),
        "MATCH ()-[*]->() RETURN count(*)".into(),
        "MATCH ()-[*200]->() RETURN 1".into(),
        "MATCH ()-[*200]->(y) RETURN DISTINCT y".into(),
        "RETURN COUNT { ()-[*]->() }".into(),
        "OPTIONAL MATCH ()-[*200]->(y) RETURN y".into(),
        "MATCH p = shortestPath(()-[*]->()) WHERE length(p) + 1 = 0 RETURN p".into(),
        "WITH range(0, 9999) AS l RETURN all(a IN l WHERE all(b IN l WHERE all(c IN l WHERE true)))".into(),
        format!("MATCH p = (){} RETURN max(length(p))", "-/ :p* /->()".repeat(12)),
    ];
    for query in queries {
        stops(&query, Budget::new().timeout(Duration::from_millis(30)), ErrorKind::Timeout);
        let token = CancelToken::new();
        let budget = Budget::new().cancel_with(&token).on_progress(move |_| token.cancel());
        stops(&query, budget, ErrorKind::Cancelled);
    }
}

#[test]
fn a_memory_budget_stops_any_growing_table() {
    let queries = [
        format!("{ENDLESS} RETURN x"),
        format!("{ENDLESS} RETURN x ORDER BY x"),
        format!("{ENDLESS} WITH DISTINCT x RETURN count(*)"),
        format!("{ENDLESS} RETURN x, count(*)"),
        format!("{ENDLESS} RETURN count(DISTINCT x)"),
        format!("{ENDLESS} RETURN size(collect(x))"),
        format!("{ENDLESS} RETURN size(collect(range(0, 999)))"),
        "RETURN size(range(0, 1000000))".into(),
        format!("{ENDLESS} RETURN percentileDisc(x, 0.5)"),
        format!("RETURN size(COLLECT {{ {ENDLESS} RETURN x }})"),
        "RETURN size([a IN range(0, 9999) | range(0, 20)])".into(),
        "RETURN size(reduce(s = 'aaa', x IN range(0, 3) | replace(s, 'a', s)))".into(),
        format!("WITH 'ab' AS a {}RETURN size(a)", "WITH a + a AS a ".repeat(25)),
        format!("WITH [1] AS a {}RETURN a", "WITH [a, a] AS a ".repeat(20)),
    ];
    for query in queries {
        stops(&query, Budget::new().memory(1 << 20), ErrorKind::Memory);
    }
}

#[test]
fn rows_that_stream_or_lose_to_a_limit_take_no_memory() {
    let graph = complete(2);
    let database = Database::new(&graph);
    for (tail, count) in [("RETURN range(0, 9)", 200_000), ("RETURN x ORDER BY -x LIMIT 3", 3)] {
        let statement = Statement::parse(&format!("UNWIND range(1, 200000) AS x {tail}")).unwrap();
        let mut rows = 0;
        let execution = statement.on(&database).budget(Budget::new().memory(1 << 20));
        execution
            .for_each(|_| {
                rows += 1;
                Ok(())
            })
            .unwrap();
        assert_eq!(rows, count);
    }
}
