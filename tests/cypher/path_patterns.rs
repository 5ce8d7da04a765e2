//! The meaning of each construct between the slashes, of definitions, and of path variables.

use crate::common::corpus;
use crate::support::{PAPER_QUERY, complete, failure, graph, ordered, rows};

#[track_caller]
fn check(items: &str, cases: &[(&str, &str)]) {
    let graph = graph(items);
    for (link, expected) in cases {
        assert_eq!(rows(&graph, &format!("MATCH (x){link}(y) RETURN x, y")), *expected, "{link}");
    }
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn the_papers_query_gives_its_two_pairs() {
    let folder = corpus::folder().expect("the corpus is absent");
    let graph = pathcomb::read::graph(folder.join("graphs/property/d1.json")).unwrap();
    assert_eq!(rows(&graph, PAPER_QUERY), "0 4; 0 5");
}

#[test]
fn direction_marks_invert_whole_relations() {
    check(
        "0 p 1, 1 q 2",
        &[
            ("-/ <:q <:p /->", "2 0"),
            ("-/ <[:p :q] /->", "2 0"),
            ("<-/ :p :q /-", "2 0"),
            ("-/ <[:q :p] /->", ""),
            ("<-/ :p> /-", "1 0"),
            ("<-/ <:p /-", "0 1"),
            ("-/ <[<:p] /->", "0 1"),
            ("-/ :p :q /-", "0 2; 2 0"),
            ("<-/ :p :q /->", "0 2; 2 0"),
            ("-/ <[:p :q]> /->", "0 2; 2 0"),
            ("-/ <:p>+ /->", "0 0; 0 1; 1 0; 1 1"),
        ],
    );
}

#[test]
fn any_edge_and_the_empty_pattern_are_one_edge() {
    let forward = ["-/-/->", "-//->", "-/ /->", "-/[]/->", "-/ -> /->", "-/ /* c */ - // d\n /->"];
    check("0 p 1, 1 q 2", &forward.map(|link| (link, "0 1; 1 2")));
    check("0 p 1", &[("-//-", "0 1; 1 0"), ("-/ <- /->", "1 0"), ("-/<->/->", "0 1; 1 0")]);
    check("0 :K, 1 :M, 0 p 1, 1 p 0", &[("-/(:K)-(:M)/->", "0 1"), ("-/--/->", "0 0; 1 1")]);
}

#[test]
fn alternation_binds_more_tightly_than_sequence() {
    check(
        "0 p 1, 1 q 2, 1 r 3, 2 s 4, 3 s 5",
        &[
            ("-/ :p :q | :r :s /->", "0 4; 0 5"),
            ("-/ [:p :q] | [:r :s] /->", "0 2; 1 5"),
            ("-/:p:q/->", "0 2"),
        ],
    );
}

#[test]
fn repetitions_keep_their_bounds() {
    let graph = graph("0 p 1, 1 p 2, 2 p 3, 3 p 4");
    let cases = [
        ("*", "0; 1; 2; 3; 4"),
        ("*..", "0; 1; 2; 3; 4"),
        ("+", "1; 2; 3; 4"),
        ("?", "0; 1"),
        ("*2", "2"),
        ("*0", "0"),
        ("*2..3", "2; 3"),
        ("*3..", "3; 4"),
        ("*..1", "0; 1"),
        ("*$low..$high", "1; 2"),
    ];
    for (suffix, expected) in cases {
        let query = format!("CYPHER low=1 high=2 MATCH ({{id: 0}})-/:p{suffix}/->(y) RETURN y");
        assert_eq!(rows(&graph, &query), expected, "{suffix}");
    }
}

#[test]
fn node_tests_take_no_step() {
    check(
        "0 :K n=1, 1 :M n=1, 2 :K :M n=2, 3, 0 p 1",
        &[
            ("-/ () /->", "0 0; 1 1; 2 2; 3 3"),
            ("-/ (:K) /->", "0 0; 2 2"),
            ("-/ (:K:M) /->", "2 2"),
            ("-/ (:K|M) /->", "0 0; 1 1; 2 2"),
            ("-/ ({n: 1}) /->", "0 0; 1 1"),
            ("-/ [[(:K {n: 1})]] /->", "0 0"),
            ("-/ [(:K:M)*2..3] /->", "2 2"),
            ("-/ :p? ({id: 1}) /->", "0 1; 1 1"),
            ("-/ ({n: null}) /->", ""),
            ("-/ (:Absent) /->", ""),
        ],
    );
}

#[test]
fn edge_properties_hold_for_every_edge_of_a_group() {
    let items = "0 p 1 n=1 m=1, 1 p 2 n=1, 2 p 3 n=2, 2 p 3 m=1";
    check(
        items,
        &[
            ("-/ [:p+ {n: 1}] /->", "0 1; 0 2; 1 2"),
            ("-/ :p :p {n: 1} /->", "0 2"),
            ("-/ [{m: 1}] /->", "0 1; 2 3"),
            ("-/ [[:p {n: 1}] {m: 1}] /->", "0 1"),
            ("-/ [[:p {n: 2}] {m: 1}] /->", ""),
            ("-/ [:p {n: 1}] [:p {n: 2}] /->", "1 3"),
        ],
    );
    let query = "PATH PATTERN S = ()-/ :p ~S? /->() MATCH (x)-/ [~S {n: 1}] ~S /->(y) RETURN x, y";
    assert_eq!(rows(&graph(items), query), "0 2; 0 3; 1 3");
}

#[test]
fn a_pair_is_one_row_and_walks_may_repeat_edges() {
    check("0 p 0", &[("-/ :p :p :p /->", "0 0")]);
    check(
        "0 p 1, 0 p 1",
        &[("-/ :p <:p /->", "0 0"), ("-/ :p /->", "0 1"), ("-[:p]->", "0 1; 0 1")],
    );
    let diamond = graph("0 p 1, 0 p 2, 1 q 3, 2 q 3");
    assert_eq!(rows(&diamond, "MATCH ()-/ :p :q /->() RETURN count(*)"), "1");
    assert_eq!(rows(&diamond, "MATCH (x)-/ :p /->()-/ :q /->(y) RETURN count(*)"), "2");
    assert_eq!(rows(&graph("0 p 1"), "MATCH (x)-[:p]->()<-/ :p /-(y) RETURN x, y"), "0 0");
    assert_eq!(rows(&complete(12), "MATCH (x)-/ <:p>* /->(y) RETURN count(*)"), "144");
}

#[test]
fn both_ends_may_be_bound() {
    let graph = graph("0 p 1, 1 p 0, 1 p 2, 2 q 0");
    let nest = "PATH PATTERN Two = ()-/ :p :p /->()";
    assert_eq!(rows(&graph, &format!("{nest} MATCH (x)-/ ~Two+ /->(x) RETURN x")), "0; 1");
    assert_eq!(
        rows(&graph, &format!("{nest} MATCH (y)-[:q]->(x), (x)-/ ~Two /->(y) RETURN x, y")),
        "0 2"
    );
    let named = "UNWIND [[0, 2], [2, 0], [0, 2]] AS e MATCH (x {id: e[0]})-/ :p+ /->(y {id: e[1]}) RETURN x, y";
    assert_eq!(rows(&graph, named), "0 2; 0 2");
}

#[test]
fn definitions_recur_and_come_in_any_order() {
    let graph = graph("0 a 1, 1 a 2, 2 b 3, 3 b 4");
    let cases = [
        ("PATH PATTERN S = ()-/ :a ~S? :b /-() MATCH (x)-/ ~S /->(y)", "0 4; 1 3"),
        ("PATH PATTERN S = ()<-/ :a ~S? :b /-() MATCH (x)-/ <~S /->(y)", "3 1; 4 0"),
        (
            "PATH PATTERN A = ()-/ :a ~B /->() PATH PATTERN B = ()-/ ~A? :b /->() MATCH (x)-/~A/->(y)",
            "0 4; 1 3",
        ),
        ("MATCH (x)-/ ~L /->(y) PATH PATTERN L = ()-/ [~L :a] | :a /->()", "0 1; 0 2; 1 2"),
        (
            "PATH PATTERN S = ()-/ :a /->() PATH PATTERN S = ()-/ :b /->() MATCH (x)-/~S/->(y)",
            "0 1; 1 2",
        ),
        ("PATH PATTERN S = ()-/ ~S /->() MATCH (x)-/ ~S /->(y)", ""),
        ("PATH PATTERN S = ()-[:a]->()-/ :b+ /->() MATCH (x)-/ ~S /->(y)", "1 3; 1 4"),
    ];
    for (query, expected) in cases {
        assert_eq!(rows(&graph, &format!("{query} RETURN x, y")), expected, "{query}");
    }
}

#[test]
fn the_ends_of_a_definition_are_honoured() {
    let graph = graph("0 :K n=1, 1 n=2, 2 :K n=3, 3 n=0, 0 p 1 w=1, 1 p 2 w=2, 2 p 3 w=3");
    let cases = [
        ("(:K)-/ :p /->()", "0 1; 2 3"),
        ("()-/ :p+ /->(:K)", "0 2; 1 2"),
        ("({n: 2})-/ :p+ /->()", "1 2; 1 3"),
        ("(u)-/ :p+ /->(v) WHERE u.n < 2 AND v.n > 1", "0 1; 0 2"),
        ("(u)-/ :p ~S? /->() WHERE u.id <> 1", "0 1; 2 3"),
        ("(v) WHERE v.n >= 2", "1 1; 2 2"),
        ("()-[e]->() WHERE e.w % 2 = 1", "0 1; 2 3"),
        ("()-/ :p /->() WHERE 1 > 2", ""),
    ];
    for (definition, expected) in cases {
        let query = format!("PATH PATTERN S = {definition} MATCH (x)-/ ~S /->(y) RETURN x, y");
        assert_eq!(rows(&graph, &query), expected, "{definition}");
    }
    let faulty =
        "PATH PATTERN S = ()-/ :p /->(v) WHERE 1 / v.n > 0 MATCH ()-/ ~S /->() RETURN count(*)";
    assert_eq!(failure(&graph, faulty).message(), "division by zero");
}

#[test]
fn a_far_condition_fails_only_where_a_path_ends() {
    let graph = graph("0 p 1, 1 p 2");
    assert_eq!(rows(&graph, "MATCH ({id: 1})-/ :p /->(y) WHERE 4 / y.id = 2 RETURN y"), "2");
    let reached = failure(&graph, "MATCH ({id: 1})-/ <:p> /->(y) WHERE 4 / y.id = 2 RETURN y");
    assert_eq!(reached.message(), "division by zero");
}

#[test]
fn a_condition_on_either_end_fails_only_where_a_path_has_that_end() {
    let graph = graph("0 p 1, 1 p 2");
    for returned in ["x", "y", "x, y", "count(*)"] {
        let query =
            |condition| format!("MATCH (x)-/ :p /->(y) WHERE {condition} RETURN {returned}");
        for harmless in ["4 / y.id = 2", "4 / (2 - x.id) = 4"] {
            assert_eq!(rows(&graph, &query(harmless)), rows(&graph, &query("y.id = 2")));
        }
        for reached in ["4 / x.id = 4", "4 / (2 - y.id) = 4", "4 / x.id = 4 AND 4 / (1 - y.id) = 4"]
        {
            assert_eq!(failure(&graph, &query(reached)).message(), "division by zero");
        }
    }
}

#[test]
fn a_path_variable_is_a_shortest_witness() {
    let graph = graph("0 p 1, 1 p 2, 2 p 3, 0 p 2, 4 q 3");
    let short = "(0)-[:p]->(2)-[:p]->(3)";
    assert_eq!(rows(&graph, "MATCH p = ({id: 0})-/ :p+ /->({id: 3}) RETURN p"), short);
    assert_eq!(rows(&graph, "MATCH p = (x)-/ :p+ /->({id: 3}) WHERE x.id + 0 = 0 RETURN p"), short);
    let mixed =
        "MATCH p = ({id: 0})-/ :p+ /->()<-[:q]-() RETURN length(p), nodes(p), relationships(p)[2]";
    assert_eq!(rows(&graph, mixed), "3 [(0), (2), (3), (4)] (4)-[:q]->(3)");
    let lengths =
        "MATCH p = ({id: 0})-/ :p* /->(y) WHERE length(p) <> 1 RETURN y, length(p) ORDER BY y";
    assert_eq!(ordered(&graph, lengths), "0 0; 3 2");
}
