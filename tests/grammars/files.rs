//! The files of POCR, pyformlang and CFPQ_Data.

use pathcomb::{Grammar, Graph};

use crate::{pairs, warnings};

fn chain(open: &str, close: &str) -> Graph {
    Graph::from_edges([("a", open, "b"), ("b", open, "c"), ("c", close, "d"), ("d", close, "e")])
        .unwrap()
}

fn saved(name: &str, text: &str) -> pathcomb::Result<Grammar> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    pathcomb::read::grammar(folder.path().join(name))
}

#[test]
fn each_tools_file_of_one_language_gives_its_pairs() {
    for (name, text, [open, close]) in [
        (
            "g.cfg",
            "Production:\nN\tx\tT\nT\tN\ty\nN\tx\ty\n\nInsert:\nN, T,\n\nFollow:\nT\n\nCount:\nN",
            ["x", "y"],
        ),
        ("g.txt", "Count:\nN,\nProduction:\nN x N y\nN x y", ["x", "y"]),
        ("g.cfg", "Inner x y\nOuter x Inner y\n\nCount:\nInner,Outer", ["x", "y"]),
        ("g.cfg", "N x T\nT N y\nN x y", ["x", "y"]),
        ("g.cnf", "T S y\nS x T\nS x y", ["x", "y"]),
        ("g.txt", "n m\nX Y\nm -> X n Y\nn -> m | X Y", ["X", "Y"]),
        ("g.txt", "n\nX Y\nn -> X (n+eps) Y", ["X", "Y"]),
        ("g.txt", "S -> (x.(S.y))|(x.y)", ["x", "y"]),
        ("g.txt", "S -> \"TER:X\" S \"TER:Y\"\nS -> \"TER:X\" \"TER:Y\"", ["X", "Y"]),
        ("g.txt", "x -> x\nS -> \"VAR:x\" T y\nT -> S\nT -> ", ["x", "y"]),
        ("g.txt", "C#CNF#1 -> S y\nS -> \"VAR:x#CNF#\" C#CNF#1\nx#CNF# -> x\nS -> x y", ["x", "y"]),
    ] {
        for text in [text.to_owned(), format!("\u{feff}{}\r\n", text.replace('\n', "\r\n"))] {
            let (grammar, graph) = (saved(name, &text).unwrap(), chain(open, close));
            assert_eq!(warnings(grammar.clone(), &graph), "", "{text}");
            let printed = Grammar::parse(&grammar.to_string()).unwrap();
            assert_eq!([pairs(grammar, &graph), pairs(printed, &graph)], ["ae bd"; 2], "{text}");
        }
    }
}

#[test]
fn a_guess_at_the_form_is_told() {
    let (grammar, graph) = (saved("g.txt", "n x t\nt n y\nn x y").unwrap(), chain("x", "y"));
    assert!(warnings(grammar.clone(), &graph).contains("has no `->`"));
    assert_eq!(pairs(grammar, &graph), "ae bd");
    for text in ["x y", "0 1 x\n1 2 y"] {
        assert!(saved("g.txt", text).unwrap_err().message().contains("expected `->`"));
    }
}

#[test]
fn a_label_that_only_looks_marked_can_be_written() {
    for text in ["S -> TER:x VAR:y", "S -> 'TER:x' 'VAR:y'"] {
        assert_eq!(pairs(Grammar::parse(text).unwrap(), &chain("TER:x", "VAR:y")), "bd");
    }
}

#[test]
fn likely_misreadings_get_a_warning() {
    let (graph, parse) = (chain("x", "y"), |text| Grammar::parse(text).unwrap());
    let late = parse("T -> x\nS -> T y");
    assert!(warnings(late.clone(), &graph).contains("to start from `S`"));
    assert_eq!(warnings(late.with_start("T").unwrap(), &graph), "");
    assert!(
        warnings(parse("S -> x#y"), &graph)
            .starts_with("line 1, column 7: this `#` starts a comment")
    );
    assert_eq!(warnings(parse("S -> x# one\n | y #two"), &graph), "");
}

#[test]
fn only_a_like_name_is_offered() {
    let graph = chain("subClassOf", "type");
    for (word, offered) in
        [("subclass", Some("subClassOf")), ("tpye", Some("type")), ("knows", None), ("z", None)]
    {
        let warning = warnings(Grammar::parse(&format!("S -> {word}")).unwrap(), &graph);
        let near =
            warning.split_once("nearest name is ").map(|(_, name)| name.trim().trim_matches('`'));
        assert_eq!(near, offered, "{warning}");
    }
    let error = Grammar::parse("Alias -> x").unwrap().with_start("Zebra").unwrap_err();
    assert_eq!(error.message(), "the grammar has no rule `Zebra`");
}
