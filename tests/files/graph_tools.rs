//! DOT, GML and NetworkX's edge lists.

use pathcomb::read::Reader;
use pathcomb::{ErrorKind, Value};

use crate::support::*;

#[test]
fn dot_has_chains_defaults_subgraphs_and_ports() {
    let text = r#"/* made by a tool */
# 1 "calls.c"
DiGraph "the calls" {
    graph [rankdir=LR]; label = "no node"
    edge [label=call] node [shape=box]
    main:out:s -> "read " + "file" -> Zoë  // a chain
    subgraph cluster_io { edge [label=" io "]; open, close -> -1.5 }
    {a; b} -> subgraph inner { c } [label="say \"hi\"", weight=2][color=red]
    "long\
name" -> <<b>bold</b>>
    main [shape=oval]
}
"#;
    let expected = [
        "main|call|read file",
        "read file|call|Zoë",
        "open|io|-1.5",
        "close|io|-1.5",
        "a|say \"hi\"|c",
        "b|say \"hi\"|c",
        "longname|call|<b>bold</b>",
    ];
    assert_read_however_saved("calls.dot", text, &expected);
    let graph = load(&Reader::new(), "g.gv", text);
    assert_eq!(graph.vertex_count(), 11);
    assert_eq!(
        [vertex(&graph, "main", "shape"), vertex(&graph, "c", "shape")],
        ["oval".into(), "box".into()]
    );
    assert_eq!(graph[graph.edge_ids().nth(4).unwrap()]["weight"], 2.into());
}

#[test]
fn a_dot_graph_is_undirected_and_a_strict_one_merges_its_edges() {
    let read = |text| edges(&load(&Reader::new(), "g.dot", text));
    assert_eq!(read("graph { a -- b [label=p]; a -- a }"), ["a|p|b", "a||a", "b|p|a"]);
    assert_eq!(read("strict graph { a -- b; b -- a [label=p] }"), ["a|p|b", "b|p|a"]);
    assert_eq!(read("digraph { a -> b; a -> b } digraph { b -> c }"), ["a||b", "a||b", "b||c"]);
}

#[test]
fn joerns_dot_labels_are_kinds_unless_the_grammar_names_them_whole() {
    let text = "digraph \"f\" {\n\"1\" [label = <(METHOD,f)<SUB>3</SUB>> ]\n\
                \"1\" -> \"2\"  [ label = \"DDG: x\"]\n\"2\" -> \"3\"  [ label = \"CFG: \"]\n}";
    let graph = load(&Reader::new(), "0-pdg.dot", text);
    assert_eq!(edges(&graph), ["1|DDG|2", "2|CFG|3"]);
    assert_eq!(graph[graph.edge_ids().next().unwrap()]["variable"], "x".into());
    assert_eq!(edges(&load(&reader_for("S -> \"DDG: x\""), "g.dot", text))[0], "1|DDG: x|2");
}

#[test]
fn the_label_may_be_another_attribute() {
    let text = "digraph { a -> b [color=red, style=bold]; b -> c [color=blue] }";
    let (read, warnings) = edges_and_warnings(reader_for("S -> red blue"), "g.dot", text);
    assert_eq!(read, ["a|red|b", "b|blue|c"]);
    assert_warned(&warnings, "--label-key");
    let (read, warnings) = edges_and_warnings(reader_for("S -> p"), "g.dot", text);
    assert_eq!(read, ["a||b", "b||c"]);
    assert_warned(&warnings, "`color`, `style`");
    assert_eq!(
        edges(&load(&Reader::new().label_key("style"), "g.dot", text)),
        ["a|bold|b", "b||c"]
    );
    let both = "digraph { a -> b [label=first, type=p] }";
    assert_eq!(edges(&load(&reader_for("S -> p"), "g.dot", both)), ["a|p|b"]);
}

