//! The solver's speed and memory, on the corpus. `docs/performance.md` has the method.
//!
//! ```text
//! cargo bench --bench solver -- [--peer COMMAND] [--pocr COMMAND] [--baseline BINARY]
//!                               [--peer-runs N] [--plot FILE] [PART...]
//! ```
//!
//! A `COMMAND` is run by `sh` with a graph appended, and for `--peer` a `.cnf` grammar. It prints
//! `AnalysisTime` and `#SEdges`. Without `--peer`, the peer is the sprs reference engine.
//! `BINARY` is an earlier `pathcomb`. The run ends with a table of all its targets.

mod budgets;
mod chunks;
mod cliffs;
#[path = "../../tests/common/corpus.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod corpus;
mod measure;
mod peer;
mod plot;
mod scaling;
mod sources;
mod suite;

use std::path::PathBuf;

use peer::Peer;

const PARTS: [&str; 9] =
    ["wide", "suite", "pocr", "cliffs", "spelling", "sources", "growth", "chunks", "budgets"];

fn main() {
    let (mut peer, mut pocr, mut baseline, mut plot) = (None, None, None, None);
    let (mut peer_runs, mut parts) = (3, Vec::new());
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().unwrap_or_else(|| panic!("{argument} takes a value"));
        match argument.as_str() {
            "--peer" => peer = Some(value()),
            "--pocr" => pocr = Some(value()),
            "--baseline" => baseline = Some(value()),
            "--peer-runs" => peer_runs = value().parse().expect("--peer-runs takes a number"),
            "--plot" => plot = Some(PathBuf::from(value())),
            "--trial" => return budgets::trial(&corpus::cases(), value().parse().unwrap()),
            "--bench" => {}
            part if PARTS.contains(&part) => parts.push(argument),
            other => panic!("unknown argument `{other}`; the parts are {PARTS:?}"),
        }
    }
    if corpus::folder().is_none() {
        return println!("There is no corpus in ../shared/corpus or PATHCOMB_CORPUS.");
    }
    let (cases, scratch) = (corpus::cases(), tempfile::tempdir().unwrap());
    let (peer, baseline) = (Peer::new(peer, peer_runs, scratch.path()), baseline.as_deref());
    let mut points = Vec::new();
    for part in
        PARTS.into_iter().filter(|part| parts.is_empty() || parts.iter().any(|at| at == part))
    {
        println!("\n## {part}\n");
        match part {
            "wide" => points.extend(suite::wide(&peer, baseline)),
            "suite" => points.extend(suite::speed(&cases, &peer, baseline)),
            "pocr" if pocr.is_none() => println!("It needs --pocr."),
            "pocr" => suite::pocr(&cases, &Peer::new(pocr.clone(), peer_runs, scratch.path())),
            "cliffs" => cliffs::run(&cases, scratch.path()),
            "spelling" => suite::spelling(&cases),
            "sources" => sources::run(&cases),
            "growth" => scaling::run(&cases, scratch.path()),
            "chunks" => chunks::run(&cases),
            _ => budgets::run(),
        }
    }
    measure::print_targets();
    if let Some(file) = plot {
        std::fs::write(file, plot::svg(&points, peer.name())).unwrap();
    }
}
