use pathcomb::ErrorKind;
use pathcomb::read::Reader;

use crate::support::*;

#[test]
fn every_saving_of_a_graph_reads_the_same() {
    let json = "{\"edges\": [\n{\"from\": \"Zoë\", \"to\": \"€5\", \"label\": \"côté\"}]}\n";
    for (name, text) in [("g.csv", "from,to,label\nZoë,€5,côté\n"), ("g.json", json), ("-", json)]
    {
        for (how, bytes) in savings(text) {
            assert_eq!(edges(&load(&Reader::new(), name, bytes)), ["Zoë|côté|€5"], "{name}, {how}");
        }
    }
}

#[test]
fn every_saving_of_a_grammar_reads_the_same() {
    let graph = load(&Reader::new(), "g", "0 1 côté\n1 2 b\n");
    for (name, text) in
        [("g.txt", "# déjà\nS -> côté T\nT -> b\n"), ("g.cnf", "S côté T\nT b\n\nCount:\nS\n")]
    {
        for (how, bytes) in savings(text) {
            let grammar =
                pathcomb::read::grammar(folder(&[(name, bytes)]).path().join(name)).unwrap();
            assert_eq!(pairs(&graph, &grammar.to_string()), ["0|2"], "{name}, {how}");
        }
    }
}

#[test]
fn a_guessed_code_page_is_told_and_can_be_named() {
    let bytes = encoding_rs::WINDOWS_1251.encode("0,1,p\n1,Юля,p\n").0;
    let (_, warnings) = with_warnings(reader_for("S -> p"), |reader| load(reader, "g", &bytes));
    assert!(
        matches!(&warnings[..], [only] if only.starts_with("g:2: ") && only.contains("--encoding"))
    );
    assert!(
        load(&reader_for("S -> p").encoding("windows-1251"), "g", &bytes).vertex("Юля").is_ok()
    );
    assert_eq!(refusal(&Reader::new().encoding("klingon"), "g", "0 1 p").kind(), ErrorKind::Usage);
}

#[test]
fn mixed_encodings_are_refused() {
    for bytes in [&b"0,\xc3\xa9,p\n1,\xe9,p\n"[..], b"0,\xe9,p\n1,\xc3\xa9,p\n"] {
        assert_says(&refusal(&Reader::new(), "g", bytes), 2, "--encoding");
    }
}

#[test]
fn a_character_may_straddle_two_blocks() {
    for padding in 0..5 {
        let comment = format!("# {}\n", "x".repeat((1 << 18) - 9 + padding));
        for (how, bytes) in savings(&format!("{comment}0,é€,p\n")).into_iter().take(8) {
            assert_eq!(edges(&load(&reader_for("S -> p"), "g", bytes)), ["0|p|é€"], "{how}");
        }
    }
}

#[test]
fn a_cut_off_or_damaged_gzip_stream_is_an_error() {
    let rows: String = (0..200).map(|at| format!("{at} {} p\n", at + 1)).collect();
    let whole = gzip(rows);
    for length in 2..whole.len() {
        let error = refusal(&Reader::new(), "g.gz", &whole[..length]);
        assert!(error.kind() == ErrorKind::Graph && error.line().is_some(), "{error}");
        assert!(error.message().contains(&format!("cut off after {length} bytes")), "{error}");
    }
    let mut damaged = whole.clone();
    damaged[whole.len() - 6] ^= 1;
    assert!(refusal(&Reader::new(), "g.gz", damaged).message().contains("damaged"));
}

#[test]
fn what_is_not_text_is_named() {
    assert!(refusal(&Reader::new(), "g.xlsx", b"PK\x03\x04rest").message().contains("zip"));
    assert_says(&refusal(&Reader::new(), "g", b"0 1 p\n1 2 p\n2 3 p\n\0\0\0\0"), 4, "NUL");
}

#[test]
fn an_encoding_may_be_named_as_in_python() {
    for (name, bytes) in
        [("latin-1", &b"0 1 \xe9"[..]), ("UTF_8", b"0 1 \xc3\xa9"), ("utf-8-sig", b"0 1 \xc3\xa9")]
    {
        assert_eq!(edges(&load(&Reader::new().encoding(name), "g", bytes)), ["0|é|1"], "{name}");
    }
}

#[test]
fn the_encoding_of_a_graph_spares_other_files_that_are_utf8() {
    let reader = Reader::new().encoding("windows-1251");
    for encoding in [encoding_rs::UTF_8, encoding_rs::WINDOWS_1251] {
        let saved = |text| encoding.encode(text).0;
        let folder = folder(&[("grammar", saved("S -> знает")), ("list", saved("Я"))]);
        let (grammar, list) = (folder.path().join("grammar"), folder.path().join("list"));
        assert!(reader.grammar(grammar).unwrap().to_string().contains("знает"));
        assert_eq!(reader.text(&list).unwrap(), "Я");
        assert_eq!(reader.vertex_list(&list).unwrap().spellings().collect::<Vec<_>>(), ["Я"]);
    }
}
