//! Prints the public items in a rustdoc JSON file, one a line. A line that says the same as one
//! of the last listing keeps that spelling.

use std::collections::HashMap;

/// `line` without what rustdoc chooses freely: the order of auto traits, and which path names a
/// type that `pathcomb::dataflow` re-exports. `reexported` are those types.
fn meaning(line: &str, reexported: &[&str]) -> String {
    let mut line = line.replace("Sync + core::marker::Send", "Send + core::marker::Sync");
    if !line.contains("pub struct ") {
        for (name, module) in reexported.iter().flat_map(|name| [(name, "live"), (name, "cluster")])
        {
            line = line.replace(&format!("::{module}::{name}"), &format!("::dataflow::{name}"));
        }
    }
    line
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let json = std::env::args().nth(1).ok_or("give the rustdoc JSON file")?;
    let last = std::fs::read_to_string(std::env::args().nth(2).ok_or("give the last listing")?)?;
    // Auto traits stay in: losing `Send` or `Sync` breaks callers too.
    let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build()?;
    let is_noise = |line: &str| {
        ["::Freeze ", "::Unpin ", "::UnsafeUnpin ", "UnwindSafe "]
            .iter()
            .any(|marker| line.contains(marker))
    };
    let lines: Vec<String> =
        api.items().map(ToString::to_string).filter(|line| !is_noise(line)).collect();
    let types = lines.iter().filter_map(|line| line.split_once("pub struct pathcomb::dataflow::"));
    let reexported: Vec<&str> = types.filter_map(|(_, name)| name.split('<').next()).collect();
    let spellings: HashMap<String, &str> =
        last.lines().map(|line| (meaning(line, &reexported), line)).collect();
    for line in &lines {
        println!("{}", spellings.get(&meaning(line, &reexported)).copied().unwrap_or(line));
    }
    Ok(())
}
