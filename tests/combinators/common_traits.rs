//! The standard traits of the public types.

use std::collections::BTreeMap;

use pathcomb::*;

use crate::{graph, printed};

#[test]
fn a_relation_lists_its_rows_and_knows_how_many_pairs_are_left() {
    let graph = graph("a p b, b p c, c p d, x q a, y p a");
    let all = Query::parse("S -> p+").unwrap().on(&graph);
    for run in [all.clone(), all.clone().to(graph.vertex_ids()), all.from([])] {
        let relation = run.pairs().unwrap();
        let expected: Vec<_> =
            relation.rows().flat_map(|(from, row)| row.map(move |to| (from, to))).collect();
        let mut pairs = (&relation).into_iter();
        for (drawn, pair) in expected.iter().enumerate() {
            let left = expected.len() - drawn;
            assert_eq!((pairs.size_hint(), pairs.next()), ((left, Some(left)), Some(*pair)));
        }
        assert_eq!([pairs.next(), pairs.next()], [None, None]);
    }
}

#[test]
fn relations_are_equal_by_their_pairs_however_they_were_found() {
    let text = Text::new("abab");
    let run = |grammar| Query::parse(grammar).unwrap().on(&text);
    let forward = run("S -> a").pairs().unwrap();
    assert_eq!(forward, run("S -> a").to([3, 1]).engine(Engine::Gll).pairs().unwrap());
    assert_ne!(forward, run("S -> b").pairs().unwrap());
    assert_ne!(forward, run("S -> a | b").pairs().unwrap());
}

#[test]
fn text_displays_bare_and_is_quoted_only_inside_other_values() {
    let list = Value::from(vec![Value::from("a, b"), 2.0.into(), 7u32.into(), None::<bool>.into()]);
    let map = Value::from(BTreeMap::from([("k".to_owned(), list)]));
    assert_eq!(map.to_string(), r#"{"k": ["a, b", 2.0, 7, null]}"#);
    assert_eq!(map.as_map().map(BTreeMap::len), Some(1));
    assert_eq!(format!("{:>3}|{:.1}", Value::from("a"), Value::from(0.26)), "  a|0.3");
}

#[test]
fn extending_properties_replaces_equal_keys() {
    let mut properties = Properties::from_iter([("b", 1), ("c", 2)]);
    properties.extend([("c", 3), ("a", 4), ("c", 5)]);
    assert_eq!(format!("{properties:?}"), r#"{"a": Int(4), "b": Int(1), "c": Int(5)}"#);
    assert_eq!(properties.iter().len(), 3);
}

#[test]
fn debug_output_is_short_and_asks_nothing_of_payloads() {
    struct Opaque;
    let empty = Graph::<Opaque, Opaque>::default();
    assert_eq!(format!("{empty:?}"), "Graph { vertices: 0, edges: 0, .. }");
    assert_eq!(format!("{:?}", graph("a p b")), "Graph { vertices: 2, edges: 1, .. }");

    let query: Query<Opaque, Opaque> = "S -> a+".parse().unwrap();
    assert_eq!(format!("{:?}", query.grammar()), r#"Grammar("S -> a+\n")"#);
    assert!(query.on(&empty).pairs().unwrap().is_empty());

    let aliases = templates::may_alias::<Opaque, Opaque>("a", "d");
    assert_eq!(format!("{:?}", aliases.clone()), format!("{aliases:?}"));
}

#[test]
fn an_owned_string_stands_for_an_edge() {
    let labels = vec!["a".to_owned(), "b".to_owned()];
    assert_eq!(printed(choice(&labels) >> sequence(labels)), "S -> (a | b) a b\n");
}

#[test]
fn a_statement_displays_as_its_text() {
    let text = "MATCH (a)  RETURN a";
    assert_eq!(cypher::Statement::parse(text).unwrap().to_string(), text);
}
