//! Tables whose layout is easy to get wrong.

use pathcomb::read::{self, Reader};

use crate::support::*;

#[track_caller]
fn assert_quietly(grammar: &str, text: &str, expected: &[&str]) {
    let (read, warnings) = edges_and_warnings(reader_for(grammar), "g", text);
    assert_eq!(
        (read, warnings),
        (expected.iter().map(|&edge| edge.into()).collect(), vec![]),
        "{text:?}"
    );
}

#[test]
fn tabs_part_names_that_hold_anything_else() {
    assert_quietly(
        "S -> _",
        "x|1|a\tx|2|b\tp\nx|2|b\tx|3|c\tp\n",
        &["x|1|a|p|x|2|b", "x|2|b|p|x|3|c"],
    );
    assert_quietly(
        "S -> has",
        "car\thas part\tnut\nvan\thas part\tcar\n",
        &["car|has part|nut", "van|has part|car"],
    );
    assert_quietly("S -> _", "from\tto\nNew York\tLee, A\n", &["New York||Lee, A"]);
    assert_quietly("S -> _", "x|1|a,x|2|b,p\nx|2|b,x|3|c,p\n", &["x|1|a|p|x|2|b", "x|2|b|p|x|3|c"]);
}

#[test]
fn a_stray_quote_in_tsv_swallows_no_rows() {
    assert_quietly(
        "S -> p",
        "a\tp\t\"x\nb\tp\ty\"\n\"c\tp\tz\"\nd\tp\t\"w",
        &["a|p|\"x", "b|p|y\"", "\"c|p|z\"", "d|p|\"w"],
    );
    assert_quietly(
        "S -> p",
        "a\tp\t\"two\n\nlines\"\nb\tp\t\"y\"\n",
        &["a|p|two\n\nlines", "b|p|y"],
    );
    let read =
        |quotes| edges(&load(&reader_for("S -> p").quotes(quotes), "g", "a\tp\t\"x\nb\tp\t\"\n"));
    assert_eq!(read(true), ["a|p|x\nb\tp\t"]);
    assert_eq!(
        edges(&load(&reader_for("S -> p").quotes(false), "g", "\"a\",p,b\n")),
        ["\"a\"|p|b"]
    );
}

#[test]
fn a_hash_in_a_label_is_told() {
    let text = "a\tb\tline #1\nb\tc\tline # the old one\n";
    let (read, warnings) = edges_and_warnings(reader_for("S -> line"), "g", text);
    assert_eq!(read, ["a|line #1|b", "b|line|c"]);
    assert_warned(&warnings, "--comments");
    let read = |comments| {
        edges(&load(
            &reader_for("S -> line").comments(comments).columns("from,to,label".parse().unwrap()),
            "g",
            text,
        ))
    };
    assert_eq!(
        (read(true)[0].clone(), read(false)[1].clone()),
        ("a|line|b".into(), "b|line # the old one|c".into())
    );
}

#[test]
fn two_columns_are_edges_without_labels() {
    for text in [
        "0 1\n1 2\n",
        "# Nodes: 3\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n",
        "target;source\n1;0\n2;1\n",
        "0 1 # first\n1 2\n",
        "source,target,weight\n0,1,0.5\n1,2,2\n",
        ",0,1\n0,0,1\n1,1,2\n",
    ] {
        assert_quietly("S -> _", text, &["0||1", "1||2"]);
    }
    assert_quietly("S -> _", "# Undirected graph: roads\n0 1\n", &["0||1", "1||0"]);
    assert_warned(&edges_and_warnings(reader_for("S -> p"), "g", "0 1\n").1, "no label");
    assert_eq!(
        edges(&load(&Reader::new().columns("to,from".parse().unwrap()), "g", "1 2 1999\n")),
        ["2||1"]
    );
}

#[test]
fn the_numbers_that_pandas_writes_are_no_edges() {
    for text in [
        "0,1,2\nann,bob,p\nbob,cy,p\n",
        ",0,1,2\n0,ann,bob,p\n1,bob,cy,p\n",
        "0\t1\t2\nann\tp\tbob\nbob\tp\tcy\n",
    ] {
        assert_quietly("S -> _", text, &["ann|p|bob", "bob|p|cy"]);
    }
    let (read, warnings) = edges_and_warnings(reader_for("S -> _"), "g", "0,1,2\n0,1,p\n");
    assert_eq!(read, ["0|p|1"]);
    assert_warned(&warnings, "--header no");
}

