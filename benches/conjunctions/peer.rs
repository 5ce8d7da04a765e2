//! Gives a graph to the program of Ding and Zhang, with the two grammars written out for it.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use pathcomb::{Direction, Input, LabelFilter, PropertyGraph, Result};

/// The pairs of distinct vertices that its refinement leaves, and the seconds of its process.
pub fn refine(program: &Path, graph: &PropertyGraph) -> Result<(u64, f64)> {
    let (mut edges, mut labels) = (String::new(), BTreeSet::new());
    for from in Input::vertices(graph)? {
        Input::edges(graph, &from, Direction::Forward, &LabelFilter::Any, |_, label, to| {
            edges += &format!("{}->{}[label=\"{label}\"]\n", from.index(), to.index());
            labels.insert(label.to_owned());
        })?;
    }
    let grammar = |kind: &str| {
        let rule = |label: &String| match label.split_at(1) {
            (_, rest) if !rest.starts_with(kind) => format!("| D{kind} {label}\n"),
            ("o", rest) => format!("| D{kind} {label} I{rest}\n"),
            (_, rest) => format!("| I{rest} D{kind} {label}\n"),
        };
        let rules: String = labels.iter().map(rule).collect();
        format!("{{\n| D{kind}\n| D{kind}\n| D{kind} D{kind} D{kind}\n{rules}}}\n")
    };
    let folder = tempfile::tempdir()?;
    let files = ["peer.grammar", "peer.dot"].map(|name| folder.path().join(name));
    std::fs::write(&files[0], grammar("p") + &grammar("b"))?;
    std::fs::write(&files[1], edges)?;
    let (output, seconds) = crate::process(Command::new(program).args(files).arg("refine"));
    let output = String::from_utf8_lossy(&output.stdout);
    let pairs = output
        .lines()
        .find(|line| line.contains("Reachable Pairs"))
        .and_then(|line| line.rsplit(' ').next());
    Ok((pairs.and_then(|pairs| pairs.parse().ok()).expect("the peer prints its count"), seconds))
}
