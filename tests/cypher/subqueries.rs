//! What runs once for each row, with path patterns inside it. Neo4j checks the plain forms.

use crate::support::{chain, graph, ordered, rows};

const GRAPH: &str = "0 :K, 3 :K, 4, 0 p 1, 1 p 2, 2 q 3";
const UP: &str = "PATH PATTERN Up = ()-/ :p ~Up? /->()";

#[test]
fn path_patterns_work_in_every_kind_of_subquery() {
    let cases = [
        ("MATCH (x:K) OPTIONAL MATCH (x)-/ ~Up /->(y) RETURN x, y", "0 1; 0 2; 3 null"),
        ("MATCH (x:K) OPTIONAL MATCH p = (x)-/ ~Up :q /->() RETURN x, length(p)", "0 3; 3 null"),
        ("MATCH (x) WHERE (x)-/ ~Up :q /->(:K) RETURN x", "0; 1"),
        ("MATCH (x), (t {id: 2}) WHERE NOT (x)-/~Up/->(t) RETURN x", "2; 3; 4"),
        ("MATCH (x:K) RETURN x, COUNT { (x)-/ <~Up>* /->() }", "0 3; 3 1"),
        ("MATCH (x {id: 0}) RETURN [(x)-/ ~Up /->(y) WHERE y.id > 1 | y.id]", "[2]"),
        (
            "MATCH p = ({id: 0})-/ ~Up /->({id: 2}) RETURN [n IN nodes(p) | COUNT { (n)-/ ~Up /->() }]",
            "[2, 1, 0]",
        ),
        (
            "MATCH (x:K) CALL (x) { MATCH (x)-/ ~Up /->(y) RETURN max(y.id) AS m } RETURN x, m",
            "0 2; 3 null",
        ),
        ("MATCH (x)-/ ~Up /->() RETURN x UNION MATCH (x)-/ :q /->() RETURN x", "0; 1; 2"),
        (
            "MATCH p = shortestPath(({id: 0})-/ ~Up :q /->()) RETURN p",
            "(0)-[:p]->(1)-[:p]->(2)-[:q]->(3)",
        ),
        (
            "MATCH (x) WHERE EXISTS { PATH PATTERN Top = ()-/ ~Up :q /->() MATCH (x)-/ ~Top /->() } RETURN x",
            "0; 1",
        ),
    ];
    for (query, expected) in cases {
        assert_eq!(rows(&graph(GRAPH), &format!("{UP} {query}")), expected, "{query}");
    }
}

#[test]
fn all_shortest_paths_of_a_path_pattern_are_rows() {
    let graph = graph("0 p 1, 0 p 2, 1 p 2, 1 q 3, 2 q 3");
    let matched = format!("{UP} MATCH p = allShortestPaths((x)-/ ~Up :q /->({{id: 3}}))");
    let nodes = rows(&graph, &format!("{matched} RETURN [n IN nodes(p) | n.id]"));
    assert_eq!(nodes, "[0, 1, 3]; [0, 2, 3]; [1, 2, 3]");
    assert_eq!(rows(&graph, &format!("{matched} RETURN x, count(*)")), "0 2; 1 1");
}

#[test]
fn a_subquery_starts_afresh_for_each_row() {
    let query = "UNWIND [2, 0, 3] AS n RETURN COLLECT { UNWIND range(1, n) + range(1, n) AS i \
                 WITH DISTINCT i ORDER BY i DESC LIMIT 2 RETURN i }, \
                 COLLECT { UNWIND range(1, n) AS i RETURN sum(i) }";
    assert_eq!(ordered(&graph(""), query), "[2, 1] [3]; [] [0]; [3, 2] [6]");
}

#[test]
fn a_limit_outside_stops_a_subquery_and_one_inside_stops_nothing_else() {
    let endless = "UNWIND range(1, 9223372036854775807) AS i RETURN i";
    assert_eq!(ordered(&graph(""), &format!("CALL {{ {endless} }} RETURN i LIMIT 2")), "1; 2");
    let inside = format!("UNWIND [7, 8] AS n CALL {{ {endless} LIMIT 1 }} RETURN n, i");
    assert_eq!(ordered(&graph(""), &inside), "7 1; 8 1");
    assert_eq!(ordered(&graph(""), &format!("RETURN EXISTS {{ {endless} }}")), "true");
}

#[test]
fn rand_is_drawn_anew_for_each_row() {
    let graph = chain(400);
    for rows in [
        "MATCH (x)",
        "MATCH ({id: 0})-/ :p+ /->()",
        "CALL { MATCH ({id: 0})-/ :p+ /->() RETURN 1 AS a } WITH a",
    ] {
        let count = ordered(&graph, &format!("{rows} WHERE rand() < 0.5 RETURN count(*)"));
        // It falls outside once in more than 10^20 runs.
        assert!((100..300).contains(&count.parse().unwrap()), "{rows}: {count}");
    }
}

#[test]
fn a_hash_join_finds_what_testing_every_pair_finds() {
    let graph = graph(
        "0 :K n=1 m=1, 1 :K n=2 m=1, 2 n=2, 3 n=x, 4, 5 :K n=3 m=2, 0 p 1 n=2, 1 p 2 n=x, 2 p 2 n=2",
    );
    let values = "UNWIND [2, 1.0, 'x', null, [2], 0.0 / 0.0, 2, 7] AS v";
    let cases = [
        (format!("{values} MATCH (a)"), "a.n = v"),
        (format!("{values} MATCH (a:K)"), "v = a.n * 1"),
        (format!("{values} MATCH (a)"), "a.n IN [v, 3, v]"),
        (format!("{values} MATCH (b)-[a]-()"), "a.n = v"),
        ("MATCH (b), (a)".into(), "a.n = b.n + 1"),
        ("MATCH (b), (a)".into(), "a.n = b.n AND a.m = b.m AND a.id >= b.id"),
        // The product fails on the node with text, which no row gets to.
        ("MATCH (b:K), (a)".into(), "a.id < 3 + b.m - b.m AND a.n * 2 = b.n"),
    ];
    for (clauses, condition) in cases {
        let joined = rows(&graph, &format!("{clauses} WHERE {condition} RETURN *"));
        let tested = rows(&graph, &format!("{clauses} WITH * WHERE {condition} RETURN *"));
        assert!(joined == tested && !joined.is_empty(), "{condition}: {joined} and {tested}");
    }
}