#[test]
fn a_first_row_that_may_be_a_header_is_told() {
    for text in ["drug,gene,effect\nx,y,p\ny,z,q\n", "gene1 gene2\nx y\ny z\n"] {
        let (read, warnings) = edges_and_warnings(reader_for("S -> _"), "g", text);
        assert_eq!(read.len(), 3);
        assert_warned(&warnings, "--header yes");
        assert_eq!(load(&reader_for("S -> _").header(true), "g", text).edge_count(), 2);
    }
}

#[test]
fn a_source_that_means_provenance_is_no_end() {
    for text in [
        "subject,predicate,target,source\na,p,b,wiki\n",
        "source,head,relation,target\nwiki,a,p,b\n",
        "entity,type,target,source\na,p,b,wiki\nb,p,c,wiki\n",
    ] {
        let (read, warnings) = edges_and_warnings(reader_for("S -> p"), "g", text);
        assert_eq!(read[0], "a|p|b");
        assert_warned(&warnings, "--columns");
    }
}

#[test]
fn gephi_says_of_each_edge_whether_it_is_directed() {
    let text = "Source,Target,Type,Label,Weight\na,b,Undirected,p,2\nb,c,Directed,,1\n";
    assert_quietly("S -> _", text, &["a|p|b", "b|p|a", "b||c"]);
    assert_quietly(
        "S -> _",
        "Source;Target;Type\na;b;undirected\nb;a;undirected\n",
        &["a||b", "b||a"],
    );
    let files = [
        ("edges.csv", text),
        ("nodes.csv", "Id,Label\na,Ann\nz,Alone\n"),
        ("q.csv", "from,to,km\nc,a,5\n"),
    ];
    let graph = Reader::new().graph(folder(&files[..2]).path()).unwrap();
    assert_eq!((graph.vertex_count(), vertex(&graph, "z", "Label")), (4, "Alone".into()));
    let files = [files[0], ("q.csv", "from,to\nc,a\n")];
    let graph = read::graph(folder(&files).path()).unwrap();
    let weights: Vec<_> = graph.edge_ids().map(|edge| graph[edge]["Weight"].as_int()).collect();
    assert_eq!(
        (edges(&graph)[3].as_str(), weights),
        ("c|q|a", vec![Some(2), Some(2), Some(1), None])
    );
}

/// A space before each row sends it the general way, and means nothing.
#[test]
fn plain_rows_are_read_like_all_others() {
    let mut random = fastrand::Rng::with_seed(8);
    let names = [
        "0",
        "7",
        "007",
        "12345678",
        "123456789",
        "-1",
        "a",
        "é",
        "a!b",
        "x#y",
        "\"q\"",
        "\"a,b c\"",
        "5\"",
        "from",
        "a\u{a0}",
        "a-name-that-is-longer-than-a-key",
    ];
    let labels = [
        "p",
        "p",
        "é",
        "\"p\"",
        "f_i",
        "f_i_r",
        "a_long_label_of_a_family_i",
        "sixteen_bytes_xy",
        "sixteen_bytes_xyz",
    ];
    for (separator, ending) in [(",", "\n"), (" ", "\n"), ("\t", "\r\n"), (";", "\r\n")] {
        for header in [
            &["from", "to", "label"][..],
            &["to", "label", "from"],
            &["from", "to"],
            &["from", "to", "label", "index", "note"],
        ] {
            let mut row = |_| {
                let mut fields: Vec<&str> = Vec::new();
                for column in header {
                    fields.push(
                        random
                            .choice(match *column {
                                "label" => &labels[..],
                                "index" => &["1", "22"],
                                _ => &names,
                            })
                            .unwrap(),
                    );
                }
                if fields.len() == 3 && fields.iter().any(|field| field.contains("_i")) {
                    fields.extend(random.choice([None, Some("3"), Some("44")]).unwrap());
                }
                fields.join(separator) + ending
            };
            let rows: Vec<String> = (0..300).map(&mut row).collect();
            let read = |padding: &str| {
                let text = [header.join(separator) + ending]
                    .iter()
                    .chain(&rows)
                    .map(|row| format!("{padding}{row}"))
                    .collect::<String>();
                let graph = load(
                    &Reader::new().header(true).separator(separator.parse().unwrap()),
                    "g",
                    text,
                );
                (
                    edges(&graph),
                    graph.edge_ids().map(|edge| graph[edge].clone()).collect::<Vec<_>>(),
                )
            };
            assert!(read("") == read(" "), "{header:?} with {separator:?}");
        }
    }
}
