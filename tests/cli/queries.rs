use crate::support::*;

const CHAIN: &str = "0 p 1\n1 p 2\n2 p 3\n";

#[test]
fn a_graph_file_and_a_grammar_file_give_pairs() {
    let arguments =
        ["query", "examples/data/family.csv", "examples/data/cousins.txt", "--from", "ann"];
    run(&arguments, "").assert_prints("ann\tann\nann\tbob\nann\tdora\n");
    run(&["query", "examples/data/family.csv", "-", "--count"], "S -> parent").assert_prints("6\n");
}

#[test]
fn every_engine_prints_the_same_pairs() {
    let dataflow = cfg!(feature = "dataflow").then_some("dataflow");
    for engine in ["auto", "matrix", "gll", "reference"].into_iter().chain(dataflow) {
        query(CHAIN, "S -> p p+", &["--engine", engine, "--threads", "2"])
            .assert_prints("0\t2\n0\t3\n1\t3\n");
    }
}

#[test]
fn ends_repeat_and_come_from_files() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name).to_str().unwrap().to_owned()
    };
    let (one, none) = (file("one", "\u{feff}1\r\n"), file("none", ""));
    query(CHAIN, "S -> p+", &["--from", "0", "--from", "2", "--to", "3"])
        .assert_prints("0\t3\n2\t3\n");
    query(CHAIN, "S -> p", &["--from", "0", "--from-file", &one]).assert_prints("0\t1\n1\t2\n");
    query(CHAIN, "S -> p", &["--to-file", &one]).assert_prints("0\t1\n");
    query(CHAIN, "S -> p", &["--from-file", &none]).assert_prints("");
    query("-1 p 2\n", "S -> p", &["--from", "-1"]).assert_prints("-1\t2\n");
}

#[test]
fn start_limit_and_count_narrow_the_answer() {
    query(CHAIN, "S -> p; T -> S S S", &["--start", "T"]).assert_prints("0\t3\n");
    query(CHAIN, "S -> p+", &["--limit", "2"]).assert_prints("0\t1\n0\t2\n");
    query(CHAIN, "S -> p+", &["--limit", "0"]).assert_prints("");
    query(CHAIN, "S -> p+", &["--count"]).assert_prints("6\n");
    query(CHAIN, "S -> p+", &["--count", "--limit", "4"]).assert_prints("4\n");
}

#[test]
fn explain_names_the_engine_and_prints_rules_that_run() {
    let explained = run(&["explain", "-", "-e", "S -> S p | p", "--engine", "gll"], CHAIN);
    assert!(explained.output.contains("engine: gll"), "{explained:?}");
    query(CHAIN, &explained.output, &["--count"]).assert_prints("6\n");
}

#[test]
fn a_quoted_label_may_be_named_like_a_rule() {
    query("0 KNOWS 1\n1 S 2\n", "S -> KNOWS \"S\"", &[]).assert_prints("0\t2\n");
}

#[test]
fn a_misspelled_word_gets_a_warning() {
    let ended = query("0 p 1\n1 q 2\n", "S -> p S q | Epsilom", &[]);
    assert!(ended.status == Some(0) && ended.output.is_empty(), "{ended:?}");
    assert!(ended.messages.starts_with("warning: ") && ended.messages.contains("`Epsilom`"));
}

#[test]
fn a_rule_that_never_ends_gets_a_warning() {
    let ended = query("0 p 1\n1 q 2\n", "S -> p S q", &[]);
    assert!(ended.status == Some(0) && ended.output.is_empty(), "{ended:?}");
    assert!(ended.messages.contains("`S` derives nothing"));
}

#[test]
fn a_bounded_repetition_goes_round_a_cycle() {
    query("0 p 1\n1 p 0\n", "S -> p{3,4}", &[]).assert_prints("0\t0\n0\t1\n1\t0\n1\t1\n");
}

#[test]
fn a_family_joins_on_its_index() {
    query("0 put_1 1\n1 get_1 2\n1 get_2 3\n", "S -> put_i get_i", &[]).assert_prints("0\t2\n");
    let many: String =
        (0..5000).map(|at| format!("a{at} put_{at} hub\nhub get_{at} b{at}\n")).collect();
    let expected: String = (0..5000).map(|at| format!("a{at}\tb{at}\n")).collect();
    query(&many, "S -> put_i get_i", &[]).assert_prints(&expected);
}

#[test]
fn flags_settle_how_a_file_is_read() {
    query("x:y:y\nx:y:z\n", "S -> y", &["--separator", ":", "--columns", "from,label,to"])
        .assert_prints("x\ty\nx\tz\n");
    query("a b c\n#x y p\n", "S -> p", &["--header", "yes", "--comments", "no"])
        .assert_prints("#x\ty\n");
    query("{\"x y p\n", "S -> p", &["--graph-format", "edge-list"]).assert_prints("{\"x\ty\n");
    run(&["query", "-", "-e", "S -> p", "--encoding", "koi8-r"], b"\xf1 0 p\n")
        .assert_prints("Я\t0\n");
}

#[cfg(feature = "rdf")]
#[test]
fn an_rdf_vertex_may_be_given_in_brackets() {
    query("<x:a> <x:p> <x:b> .\n", "S -> p", &["--from", "<x:a>"]).assert_prints("x:a\tx:b\n");
}

#[test]
fn chunks_give_the_same_answer() {
    let whole = query(CHAIN, "S -> p*", &[]).output;
    query(CHAIN, "S -> p*", &["--chunk-size", "3"]).assert_prints(&whole);
    query(CHAIN, "S -> p*", &["--chunk-size", "1", "--count"]).assert_prints("10\n");
    query(CHAIN, "S -> p*", &["--chunk-size", "1", "--limit", "5"]).assert_prints(&whole[..20]);
}

/// `text` as an editor on Windows or an old Mac saves it.
fn savings(text: &str) -> [Vec<u8>; 3] {
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    [utf16, encoding_rs::WINDOWS_1252.encode(text).0.into(), text.replace('\n', "\r").into()]
}

#[test]
fn a_cypher_file_is_decoded_like_any_other() {
    for bytes in savings("// déjà\nRETURN 'Zoë' AS who\n") {
        let ended = run(&["cypher", "examples/data/family.csv", "--file", "-"], bytes);
        assert_eq!((ended.status, &*ended.output), (Some(0), "who\nZoë\n"), "{ended:?}");
    }
}

#[cfg(feature = "dataflow")]
#[test]
fn a_file_of_hosts_is_decoded_like_any_other() {
    let arguments = [
        "query",
        "examples/data/family.csv",
        "-e",
        "S -> parent",
        "--hosts",
        "-",
        "--process",
        "2",
    ];
    for bytes in savings("# déjà\n127.0.0.1:2101\n127.0.0.1:2102 # last\n") {
        run(&arguments, bytes).assert_fails(2, "no process 2: 2 are listed");
    }
}
