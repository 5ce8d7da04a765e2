use pathcomb::*;

use crate::parse;

fn limit_of(pattern: Pattern) -> String {
    let error = pattern.compile().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    error.message().to_owned()
}

#[test]
fn long_sequences_compile_and_match_whichever_way_they_lean() {
    let text = "a".repeat(10_000);
    let left = (1..10_000).fold(edge("a"), |chain, _| chain >> "a");
    let right = (1..10_000).fold(edge("a"), |chain, _| edge("a") >> chain);
    assert_eq!(parse(left, &text).len(), 1);
    assert_eq!(parse(right, &text).len(), 1);
    let optional = sequence((0..10_000).map(|number| opt(edge(format!("a{number}"))))) >> "b";
    assert_eq!(parse(optional, "b").len(), 1);
}

#[test]
fn a_wide_range_of_repetitions_is_no_burden() {
    assert_eq!(parse(repeat("a", 0..=100_000), &"a".repeat(20_000)).len(), 1);
}

#[test]
fn ten_thousand_rules_call_each_other() {
    let nested = (0..10_000).fold(empty().to(0), |inner, _| (inner >> "a").map(|n| n + 1).scoped());
    assert_eq!(parse(nested, &"a".repeat(10_000)), [10_000]);

    let mut rules = Rules::new();
    let ring: Vec<_> = (0..10_000).map(|number| rules.declare(format!("R{number}"))).collect();
    for (at, rule) in ring.iter().enumerate() {
        rules.define(rule, opt(edge("a") >> &ring[(at + 1) % ring.len()]));
    }
    assert_eq!(parse(rules.start(&ring[0]), &"a".repeat(15_000)).len(), 1);
}

#[test]
fn deep_nesting_is_refused_and_dropped_without_overflow() {
    let deep = (0..300_000).fold(edge("a"), |inner, _| opt(inner));
    assert!(format!("{deep:?}").contains("nesting"));
    assert!(limit_of(deep.clone().named("Deep")).contains("nesting"));
    assert!(limit_of(deep).contains("nesting"));
}

#[test]
fn the_deepest_pattern_that_compiles_runs_and_reads_back() {
    let wrappers: [fn(Pattern) -> Pattern; 3] = [opt, reverse, |inner| (inner | "b") >> opt("c")];
    for wrap in wrappers {
        let patterns = std::iter::successors(Some(edge("a")), |inner| Some(wrap(inner.clone())));
        let deepest = patterns.map_while(|pattern| pattern.compile().ok()).last().unwrap();
        Grammar::parse(&deepest.grammar().to_string()).unwrap();
        assert!(deepest.on(&crate::graph("0 a 1")).paths().unwrap().next().unwrap().is_ok());
    }
}

#[test]
fn a_pattern_that_doubles_itself_is_refused_before_it_is_written_out() {
    assert!(limit_of((0..100).fold(edge("a"), |half, _| &half >> &half)).contains("size"));
    assert!(limit_of(repeat("a", 0..usize::MAX)).contains("repetition"));
}
