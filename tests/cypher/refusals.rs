//! What is malformed, left out or too large is refused by name and place.

use pathcomb::ErrorKind;

use crate::support::{failure, graph, rows};

/// Each query has a `§` in front of the place that its error must mark.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (marked, expected) in cases {
        let error = failure(&graph("0 p 1"), &marked.replace('§', ""));
        let column = marked.chars().position(|c| c == '§').unwrap() as u64 + 1;
        assert!(error.message().contains(expected), "{marked}: {error}");
        assert_eq!(
            (error.kind(), error.column()),
            (ErrorKind::Query, Some(column)),
            "{marked}: {error}"
        );
    }
}

#[test]
fn what_is_left_out_is_named() {
    check(&[
        ("§CREATE (n)", "`CREATE` is not supported: graphs are read-only"),
        ("MATCH (n) §SET n.a = 1", "`SET`"),
        ("MATCH (n) §DETACH DELETE n", "`DETACH DELETE`"),
        ("RETURN 1; §RETURN 2", "a second statement"),
        ("RETURN §apoc.text.join([])", "the function `apoc.text.join`"),
        ("RETURN §toUper('a')", "the nearest is `toUpper`"),
        ("RETURN §date('2020-01-01')", "no temporal types"),
        ("RETURN §duration.between(1, 2)", "no temporal types"),
        ("MATCH (n) WHERE EXISTS { MATCH (n) §SET n.a = 1 } RETURN n", "read-only"),
        ("MATCH p = §SHORTEST 2 (a)-[*]->(b) RETURN p", "`SHORTEST`"),
        ("RETURN §'a' =~ '(?=a)a'", "look-around"),
        ("RETURN §'É' =~ '(?iu)é'", "case outside ASCII"),
        ("PATH PATTERN S = (u) WHERE §(u)-->() RETURN 1", "a pattern or a subquery in"),
        ("MATCH (n §WHERE n.id = 1) RETURN n", "`WHERE` inside a pattern"),
        ("MATCH (n:A§&B) RETURN n", "a label expression"),
        ("MATCH (a)-[:p]->§{1,2}(b) RETURN a", "a quantified relationship"),
        ("CALL §db.schema()", "the procedure `db.schema`"),
        ("PATH PATTERN S = ()-/:p/->() §COST 1 RETURN 1", "`COST`"),
        ("PATH PATTERN S = (u)-/:p/->(v) WHERE §u.id = v.id RETURN 1", "ties two variables"),
        ("PATH PATTERN S = (u)-/:p/->(§u) RETURN 1", "using `u` twice"),
        ("PATH PATTERN S = ()-/:p/->() WHERE §length(S) > 1 RETURN 1", "matched path"),
        ("PATH PATTERN S = ()§<-[:p]-() RETURN 1", "an arrow other than `->`"),
        ("MATCH (x)-/ ({id: §x.id}) /->() RETURN x", "`x` is not supported in a property map"),
    ]);
}

#[test]
fn syntax_errors_mark_their_place() {
    check(&[
        ("§", "but the query ends"),
        ("MATCH (n)§", "`RETURN`"),
        ("MATCH (n §RETURN n", "expected `)`"),
        ("MATCH (n) WHERE §RETURN n", "expected an expression"),
        ("RETURN 'é', §'open", "never closed"),
        ("RETURN 1 §/* open", "never closed"),
        ("RETURN §`open", "never closed"),
        (r"RETURN 'a§\q'", "escape"),
        ("RETURN §9223372036854775808", "64 bits"),
        ("RETURN §12ab", "malformed"),
        ("RETURN [1, §]", "expected an expression"),
        ("RETURN §id(1, 2)", "2 arguments"),
        ("MATCH ()-/ :p*§> /->() RETURN 1", "repetition"),
        ("MATCH ()-/ :p*§? /->() RETURN 1", "repetition"),
        ("MATCH ()-/ :p | §/->() RETURN 1", "expected `:type`"),
        ("MATCH ()-/ [:p §/->() RETURN 1", "`]`"),
        ("MATCH ()-/ (§v) /->() RETURN 1", "cannot bind a variable"),
        ("MATCH ()-/ (:K:M§|N) /->() RETURN 1", "not by both"),
        ("MATCH ()-/ :p§*5..2 /->() RETURN 1", "lower bound"),
        ("MATCH ()-/ :p*§1.5 /->() RETURN 1", "expected an integer"),
    ]);
    let error = failure(&graph(""), "MATCH (n)\nRETURN n n");
    assert_eq!((error.line(), error.column()), (Some(2), Some(10)));
    assert!(error.report().contains("RETURN n n\n") && error.report().contains('^'));
}

