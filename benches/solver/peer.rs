//! The solver that ours is timed against.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::corpus::Case;
use crate::measure::{self, median};

const RUNS: usize = 3;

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
    scratch: PathBuf,
}

impl Peer {
    pub fn new(command: Option<String>, scratch: &Path) -> Self {
        Self { command, scratch: scratch.to_owned() }
    }

    pub fn name(&self) -> &str {
        if self.command.is_some() { "peer" } else { "sprs reference" }
    }

    /// Its median solve time, unless it gives up.
    pub fn seconds(&self, case: &Case) -> Option<f64> {
        let Some(command) = &self.command else {
            let once = |_| {
                Some(
                    measure::command_once(case, &["--engine", "reference", "--timeout", "30"])?
                        .seconds,
                )
            };
            return (0..RUNS).map(once).collect::<Option<_>>().map(median);
        };
        let (graph, grammar) = (self.scratch.join("peer.g"), self.scratch.join("peer.cnf"));
        let rules = normal_form(case);
        std::fs::write(&graph, edge_list(case, &rules)).unwrap();
        std::fs::write(&grammar, rules).unwrap();
        let once = |_| {
            let output = measure::shell(command).args([&graph, &grammar]).output().unwrap();
            assert!(
                output.status.success(),
                "the peer failed: {}",
                String::from_utf8_lossy(&output.stderr)
            );
            let text = String::from_utf8_lossy(&output.stdout);
            let field = |name: &str| {
                text.lines()
                    .find_map(|line| Some(line.strip_prefix(name)?.trim().to_owned()))
                    .unwrap()
            };
            let seconds =
                field("AnalysisTime").parse().ok().filter(|seconds: &f64| seconds.is_finite())?;
            assert_eq!(
                field("#SEdges"),
                case.pairs.to_string(),
                "the peer's count on {}",
                case.name()
            );
            Some(seconds)
        };
        (0..RUNS).map(once).collect::<Option<_>>().map(median)
    }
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
    text
}
