//! In every format, any bytes are a graph or an error that names its file.
//!
//! The first line is a file's name, which picks the parser. A form feed starts a further file,
//! and several files make a folder.
#![no_main]

use pathcomb::read::Reader;
use pathcomb::{ErrorKind, Grammar};

fn name_and_content(file: &[u8]) -> Option<(&str, &[u8])> {
    let (name, content) = file.split_at(file.iter().position(|&byte| byte == b'\n')?);
    let is_plain = name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(byte));
    let name =
        str::from_utf8(name).ok().filter(|name| is_plain && (3..40).contains(&name.len()))?;
    Some((name, &content[1..]))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = Reader::new().labels_from(&Grammar::parse("S -> p S? q | f_i").unwrap());
    let files: Vec<_> = bytes.split(|&byte| byte == b'\x0c').filter_map(name_and_content).collect();
    let read = if files.len() > 1 {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in files {
            std::fs::write(folder.path().join(name), content).unwrap();
        }
        reader.graph(folder.path())
    } else {
        let (name, content) = name_and_content(bytes).unwrap_or(("input", bytes));
        reader.graph_from(content, name)
    };
    match read {
        Ok(graph) => graph.edge_ids().for_each(|edge| _ = graph[edge].len()),
        Err(error) => assert!(error.file().is_some() && error.kind() != ErrorKind::Io, "{error:?}"),
    }
});
