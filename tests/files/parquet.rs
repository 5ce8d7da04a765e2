//! The samples were written by pandas, from the rows in these tests.

use pathcomb::read::Reader;

use crate::support::*;

const SNAPPY: &[u8] = include_bytes!("samples/snappy.parquet");

#[test]
#[cfg(feature = "parquet")]
fn parquet_is_an_edge_list_with_a_header() {
    let graph = load(&Reader::new().separator(';').encoding("latin1"), "g", SNAPPY);
    assert_eq!(edges(&graph), ["# Zoë, \"Z\"|p| b\nc", " b\nc|q|to"]);
    let weights: Vec<_> = graph.edge_ids().map(|edge| graph[edge]["weight"].as_float()).collect();
    assert_eq!(weights, [Some(0.5), None]);
    let zstd = include_bytes!("samples/zstd.parquet");
    let parts =
        folder(&[("part-0.parquet", &zstd[..]), ("part-1.parquet", SNAPPY), ("_SUCCESS", b"")]);
    assert_eq!(
        edges(&Reader::new().graph(parts.path()).unwrap())[..3],
        ["1|p|2", "2|p|9007199254740993", "# Zoë, \"Z\"|p| b\nc"]
    );
    assert!(
        refusal(&Reader::new(), "g", &SNAPPY[..SNAPPY.len() - 9]).message().contains("Parquet")
    );
}

#[test]
#[cfg(not(feature = "parquet"))]
fn a_build_without_parquet_names_the_feature() {
    assert!(refusal(&Reader::new(), "g", SNAPPY).message().contains("--features parquet"));
}

#[test]
fn a_gene_is_no_parquet_file() {
    assert_eq!(edges(&load(&reader_for("S -> p"), "g", "PAR1,F2,p\n")), ["PAR1|p|F2"]);
}
