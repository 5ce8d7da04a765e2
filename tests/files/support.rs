use std::io::Write;
use std::sync::{Arc, Mutex};

use pathcomb::read::Reader;
use pathcomb::{Error, Grammar, PropertyGraph, Query, Value};
use tempfile::TempDir;

/// Every edge as `from|label|to`, in the graph's order.
pub fn edges(graph: &PropertyGraph) -> Vec<String> {
    let edge = |edge| {
        let (from, to) = graph.edge_ends(edge);
        format!("{}|{}|{}", graph.name(from), graph.edge_label(edge), graph.name(to))
    };
    graph.edge_ids().map(edge).collect()
}

/// Every pair as `from|to`, sorted.
pub fn pairs(graph: &PropertyGraph, grammar: &str) -> Vec<String> {
    let relation = Query::parse(grammar).unwrap().on(graph).pairs().unwrap();
    let pair = |(from, to)| format!("{}|{}", graph.name(from), graph.name(to));
    let mut pairs: Vec<_> = relation.iter().map(pair).collect();
    pairs.sort();
    pairs
}

pub fn reader_for(grammar: &str) -> Reader {
    Reader::new().labels_from(&Grammar::parse(grammar).unwrap())
}

#[track_caller]
pub fn load(reader: &Reader, name: &str, content: impl AsRef<[u8]>) -> PropertyGraph {
    let content = content.as_ref();
    match reader.graph_from(content, name) {
        Ok(graph) => graph,
        Err(error) => {
            panic!("{error}\nin {:?}", String::from_utf8_lossy(&content[..content.len().min(300)]))
        }
    }
}

#[track_caller]
pub fn refusal(reader: &Reader, name: &str, content: impl AsRef<[u8]>) -> Error {
    match reader.graph_from(content.as_ref(), name) {
        Ok(graph) => {
            panic!("it was read as {:?}", edges(&graph).iter().take(9).collect::<Vec<_>>())
        }
        Err(error) => error,
    }
}

#[track_caller]
pub fn assert_says(error: &Error, line: u64, words: &str) {
    assert!(error.line() == Some(line) && error.message().contains(words), "{error}");
}

/// What `read` returns with `reader`, and the warnings that it gave.
pub fn with_warnings<T>(reader: Reader, read: impl FnOnce(&Reader) -> T) -> (T, Vec<String>) {
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&warnings);
    let read =
        read(&reader.on_warning(move |warning| sink.lock().unwrap().push(warning.to_string())));
    (read, warnings.lock().unwrap().clone())
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn folder(files: &[(&str, impl AsRef<[u8]>)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    folder
}

/// `text`, which Windows-1252 can spell, in each way that it may be saved.
pub fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let (first, second) = text.as_bytes().split_at(text.len() / 2);
    vec![
        ("as it is", text.into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE without a mark", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("empty lines at the end", format!("{text}\n\n").into()),
        ("gzip", gzip(text)),
        ("gzip with several members", [gzip(first), gzip(""), gzip(second)].concat()),
        ("gzip of UTF-16", gzip(utf16(&marked, u16::to_le_bytes))),
    ]
}

pub fn edges_and_warnings(reader: Reader, name: &str, text: &str) -> (Vec<String>, Vec<String>) {
    with_warnings(reader, |reader| edges(&load(reader, name, text)))
}

#[track_caller]
pub fn assert_warned(warnings: &[String], words: &str) {
    assert!(matches!(warnings, [only] if only.contains(words)), "{warnings:?}");
}

/// Under its name and without one, in each of its [`savings`].
#[track_caller]
pub fn assert_read_however_saved(name: &str, text: &str, expected: &[&str]) {
    for (how, bytes) in savings(text) {
        for name in [name, "standard input"] {
            assert_eq!(edges(&load(&Reader::new(), name, &bytes)), expected, "{name}, {how}");
        }
    }
}

/// A property of the vertex called `name`.
pub fn vertex(graph: &PropertyGraph, name: &str, key: &str) -> Value {
    graph[graph.vertex(name).unwrap()][key].clone()
}
