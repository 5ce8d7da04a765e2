//! SPARQL's property paths.

use pathcomb::read::Reader;
use pathcomb::{Grammar, Graph, Petgraph, Query};

use crate::{pairs, warnings};

pub const TURTLE: &str = r"@prefix : <http://x.org/> . @prefix v: <http://v.org/> .
    :a :p :b . :b :p :c . :b :q :d . :d a :K . :c v:in\/out :e . :e v:two%20words :f .
    :f v:x--y- :g . :g <http://v.org/> :h . :h v:é:1 :i .";

#[test]
fn property_paths_mean_what_they_do_in_sparql() {
    let graph = Reader::new().graph_from(TURTLE.as_bytes(), "graph.ttl").unwrap();
    let others = r"v:in\/out|v:two%20words|v:x--y-|v:|v:é:1";
    for (path, expected) in [
        (":p/:q", "ad"),
        (":p|:p/:q|^:q", "ab ad bc db"),
        ("^:q/:p", "dc"),
        ("^(:p/:q)", "da"),
        ("(:p)+/(:q)", "ad"),
        (":p{2}", "ac"),
        (":q/a", "bK"),
        (":q /\n  a", "bK"),
        (r"v:in\/out/v:two%20words/v:x--y-/v:/v:é:1", "ci"),
        (r"<http://x.org/\u0070>/<http://x.org/q>", "ad"),
        (&format!("!(:p|{others})"), "bd dK"),
        (&format!("!(a | :p |\n {others})"), "bd"),
        (":q/!:p", "bK"),
        (":q/!a", ""),
        (":q/!^a", "bb"),
        (":p/!(:p|^:q)", "aa ad bb be"),
        (":p/!^:p", ""),
        (":q/!()", "bK"),
        (&format!("!(a|:p|:q|{others})"), ""),
    ] {
        let grammar = Grammar::parse(&format!("S -> {path}")).unwrap();
        assert_eq!(warnings(grammar.clone(), &graph), "", "{path}");
        let printed = Grammar::parse(&grammar.to_string()).unwrap();
        assert_eq!([pairs(grammar, &graph), pairs(printed, &graph)], [expected; 2], "{path}");
    }
    let misspelt = Grammar::parse("S -> !(:p|:nope)").unwrap();
    assert!(warnings(misspelt, &graph).contains("no edge label `:nope`"));
}

#[test]
fn earlier_readings_come_first() {
    let turtle = "@prefix : <x:> . :a :a :b . :b a :K .";
    let graph = Reader::new().graph_from(turtle.as_bytes(), "graph.ttl").unwrap();
    assert_eq!(pairs(Grammar::parse("S -> a").unwrap(), &graph), "ab");
    let plain = Graph::from_edges([("a", ":p", "b")]).unwrap();
    assert!(warnings(Grammar::parse("S -> (:p)").unwrap(), &plain).contains("no vertex label `p`"));
    assert_eq!(pairs(Grammar::parse("S::=:p").unwrap(), &plain), "ab");
}

#[test]
fn negation_takes_families_and_inputs_that_list_no_labels() {
    let graph =
        petgraph::Graph::<(), &str>::from_edges([(0, 1, "f_1"), (0, 2, "f_2"), (0, 3, "g")]);
    let count =
        |text| Query::parse(text).unwrap().on(&Petgraph::new(&graph)).pairs().unwrap().len();
    assert_eq!(["S -> !f_i", "S -> !f_1", "S -> !g !^g"].map(count), [1, 2, 1]);
}
