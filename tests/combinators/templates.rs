use fastrand::Rng;
use pathcomb::{Graph, Pattern, Query, edge, edge_in, family, templates};

use crate::{graph, pairs};

/// The pattern has the pairs of the grammar as the literature writes it, on random graphs.
#[track_caller]
fn assert_same(pattern: Pattern, text: &str, labels: &[&str]) {
    let queries = [pattern.compile().unwrap(), Query::parse(text).unwrap()];
    let mut total = 0;
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let mut edge = |_| {
            let label = labels[random.usize(..labels.len())];
            (random.u32(..8).to_string(), label, random.u32(..8).to_string())
        };
        let graph = Graph::from_edges((0..14).map(&mut edge)).unwrap();
        let [found, expected] = queries.each_ref().map(|query| {
            let mut pairs: Vec<_> = query.on(&graph).pairs().unwrap().iter().collect();
            pairs.sort();
            pairs
        });
        assert_eq!(found, expected, "seed {seed}");
        total += found.len();
    }
    assert!(total > 100);
}

#[test]
fn bracket_templates_match_their_grammars() {
    let labels = ["a", "b", "c", "d"];
    let up_and_down = [(edge("a"), edge_in("a")), (edge("b") >> "c", edge("d"))];
    assert_same(templates::same_generation(up_and_down), "S -> a S? ^a | b c S? d", &labels);
    assert_same(templates::adjacent_layers("a", "b"), "S -> a S b | b", &labels);
    assert_same(
        templates::dyck([("a", "b"), ("c", "d")]),
        "S -> eps | S S | a S b | c S d",
        &labels,
    );
}

#[test]
fn alias_templates_match_their_grammars() {
    let (memory, value) = ("M -> d_r V d\n", "V -> (M? a_r)* M? (a M?)*\n");
    let aliases = templates::may_alias("a", "d");
    assert_same(aliases.memory, &[memory, value].concat(), &["a", "d"]);
    assert_same(aliases.value, &[value, memory].concat(), &["a", "d"]);
    assert_same(
        templates::field_alias("a", "d", family("f")).value,
        &["V -> (M? a_r)* (M | f_i_r V f_i)? (a M?)*\n", memory].concat(),
        &["a", "d", "f_1", "f_2"],
    );
}

#[test]
fn flow_templates_match_their_grammars() {
    assert_same(
        templates::java_points_to("new", "a", family("load"), family("store")),
        "P -> (a | load_i P F store_i)* new; F -> new_r (a_r | store_i_r P F load_i_r)*",
        &["new", "a", "load_1", "load_2", "store_1", "store_2"],
    );
    assert_same(
        templates::value_flow("a", family("call"), family("ret")),
        "A -> eps | A A | a | call_i A ret_i",
        &["a", "call_1", "call_2", "ret_1", "ret_2"],
    );
}

#[test]
fn taint_may_leave_and_enter_functions_but_never_returns_to_another_site() {
    let taint = templates::taint_flow("a", family("call"), family("ret"));
    assert_same(
        taint.clone(),
        "T -> Up Down; Up -> A | Up ret_i A; Down -> eps | Down call_i A
         A -> eps | A A | a | call_i A ret_i",
        &["a", "call_1", "call_2", "ret_1", "ret_2"],
    );
    let found = pairs(&taint, &graph("0 ret_1 1, 1 ret_2 2, 2 call_3 3, 3 call_4 4, 4 ret_5 5"));
    assert!(found.contains(&"0>4".into()) && !found.contains(&"3>5".into()));
}

#[test]
fn a_template_keeps_its_indices_to_itself() {
    let graph = graph("0 call_1 1, 1 call_2 2, 2 ret_2 3, 3 ret_1 4");
    let nested = templates::same_generation([(family("call"), family("ret"))]);
    assert_eq!(pairs(&(family("call") >> nested >> family("ret")), &graph), ["0>4"]);
    assert_eq!(pairs(&templates::same_generation([("a", "b"); 0]), &graph), [""; 0]);
}
