//! The solver that ours is timed against.

use std::fmt::Write;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::corpus::Case;
use crate::measure::{self, Stats};

/// The peer's form of the grammars that the corpus has only as text.
const NORMAL_FORMS: [(&str, &str); 4] = [
    (
        "g1.txt",
        "S subClassOf_r X; S subClassOf_r subClassOf; X S subClassOf; S type_r Y; S type_r type; Y S type",
    ),
    (
        "geo.txt",
        "S broaderTransitive X; S broaderTransitive broaderTransitive_r; X S broaderTransitive_r",
    ),
    ("siblings.txt", "S a_r X; S a_r a; X S a"),
    ("anbn.txt", "S a X; S a b; X S b"),
];

pub struct Peer {
    command: Option<String>,
    runs: usize,
    scratch: PathBuf,
}

impl Peer {
    pub fn new(command: Option<String>, runs: usize, scratch: &Path) -> Self {
        Self { command, runs, scratch: scratch.to_owned() }
    }

    pub fn name(&self) -> &str {
        if self.command.is_some() { "peer" } else { "sprs reference" }
    }

    /// Its median solve time and peak memory, unless it gives up.
    pub fn measure(&self, case: &Case) -> Option<Stats> {
        let (graph, grammar) = (self.scratch.join("peer.g"), self.scratch.join("peer.cnf"));
        if self.command.is_some() {
            let rules = normal_form(case);
            std::fs::write(&graph, edge_list(case, &rules)).unwrap();
            std::fs::write(&grammar, rules).unwrap();
        }
        let once = |_| match &self.command {
            Some(command) => self.run(measure::shell(command).args([&graph, &grammar]), case),
            None => measure::command_once(case, &["--engine", "reference", "--timeout", "30"]),
        };
        Some(Stats::median(&(0..self.runs).map(once).collect::<Option<Vec<_>>>()?))
    }

    fn run(&self, command: &mut Command, case: &Case) -> Option<Stats> {
        let log = self.scratch.join("peer.log");
        let file = File::create(&log).unwrap();
        let mut child = command.stdout(file.try_clone().unwrap()).stderr(file).spawn().unwrap();
        // Its peak is read while it runs, so one in its last moments is missed, in its favour.
        let (status, mut kilobytes) = (format!("/proc/{}/status", child.id()), 0.0);
        while child.try_wait().unwrap().is_none() {
            let status = std::fs::read_to_string(&status).unwrap_or_default();
            kilobytes = field(&status, "VmHWM:").unwrap_or(kilobytes);
            std::thread::sleep(Duration::from_millis(20));
        }
        let text = std::fs::read_to_string(&log).unwrap();
        assert!(child.wait().unwrap().success(), "the peer failed: {text}");
        let seconds = field(&text, "AnalysisTime").filter(|seconds| seconds.is_finite())?;
        assert_eq!(field(&text, "#SEdges"), Some(case.pairs as f64), "the peer on {}", case.name());
        Some(Stats { seconds, loading: 0.0, megabytes: kilobytes * 1024.0 / 1e6 })
    }
}

/// The number after `name` at the start of a line.
fn field(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
}

fn normal_form(case: &Case) -> String {
    std::fs::read_to_string(case.grammar.with_extension("cnf")).unwrap_or_else(|_| {
        let (_, rules) = NORMAL_FORMS
            .iter()
            .find(|(name, _)| case.grammar.ends_with(name))
            .expect("a normal form");
        format!("{}\n\nCount:\nS\n", rules.replace("; ", "\n"))
    })
}

/// The edges that `rules` use, reverse ones stored, as `FROM TO LABEL [INDEX]`. Vertices are
/// numbered without gaps, since the peer takes every smaller number for a vertex.
fn edge_list(case: &Case, rules: &str) -> String {
    let (graph, _) = measure::load(case);
    let mut names: Vec<u64> =
        graph.vertex_ids().map(|vertex| graph.name(vertex).parse().unwrap()).collect();
    names.sort_unstable();
    let number = |vertex| names.binary_search(&graph.name(vertex).parse().unwrap()).unwrap();
    let symbols: Vec<&str> = rules.split_whitespace().collect();
    let mut text = String::new();
    for edge in graph.edge_ids() {
        let (label, (from, to)) = (graph.edge_label(edge), graph.edge_ends(edge));
        let member = label.rsplit_once('_').filter(|(_, index)| index.parse::<u32>().is_ok());
        let (stem, suffix, index) =
            member.map_or((label, "", ""), |(stem, index)| (stem, "_i", index));
        for (label, from, to) in
            [(format!("{stem}{suffix}"), from, to), (format!("{stem}_r{suffix}"), to, from)]
        {
            if symbols.contains(&label.as_str()) {
                writeln!(
                    text,
                    "{}",
                    format!("{} {} {label} {index}", number(from), number(to)).trim_end()
                )
                .unwrap();
            }
        }
    }
    // The peer has no sources. Its grammar for one begins with a loop that only the source has.
    for name in case.sources.iter().map(|file| std::fs::read_to_string(file).unwrap()) {
        writeln!(text, "{0} {0} src", number(graph.vertex(name.trim()).unwrap())).unwrap();
    }
    text
}