#[test]
fn names_must_be_defined_and_used_as_what_they_are() {
    check(&[
        ("RETURN §x", "`x` is not defined"),
        ("MATCH (x) WITH 1 AS y RETURN §x", "`x` is not defined"),
        ("MATCH (x) RETURN DISTINCT 1 ORDER BY §x", "not among the columns"),
        ("MATCH (x) RETURN §x.id + count(*)", "outside an aggregate"),
        ("MATCH (x) WHERE §count(*) > 1 RETURN x", "aggregate"),
        ("RETURN count(§count(*))", "aggregate"),
        ("MATCH (x)-[§x]->() RETURN x", "not as a relationship"),
        ("MATCH (x) UNWIND [1] AS §x RETURN x", "defined already"),
        ("RETURN 1 AS a, 2 AS §a", "two columns"),
        ("MATCH (x) WITH §x.id RETURN 1", "add `AS`"),
        ("MATCH (x), (y) RETURN x.id + y.id, §x.id + y.id + count(*)", "outside an aggregate"),
        ("RETURN 1 LIMIT §-1", "negative"),
        ("RETURN 1 AS a UNION §RETURN 1 AS b", "the same names"),
        ("RETURN 1 UNION RETURN 1 §UNION ALL RETURN 1", "cannot be mixed"),
        ("MATCH (x) WHERE (x)-->(§y) RETURN x", "`y` is not defined"),
        ("MATCH (x) RETURN §(x)-->()", "`EXISTS { }`"),
        ("MATCH (x) RETURN §size((x)-->())", "`COUNT { }`"),
        ("MATCH (x) RETURN count(*) + §COUNT { (x)-->() }", "`x` stands outside an aggregate"),
        ("MATCH (x) CALL { RETURN §x AS y } RETURN y", "`x` is not defined"),
        ("RETURN [x IN [1] | x], §x", "`x` is not defined"),
        ("RETURN [x IN [1] | §sum(x)]", "for each item"),
        ("MATCH ()-[e]->()-[§e]->() RETURN e", "twice"),
        ("MATCH p = §shortestPath(()-->()-->()) RETURN p", "one relationship"),
        ("MATCH (x:Absent) RETURN type(§x)", "expected a relationship, but this is a node"),
        ("MATCH p = (:Absent) RETURN size(§p)", "a list or a string"),
        ("RETURN false AND §'a'", "expected a boolean"),
        ("RETURN §'a' =~ 'a)(b'", "regular expression"),
        ("PATH PATTERN Nest = ()-/:p/->() MATCH ()-/ ~§Nets /->() RETURN 1", "nearest is `Nest`"),
        ("PATH PATTERN Unused = ()-/ ~§T /->() RETURN 1", "`T` is not defined"),
        ("PATH PATTERN S = ()-/:p/->() WITH 1 AS a MATCH ()-/ ~§S /->() RETURN 1", "past `WITH`"),
    ]);
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

/// Queries with `depth` levels of each kind of nesting.
fn deep_queries(depth: usize) -> Vec<String> {
    let expressions = [
        nested("(", "1", ")", depth),
        nested("[", "1", "]", depth),
        nested("[", "1 + 1", "]", depth),
        nested("{a:", "1 + 1", "}", depth),
        nested("NOT ", "true", "", depth),
        nested("- ", "1", "", depth),
        nested("coalesce(", "1", ")", depth),
        nested("CASE WHEN true THEN ", "1", " END", depth.min(100_000)),
        nested("[x IN ", "[1]", "]", depth),
        nested("[x IN [1] | ", "x", "]", depth),
        nested("abs(", "1", ")", depth),
        nested("EXISTS { MATCH (n) WHERE ", "true", "}", depth / 9),
        nested("[(n)-/:p/->() | ", "1", "]", depth / 9),
        nested("", "1", "+1", depth),
        nested("", "null", ".a", depth),
    ];
    let paths = [nested("[", ":p", "]", depth), nested("<[:p? :q|", ":p", "]>*", depth)];
    let paths = paths.map(|path| format!("MATCH ()-/ {path} /->() RETURN count(*)"));
    expressions.map(|expression| format!("RETURN {expression}")).into_iter().chain(paths).collect()
}

#[test]
fn nesting_within_the_limit_works_on_an_ordinary_stack() {
    for query in deep_queries(195) {
        assert!(!rows(&graph("0 p 1"), &query).is_empty());
    }
    let long = format!(
        "MATCH (n){} RETURN {}",
        "-/:p*/->()-[*0..]->()".repeat(165),
        nested("[", "n", "]", 195)
    );
    assert!(rows(&graph("0"), &long).contains("(0)"));
}

#[test]
fn input_past_a_limit_is_refused_with_its_name() {
    let mut cases: Vec<_> =
        deep_queries(300_000).into_iter().map(|query| (query, "nesting")).collect();
    let on_edges = (0..30).map(|n| format!("[~S {{k{n}: 1}}]")).collect::<Vec<_>>().join("|");
    cases.extend([
        (format!("CYPHER a={} RETURN 1", "[".repeat(1_000_000)), "nesting"),
        (nested("CALL { ", "RETURN 1 AS a", "} RETURN a", 30), "nesting"),
        (
            format!("RETURN '{}' =~ '(a|b){{999}}'", "a".repeat(1 << 20)),
            "for this regular expression",
        ),
        (format!("RETURN '{}'", "a".repeat(5 << 20)), "length of the query"),
        (format!("WITH 1 AS a RETURN [{}a]", "a,".repeat(200_000)), "number of terms"),
        (format!("RETURN {}", nested("(1<", "1", "<1)", 60)), "number of terms"),
        (format!("{}RETURN 1", "MATCH () ".repeat(600)), "number of operators"),
        (format!("MATCH (){} RETURN 1", "--()".repeat(5000)), "number of variables"),
        ("MATCH ()-/ :p*100001 /->() RETURN 1".into(), "repetition count"),
        ("MATCH ()-/ [[:p*9999]*9999]*9999 /->() RETURN 1".into(), "size of the grammar"),
        (format!("PATH PATTERN S = ()-/ {on_edges} /->() RETURN 1"), "size of a path pattern"),
        (format!("WITH 1 AS a {}RETURN a", "WITH [a] AS a ".repeat(300)), "nesting of a value"),
        (format!("WITH 1 AS a {}RETURN a = a", "WITH [a, a] AS a ".repeat(100)), "size of a value"),
        ("RETURN range(0, 9223372036854775807)".into(), "size of a value"),
    ]);
    for (query, name) in cases {
        let error = failure(&graph("0 p 1"), &query);
        assert!(
            error.kind() == ErrorKind::Limit && error.message().contains(name),
            "{name}: {error}"
        );
    }
}

#[test]
fn long_flat_queries_are_within_the_limits() {
    let ids = (0..200_000).map(|id| id.to_string()).collect::<Vec<_>>().join(",");
    assert_eq!(rows(&graph("0 p 1"), &format!("MATCH (n) WHERE n.id IN [{ids}] RETURN n")), "0; 1");
    let lists =
        format!("WITH '{}' AS a RETURN size([{}a])", "a".repeat(3 << 20), "[],".repeat(50_000));
    assert_eq!(rows(&graph(""), &lists), "50001");
    let tests = (1..5000).map(|id| format!("n.id = {id}")).collect::<Vec<_>>().join(" OR ");
    assert_eq!(rows(&graph("0 p 1"), &format!("MATCH (n) WHERE {tests} RETURN n")), "1");
}
