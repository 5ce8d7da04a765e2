//! What program analysers write: Joern's export, `.facts` folders and Datalog facts.

use pathcomb::read::{self, Reader};

use crate::support::*;

#[test]
fn joerns_cypher_scripts_are_no_tables() {
    let files = [
        ("nodes_CALL_header.csv", ":ID,:LABEL,CODE:string\n"),
        ("nodes_CALL_data.csv", "1,CALL,\"f(a,\n b)\"\n2,CALL,x ? y :ID\n"),
        (
            "nodes_CALL_cypher.csv",
            "LOAD CSV FROM 'file:/nodes_CALL_data.csv' AS line\nCREATE (:CALL {});\n",
        ),
        ("edges_AST_header.csv", ":START_ID,:END_ID,:TYPE\n"),
        ("edges_AST_data.csv", "1,2,AST\n"),
    ];
    assert_eq!(pairs(&read::graph(folder(&files).path()).unwrap(), "S -> AST (:CALL)"), ["1|2"]);
}

#[test]
fn a_facts_file_is_a_relation_in_which_every_character_counts() {
    for (how, bytes) in savings("<A: f(int, é)>/x\t\"open\n# 1\t y\n") {
        let files = [
            ("assign.facts", &bytes[..]),
            ("Var.facts", b"# 1\n"),
            ("none.facts", b""),
            ("out.csv", b"a\tb\n"),
        ];
        let graph = read::graph(folder(&files).path()).unwrap();
        assert_eq!(edges(&graph), ["<A: f(int, é)>/x|assign|\"open", "# 1|assign| y"], "{how}");
        assert_eq!(pairs(&graph, "S -> (:Var) assign"), ["# 1| y"]);
    }
    assert_says(&refusal(&Reader::new(), "p.facts", "a\tb\nc\n"), 2, "1 values");
}

#[test]
fn wide_relations_are_left_out_aloud_unless_their_ends_are_known() {
    let files = [
        ("edge.facts", "1\tp\t2\n"),
        ("load_i.facts", "2\t3\t7\n"),
        ("Move.facts", "i\t0\tx\ty\tmain\n"),
    ];
    let (graph, warnings) =
        with_warnings(Reader::new(), |reader| reader.graph(folder(&files).path()));
    assert_eq!(edges(&graph.unwrap()), ["1|p|2", "2|load_7|3"]);
    assert_warned(&warnings, "`Move/5`");
    let reader = Reader::new().columns("_,_,from,to".parse().unwrap());
    assert_eq!(edges(&reader.graph(folder(&files[2..]).path()).unwrap()), ["x|Move|y"]);
}

#[test]
fn datalog_facts_are_read_and_rules_are_not() {
    let text = r#"% a program
.decl parent(x: symbol,
             y: symbol)
parent(ann, "Zoë \"Z\"."). parent('it''s', f(1, 2)) . // two facts
/* parent(no, no). */ person(ann).
above(X, Y) :- parent(X, Y), X != "a. b".
edge(1.5, 2, /* the label */ p).
edge(2,
     3, p).
"#;
    let expected = ["ann|parent|Zoë \"Z\".", "it's|parent|f(1, 2)", "1.5|p|2", "2|p|3"];
    assert_read_however_saved("family.dl", text, &expected);
    let (graph, warnings) = with_warnings(Reader::new(), |reader| load(reader, "g.dl", text));
    assert_eq!(pairs(&graph, "S -> (:person)"), ["ann|ann"]);
    assert_warned(&warnings, "1 rules");
    for (text, line, cause) in [
        ("p(a, b).\np(b, c)\np(c, d).", 2, "expected a fact"),
        ("p(a, b).\np(b, c", 2, "never closed"),
        ("p(a, b).\np(1..3, c).", 2, "several values"),
        ("\nedge(a, b, c).", 2, "--columns"),
    ] {
        assert_says(&refusal(&Reader::new(), "g.dl", text), line, cause);
    }
}

#[test]
fn a_name_that_starts_like_a_fact_makes_no_datalog() {
    assert_eq!(edges(&load(&reader_for("S -> p"), "g", "f(int).x y p\n")), ["f(int).x|p|y"]);
}
