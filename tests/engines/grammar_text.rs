//! Errors, warnings and limits of grammar text, and what rewriting makes of it.

use pathcomb::{ErrorKind, Grammar, Graph, Query};

use crate::ENGINES;

fn graph() -> Graph {
    let labels = ["a", "b", "call_1", "ret_1", "parent"];
    Graph::from_edges(labels.map(|label| ("0", label, "0"))).unwrap()
}

#[test]
fn an_error_names_its_cause_and_marks_its_place() {
    for (text, line, column, cause) in [
        ("S -> a (b", 1, 8, "never closed"),
        ("S -> a\nT b", 2, 3, "expected `->` after `T`"),
        ("S -> a\r\n\r\nT -> é )", 3, 8, "found `)`"),
        ("S -> a T -> b", 1, 10, "new line"),
        ("S -> \"a", 1, 6, "not closed"),
        ("S -> \"a\\q\"", 1, 8, "unknown escape"),
        ("S -> a{3,2}", 1, 7, "lower bound"),
        ("S -> a{x}", 1, 8, "expected a number"),
        ("S -> a ~", 1, 9, "the end of the text"),
        ("S -> a @ b", 1, 8, "unexpected '@'"),
        ("S -> (:)", 1, 8, "a vertex label"),
        ("eps -> a", 1, 1, "the name of a rule"),
        ("S a | c\nCount:\nS", 1, 5, "without `|`"),
        ("S -> !T; T -> a", 1, 7, "excludes only labels"),
        ("S -> !(a b)", 1, 10, "expected `)`"),
        ("S -> a /", 1, 9, "the end of the text"),
        ("S -> '\\u12'", 1, 7, "hexadecimal"),
        ("S a\nCount:\nT", 3, 1, "`T` is not defined"),
        ("S a\nCount:", 2, 1, "must follow"),
    ] {
        let error = Grammar::parse(text).unwrap_err();
        assert_eq!(
            (error.kind(), error.line(), error.column()),
            (ErrorKind::Query, Some(line), Some(column)),
            "{error:?}"
        );
        assert!(error.message().contains(cause), "{error:?}");
    }
    let report = Grammar::parse("S -> a\nT -> b ) c").unwrap_err().report();
    assert!(report.ends_with("2 | T -> b ) c\n  |        ^"), "{report}");
    assert!(Grammar::parse("# nothing").unwrap_err().message().contains("no rules"));
    assert!(
        Grammar::parse("Start -> a")
            .unwrap()
            .with_start("start")
            .unwrap_err()
            .message()
            .contains("`Start`")
    );
}

#[test]
fn rules_go_on_over_lines_and_comments() {
    let grammar = Grammar::parse("\u{feff}# head\nS -> a # first\n\n  # note\n  | (b\n   c) 'd e' <x#y>\nT -> rdfs:sub-class").unwrap();
    assert_eq!(grammar.to_string(), "S -> a | (b c) \"d e\" \"x#y\"\nT -> rdfs:sub-class\n");
}

#[test]
fn likely_mistakes_get_a_warning() {
    let warnings = |text| {
        let warnings = Query::parse(text).unwrap().on(&graph()).warnings().unwrap();
        warnings.iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    assert_eq!(warnings("S -> a S? ^b | parent_r | call_i ret_i_r; Unused -> zzz"), [""; 0]);
    assert_eq!(
        warnings("S -> a S b | Epsilom"),
        ["line 1, column 14: the graph has no edge label `Epsilom`; the nearest name is `epsilon`"]
    );
    assert!(warnings("S -> Parent_r")[0].ends_with("`Parent_r`; the nearest name is `parent`"));
    assert!(warnings("S -> cal_i")[0].ends_with("the nearest name is `call_i`"));
    assert!(warnings("S -> \"call_i\"")[0].contains("its family is `family(\"call\")`"));
    assert!(warnings("Same -> a Sane? b")[0].ends_with("the nearest name is `Same`"));
    assert!(warnings("S -> (:y)")[0].ends_with("no vertex label `y`"));
    assert!(warnings("S -> a S b")[0].starts_with("the rule `S` derives nothing"));
}

#[test]
fn spellings_of_one_language_are_rewritten_to_the_same_rules() {
    let rules = |text| Query::parse(text).unwrap().on(&graph()).explain().unwrap().rules;
    let star = rules("A -> (a | call_i A ret_i)*");
    assert_eq!(star, "A -> (a | call_i A ret_i)*\n");
    assert_eq!(rules("A -> A A | C_i ret_i | a | eps; C_i -> call_i A"), star);
    assert_eq!(rules("A -> eps | A B | A a | absent A; B -> call_i R_i; R_i -> A ret_i"), star);
    assert_eq!(rules("A -> call_i A ret_i A | a A | eps"), star);
    assert_eq!(rules("S -> a X | a b; X -> S b"), "S -> a S? b\n");
}

#[test]
fn input_past_a_limit_is_refused_by_name() {
    let many = |piece: &str| piece.repeat(1_000_000);
    for (text, limit) in [
        (format!("S -> {}", many("(")), "nesting"),
        (format!("S -> a{}", many("*")), "nesting"),
        ("S -> ((a{9999}){9999}){9999}".to_owned(), "size of the grammar"),
        ("S -> a{99999999999999999999}".to_owned(), "repetition count"),
    ] {
        let error = Grammar::parse(&text).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.message().contains(limit) && error.report().len() < 1000, "{error:?}");
    }
}

#[test]
fn large_and_deep_grammars_below_the_limits_run_on_every_engine() {
    let rules = 10_000;
    let chain: String =
        (0..rules).map(|rule| format!("R{rule} -> a R{} b | parent\n", rule + 1)).collect();
    let deep = (0..50).fold("a".to_owned(), |inner, _| format!("(b | ^({inner} a)+)"));
    let graph = graph();
    for text in [
        format!("{chain}R{rules} -> a"),
        format!("S -> {}", "a ".repeat(rules)),
        format!("S -> {}", (0..rules).map(|label| format!("x{label} a | ")).collect::<String>()),
        format!("S -> {deep}"),
        // Its deterministic automaton has 2^40 states; no engine builds that.
        "S -> (a | b)* a (a | b){40}".to_owned(),
    ] {
        let query = Query::parse(&text).unwrap();
        // The reference takes a pass over all rules for each level of nesting.
        for &engine in ENGINES.iter().filter(|&&engine| engine != pathcomb::Engine::Reference) {
            assert_eq!(
                query.on(&graph).engine(engine).pairs().unwrap().len(),
                1,
                "{engine}: {text:.60}"
            );
        }
    }
}
