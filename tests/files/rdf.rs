use pathcomb::read::{Format, Reader};
use pathcomb::{ErrorKind, Query};

use crate::support::*;

const TURTLE: &str = "@prefix e: <http://e.test/> .\ne:a e:p e:b , e:b .\ne:b e:q \"Zoë\"@fr .\n";
const TRIPLES: &str = "<http://e.test/a> <http://e.test/p> <http://e.test/b> .\n\
                       <http://e.test/b> <http://e.test/q> \"Zoë\"@fr .\n";
const EXPECTED: [&str; 2] = [
    "http://e.test/a|http://e.test/p|http://e.test/b",
    "http://e.test/b|http://e.test/q|\"Zoë\"@fr",
];

fn xml(prologue: &str, body: &str) -> String {
    format!(
        "{prologue}\n<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' \
         xmlns:e='http://e.test/'>\n{body}</rdf:RDF>\n"
    )
}

const BODY: &str = "<rdf:Description rdf:about='http://e.test/a'><e:p rdf:resource='http://e.test/b'/></rdf:Description>\n\
                    <!-- <a> isn't here -->\n\
                    <rdf:Description rdf:about='http://e.test/b'><e:q xml:lang='fr'>Zoë</e:q></rdf:Description>\n";

#[test]
fn every_syntax_in_every_saving_gives_the_same_edges() {
    let linked = r#"{"@context": {"e": "http://e.test/"}, "@graph": [{"@id": "e:a", "e:p": {"@id": "e:b"}},
        {"@id": "e:b", "e:q": {"@value": "Zoë", "@language": "fr"}}]}"#;
    for (name, text) in [
        ("g.ttl", TURTLE),
        ("g.n3", TURTLE),
        ("g.owl", TURTLE),
        ("g.nt", TRIPLES),
        ("g.NQ.gz", &TRIPLES.replace(" .", " <http://e.test/g> .")),
        ("g.trig", &format!("PREFIX e: <http://e.test/>\ne:g {{\n{TRIPLES}}}\n")),
        ("g.jsonld", linked),
        ("g.rdf", &xml("<?xml version='1.0'?>", BODY)),
        ("g.owl", &xml("<?xml version='1.0' encoding='UTF-8'?>", BODY)),
    ] {
        for (how, bytes) in savings(text) {
            for name in [name, "standard input"] {
                assert_eq!(edges(&load(&Reader::new(), name, &bytes)), EXPECTED, "{name}, {how}");
            }
        }
    }
    assert_eq!(edges(&load(&Reader::new().format(Format::NTriples), "g.json", TRIPLES)), EXPECTED);
}

