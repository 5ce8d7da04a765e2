//! Plain patterns, and the clauses that shape rows.

use pathcomb::cypher::{Database, Statement};

use crate::support::{chain, graph, ordered, rows};

#[test]
fn a_relationship_gives_a_row_for_each_edge_and_is_used_once_in_a_match() {
    let graph = graph("0 p 1 n=1, 0 p 1 n=2, 1 q 1, 1 q 2");
    let cases = [
        ("(x)-[:p]->(y)", "0 1; 0 1"),
        ("(x)<-[:p {n: 2}]-(y)", "1 0"),
        ("(x)-[:q]-(y)", "1 1; 1 2; 2 1"),
        ("(x)-[:q|:q|absent]->(y)", "1 1; 1 2"),
        ("(x)-[:p]->()<-[:p]-(y)", "0 0; 0 0"),
        ("(x)-[:p]->(), (y)-[:p]->()", "0 0; 0 0"),
        ("(x)-[:p {n: 1}]->() MATCH (y)-[:p {n: 1}]->()", "0 0"),
        ("(x)-->(x), (y {id: 2})", "1 2"),
        ("()-[e {n: 2}]->() WITH e MATCH (x)-[e]-(y)", "0 1; 1 0"),
        ("(x)-[{n: y.id}]->(y)", "0 1"),
    ];
    for (pattern, expected) in cases {
        assert_eq!(rows(&graph, &format!("MATCH {pattern} RETURN x, y")), expected, "{pattern}");
    }
}

#[test]
fn variable_length_follows_trails() {
    let graph = graph("0 p 1 n=1, 1 p 2 n=1, 2 p 0 n=2");
    let cases = [
        ("*", "0; 1; 2"),
        ("*0..", "0; 0; 1; 2"),
        ("*2", "2"),
        ("*..2", "1; 2"),
        ("*3..2", ""),
        ("* {n: 1}", "1; 2"),
    ];
    for (length, expected) in cases {
        assert_eq!(
            rows(&graph, &format!("MATCH ({{id: 0}})-[:p{length}]->(y) RETURN y")),
            expected
        );
    }
    let backward = "MATCH p = ()-[edges*2]->({id: 2}) RETURN edges, p";
    assert_eq!(rows(&graph, backward), "[(0)-[:p]->(1), (1)-[:p]->(2)] (0)-[:p]->(1)-[:p]->(2)");
    assert_eq!(rows(&chain(50_000), "MATCH ({id: 0})-[*]->() RETURN count(*)"), "50000");
}

#[test]
fn values_from_earlier_clauses_can_be_nodes() {
    let graph = graph("0 p 1, 1 p 2");
    let query =
        "MATCH (n) WITH collect(n) + [null] AS all UNWIND all AS x MATCH (x)-->(y) RETURN x, y";
    assert_eq!(rows(&graph, query), "0 1; 1 2");
    let error = crate::support::failure(&graph, "UNWIND [1] AS x MATCH (x) RETURN x");
    assert_eq!(error.message(), "expected a node, but this is an integer");
}

#[test]
fn aggregates_skip_nulls_and_group_by_the_other_columns() {
    let graph = graph("");
    let all = "count(*), count(x), count(DISTINCT x), sum(x), avg(x), min(x), max(x), collect(DISTINCT x)";
    assert_eq!(
        rows(&graph, &format!("UNWIND [3, null, 1, 1.0, 5] AS x RETURN {all}")),
        "5 4 3 10.0 2.5 1 5 [3, 1, 5]"
    );
    assert_eq!(rows(&graph, &format!("UNWIND [] AS x RETURN {all}")), "0 0 0 0 null null null []");
    assert_eq!(rows(&graph, "UNWIND [] AS x RETURN x, count(*)"), "");
    let grouped =
        "UNWIND range(1, 5) AS x RETURN x % 2 AS odd, x % 2 + sum(x) * 10 ORDER BY max(x), sum(x)";
    assert!(crate::support::failure(&graph, grouped).message().contains("aggregate"));
    let grouped = "UNWIND range(1, 5) AS x RETURN x % 2 AS odd, x % 2 + sum(x) * 10, sum(x) AS x ORDER BY sum(x)";
    assert_eq!(ordered(&graph, grouped), "0 60 6; 1 91 9");
}

