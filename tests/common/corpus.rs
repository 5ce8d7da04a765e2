//! Finds the corpus of real graphs, which lives outside the repository.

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
    folder.join("cases.tsv").is_file().then_some(folder)
}

/// Like [`folder`], for a test that is ignored unless it is asked for.
pub fn required() -> PathBuf {
    folder().expect("the corpus is in ../shared/corpus or PATHCOMB_CORPUS")
}

/// One row of `cases.tsv` or `wide.tsv`.
#[derive(Clone, Debug)]
pub struct Case {
    /// What a generated graph was made by.
    pub shape: Option<String>,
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
            Some(self.shape.clone().unwrap_or_else(|| file(&self.graph))),
            Some(file(&self.grammar)),
            self.start.clone(),
            self.sources.as_ref().filter(|_| self.shape.is_none()).map(file),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

/// Every row of `cases.tsv`.
pub fn cases() -> Vec<Case> {
    let folder = required();
    let table = std::fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let case = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        let optional = |at: usize| Some(fields[at]).filter(|field| *field != "-");
        Case {
            shape: None,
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

/// The graph that the corpus's `shapes.py` makes of `arguments`. It needs Python with numpy, and
/// is kept in Cargo's folder for such files.
pub fn generated(arguments: &str) -> PathBuf {
    let name = format!("{}.g", arguments.replace([' ', ','], "-"));
    let file = option_env!("CARGO_TARGET_TMPDIR")
        .map_or_else(std::env::temp_dir, PathBuf::from)
        .join(name);
    if !file.exists() {
        let mut command = Command::new("python3");
        command.arg(required().join("shapes.py")).args(arguments.split(' ')).env_remove("SEED");
        let output = command.output().expect("python3 is installed");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        std::fs::write(file.with_extension("part"), output.stdout).unwrap();
        std::fs::rename(file.with_extension("part"), &file).unwrap();
    }
    file
}

/// A file that names the first vertex of a generated graph.
pub fn first_vertex(graph: &Path) -> PathBuf {
    let text = std::fs::read_to_string(graph).unwrap();
    let file = graph.with_extension("first");
    std::fs::write(&file, text.split_whitespace().next().unwrap()).unwrap();
    file
}

/// Every row of `wide.tsv`.
pub fn wide_cases() -> Vec<Case> {
    let folder = required();
    let table = std::fs::read_to_string(folder.join("wide.tsv")).unwrap();
    let case = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        let shape = fields[0].strip_prefix("shapes.py ");
        let graph = shape.map_or_else(|| folder.join(fields[0]), generated);
        Case {
            shape: shape.map(str::to_owned),
            grammar: folder.join(fields[1]).with_extension("txt"),
            start: None,
            sources: (fields[2] == "first").then(|| first_vertex(&graph)),
            graph,
            pairs: fields[3].parse().unwrap(),
            size: "large".into(),
            peer_seconds: Some(fields[4].to_owned()),
        }
    };
    table.lines().skip(1).map(case).collect()
}
