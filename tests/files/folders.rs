use pathcomb::read::{self, Reader};
use pathcomb::{Error, PropertyGraph, Value};

use crate::support::*;

fn read(files: &[(&str, impl AsRef<[u8]>)]) -> Result<PropertyGraph, Error> {
    read::graph(folder(files).path())
}

fn matrix(kind: &str, rest: &str) -> String {
    format!("%%MatrixMarket matrix coordinate {kind}\n{rest}")
}

#[test]
fn matrices_count_from_one_or_as_cfpq_data_does_from_zero() {
    let graph = read(&[("p.mtx", matrix("pattern general", "% c\n4 4 2\n1 2\n2 3\n"))]).unwrap();
    assert_eq!(pairs(&graph, "S -> p p | eps"), ["1|1", "1|3", "2|2", "3|3", "4|4"]);
    let zero_based = |rest| matrix("pattern general\n%%GraphBLAS type bool", rest);
    let files = [
        ("graph/load_7.mtx", zero_based("3 3 1\n1 2\n").into_bytes()),
        ("graph/p.mtx.gz", gzip(zero_based("3 3 1\n2 1\n"))),
    ];
    let graph = read(&files).unwrap();
    assert_eq!(pairs(&graph, "S -> load_i p"), ["1|1"]);
    assert!(graph.vertex("0").is_ok() && graph.vertex("3").is_err());
    let graph = read(&[("p.mtx", zero_based("2 2 1\n1 2\n"))]).unwrap();
    assert_eq!(pairs(&graph, "S -> eps"), ["1|1", "2|2"]);
}

#[test]
fn a_symmetric_matrix_has_both_edges_and_a_zero_has_none() {
    for (how, bytes) in savings(&matrix("real symmetric", "3 3 2\n2 1 0.5\n3 1 0\n")) {
        assert_eq!(edges(&read(&[("p.mtx", &bytes)]).unwrap()), ["2|p|1", "1|p|2"], "{how}");
        assert_eq!(load(&Reader::new(), "q.mtx", bytes).edge_count(), 2);
    }
}

#[test]
fn a_huge_declared_size_costs_no_memory() {
    let graph = read(&[("p.mtx", matrix("pattern general", "4000000000 4000000000 1\n1 2\n"))]);
    assert_eq!(graph.unwrap().vertex_count(), 2);
}

#[test]
fn a_broken_matrix_is_an_error_with_its_place() {
    for (rest, line, cause) in [
        ("3 3 3\n1 2\n2 3\n", 4, "2 entries"),
        ("3 3 2\n1 2\n2\n", 4, "a row and a column"),
        ("3 3 1\n1 9\n", 3, "outside"),
        ("3 3 2\n0 1\n1 3\n", 4, "counts from 0"),
        ("1 2\n", 2, "rows, columns and entries"),
    ] {
        let error = read(&[("p.mtx", matrix("pattern general", rest))]).unwrap_err();
        assert_says(&error, line, cause);
        assert!(error.file().unwrap().ends_with("p.mtx"));
    }
}

const PEOPLE: &str = "key:ID,name,born:int,height:float,alive:boolean,tags:string[],x:IGNORE,:LABEL\n\
                      z,\"Zoë, Jr\",-3,1.5,TRUE,\"a;b\",junk,\"Person;Actor\"\nb,\"\",,,,,,Person\n";
const KNOWS: &str = ":END_ID,since:long,:START_ID,:TYPE\nb,2001,z,KNOWS\nb,2002.0,z,KNOWS\n";

#[test]
fn import_files_give_labels_typed_properties_and_parallel_edges() {
    let semicolons = PEOPLE.replace(',', ";").replace("Zoë;", "Zoë,");
    let dressed = format!("Our people\n\n{}\n,,,\n# end\n", PEOPLE.replace(":ID", ":id"));
    for (how, bytes) in savings(PEOPLE)
        .into_iter()
        .chain([("semicolons", semicolons.into()), ("title", dressed.into())])
    {
        let graph =
            read(&[("people.csv", &bytes[..]), ("a.csv", KNOWS.as_bytes()), ("notes.md", b"-")])
                .unwrap();
        assert_eq!(edges(&graph), ["z|KNOWS|b"; 2], "{how}");
        let (z, b) = (graph.vertex("z").unwrap(), graph.vertex("b").unwrap());
        let expected: [(_, Value); 6] = [
            ("alive", true.into()),
            ("born", (-3).into()),
            ("height", 1.5.into()),
            ("key", "z".into()),
            ("name", "Zoë, Jr".into()),
            ("tags", vec!["a", "b"].into()),
        ];
        assert_eq!(graph[z], expected.into_iter().collect(), "{how}");
        assert_eq!(graph[b], [("key", "b"), ("name", "")].into_iter().collect());
        assert_eq!(graph.vertex_labels(z).collect::<Vec<_>>(), ["Person", "Actor"]);
        assert_eq!(graph[graph.edge_ids().last().unwrap()]["since"], 2002.into());
    }
}

#[test]
fn id_spaces_and_header_files_are_understood() {
    let with_film = |id: &str| {
        let graph = read(&[
            ("people_header.csv", ":ID(P){label:Person}\n"),
            ("people_part1.csv", "1\n"),
            ("films.csv", &format!("id:ID(F),title\n{id},Dusk\n")),
            ("SAW.csv", &format!(":START_ID(P),:END_ID(F)\n1,{id}\n")),
        ]);
        pairs(&graph.unwrap(), "S -> (:Person) SAW")
    };
    assert_eq!(with_film("2"), ["1|2"]);
    assert_eq!(with_film("1"), ["P:1|F:1"]);
}

#[test]
fn a_broken_import_file_is_an_error_with_its_place() {
    for (text, line, cause) in [
        (":START_ID,:END_ID,:TYPE\nz,nobody,P\n", 2, "`nobody`"),
        (":START_ID,:END_ID,:TYPE\nz,b\n", 2, "2 fields"),
        (":START_ID,:TYPE\n", 1, ":END_ID"),
        (":ID,n:int\nq,1\nr,1.5\n", 3, "whole number"),
        (":ID,n:colour\n", 1, "type"),
        (":ID,n\nz,1\n", 2, "twice"),
    ] {
        let error = read(&[("people.csv", PEOPLE), ("rest.csv", text)]).unwrap_err();
        assert_says(&error, line, cause);
        assert!(error.file().unwrap().ends_with("rest.csv"));
    }
    assert!(
        read(&[("people.csv", PEOPLE), ("rest.csv", "z,b,P\n")])
            .unwrap_err()
            .message()
            .contains("no header")
    );
    assert!(read(&[("notes.md", "")]).unwrap_err().message().contains("neither"));
}

#[test]
fn an_import_row_that_starts_like_a_comment_is_not_dropped() {
    let folder = folder(&[("r.csv", "note,:START_ID,:END_ID\n# remark\n# 1 hit,a,b\n")]);
    assert_says(&read::graph(folder.path()).unwrap_err(), 3, "--comments");
    assert_eq!(Reader::new().comments(true).graph(folder.path()).unwrap().edge_count(), 0);
}
