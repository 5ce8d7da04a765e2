//! Finds the corpus of real graphs, which lives outside the repository.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The folder in `PATHCOMB_CORPUS`, or else `../shared/corpus` if it is there.
pub fn folder() -> Option<PathBuf> {
    if let Some(folder) = std::env::var_os("PATHCOMB_CORPUS").map(PathBuf::from) {
        assert!(
            folder.join("cases.tsv").is_file(),
            "PATHCOMB_CORPUS: no cases.tsv in {}",
            folder.display()
        );
        return Some(folder);
    }
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    if folder.join("cases.tsv").is_file() {
        return Some(folder);
    }
    // Written past the harness, which hides what a passing test prints.
    writeln!(
        std::io::stderr(),
        "note: no corpus in ../shared/corpus or PATHCOMB_CORPUS; its checks are skipped"
    )
    .ok();
    None
}

/// One row of `cases.tsv`.
#[derive(Clone, Debug)]
pub struct Case {
    pub graph: PathBuf,
    pub grammar: PathBuf,
    pub start: Option<String>,
    pub sources: Option<PathBuf>,
    pub pairs: u64,
    /// `small`, `medium` or `large`.
    pub size: String,
    /// Present for the rows of the speed suite.
    pub peer_seconds: Option<String>,
}

impl Case {
    /// `pathcomb query --count` for this row.
    pub fn command(&self, binary: &str) -> Command {
        let mut command = Command::new(binary);
        command.args(["query", "--count"]).args([&self.graph, &self.grammar]);
        if let Some(start) = &self.start {
            command.args(["--start", start]);
        }
        if let Some(sources) = &self.sources {
            command.arg("--from-file").arg(sources);
        }
        command
    }

    pub fn name(&self) -> String {
        let file = |path: &PathBuf| path.file_name().unwrap().to_string_lossy().into_owned();
        let parts = [
            Some(file(&self.graph)),
            Some(file(&self.grammar)),
            self.start.clone(),
            self.sources.as_ref().map(file),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

/// Every row, or none without the corpus.
pub fn cases() -> Vec<Case> {
    let Some(folder) = folder() else {
        return Vec::new();
    };
    let table = std::fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let case = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        let optional = |at: usize| Some(fields[at]).filter(|field| *field != "-");
        Case {
            graph: folder.join(fields[0]),
            grammar: folder.join(fields[1]),
            start: optional(2).map(str::to_owned),
            sources: optional(3).map(|file| folder.join(file)),
            pairs: fields[4].parse().unwrap(),
            size: fields[6].to_owned(),
            peer_seconds: optional(7).map(str::to_owned),
        }
    };
    table.lines().skip(1).map(case).collect()
}
