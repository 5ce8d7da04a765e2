//! Runs the shell sessions in the README and the manual, and checks that the Rust snippets of
//! every page are among the doctests.
#![cfg(all(unix, feature = "cli", feature = "rdf"))]

use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<(String, String)> {
    let names = ["docs", "docs/guides"].into_iter().flat_map(|folder| {
        let entries = std::fs::read_dir(Path::new(ROOT).join(folder)).unwrap();
        entries.map(move |entry| format!("{folder}/{}", entry.unwrap().file_name().display()))
    });
    let names = names.filter(|name| name.ends_with(".md"));
    let read = |name: String| (std::fs::read_to_string(Path::new(ROOT).join(&name)).unwrap(), name);
    names.chain(["README.md".to_owned()]).map(read).collect()
}

/// The commands of a page's `console` blocks, each with the output that follows it.
fn sessions(page: &str) -> Vec<(String, String)> {
    let mut sessions: Vec<(String, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match (line.strip_prefix("$ "), sessions.last_mut()) {
                (Some(command), _) => sessions.push((command.to_owned(), String::new())),
                (None, Some((command, _))) if command.ends_with('\\') => {
                    *command += &format!("\n{line}")
                }
                (None, Some((_, output))) => *output += &format!("{line}\n"),
                (None, None) => panic!("a session starts with `$ `, not with {line:?}"),
            }
        }
    }
    sessions
}

#[test]
fn every_shell_session_prints_what_the_page_shows() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_pathcomb")).parent().map(PathBuf::from);
    let path = std::env::var_os("PATH").unwrap();
    let path =
        std::env::join_paths(binaries.into_iter().chain(std::env::split_paths(&path))).unwrap();
    let mut commands = 0;
    for (page, name) in pages() {
        for (command, expected) in sessions(&page) {
            let output = Command::new("sh")
                .args(["-c", &command])
                .env("PATH", &path)
                .current_dir(ROOT)
                .output()
                .unwrap();
            let messages = String::from_utf8_lossy(&output.stderr);
            assert_eq!(
                String::from_utf8_lossy(&output.stdout).trim_end(),
                expected.trim_end(),
                "{name}: {command}\n{messages}"
            );
            commands += 1;
        }
    }
    assert!(commands > 10);
}

#[test]
fn every_page_with_rust_is_a_doctest_and_in_the_readme() {
    let (doctests, readme) = (include_str!("../src/manual.rs"), include_str!("../README.md"));
    for (page, name) in pages() {
        assert!(
            !page.contains("```rust") || doctests.contains(&name),
            "src/manual.rs lacks {name}"
        );
        assert!(
            name == "README.md" || readme.contains(&format!("({name})")),
            "README.md does not link {name}"
        );
    }
}