const GML: &str = r#"# a comment
Creator "a tool"
graph
[
  edge [ source 1 target 0 label "p" weight 1.5E0 ]
  node [ id 0 label "Zo&#235; &amp; K&ouml;" tags "_networkx_list_start" tags 1 ]
  node [ id 1 label "Zoë
two" graphics [ x -2 ] ]
  edge [ source 1 target 1 key "q" ]
  directed 1
]
"#;

#[test]
fn gml_names_vertices_by_their_labels() {
    assert_read_however_saved("g.gml", GML, &["Zoë\ntwo|p|Zoë & Kö", "Zoë\ntwo|q|Zoë\ntwo"]);
    let graph = load(&Reader::new(), "g.gml", GML);
    assert_eq!(vertex(&graph, "Zoë & Kö", "tags"), vec![1].into());
    assert_eq!(graph[graph.edge_ids().next().unwrap()]["weight"], 1.5.into());
}

#[test]
fn gml_is_undirected_by_default_and_equal_labels_merge_no_nodes() {
    let text = r#"graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 label "p" ] ]"#;
    let (read, warnings) = edges_and_warnings(Reader::new(), "g.gml", text);
    assert_eq!(read, ["1|p|2", "2|p|1"]);
    assert_warned(&warnings, "named by their ids");
}

#[test]
fn networkx_rows_end_in_dictionaries() {
    let text = "# made up\nx#1 Zoë {'label': \"it's\", 'w': np.float64(0.5), 'at': (1, None)}\n\
                (0, 1) #tag {'type': 'p\\xe9', 'd': datetime.date(2020, 1, 2)}\n#tag x#1 {}\n";
    assert_read_however_saved("g.edgelist", text, &["x#1|it's|Zoë", "(0, 1)|pé|#tag", "#tag||x#1"]);
    let graph = load(&Reader::new(), "g", text);
    let first = &graph[graph.edge_ids().next().unwrap()];
    assert_eq!(
        (&first["w"], &first["at"]),
        (&0.5.into(), &Value::List(vec![1.into(), Value::Null]))
    );
    for separator in [",", "\t", ";", "|"] {
        let text = format!("Ann Lee{separator}b{separator}{{'w': 1, 'label': 'p'}}\n");
        assert_eq!(edges(&load(&Reader::new(), "g.csv", text)), ["Ann Lee|p|b"]);
    }
}

#[test]
fn a_broken_file_is_an_error_with_its_line() {
    for (name, text, line, cause) in [
        ("g.dot", "digraph {\na -> b\n", 3, "end of the file"),
        ("g.dot", "digraph {\na -- b }", 2, "`->`"),
        ("g.dot", "digraph {\na -> \"b }\n", 2, "never closed"),
        ("g.dot", "digraph {\na -> b.c }", 2, "quotes"),
        ("g.dot", "", 1, "`digraph`"),
        ("g.gml", "graph [\nnode [ id 1 ]", 2, "cut off"),
        ("g.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", 3, "twice"),
        ("g.gml", "graph [\nedge [ source 1 ] ]", 2, "`target`"),
        ("g.gml", "graph [ ]\ngraph [ ]", 2, "second graph"),
        ("g", "a b {}\nNew York b {'label': 'p'}", 2, "--separator"),
        ("g", "a b {}\nb c {'label': 'p}", 2, "malformed"),
    ] {
        assert_says(&refusal(&Reader::new(), name, text), line, cause);
    }
}

#[test]
fn small_files_that_swell_or_nest_without_end_are_refused() {
    let many: String = (0..5000).map(|node| format!("{node} ")).collect();
    for (name, text, cause) in [
        ("g.dot", format!("digraph {}", "{".repeat(100_000)), "nesting"),
        (
            "g.dot",
            format!("digraph {{ {{{many}}} -> {{{many}}} [a=\"{}\"] }}", "x".repeat(9000)),
            "swell",
        ),
        ("g.gml", format!("graph [ {}", "a [ ".repeat(100_000)), "nesting"),
        ("g", format!("a b {{'x': {}}}", "[".repeat(100_000)), "nesting"),
    ] {
        let error = refusal(&Reader::new(), name, text);
        assert!(error.kind() == ErrorKind::Limit && error.message().contains(cause), "{error}");
    }
}
