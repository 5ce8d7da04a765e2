use pathcomb::*;

#[track_caller]
fn assert_refused<T: ValueTuple>(pattern: Pattern<(), (), T>, line: u32, cause: &str) {
    let error = pattern.compile().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Query);
    assert_eq!((error.file(), error.line()), (Some(file!()), Some(line.into())), "{error}");
    assert!(error.message().contains(cause), "{error}");
}

#[test]
fn an_undefined_rule_is_reported_where_it_was_declared() {
    let mut rules = Rules::new();
    let start = rules.declare("Start");
    let (missing, line) = (rules.declare("Missing"), line!());
    rules.define(&start, edge("a") >> &missing);
    assert_refused(rules.start(&start), line, "`Missing` is used and never defined");
}

#[test]
fn a_second_definition_is_reported_with_the_first() {
    let mut rules = Rules::new();
    let (rule, body) = (rules.declare("Twice"), edge("a"));
    let ((), first) = (rules.define(&rule, &body), line!());
    let ((), second) = (rules.define(&rule, &body), line!());
    let cause = format!("`Twice` is defined twice, here and at {}:{first}:", file!());
    assert_refused(rules.start(&rule), second, &cause);
}

#[test]
fn rules_may_be_started_and_used_many_times() {
    let mut rules = Rules::new();
    let (a, b) = (rules.declare("A"), rules.declare("B"));
    rules.define(&a, edge("a") >> opt(&b));
    rules.define(&b, edge("b") >> &a);
    let both = rules.start(&a) >> rules.start(&b) >> rules.start(&a);
    assert_eq!(crate::printed(both), "S -> A B A\nA -> a B?\nB -> b A\n");
}

#[test]
fn only_a_declared_rule_can_be_defined() {
    let mut rules = Rules::new();
    let rule = rules.declare("S");
    rules.define(&rule, "a");
    let ((), line) = (rules.define(&edge("a"), "b"), line!());
    assert_refused(rules.start(&rule), line, "not a rule");
}

#[test]
fn an_action_must_fit_what_its_pattern_walks() {
    assert_refused(edge("a").map(|()| 1), line!(), "`map_edge`");
    assert_refused(opt("a").capture_name(), line!(), "walks edges");
    assert_refused(vertex_label("x").capture_edge(), line!(), "exactly one edge");
    assert_refused((edge("a") >> "b").capture_label(), line!(), "exactly one edge");
    assert_refused(opt("a").map_edge(|()| 1), line!(), "exactly one edge");
    let one_edge: Pattern = (vertex_label("x") >> (edge("a") | edge_in("b"))).named("One");
    assert!(one_edge.capture_label().compile().is_ok());
}

#[test]
fn an_empty_range_is_refused() {
    assert_refused(repeat("a", 3..3), line!(), "empty");
    assert_refused(repeat("a", ..0), line!(), "empty");
}
