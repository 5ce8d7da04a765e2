//! Witnesses and shortest paths for random pairs, as multiples of what all pairs cost.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use pathcomb::{Query, Relation, Result, VertexId, read};

use crate::{Table, median, time_once};

const PROBLEMS: [(&str, &str, &str); 6] = [
    ("alias-povray", "c/alias-povray.g.gz", "field-alias.txt"),
    ("alias-perlbench", "c/alias-perlbench.g.gz", "field-alias.txt"),
    ("flow-x264", "c/flow-x264.g.gz", "value-flow.txt"),
    ("java-guava", "wide/java-guava.g.gz", "java-points-to.txt"),
    ("go, g1", "hierarchies/go.csv.gz", "g1.txt"),
    ("go, same generation", "hierarchies/go.csv.gz", "same-generation-up.txt"),
];

/// Pairs that get a process of their own, and pairs that are asked of one answer.
const SINGLE_PAIRS: usize = 9;
const FURTHER_PAIRS: usize = 201;

/// Only the problems whose name holds `filter`.
pub fn rows(table: &mut Table, corpus: &Path, filter: &str) -> Result<()> {
    for (name, graph, grammar) in PROBLEMS.into_iter().filter(|problem| problem.0.contains(filter))
    {
        let files = [corpus.join("graphs").join(graph), corpus.join("grammars").join(grammar)];
        let grammar = read::grammar(&files[1])?;
        let graph = read::Reader::new().labels_from(&grammar).graph(&files[0])?;
        let mut answer = Query::new(grammar)?.on(&graph).answer()?;
        let random = &mut Rng::with_seed(1);
        let pairs: Vec<_> =
            (0..FURTHER_PAIRS).map(|_| random_pair(answer.pairs(), random)).collect();
        let witness = |(from, to): &(VertexId, VertexId)| {
            time_once(|| Ok(answer.witness(from, to)?.expect("every pair has a path")))
        };
        let further = pairs.iter().map(witness).collect::<Result<Vec<_>>>()?;
        drop(answer);

        let command = |words: &[&str]| measure(&files, words);
        let all = [(); 3].map(|()| command(&["query", "--count"]));
        let [all_time, all_memory] =
            [0, 1].map(|at| median(all.iter().map(|run| run[at]).collect()));
        let singly = |words: &[&str]| {
            let ends = |&(from, to): &(VertexId, VertexId)| {
                ["--from", graph.name(from), "--to", graph.name(to)]
            };
            let runs: Vec<_> = pairs[..SINGLE_PAIRS]
                .iter()
                .map(|pair| command(&[words, &ends(pair)].concat()))
                .collect();
            [0, 1].map(|at| runs.iter().map(|run| run[at]).collect::<Vec<_>>())
        };
        let [witness_times, witness_memory] = singly(&["query", "--witness"]);
        let [path_times, path_memory] = singly(&["paths", "--limit", "1"]);

        println!("{name}: all pairs take {all_time:.1} ms and {all_memory:.0} MB");
        for (what, values, base, limit, unit) in [
            ("a witness, solving included", witness_times, all_time, 5.0, "ms"),
            ("each further witness", further, all_time, 0.01, "ms"),
            ("paths --limit 1", path_times, all_time, 20.0, "ms"),
            ("peak memory, witness", witness_memory, all_memory, 5.0, "MB"),
            ("peak memory, paths --limit 1", path_memory, all_memory, 5.0, "MB"),
        ] {
            let (count, worst) = (values.len(), values.iter().copied().fold(0.0, f64::max));
            let middle = median(values);
            let details =
                format!("{middle:.2} {unit}; the worst of {count} is {:.2} x", worst / base);
            table.row(&format!("  {what}"), middle / base, limit, "x", &details);
        }
    }
    Ok(())
}

/// Every pair is as likely.
fn random_pair(pairs: &Relation<VertexId>, random: &mut Rng) -> (VertexId, VertexId) {
    let mut position = random.u64(..pairs.len()) as usize;
    for (from, mut targets) in pairs.rows() {
        match position.checked_sub(targets.len()) {
            Some(rest) => position = rest,
            None => return (from, targets.nth(position).expect("the row is that long")),
        }
    }
    unreachable!("the rows hold all pairs")
}

/// The milliseconds that a command takes after loading, and the megabytes at its peak.
fn measure(files: &[std::path::PathBuf; 2], words: &[&str]) -> [f64; 2] {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
    let output = command.args(words).args(files).arg("--stats").output().expect("it is built");
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !output.stdout.is_empty(), "{command:?}: {messages}");
    let stats: serde_json::Value = serde_json::from_str(messages.lines().last().unwrap()).unwrap();
    let number = |key| stats[key].as_f64().expect("--stats has it");
    [number("solve_seconds") * 1e3, number("peak_memory_bytes") / 1e6]
}
