//! Operators, literals, functions and parameters.

use pathcomb::cypher::{Database, Statement, Value};

use crate::expression_cases::CASES;
use crate::support::{failure, graph, rows};

#[test]
fn expressions_have_the_values_that_cypher_gives_them() {
    let graph = graph("");
    for (expression, value) in CASES {
        assert_eq!(rows(&graph, &format!("RETURN {expression}")), *value, "{expression}");
    }
}

#[test]
fn integers_and_floats_are_compared_exactly() {
    let query =
        "RETURN 9007199254740993 > 9007199254740992.0, 9223372036854775807 < 9223372036854775808.0";
    assert_eq!(rows(&graph(""), query), "true true");
}

#[test]
fn faults_in_values_are_errors_at_their_place() {
    let cases = [
        ("1 + 1 / 0", "division by zero", 12),
        ("9223372036854775807 + 1", "64-bit", 8),
        ("-(-9223372036854775808)", "64-bit", 8),
        ("1 - 'a'", "an integer and a string", 8),
        ("true AND 1", "expected a boolean", 17),
        ("1 IN 2", "expected a list", 13),
        ("type(1)", "expected a relationship", 13),
        ("'a'.b", "a map", 8),
        ("range(1, 2, 0)", "step", 8),
        ("sum('a')", "expected a number", 12),
        ("$absent", "`$absent` has no value", 8),
    ];
    for (expression, message, column) in cases {
        let error = failure(&graph(""), &format!("RETURN {expression}"));
        assert!(error.message().contains(message), "{error}");
        assert_eq!(error.column(), Some(column), "{error}");
    }
}

#[test]
fn parameters_come_in_every_spelling_that_clients_use() {
    let query = "CYPHER `a b`=-2 t=True f=1e+30 s=\"x\n\\\"\\\\\" m={`k`:[1],j:null} 0='z' RETURN $`a b`, $t, $f, $s, $m, $0";
    let expected = r#"-2 true 1e30 "x\n\"\\" {j: null, k: [1]} "z""#;
    assert_eq!(rows(&graph(""), query), expected);
    assert_eq!(rows(&graph(""), "CYPHER  RETURN 1"), "1");
}

#[test]
fn a_parameter_from_rust_is_a_value_and_never_query_text() {
    let graph = graph("ann p bob");
    let database = Database::new(&graph);
    let statement =
        Statement::parse("CYPHER who='bob' MATCH (n {id: $who}) RETURN count(*)").unwrap();
    let count = |who| statement.on(&database).parameter("who", who).table().unwrap().rows;
    assert_eq!(count("ann"), [[Value::Int(1)]]);
    assert_eq!(count("x'}) RETURN 1 //"), [[Value::Int(0)]]);
}

#[test]
fn a_name_is_the_id_unless_another_is_stored() {
    let graph = graph("7 :K :M, 07, ann, b id=3, 7 p ann n=1");
    assert_eq!(rows(&graph, "MATCH (n) RETURN n.id"), r#""07"; "ann"; 3; 7"#);
    let parts = "MATCH (n)-[e]->(m) RETURN id(n), labels(n), id(m), id(e), type(e), e.n, e.id";
    assert_eq!(rows(&graph, parts), r#"0 ["K", "M"] 2 0 "p" 1 null"#);
    let stored = "MATCH (n) WHERE n.id IN [3, 7] RETURN keys(n), n {.*, name: n.id}";
    assert_eq!(rows(&graph, stored), r#"["id"] {id: 3, name: 3}; [] {name: 7}"#);
    let mut builder = pathcomb::GraphBuilder::<_, ()>::new();
    builder.add_vertex("5", pathcomb::Properties::from_iter([("id", "5")])).unwrap();
    assert_eq!(rows(&builder.build().unwrap(), "MATCH (n {id: 5}) RETURN n.id"), "5");
}
