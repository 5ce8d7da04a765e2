//! GraphML and GEXF.

use pathcomb::ErrorKind;
use pathcomb::read::Reader;

use crate::support::*;

const GRAPHML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!-- <gexf> is another format -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
  <key id="k" for="edge" attr.name="label" attr.type="string"><default>p</default></key>
  <key id="n" for="all" attr.name="size" attr.type="int"/>
  <key id="g" for="edge" yfiles.type="edgegraphics"/>
  <graph edgedefault="directed">
    <edge source="Zoë" target="a&amp;b"><data key="n"> 3 </data></edge>
    <node id="Zoë"><data key="n">7</data><port name="east"/></node>
    <node id="a&amp;b">
      <graph edgedefault="undirected">
        <node id="in"/>
        <edge source="in" target="Zoë"><data key="k"><![CDATA[<q>]]></data></edge>
      </graph>
    </node>
    <edge source="in" target="a&amp;b" directed="false"/>
  </graph>
</graphml>
"#;

#[test]
fn graphml_has_defaults_nested_graphs_and_both_kinds_of_edges() {
    let expected = ["Zoë|p|a&b", "in|<q>|Zoë", "in|p|a&b", "Zoë|<q>|in", "a&b|p|in"];
    assert_read_however_saved("g.graphml", GRAPHML, &expected);
    let graph = load(&Reader::new(), "export.xml", GRAPHML);
    assert_eq!(vertex(&graph, "Zoë", "size"), 7.into());
    assert_eq!(graph[graph.edge_ids().next().unwrap()]["size"], 3.into());
}

#[test]
fn graphml_labels_are_found_where_each_tool_puts_them() {
    for (node, edge) in [
        (r#"<node id="a" labels=":A:B"><data key="labels">:A:B</data></node>"#, r#" label="p">"#),
        (r#"<node id="a"><data key="labelV">A</data></node>"#, r#"><data key="labelE">p</data>"#),
        (
            r#"<node id="a" labels=":A"/>"#,
            r#"><data key="g"><y:Arc><y:EdgeLabel>p<y:Model/></y:EdgeLabel></y:Arc></data>"#,
        ),
        (r#"<node id="a" labels=":A"/>"#, r#" id="p">"#),
    ] {
        let text = format!(
            r#"<graphml><graph edgedefault="directed">{node}<edge source="a" target="a"{edge}</edge></graph></graphml>"#
        );
        assert_eq!(
            pairs(&load(&reader_for("S -> p"), "g", &text), "S -> (:A) p"),
            ["a|a"],
            "{text}"
        );
    }
}

const GEXF: &str = r#"<gexf xmlns="http://gexf.net/1.3" version="1.3">
  <meta><creator>a tool</creator></meta>
  <graph>
    <attributes class="node"><attribute id="0" title="old" type="boolean"><default>true</default></attribute></attributes>
    <attributes class="edge"><attribute id="0" title="relation" type="string"/></attributes>
    <nodes>
      <node id="1" label="Zoë"><nodes><node id="2"><attvalues><attvalue for="0" value="false"/></attvalues></node></nodes></node>
    </nodes>
    <edges>
      <edge source="1" target="2" kind="p" weight="2.5"/>
      <edge source="2" target="1" type="directed"><attvalues><attvalue for="0" value="q"/></attvalues></edge>
    </edges>
  </graph>
</gexf>
"#;

#[test]
fn gexf_is_undirected_unless_it_says_otherwise() {
    assert_read_however_saved("g.gexf", GEXF, &["1|p|2", "2|q|1", "2|p|1"]);
    let graph = load(
        &Reader::new(),
        "g.gexf",
        GEXF.replace("<graph>", "<graph defaultedgetype='directed'>"),
    );
    assert_eq!(edges(&graph), ["1|p|2", "2|q|1"]);
    let found =
        [("1", "label"), ("1", "old"), ("2", "old")].map(|(name, key)| vertex(&graph, name, key));
    assert_eq!(found, ["Zoë".into(), true.into(), false.into()]);
}

#[test]
fn broken_xml_is_an_error_with_its_line() {
    for (name, whole) in [("g.graphml", GRAPHML), ("g.gexf", GEXF)] {
        for length in (0..whole.trim_end().len()).filter(|&at| whole.is_char_boundary(at)) {
            let error = refusal(&Reader::new(), name, &whole[..length]);
            assert!(error.kind() == ErrorKind::Graph && error.line().is_some(), "{error}");
        }
    }
    for (old, new, line, cause) in [
        (">7<", ">seven<", 9, "`size`"),
        ("<node id=\"in\"/>", "<node id=\"Zoë\"/>", 12, "twice"),
        ("<node id=\"in\"/>", "<hyperedge/>", 12, "hyperedge"),
        ("source=\"Zoë\"", "", 8, "`source`"),
    ] {
        assert_says(&refusal(&Reader::new(), "g.graphml", GRAPHML.replace(old, new)), line, cause);
    }
    for nested in ["<node id='a'><data key='k'>", "<a>"] {
        let text = format!("<graphml><graph edgedefault='directed'>{}", nested.repeat(100_000));
        assert_eq!(refusal(&Reader::new(), "g", text).kind(), ErrorKind::Limit);
    }
}
