use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pathcomb::*;

use crate::{graph, parse};

fn letter() -> Pattern<usize, char, (char,)> {
    edge_if(char::is_ascii_lowercase).capture_edge()
}

fn position() -> Pattern<usize, char, (usize,)> {
    empty().capture()
}

#[test]
fn a_sequence_yields_a_flat_tuple_without_its_valueless_parts() {
    let pair = letter() >> "=" >> letter();
    let pattern = edge("(") >> &pair >> "," >> position() >> (pair >> edge(")"));
    assert_eq!(parse(pattern, "(a=b,c=d)"), [('a', 'b', 5, 'c', 'd')]);
}

#[test]
fn opt_yields_an_option_and_many_a_vec() {
    let pattern = || opt(edge("-").to(-1)) >> many(letter() >> position()) >> opt("!");
    assert_eq!(parse(pattern(), "-ab!"), [(Some(-1), vec![('a', 2), ('b', 3)])]);
    assert_eq!(parse(pattern(), ""), [(None, vec![])]);
    let nested = many(many1(letter()) >> ";");
    assert_eq!(parse(nested, "ab;c;"), [vec![vec!['a', 'b'], vec!['c']]]);
}

#[test]
fn a_range_bounds_the_repetitions() {
    let accepted = |pattern: Pattern<usize, char>| -> Vec<usize> {
        (0..6).flat_map(|n| parse(pattern.clone().to(n), &"a".repeat(n))).collect()
    };
    assert_eq!(accepted(repeat("a", 2..=4)), [2, 3, 4]);
    assert_eq!(accepted(repeat("a", 2..4)), [2, 3]);
    assert_eq!(accepted(repeat("a", 3..)), [3, 4, 5]);
    assert_eq!(accepted(repeat("a", ..2)), [0, 1]);
    assert_eq!(accepted(repeat("a", 0..=0)), [0]);
}

#[test]
fn every_derivation_has_a_value() {
    let mut splits = parse(many(letter()) >> many(letter()).ignore(), "ab");
    splits.sort();
    assert_eq!(splits, [vec![], vec!['a'], vec!['a', 'b']]);
    let mut both = parse(edge("a").to(1) | edge("a").to(2), "a");
    both.sort();
    assert_eq!(both, [1, 2]);
}

#[test]
fn a_repetition_of_the_empty_word_has_ever_longer_values() {
    let text = Text::new("");
    let values = many(empty().to(7)).compile().unwrap().on(&text).values().unwrap();
    let lengths: Vec<usize> = values.take(4).map(|sevens| sevens.unwrap().len()).collect();
    assert_eq!(lengths, [0, 1, 2, 3]);
}

#[test]
fn a_reversed_pattern_keeps_the_values_of_its_own_direction() {
    let text = Text::new("abcdef");
    let mut rules = Rules::new();
    let two = rules.declare_valued("Two");
    rules.define(&two, (letter() >> letter()).map(|(x, y)| format!("{x}{y}")));
    let forward = position()
        >> rules.start(&two)
        >> repeat(letter() >> position(), 2..=2)
        >> (any_edge() >> any_edge()).capture_edges();
    let expected = (0, "ab".to_owned(), vec![('c', 3), ('d', 4)], vec!['e', 'f']);
    let value = |pattern: Pattern<_, _, _>, from| {
        pattern.compile().unwrap().on(&text).from([from]).values().unwrap().next().unwrap().unwrap()
    };
    assert_eq!(value(forward.clone(), 0), expected);
    assert_eq!(value(reverse(&forward), 6), expected);
    assert_eq!(value(reverse(reverse(&forward)), 0), expected);

    // There and back again, and the whole of that reversed.
    let trip = letter() >> letter() >> reverse(position() >> letter());
    let trip = reverse(trip).compile().unwrap();
    let value = trip.on(&text).from([1]).values().unwrap().next().unwrap().unwrap();
    assert_eq!(value, ('a', 'b', 1, 'b'));
}

