//! Two processes that split the sources, against one, on the rows of the corpus's `wide.tsv`.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use crate::cluster::Processes;
use crate::{Outcome, heading};

const RUNS: usize = 3;
const FASTER_BY: f64 = 1.5;
const SLOWER_WITHIN: f64 = 1.3;

/// `is_wanted` picks rows by their graph and grammar.
pub fn table(corpus: &Path, is_wanted: impl Fn(&str) -> bool) -> Outcome {
    heading(
        &format!(
            "Split sources, one thread a process; the best of {RUNS} solves, in ms. Targets: two are \
             {FASTER_BY} times as fast where the work splits, and never {SLOWER_WITHIN} times as slow."
        ),
        &["graph", "grammar", "one", "two", "speed-up", "verdict"],
    );
    for row in std::fs::read_to_string(corpus.join("wide.tsv"))?.lines().skip(1) {
        let [graph, grammar, source, pairs, ..] = row.split('\t').collect::<Vec<_>>()[..] else {
            return Err(format!("wide.tsv has a short row: {row}").into());
        };
        if !is_wanted(&format!("{graph} {grammar}")) {
            continue;
        }
        let generated = tempfile::NamedTempFile::new()?;
        let mut query: Vec<OsString> =
            vec![corpus.join(graph).into(), corpus.join(format!("{grammar}.txt")).into()];
        if graph.starts_with("shapes.py") {
            let mut python = Command::new("python3");
            python.current_dir(corpus).args(graph.split(' ')).stdout(generated.reopen()?);
            assert!(python.status()?.success(), "{graph} failed; it needs numpy");
            query[0] = generated.path().into();
        }
        if source == "first" {
            let text = std::fs::read_to_string(&query[0])?;
            query.extend(
                ["--from", text.split_whitespace().next().unwrap_or_default()].map(OsString::from),
            );
        }
        let mut best = [f64::INFINITY; 2];
        for at in (0..2).cycle().take(2 * RUNS) {
            let processes = Processes::run(at + 1, "matrix", &query, pairs.parse()?)?;
            best[at] = best[at].min(processes.most("solve_seconds"));
        }
        let ([one, two], short) = (best.map(|seconds| seconds * 1e3), |path: &'_ str| {
            path.rsplit('/').next().unwrap_or_default().to_owned()
        });
        let verdict = match one / two {
            FASTER_BY.. => "faster",
            speed_up if speed_up * SLOWER_WITHIN >= 1.0 => "level",
            _ => "SLOWER",
        };
        println!(
            "| {} | {} | {one:.1} | {two:.1} | {:.2} | {verdict} |",
            short(graph),
            short(grammar),
            one / two
        );
    }
    Ok(())
}
