use pathcomb::Value;
use pathcomb::read::Reader;

use crate::support::*;

#[test]
fn nodes_and_edges_keep_labels_properties_and_parallels() {
    let text = r#"{"links": [{"source": 1, "target": "b", "type": "p", "weight": 2.5},
                             {"from": 1, "to": "b", "label": "p", "type": "spare"}],
                   "nodes": [{"id": 1, "labels": ["x", "y"], "tags": [1, "two"], "gone": null},
                             {"id": "b", "labels": "x"}, {"id": [0, 1]}]}"#;
    let graph = load(&Reader::new(), "g.json", text);
    assert_eq!(edges(&graph), ["1|p|b", "1|p|b"]);
    let one = graph.vertex("1").unwrap();
    assert_eq!(graph.vertex_labels(one).collect::<Vec<_>>(), ["x", "y"]);
    assert_eq!(
        graph[one].iter().collect::<Vec<_>>(),
        [("tags", &Value::List(vec![1.into(), "two".into()]))]
    );
    let edges: Vec<_> = graph.edge_ids().collect();
    assert_eq!(
        (&graph[edges[0]]["weight"], &graph[edges[1]]["type"]),
        (&2.5.into(), &"spare".into())
    );
    assert_eq!(pairs(&graph, "S -> eps"), ["1|1", "[0,1]|[0,1]", "b|b"]);
}

#[test]
fn an_undirected_graph_has_its_edges_both_ways() {
    let text = r#"{"directed": false, "edges": [{"source": 0, "target": 1, "label": "p"}]}"#;
    assert_eq!(pairs(&load(&Reader::new(), "g.json", text), "S -> p"), ["0|1", "1|0"]);
}

#[test]
fn doubtful_edges_get_a_warning() {
    let text = r#"{"nodes": [{"id": "a"}], "edges": [{"source": "a", "target": 0}]}"#;
    let (graph, warnings) = with_warnings(Reader::new(), |reader| load(reader, "g.json", text));
    assert_eq!(pairs(&graph, "S -> _"), ["a|0"]);
    assert!(warnings[0].contains("`0`") && warnings[1].contains("no `label`"), "{warnings:?}");
}

#[test]
fn broken_json_is_an_error_with_its_line() {
    for (text, line, cause) in [
        ("{\"edges\": [\n{\"source\": 1, \"target\": 2},\n{\"source\"", 3, "EOF"),
        ("{\"edges\": [\n{\"source\": 1}]}", 2, "`target`"),
        ("{\"nodes\": [{\"id\": 1},\n{\"id\": \"1\"}], \"edges\": []}", 2, "twice"),
        ("[{\"name\": 1}]", 1, "`id`"),
        ("{\"edges\": []}\n{\"edges\": []}", 2, "trailing"),
        ("[{\"source\": 1}]", 1, "an object"),
    ] {
        assert_says(&refusal(&Reader::new(), "g.json", text), line, cause);
    }
    assert!(refusal(&Reader::new(), "g.json", "{\"nodes\": []}").message().contains("`edges`"));
}

#[test]
fn numbers_are_read_as_python_means_them() {
    let text = r#"{"nodes": [{"id": 10, "a": NaN, "b": -Infinity, "c": "\"NaN", "d": 1e308}],
                   "edges": [{"source": 10.0, "target": 10, "label": "p"}]}"#;
    let graph = load(&Reader::new(), "g.json", text);
    assert_eq!(edges(&graph), ["10|p|10"]);
    let expected =
        [("b", f64::NEG_INFINITY.into()), ("c", Value::from("\"NaN")), ("d", 1e308.into())];
    assert_eq!(graph[graph.vertex("10").unwrap()], expected.into_iter().collect());
}

#[test]
fn a_lone_source_beside_from_and_to_is_a_property() {
    let text = r#"{"edges": [{"from": "a", "to": "b", "source": "wiki", "label": "p"}]}"#;
    let graph = load(&Reader::new(), "g.json", text);
    assert_eq!(edges(&graph), ["a|p|b"]);
    assert_eq!(graph[graph.edge_ids().next().unwrap()]["source"], "wiki".into());
}

#[test]
fn an_id_is_never_rounded() {
    let text = |id| format!(r#"{{"edges": [{{"source": {id}, "target": 0, "label": "p"}}]}}"#);
    let largest = load(&Reader::new(), "g.json", text("18446744073709551615"));
    assert_eq!(edges(&largest), ["18446744073709551615|p|0"]);
    for id in ["18446744073709551617", "-9223372036854775809"] {
        assert_says(&refusal(&Reader::new(), "g.json", text(id)), 1, "in quotes");
    }
}

#[test]
fn ends_may_be_positions_in_the_list_of_nodes() {
    let read = |top: &str, nodes: &str| {
        let text = format!(
            r#"{{{top} "links": [{{"source": 0, "target": 1, "label": "p"}}], "nodes": [{nodes}]}}"#
        );
        edges_and_warnings(Reader::new(), "g.json", &text)
    };
    assert_eq!(read("", r#"{"id": "a"}, {"id": "b"}"#), (vec!["a|p|b".into()], vec![]));
    assert_eq!(read("", r#"{"name": "a"}, {"name": "b"}"#), (vec!["a|p|b".into()], vec![]));
    assert_eq!(read("", r#"{"id": 1}, {"id": 0}"#), (vec!["0|p|1".into()], vec![]));
    assert_eq!(read(r#""graph": [],"#, r#"{"id": 1}, {"id": 0}"#), (vec!["1|p|0".into()], vec![]));
    let (edges, warnings) = read("", r#"{"id": 1}, {"id": 2}"#);
    assert_eq!(edges, ["1|p|2"]);
    assert_warned(&warnings, "positions");
}

#[test]
fn the_forms_of_other_tools_are_read() {
    for text in [
        r#"{"elements": {"nodes": [{"data": {"id": "a"}}], "edges": [{"data": {"source": "a", "target": "1", "interaction": "p"}}]}}"#,
        r#"{"graph": {"nodes": {"a": {}}, "edges": [{"source": "a", "target": "1", "relation": "p"}]}}"#,
        r#"{"graphs": [{"nodes": [{"id": "a", "lbl": "A"}], "edges": [{"sub": "a", "pred": "p", "obj": "1"}]}]}"#,
        r#"{"directed": true, "graph": {"nodes": 2}, "edges": [{"source": "a", "target": 1, "key": "p"}]}"#,
        r#"[{"source": "a", "target": 1, "type": "p"}]"#,
        r#"{"@type": "tinker:graph", "@value": {"edges": [{"@type": "g:Edge", "outV": "a", "inV": {"@type": "g:Int64", "@value": 1}, "label": "p"}]}}"#,
    ] {
        assert_eq!(edges(&load(&Reader::new(), "g.json", text)), ["a|p|1"], "{text}");
    }
}
