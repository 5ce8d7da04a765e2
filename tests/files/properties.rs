use pathcomb::read::Reader;
use pathcomb::{ErrorKind, Value};

use crate::support::*;

fn values(text: &str, key: &str) -> Vec<Value> {
    let graph = load(&Reader::new(), "g", text);
    graph.edge_ids().map(|edge| graph[edge][key].clone()).collect()
}

#[test]
fn further_columns_are_typed_properties() {
    for (cell, value) in [
        ("463", Value::Int(463)),
        ("\"-2\"", Value::Int(-2)),
        ("0.5", 0.5.into()),
        ("1e-05", 1e-5.into()),
        ("12,5", 12.5.into()),
        ("True", true.into()),
        ("", Value::Null),
        ("007", "007".into()),
        ("1,234", "1,234".into()),
        ("e", "e".into()),
        ("99999999999999999999", "99999999999999999999".into()),
    ] {
        assert_eq!(values(&format!("from;km;to;label\na;{cell};b;road\n"), "km"), [value]);
    }
}

#[test]
fn rows_that_differ_in_a_property_are_parallel_edges() {
    let text = ",from,to,label,km\n0,a,b,p,5\n1,a,b,p,3\n2,a,b,p,5\n3,b,c,p,1\n";
    assert_eq!(values(text, "km"), [5.into(), 3.into(), 1.into()]);
}

#[test]
fn a_missing_file_is_an_io_error() {
    let error = pathcomb::read::graph("examples/data/absent.csv").unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Io, None));
}
