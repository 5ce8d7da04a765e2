//! Ontologies, knowledge graphs and the exports of databases.

use pathcomb::read::{self, Reader};

use crate::support::*;

const OBO: &str = r#"format-version: 1.4
! a comment

[Term]
id: T:1 ! the leaf
name: Zoë's 2-{x}
def: "Green! See \"is_a: T:9\"." [made:up]
is_a: T:2 {source="a ! b"} ! organ
relationship: part_of \
  T:3
intersection_of: T:4

[Typedef]
id: part_of
is_a: overlaps

[Instance]
id: I:1
instance_of: T:1
is_obsolete: true
"#;

#[test]
fn obo_has_edges_for_is_a_and_relationships_only() {
    assert_read_however_saved(
        "t.obo",
        OBO,
        &["T:1|is_a|T:2", "T:1|part_of|T:3", "I:1|instance_of|T:1"],
    );
    let graph = load(&Reader::new(), "t.obo", OBO);
    assert_eq!(pairs(&graph, "S -> (:Instance) _ (:Term)"), ["I:1|T:1"]);
    let found = ["name", "def", "intersection_of"].map(|key| vertex(&graph, "T:1", key));
    assert_eq!(
        found,
        ["Zoë's 2-{x}".into(), "Green! See \"is_a: T:9\".".into(), vec!["T:4"].into()]
    );
    for (old, new, line, cause) in [
        ("id: I:1\n", "", 17, "no `id`"),
        ("instance_of: T:1", "relationship: T:1", 19, "a relation and an id"),
        ("instance_of: T:1", "what now", 19, "tag: value"),
    ] {
        assert_says(&refusal(&Reader::new(), "t.obo", OBO.replace(old, new)), line, cause);
    }
}