#[test]
fn names_and_labels_can_be_captured() {
    let graph = graph("ann likes bob, cy knows bob");
    let name = || empty().capture_name();
    let either = (edge("likes") | any_edge_in()).capture_label();
    let query = (name() >> either >> name()).compile().unwrap();
    let found = query.on(&graph).values().unwrap().map(|value| <[String; 3]>::from(value.unwrap()));
    let mut found: Vec<_> = found.map(|words| words.join(" ")).collect();
    found.sort();
    assert_eq!(found, ["ann likes bob", "bob knows cy", "bob likes ann"]);
}

#[test]
fn mutually_recursive_rules_carry_values() {
    let mut rules = Rules::new();
    let (sum, product) =
        (rules.declare_valued::<u32>("Sum"), rules.declare_valued::<u32>("Product"));
    let digit = edge_if(char::is_ascii_digit).map_edge(|digit| digit.to_digit(10).unwrap());
    let atom = digit | pattern!("(" ~ &sum ~ ")");
    rules.define(&sum, (&sum >> "+" >> &product).map(|(a, b)| a + b) | &product);
    rules.define(&product, (&product >> "*" >> &atom).map(|(a, b)| a * b) | &atom);
    assert_eq!(parse(rules.start(&sum), "2+3*(4+1)*2"), [32]);
}

#[test]
fn actions_run_only_for_the_results_that_are_drawn() {
    let runs = Arc::new(AtomicUsize::new(0));
    let counter = runs.clone();
    let pattern = many1(edge("a").map_edge(move |()| counter.fetch_add(1, Relaxed)));
    let graph = graph("x a x");
    let forest = pattern.compile().unwrap().on(&graph).forest().unwrap();
    assert_eq!(forest.paths().take(5).count() + forest.trees().take(5).count(), 10);
    assert_eq!(runs.load(Relaxed), 0);
    assert_eq!(forest.values().take(3).count(), 3);
    assert_eq!(runs.load(Relaxed), 1 + 2 + 3);
}

#[test]
fn a_predicate_runs_once_for_each_element() {
    let runs = Arc::new(AtomicUsize::new(0));
    let counter = runs.clone();
    let step = edge_if(move |()| counter.fetch_add(1, Relaxed) < usize::MAX);
    let graph = graph("x a y, y a z, z a x");
    let pattern = many(&step) >> reverse(&step) >> &step;
    assert_eq!(pattern.compile().unwrap().on(&graph).forest().unwrap().roots().len(), 9);
    assert_eq!(runs.load(Relaxed), 3);
}

#[test]
fn a_panic_in_a_closure_leaves_query_and_forest_usable() {
    let calls = AtomicUsize::new(0);
    let fragile = edge_if(move |_: &char| calls.fetch_add(1, Relaxed) > 0 || panic!("predicate"));
    let query =
        fragile.map_edge(|&c| if c == 'a' { panic!("action") } else { c }).compile().unwrap();
    let text = Text::new("ab");
    assert!(catch_unwind(AssertUnwindSafe(|| query.on(&text).forest())).is_err());

    let forest = query.on(&text).forest().unwrap();
    let mut values = forest.values();
    let outcomes = [(); 2].map(|()| catch_unwind(AssertUnwindSafe(|| values.next()?.ok())).ok());
    assert!(outcomes.contains(&None) && outcomes.contains(&Some(Some('b'))));
    assert_eq!(forest.paths().count(), 2);
}

#[test]
fn a_query_runs_on_several_threads_at_once() {
    let query = many(letter()).map(|letters| letters.len()).compile().unwrap();
    std::thread::scope(|scope| {
        for length in 1..5 {
            let query = &query;
            scope.spawn(move || {
                let word = "x".repeat(100 * length);
                let text = Text::new(&word);
                let mut values = query.on(&text).from([0]).to([text.end()]).values().unwrap();
                assert_eq!(values.next().unwrap().unwrap(), word.len());
            });
        }
    });
}
