//! Imports point one way, as ARCHITECTURE.md draws it.

use std::path::{Path, PathBuf};

const LAYERS: [&[&str]; 10] = [
    &["base"],
    &["grammar", "input"],
    &["front", "bind", "relation"],
    &["read", "rewrite"],
    &["engine"],
    &["conjunction"],
    &["forest", "live"],
    &["query", "cluster"],
    &["cypher"],
    &["server"],
];

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Each file under `src/FOLDER` with each name that follows `prefix` in its code.
fn imports(folder: &str, prefix: &str) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    for file in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder)) {
        let text = std::fs::read_to_string(&file).unwrap();
        let code = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//") && !line.contains("$crate::"));
        for path in code.flat_map(|line| line.split(prefix).skip(1)) {
            found.push((
                file.clone(),
                path.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect(),
            ));
        }
    }
    found
}

#[test]
fn each_folder_imports_only_from_earlier_layers() {
    for (layer, folders) in LAYERS.iter().enumerate() {
        for folder in *folders {
            for (file, import) in imports(folder, "crate::") {
                let is_allowed =
                    import == *folder || LAYERS[..layer].concat().contains(&import.as_str());
                assert!(is_allowed, "{} imports crate::{import}", file.display());
            }
        }
    }
    assert!(imports("engine", "crate::").iter().any(|(_, import)| import == "bind"));
}

#[test]
fn engines_do_not_import_each_other() {
    for engine in ["automaton", "matrix", "gll", "dataflow", "reference"] {
        for (file, import) in imports(&format!("engine/{engine}"), "crate::engine::") {
            assert!(import == engine || import == "automaton", "{}", file.display());
        }
    }
}