#[test]
fn kgx_is_read_as_lines_tables_or_one_document() {
    let nodes = r#"{"id":"G:1","category":["Gene","Thing"],"name":"5\" end","start":1,"end":9}"#;
    let edge =
        r#"{"id":"e","subject":"G:1","predicate":"bl:causes","object":"D:1","source":"atlas"}"#;
    for files in [
        &[("k_nodes.jsonl", nodes), ("k_edges.jsonl", edge)][..],
        &[("k.json", &format!(r#"{{"nodes": [{nodes}], "edges": [{edge}]}}"#))],
        &[
            ("k_nodes.tsv", "id\tcategory\tname\tstart\tend\nG:1\tGene|Thing\t5\" end\t1\t9\n"),
            (
                "k_edges.tsv",
                "id\tsubject\tpredicate\tobject\trelation\ne\tG:1\tbl:causes\tD:1\tRO:1\n",
            ),
        ],
    ] {
        let graph = read::graph(folder(files).path()).unwrap();
        assert_eq!(pairs(&graph, "S -> (:Thing) bl:causes"), ["G:1|D:1"], "{files:?}");
        assert_eq!((graph.edge_count(), vertex(&graph, "G:1", "name")), (1, "5\" end".into()));
    }
    assert_read_however_saved("k.jsonl", &format!("{nodes}\n\n{edge}\n"), &["G:1|bl:causes|D:1"]);
    assert_says(
        &refusal(&Reader::new(), "k.jsonl", format!("{edge}\n{{\"subject\": 1}}\n")),
        2,
        "`id`",
    );
}

#[test]
fn primekg_names_vertices_by_index_since_ids_repeat() {
    let text = "relation,display_relation,x_index,x_id,x_type,x_name,x_source,y_index,y_id,y_type,y_name,y_source\n\
                binds,target,0,7,drug,\"Zoë, 5%\",A,1,7,gene/protein,KIN,B\n";
    assert_read_however_saved("kg.csv", text, &["0|binds|1"]);
    let graph = load(&Reader::new(), "kg.csv", text);
    assert_eq!(
        (pairs(&graph, "S -> (:drug) _"), vertex(&graph, "0", "name")),
        (vec!["0|1".into()], "Zoë, 5%".into())
    );
    assert_eq!(
        edges(&load(&Reader::new().label_key("display_relation"), "kg.csv", text)),
        ["0|target|1"]
    );
    let files = [
        ("edges.csv", "relation,display_relation,x_index,y_index\nbinds,target,0,1\n"),
        ("nodes.csv", "node_index,node_id,node_type,node_name\n0,7,drug,A\n1,7,gene,B\n"),
    ];
    assert_eq!(pairs(&read::graph(folder(&files).path()).unwrap(), "S -> binds (:gene)"), ["0|1"]);
}

#[test]
fn apoc_exports_keep_labels_properties_and_parallel_edges() {
    let node =
        r#"{"type":"node","id":"0","labels":["A","B"],"properties":{"name":"Zoë","type":"x"}}"#;
    let edge = r#"{"type":"relationship","id":"0","label":"P","properties":{"label":"q","n":1},"start":{"id":"0","labels":["A","B"]},"end":{"id":"1","labels":[]}}"#;
    let table = "\"_id\",\"_labels\",\"name\",\"_start\",\"_end\",\"_type\",\"n\"\n\"0\",\":A:B\",\"Zoë\",,,,\n\"1\",\"\",\"\",,,,\n\
                 ,,,\"0\",\"1\",\"P\",\"1\"\n,,,\"0\",\"1\",\"P\",\"1\"\n";
    for (name, text) in [
        ("all.csv", table.to_owned()),
        ("all.csv", table.replace("_id", "_id:id").replace("\"n\"", "\"n:long\"")),
        ("all.json", format!("{node}\n{edge}\n{edge}")),
        ("all.json", format!("[{edge},{edge},{node}]")),
        ("all.json", format!(r#"{{"nodes":[{node}],"rels":[{edge},{edge}]}}"#)),
        ("all.json", format!(r#"{{"nodes":{{"0":{node}}},"rels":{{"0":{edge},"1":{edge}}}}}"#)),
    ] {
        assert_read_however_saved(name, &text, &["0|P|1"; 2]);
        let graph = load(&Reader::new(), name, &text);
        assert_eq!(
            (pairs(&graph, "S -> (:B) P").len(), vertex(&graph, "0", "name")),
            (1, "Zoë".into()),
            "{text}"
        );
        assert_eq!(graph[graph.edge_ids().next().unwrap()]["n"], 1.into());
    }
    assert_says(&refusal(&Reader::new(), "all.csv", table.replace(",\"P\"", ",")), 4, "_type");
}

#[test]
fn biocypher_has_its_own_quotes_and_lists() {
    let mut files = vec![
        ("Gene-header.csv", ":ID;name;also:string[];:LABEL"),
        ("Gene-part000.csv", "g1;'5'-cap; key:id';'a|b';'Gene|Entity'\ng2;'it''s';;Gene|Entity\n"),
        ("Binds-header.csv", ":START_ID;id;:END_ID;:TYPE"),
        ("Binds-part000.csv", "g1;e;g2;'Binds'\n"),
    ];
    let graph = read::graph(folder(&files).path()).unwrap();
    assert_eq!(pairs(&graph, "S -> Binds (:Entity)"), ["g1|g2"]);
    let found = [("g1", "name"), ("g1", "also"), ("g2", "name")]
        .map(|(name, key)| vertex(&graph, name, key));
    assert_eq!(found, ["5'-cap; key:id".into(), vec!["a", "b"].into(), "it's".into()]);

    files.push(("Binds-part001.csv", "g1;e;gone;'Binds'\n"));
    assert_says(&read::graph(folder(&files).path()).unwrap_err(), 1, "`gone`");
    files.push((
        "neo4j-admin-import-call.sh",
        "neo4j-admin import --quote=\"'\" --skip-bad-relationships=true",
    ));
    let (graph, warnings) =
        with_warnings(Reader::new(), |reader| reader.graph(folder(&files).path()));
    assert_eq!(graph.unwrap().edge_count(), 1);
    assert_warned(&warnings, "skipped");
}
