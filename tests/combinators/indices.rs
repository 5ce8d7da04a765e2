use pathcomb::*;

use crate::{graph, pairs};

fn pair() -> Pattern {
    family("open") >> family("close")
}

#[test]
fn one_chain_shares_an_index_and_each_turn_of_a_repetition_picks_its_own() {
    let graph = graph("0 open_1 1, 1 close_1 2, 2 open_2 3, 3 close_2 4, 3 close_1 5");
    assert_eq!(pairs(&pair(), &graph), ["0>2", "2>4"]);
    assert_eq!(pairs(&(pair() >> pair()), &graph), [""; 0]);
    assert_eq!(pairs(&repeat(pair(), 2..=2), &graph), ["0>4"]);
}

#[test]
fn a_scoped_pattern_has_its_own_index_even_inside_another_pair() {
    let graph = graph("0 open_1 1, 1 open_2 2, 2 close_2 3, 3 close_1 4, 3 close_2 5");
    let around = |inner: Pattern| family("open") >> inner >> family("close");
    assert_eq!(pairs(&around(pair()), &graph), [""; 0]);
    assert_eq!(pairs(&around(pair().scoped()), &graph), ["0>4"]);
    assert_eq!(pairs(&around(pair().named("Pair")), &graph), ["0>4"]);
}

#[test]
fn actions_do_not_change_which_families_share_an_index() {
    let graph = graph("0 open_1 1, 1 a 2, 2 a 3, 3 close_1 4, 3 close_2 5");
    let halves = (family("open") >> "a").to(1) >> (edge("a") >> family("close")).to(2).ignore();
    assert_eq!(pairs(&halves, &graph), ["0>4"]);
    let read_back = Query::parse(&crate::printed(halves)).unwrap();
    assert_eq!(read_back.on(&graph).pairs().unwrap().len(), 1);
}

#[test]
fn an_indexed_rule_takes_and_returns_its_callers_index() {
    let graph = graph("0 open_1 1, 1 a 2, 2 close_1 3, 2 close_2 4");
    let mut rules = Rules::new();
    let (opening, closing) = (rules.declare("Opening"), rules.declare("Closing"));
    rules.define_indexed(&opening, family("open") >> "a");
    rules.define_indexed(&closing, family("close"));
    let (opening, closing) = (rules.start(&opening), rules.start(&closing));
    assert_eq!(pairs(&(&opening >> &closing), &graph), ["0>3"]);
    assert_eq!(pairs(&closing, &graph), ["2>3", "2>4"]);
}