#[test]
fn xml_is_decoded_as_it_declares() {
    for encoding in ["ISO-8859-1", "macintosh", "US-ASCII"] {
        let text = xml(&format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>"), BODY);
        let bytes = encoding_rs::Encoding::for_label(encoding.as_bytes()).unwrap().encode(&text).0;
        assert_eq!(edges(&load(&Reader::new(), "g.rdf", bytes)), EXPECTED, "{encoding}");
    }
    let utf16 = xml("<?xml version='1.0' encoding='UTF-16'?>", BODY);
    for (how, bytes) in savings(&utf16).into_iter().take(6) {
        assert_eq!(edges(&load(&Reader::new(), "g.rdf", bytes)), EXPECTED, "{how}");
    }
}

#[test]
fn a_label_is_an_iri_a_prefixed_name_or_a_local_name() {
    for text in [TURTLE, &xml("", BODY)] {
        let graph = load(&Reader::new(), "g", text);
        for grammar in ["S -> <http://e.test/p>", "S -> e:p", "S -> p", "S -> ^p_r"] {
            assert_eq!(pairs(&graph, grammar), ["http://e.test/a|http://e.test/b"]);
        }
    }
    let graph = load(&Reader::new(), "g.ttl", format!("{TURTLE}e:a <http://other.test/p> e:b ."));
    let error = Query::parse("S -> p").unwrap().on(&graph).pairs().unwrap_err();
    assert!(error.message().contains("<http://other.test/p>"), "{error}");
}

#[test]
fn blank_nodes_have_the_same_names_in_every_run() {
    let graph = load(&Reader::new(), "g.ttl", "_:b0 <x:p> [ <x:p> [] ] .");
    assert_eq!(edges(&graph), ["_:~0|x:p|_:~1", "_:b0|x:p|_:~0"]);
}

#[test]
fn entities_may_be_nested_and_in_either_quotes() {
    let doctype = "<!DOCTYPE rdf:RDF [<!ENTITY h 'http://'><!-- <!ENTITY e 'x'> --><!ENTITY e \"&h;e.test/\">]>";
    assert_eq!(
        edges(&load(&Reader::new(), "g.owl", xml(doctype, &BODY.replace("http://e.test/", "&e;")))),
        EXPECTED
    );
    let external = xml("<!DOCTYPE rdf:RDF [<!ENTITY e SYSTEM 'other.txt'>]>", BODY);
    assert_says(&refusal(&Reader::new(), "g.owl", external), 1, "external");
}

#[test]
fn broken_rdf_is_an_error_with_its_line() {
    let whole = xml("<?xml version='1.0'?>", BODY);
    for length in (0..whole.trim_end().len()).filter(|&at| whole.is_char_boundary(at)) {
        let error = refusal(&Reader::new(), "g.rdf", &whole[..length]);
        assert!(error.kind() == ErrorKind::Graph && error.line().is_some(), "{error}");
    }
    assert_says(&refusal(&Reader::new(), "g.rdf", whole.replace("</e:q>", "</e:r>")), 5, "e:r");
    assert_says(&refusal(&Reader::new(), "g.ttl", TURTLE.replace("e:q", "f:q")), 3, "f:");
    assert_eq!(refusal(&Reader::new(), "g.nt", &TRIPLES[..TRIPLES.len() - 3]).line(), Some(2));
    let other = "<Ontology xmlns='http://www.w3.org/2002/07/owl#' ontologyIRI='x:y'/>";
    assert_says(&refusal(&Reader::new(), "g.owl", other), 1, "not RDF/XML");
}

#[test]
fn small_files_that_swell_or_nest_without_end_are_refused() {
    let laughs: String = (1..30)
        .map(|at| format!("<!ENTITY e{at} '{}'>", format!("&e{};", at - 1).repeat(10)))
        .collect();
    let large = format!("<!DOCTYPE r [<!ENTITY e '{}'>]>", "x".repeat(100_000));
    let long_prefix =
        format!("@prefix e: <x:{}> . e:a e:p {}e:b .", "x".repeat(100_000), "e:b,".repeat(9999));
    for (name, text, cause) in [
        ("g.rdf", xml(&format!("<!DOCTYPE r [<!ENTITY e0 'ha'>{laughs}]>"), ""), "entity"),
        (
            "g.rdf",
            xml(&large, &format!("<e:A><e:p>{}</e:p></e:A>", "&e;".repeat(50_000))),
            "entity",
        ),
        ("g.rdf", xml("", &"<e:A><e:p>".repeat(100_000)), "nesting"),
        ("g.jsonld", "[".repeat(1_000_000), "nesting"),
        ("g.ttl", format!("<x:a> <x:p> {}", "(".repeat(1_000_000)), "nesting"),
        ("g.ttl", format!("<x:a> {}", "<x:p> [".repeat(100_000)), "nesting"),
        ("g.ttl", long_prefix, "prefixes"),
    ] {
        let error = refusal(&Reader::new(), name, text);
        assert!(error.kind() == ErrorKind::Limit && error.message().contains(cause), "{error}");
    }
}

#[test]
fn brackets_in_names_and_texts_are_no_nesting() {
    let open = "([".repeat(10_000);
    let text = format!(
        "@prefix e: <x:{}> . # {open}\ne:a\\( e:p \"{open}\\\"\", '''it's {open}'' ''', \"\" .",
        "(".repeat(20_000)
    );
    assert_eq!(load(&Reader::new(), "g.ttl", text).edge_count(), 3);
}

#[test]
fn an_empty_file_gets_a_warning() {
    let (_, warnings) = with_warnings(Reader::new(), |reader| load(reader, "g.ttl", ""));
    assert_eq!(warnings, ["g.ttl: there are no triples in it"]);
}

#[test]
fn a_triple_term_is_a_vertex_and_asserts_nothing() {
    let text = "VERSION \"1.2\"\nPREFIX : <x:>\n:a :p :b ~ :r {| :q \"c\"@ar--rtl |} .\n:s :t <<( [] :p <<( :c :p :d )>> )>> .";
    let expected = [
        "x:r|http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies|<<( <x:a> <x:p> <x:b> )>>",
        "x:a|x:p|x:b",
        "x:r|x:q|\"c\"@ar--rtl",
        "x:s|x:t|<<( _:~0 <x:p> <<( <x:c> <x:p> <x:d> )>> )>>",
    ];
    let mut found = edges(&load(&Reader::new(), "g", text));
    found.sort_by_key(|edge| expected.iter().position(|other| other == edge));
    assert_eq!(found, expected);
    let deep = format!("<x:a> <x:p> {}", "<<( <x:a> <x:p> ".repeat(5000));
    assert_eq!(refusal(&Reader::new(), "g.ttl", deep).kind(), ErrorKind::Limit);
}

#[test]
fn quoted_formulas_are_no_edges() {
    let text = "@prefix : <x:> . :a :p :b . :a :says { :b :p :c } . { ?x :p ?y } <= { ?y :p ?x } .";
    assert_eq!(pairs(&load(&Reader::new(), "g.n3", text), "S -> <x:p>"), ["x:a|x:b"]);
}

#[test]
fn a_label_of_hex_digits_keeps_its_name() {
    let label = "abcdef0123456789abcdef0123456789";
    for (name, text) in [
        ("g.ttl", format!("_:{label} <http://e.test/p> [] .")),
        (
            "g.rdf",
            xml(
                "",
                &format!(
                    "<rdf:Description rdf:nodeID='{label}'><e:p><rdf:Description/></e:p></rdf:Description>"
                ),
            ),
        ),
        ("g.jsonld", format!(r#"{{"@id": "_:{label}", "http://e.test/p": {{}}}}"#)),
    ] {
        assert_eq!(
            edges(&load(&Reader::new(), name, text)),
            [format!("_:{label}|http://e.test/p|_:~0")]
        );
    }
}

#[test]
fn each_file_of_a_folder_has_its_own_blank_nodes() {
    let files = [
        ("a.ttl", "@prefix e: <x:> . _:n e:p [] ."),
        ("more/b.nt", "_:n <x:p> <x:c> ."),
        ("c.ttl", "[] <x:p> <x:c> ."),
    ];
    let graph = pathcomb::read::graph(folder(&files).path()).unwrap();
    assert_eq!(pairs(&graph, "S -> e:p"), ["_:n|_:~0", "_:n~3|x:c", "_:~1|x:c"]);
}

#[test]
fn an_entity_may_use_a_later_one_but_not_itself() {
    let read = |doctype| {
        Reader::new()
            .graph_from(xml(doctype, &BODY.replace("http://e.test/", "&e;")).as_bytes(), "g.owl")
    };
    assert_eq!(
        edges(&read("<!DOCTYPE r [<!ENTITY e '&h;e.test/'><!ENTITY h 'http://'>]>").unwrap()),
        EXPECTED
    );
    assert_says(
        &read("<!DOCTYPE r [<!ENTITY e '&h;'><!ENTITY h '&e;'>]>").unwrap_err(),
        1,
        "itself",
    );
}

#[test]
fn an_invalid_iri_is_told_and_an_unclosed_one_is_refused() {
    let text = "<x:a> <x:p> \"\0\" .\n<x:a b> <x:p> <x:c> .\n";
    let (read, warnings) = edges_and_warnings(Reader::new(), "g.nt", text);
    assert_eq!(read, ["x:a|x:p|\"\\u0000\"", "x:a b|x:p|x:c"]);
    assert_warned(&warnings, "--strict-rdf");
    assert_says(&refusal(&Reader::new().strict_rdf(true), "g.nt", text), 2, "IRI");
    for name in ["g.ttl", "g.nt", "g.n3"] {
        for text in ["\n<x:a> <x:p> <x:b .\n<x:c> <x:p> <x:d> .", "\n<x:a <x:p> <x:b> ."] {
            assert_says(&refusal(&Reader::new(), name, text), 2, "never closed");
        }
    }
}