#[test]
fn counted_rows_act_as_the_rows_that_they_stand_for() {
    let graph = chain(3);
    let cases = [
        ("RETURN x.id ORDER BY x.id", "0; 0; 0; 1; 1; 2"),
        ("RETURN x.id ORDER BY x.id SKIP 2 LIMIT 2", "0; 1"),
        ("RETURN DISTINCT x.id ORDER BY x.id DESC", "2; 1; 0"),
        ("RETURN sum(x.id), avg(x.id + 1) * 6, sum(DISTINCT x.id), size(collect(x))", "4 10.0 3 6"),
        ("WITH x, count(y) AS n WHERE n > 1 RETURN x, n ORDER BY n", "1 2; 0 3"),
        ("MATCH (x)-/ :p* /->() RETURN count(*)", "20"),
    ];
    for (tail, expected) in cases {
        assert_eq!(ordered(&graph, &format!("MATCH (x)-/ :p+ /->(y) {tail}")), expected, "{tail}");
    }
}

#[test]
fn order_is_total_and_puts_null_last() {
    let query =
        "UNWIND [null, 2, 'b', [1], 1.5, true, {a: 1}, 0.0 / 0.0, 'a'] AS x RETURN x ORDER BY x";
    assert_eq!(ordered(&graph(""), query), r#"{a: 1}; [1]; "a"; "b"; true; 1.5; 2; NaN; null"#);
}

#[test]
fn long_sorts_are_stable_with_and_without_a_limit() {
    let mut expected: Vec<i64> = (0..40_000).collect();
    expected.sort_by_key(|x| std::cmp::Reverse(x * 7919 % 1000));
    let expected: Vec<String> = expected.iter().map(i64::to_string).collect();
    let query = "UNWIND range(0, 39999) AS x RETURN x ORDER BY x * 7919 % 1000 DESC";
    assert!(ordered(&graph(""), query) == expected.join("; "));
    assert_eq!(
        ordered(&graph(""), &format!("{query} SKIP 30 LIMIT 20")),
        expected[30..50].join("; ")
    );
}

#[test]
fn with_filters_after_its_limit_and_renames() {
    let cases = [
        ("WITH x ORDER BY x DESC LIMIT 2 WHERE x % 2 = 0 RETURN x", "4"),
        ("WITH -x AS x ORDER BY x LIMIT 1 RETURN x", "-5"),
        ("WITH x * 2 AS y WHERE x = 2 RETURN *", "4"),
        ("WITH x LIMIT 2 UNWIND [x, x] AS y RETURN count(*)", "4"),
        ("WITH x LIMIT 0 RETURN count(*)", "0"),
        ("WITH x LIMIT 3 WITH x ORDER BY x DESC LIMIT 2 RETURN collect(x)", "[3, 2]"),
    ];
    for (tail, expected) in cases {
        assert_eq!(
            ordered(&graph(""), &format!("UNWIND range(1, 5) AS x {tail}")),
            expected,
            "{tail}"
        );
    }
}

#[test]
fn columns_are_named_as_they_are_written() {
    let graph = graph("0");
    let statement =
        Statement::parse("match (b), (`a`) return *, b.id  + 1, (1), 2 as `c d`;").unwrap();
    let table = statement.on(&Database::new(&graph)).table().unwrap();
    assert_eq!(table.columns, ["a", "b", "b.id  + 1", "(1)", "c d"]);
}

#[test]
fn procedures_list_labels_types_and_keys() {
    let graph = graph("0 :K n=1, 1 :M, 0 p 1 w=2");
    assert_eq!(ordered(&graph, "CALL DB.LABELS()"), r#""K"; "M""#);
    assert_eq!(ordered(&graph, "CALL db.relationshipTypes() YIELD relationshipType"), r#""p""#);
    let keys = "CALL db.propertyKeys() YIELD propertyKey AS k WHERE k <> 'n' RETURN collect(k)";
    assert_eq!(ordered(&graph, keys), r#"["id", "w"]"#);
}

#[test]
fn rdf_predicates_go_by_their_short_names() {
    let file = tempfile::Builder::new().suffix(".nt").tempfile().unwrap();
    std::fs::write(
        &file,
        "<http://example.org/a> <http://example.org/t#sub> <http://example.org/b> .\n",
    )
    .unwrap();
    let read = pathcomb::read::graph(file.path());
    assert_eq!(read.is_ok(), cfg!(feature = "rdf"));
    if let Ok(graph) = read {
        assert_eq!(rows(&graph, "MATCH ()-[:sub]->()<-/ :sub /-() RETURN count(*)"), "1");
    }
}
