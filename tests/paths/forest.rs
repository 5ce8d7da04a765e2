use std::collections::HashMap;
use std::io::Write;
use std::process::{Command, Stdio};

use pathcomb::Graph;
use pathcomb::forest::NodeKind;

use crate::{across, chain, graph, run};

#[test]
fn infinitely_many_paths_have_a_small_forest_of_four_kinds_of_node() {
    let graph = graph("0 a 1, 1 a 2, 2 a 0, 2 b 3, 3 b 2");
    let forest = run("S -> a S? b", &graph).forest().unwrap();
    assert_eq!(forest.roots().len(), 6);
    assert!(forest.is_infinite().unwrap());

    let mut seen: HashMap<_, _> = forest.roots().map(|root| (root.id(), root)).collect();
    let mut ahead: Vec<_> = forest.roots().collect();
    while let Some(node) = ahead.pop() {
        let children: Vec<_> = node.children().collect();
        match node.kind() {
            NodeKind::Terminal => {
                assert!(children.is_empty());
                assert_eq!(graph.edge_ends(*node.step().unwrap().edge()), (node.from(), node.to()));
            }
            NodeKind::Packed => {
                assert!((1..=2).contains(&children.len()));
                assert_eq!(
                    (children[0].from(), children.last().unwrap().to()),
                    (node.from(), node.to())
                );
                assert!(children.windows(2).all(|pair| pair[0].to() == pair[1].from()));
            }
            _ => assert!(
                !children.is_empty()
                    && children.iter().all(|child| child.kind() == NodeKind::Packed)
            ),
        }
        ahead
            .extend(children.into_iter().filter(|child| seen.insert(child.id(), *child).is_none()));
    }
    let labels = |kind| {
        let mut labels: Vec<_> =
            seen.values().filter(|node| node.kind() == kind).map(|node| node.label()).collect();
        labels.sort();
        labels
    };
    assert_eq!(labels(NodeKind::Terminal), ["a", "a", "a", "b", "b"]);
    assert_eq!(labels(NodeKind::Nonterminal), ["S"; 6]);
    assert_eq!(
        labels(NodeKind::Intermediate),
        [&["S → a S? • b"; 6][..], &["S → a • S? b"; 3]].concat()
    );
}

#[test]
fn ambiguity_and_infinity_count_only_what_the_roots_reach() {
    let shape = |grammar, graph: &Graph| {
        let forest = across(grammar, graph).forest().unwrap();
        (forest.is_empty(), forest.is_ambiguous().unwrap(), forest.is_infinite().unwrap())
    };
    assert_eq!(shape("S -> S a | a", &chain(["a"; 3])), (false, false, false));
    assert_eq!(shape("S -> S S | a", &chain(["a"; 3])), (false, true, false));
    assert_eq!(shape("S -> b", &chain(["a"; 3])), (true, false, false));
    assert_eq!(shape("S -> a* | b", &graph("0 a 1, 1 a 1, 0 b 2")), (false, false, false));
    assert_eq!(shape("S -> S S | a", &graph("0 a 0")), (false, true, true));
    assert_eq!(shape("S -> S S | eps", &graph("0 a 0")), (false, true, false));
}

fn dot(grammar: &str, graph: &Graph) -> String {
    let mut text = Vec::new();
    run(grammar, graph).forest().unwrap().write_dot(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn the_drawing_names_rules_productions_and_vertices() {
    let text = dot("S -> a T? b; T -> c", &graph("p a q, q c r, r b s"));
    assert!(text.contains(r#"[label="S\n(p, s)", style="rounded,filled""#), "{text}");
    assert!(text.contains(r#"[label="S → a T b\n(p, s)""#), "{text}");
    assert!(text.contains(r#"[label="T\n(q, r)", style=rounded]"#), "{text}");
    assert_eq!(text.matches(" -> ").count(), 6);
}

#[test]
fn graphviz_shows_odd_names_as_they_are() {
    let graph = Graph::from_edges([("say \"hi\" \\N", "&lt;", "two\nlines\\")]).unwrap();
    let graphviz =
        Command::new("dot").arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let Ok(mut graphviz) = graphviz else {
        writeln!(std::io::stderr(), "note: Graphviz is not installed; its check is skipped").ok();
        return;
    };
    graphviz.stdin.take().unwrap().write_all(dot("S -> (_ | _ ^_ _)+", &graph).as_bytes()).unwrap();
    let svg = String::from_utf8(graphviz.wait_with_output().unwrap().stdout).unwrap();
    assert!(svg.contains(r">(say &quot;hi&quot; \N, two\nlines\)<"), "{svg}");
    assert!(svg.contains(">^&amp;lt;<"), "{svg}");
}
