//! Memory and time of real processes on this machine.

use std::ffi::OsStr;
use std::io::{BufWriter, Write};
use std::process::{Child, Command, Stdio};

use tempfile::NamedTempFile;

use crate::{Case, Outcome, heading, mebibytes, ports};

const COLUMNS: [&str; 6] = [
    "graph",
    "processes",
    "peak MiB, largest process",
    "all together",
    "load seconds",
    "solve seconds",
];
const VERTICES: u64 = 1_000_000;
const DEGREE: u64 = 4;

pub fn table(cases: &[Case]) -> Outcome {
    heading("Split edges, on loopback, one thread a process.", &COLUMNS);
    let row =
        |case: &Case| rows(case.name, &[case.graph.as_ref(), case.grammar.as_ref()], case.pairs);
    cases.iter().try_for_each(row)
}

/// What edges cost by themselves: the query reads every label but derives next to nothing.
pub fn edges_table() -> Outcome {
    heading("`S -> a` from one vertex of a random graph.", &COLUMNS);
    let graph = NamedTempFile::new()?;
    let mut file = BufWriter::new(&graph);
    writeln!(file, "from to label")?;
    let mut random = fastrand::Rng::with_seed(7);
    for from in 0..VERTICES {
        // One target in each stretch of the vertices, so that no edge is repeated.
        for stretch in 0..DEGREE {
            writeln!(
                file,
                "{from} {} a",
                stretch * (VERTICES / DEGREE) + random.u64(..VERTICES / DEGREE)
            )?;
        }
    }
    file.flush()?;
    let [flag, grammar, from, source] = ["-e", "S -> a", "--from", "0"].map(OsStr::new);
    let name = format!("{} edges", VERTICES * DEGREE);
    rows(&name, &[graph.path().as_ref(), flag, grammar, from, source], DEGREE)
}

fn rows(name: &str, query: &[&OsStr], pairs: u64) -> Outcome {
    for count in [1, 2, 4] {
        let processes = Processes::run(count, "dataflow", query, pairs)?;
        let [peak, load, solve] =
            ["peak_memory_bytes", "load_seconds", "solve_seconds"].map(|key| processes.most(key));
        let sum = processes.figures("peak_memory_bytes").sum();
        let [peak, sum] = [peak, sum].map(|bytes| mebibytes(bytes as usize));
        println!("| {name} | {count} | {peak:.0} | {sum:.0} | {load:.2} | {solve:.2} |");
    }
    Ok(())
}

/// The `--stats` of each process of a cluster that has ended.
pub struct Processes(Vec<serde_json::Value>);

impl Processes {
    /// Counts the pairs of `query`, with one thread a process and with a key.
    pub fn run(
        count: usize,
        engine: &str,
        query: &[impl AsRef<OsStr>],
        pairs: u64,
    ) -> Outcome<Self> {
        let hosts = NamedTempFile::new()?;
        std::fs::write(&hosts, ports::hosts(count).join("\n"))?;
        let start = |process: usize| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
            command.arg("query").args(query).arg("--hosts").arg(hosts.path());
            command.args(["--engine", engine, "--threads", "1", "--count", "--stats"]);
            command.args(["--process", &process.to_string()]);
            command.env("PATHCOMB_CLUSTER_KEY", "the key of a benchmark");
            command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()
        };
        let children: Vec<Child> = (0..count).map(start).collect::<Result<_, _>>()?;
        let stats = |child: Child| {
            let errors = String::from_utf8(child.wait_with_output()?.stderr)?;
            let last = errors.lines().last().unwrap_or_default();
            let stats: serde_json::Value =
                serde_json::from_str(last).map_err(|_| errors.clone())?;
            assert_eq!(stats["pairs"], pairs);
            Ok(stats)
        };
        children.into_iter().map(stats).collect::<Outcome<_>>().map(Self)
    }

    fn figures(&self, key: &str) -> impl Iterator<Item = f64> {
        self.0.iter().filter_map(move |stats| stats[key].as_f64())
    }

    pub fn most(&self, key: &str) -> f64 {
        self.figures(key).fold(0.0, f64::max)
    }
}
