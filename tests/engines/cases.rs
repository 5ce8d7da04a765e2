//! Runs `cases.txt` on every engine.

use std::collections::{BTreeMap, BTreeSet};

use pathcomb::{Graph, GraphBuilder, Query};

use crate::ENGINES;

fn items(list: &str) -> impl Iterator<Item = Vec<&str>> {
    list.split(',')
        .map(|item| item.split_whitespace().collect::<Vec<_>>())
        .filter(|words| !words.is_empty())
}

fn graph(list: &str) -> Graph {
    let mut builder = GraphBuilder::new();
    for words in items(list) {
        let from = builder.vertex(words[0]).unwrap();
        match words[1..] {
            [] => {}
            [":", label] => builder.add_label(from, label).unwrap(),
            [label, to] => {
                let to = builder.vertex(to).unwrap();
                builder.add_edge(from, label, to, ()).unwrap();
            }
            _ => panic!("{words:?} is no edge"),
        }
    }
    builder.build().unwrap()
}

#[test]
fn every_engine_gives_the_expected_pairs() {
    let cases: Vec<&str> = include_str!("cases.txt").split("\n\n").skip(1).collect();
    assert!(cases.len() > 30);
    for case in cases {
        let fields: BTreeMap<&str, &str> =
            case.lines().map(|line| line.split_once(' ').unwrap_or((line, ""))).collect();
        let graph = graph(fields["graph"]);
        let vertices = |list| items(list).map(|words| graph.vertex(words[0]).unwrap());
        let mut run = Query::parse(&fields["rules"].replace("\\n", "\n")).unwrap().on(&graph);
        if let Some(list) = fields.get("from") {
            run = run.from(vertices(list));
        }
        if let Some(list) = fields.get("to") {
            run = run.to(vertices(list));
        }
        let expected: BTreeSet<_> =
            items(fields["pairs"]).map(|words| (words[0], words[1])).collect();
        for (&engine, rewrite) in
            ENGINES.iter().flat_map(|engine| [(engine, true), (engine, false)])
        {
            let pairs = run.clone().engine(engine).rewrite(rewrite).pairs().unwrap();
            let found: BTreeSet<_> =
                pairs.iter().map(|(from, to)| (graph.name(from), graph.name(to))).collect();
            assert_eq!(found, expected, "{engine}, rewriting {rewrite}:\n{case}");
        }
    }
}
