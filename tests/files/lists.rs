use pathcomb::read::Reader;
use pathcomb::{ErrorKind, Result};

use crate::support::*;

const VERTICES: [&str; 7] = ["Zoë", "Ann Lee", "7", "#tag", "\"literal\"", "a,b", "tab\there"];

fn listed(content: impl AsRef<[u8]>) -> Result<Vec<&'static str>> {
    let list = Reader::new().vertex_list(folder(&[("list", content)]).path().join("list"))?;
    list.resolve(|name| VERTICES.into_iter().find(|known| *known == name))
}

#[test]
fn every_saving_of_a_list_reads_the_same() {
    for (how, bytes) in savings("Zoë\nAnn Lee\n7\n") {
        assert_eq!(listed(bytes).unwrap(), VERTICES[..3], "{how}");
    }
}

#[test]
fn headers_comments_padding_and_quotes_are_passed_over() {
    for text in [
        "Source\nZoë\n\n  Ann Lee \n7\n",
        "My sources\nvertex_id\nZoë\nAnn Lee\n7\n",
        "# chosen\n\"Zoë\",,\n,,\n\"Ann Lee\";\n7 # last\n",
        "id,note\nZoë,first\n\"Ann Lee\",second\n7,\n",
    ] {
        assert_eq!(listed(text).unwrap(), VERTICES[..3], "{text:?}");
    }
}

#[test]
fn a_line_that_names_a_vertex_is_never_passed_over() {
    assert_eq!(listed("#tag\n\"literal\"\n\"a,b\"\ntab\\there\n").unwrap(), VERTICES[3..]);
}

#[test]
fn an_unknown_vertex_is_an_error_with_its_line() {
    for (text, line, name) in [
        ("7\n\nBob\n", 3, "`Bob`"),
        ("Bob\n7\n", 1, "`Bob`"),
        ("7\nid\n7\n", 2, "`id`"),
        ("7,Zoë\n", 1, "`7,Zoë`"),
    ] {
        let error = listed(text).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnknownVertex);
        assert_says(&error, line, name);
    }
}

#[test]
fn a_header_alone_is_an_empty_list() {
    assert_eq!(listed("# none today\nid,note\n").unwrap(), [""; 0]);
    assert_says(&listed("id,note\nBob,first\n").unwrap_err(), 2, "`Bob`");
    assert_says(&listed("Bob\nname\n").unwrap_err(), 1, "`Bob`");
}

#[test]
fn a_list_with_both_ends_is_refused() {
    assert_says(&listed("source,target\n7,Zoë\n").unwrap_err(), 1, "keep one column");
}

#[test]
fn a_failed_formula_is_no_comment() {
    assert_says(&listed("7\n#N/A\n").unwrap_err(), 2, "`#N/A`");
}
