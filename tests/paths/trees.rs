use std::collections::HashSet;

use crate::{across, chain, graph, run};

fn texts(trees: pathcomb::forest::Trees<'_, pathcomb::Graph>, count: usize) -> Vec<String> {
    trees.take(count).map(|tree| tree.unwrap().to_string()).collect()
}

#[test]
fn the_bracketings_of_a_word_are_counted_by_the_catalan_numbers() {
    for (length, catalan) in (1..).zip([1, 1, 2, 5, 14, 42, 132, 429]) {
        let trees = texts(across("S -> S S | a", &chain(vec!["a"; length])).trees().unwrap(), 999);
        assert_eq!((trees.len(), HashSet::<_>::from_iter(&trees).len()), (catalan, catalan));
    }
}

#[test]
fn repetitions_have_one_derivation_for_each_way_to_split() {
    let graph = chain(["a"; 5]);
    for (grammar, count) in [
        ("S -> a* a*", 6),
        ("S -> (a+)+", 16),
        ("S -> (a{1,2})*", 8),
        ("S -> a{2,} a{0,9}", 4),
        ("S -> (a?){6}", 6),
    ] {
        assert_eq!(across(grammar, &graph).trees().unwrap().count(), count, "{grammar}");
    }
}

#[test]
fn trees_come_shortest_first() {
    let graph = graph("x a x, x b x");
    let trees = texts(run("S -> a S? ^b", &graph).trees().unwrap(), 3);
    assert_eq!(trees, ["S(a ^b)", "S(a S(a ^b) ^b)", "S(a S(a S(a ^b) ^b) ^b)"]);
}

#[test]
fn no_cycle_starves_the_other_derivations() {
    let graph = graph("x a y, y a z, x b x");
    let trees = run("S -> S | T | a | b S; T -> S | a a", &graph).trees().unwrap();
    let trees: HashSet<_> = trees.take(400).map(Result::unwrap).collect();
    assert_eq!(trees.len(), 400);
    for wanted in ["S(S(S(a)))", "S(T(S(a)))", "S(b S(T(a a)))", "S(b S(b S(b S(a))))"] {
        assert!(trees.iter().any(|tree| tree.to_string() == wanted), "{wanted}");
    }
}

#[test]
fn a_tree_knows_its_children_and_their_spans() {
    let graph = chain(["a", "b", "c"]);
    let tree =
        run("S -> a T E; T -> b c; E -> eps", &graph).trees().unwrap().next().unwrap().unwrap();
    assert_eq!(tree.to_string(), "S(a T(b c) E())");
    let describe = |node: pathcomb::forest::TreeNode<'_, _, _>| {
        let name = node.rule().or(node.step().map(|step| step.label())).unwrap();
        format!("{name} {}-{}", graph.name(*node.from()), graph.name(*node.to()))
    };
    assert_eq!(
        tree.root().children().map(describe).collect::<Vec<_>>(),
        ["a 0-1", "T 1-3", "E 3-3"]
    );
    assert_eq!(tree.nodes().map(|node| node.steps().len()).collect::<Vec<_>>(), [3, 1, 2, 1, 1, 0]);
}
