//! The solver's targets, on the corpus. `docs/performance.md` has the method and the figures.
//!
//! ```text
//! cargo bench --bench solver -- [--peer COMMAND] [--plot FILE] [PART...]
//! ```
//!
//! `COMMAND` is run by `sh` with a graph and a `.cnf` grammar appended, and prints
//! `AnalysisTime` and `#SEdges`. Without one, the peer is the sprs reference engine.

mod budgets;
mod chunks;
#[path = "../../tests/common/corpus.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod corpus;
mod four_russians;
mod measure;
mod peer;
mod plot;
mod scaling;
mod sources;
mod suite;

use std::path::PathBuf;

const PARTS: [&str; 7] =
    ["suite", "spelling", "sources", "growth", "chunks", "budgets", "four-russians"];

fn main() {
    let (mut peer, mut plot, mut parts) = (None, None, Vec::new());
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--peer" => peer = Some(arguments.next().expect("--peer takes a command")),
            "--plot" => plot = Some(PathBuf::from(arguments.next().expect("--plot takes a file"))),
            "--trial" => {
                return budgets::trial(
                    &corpus::cases(),
                    arguments.next().unwrap().parse().unwrap(),
                );
            }
            "--bench" => {}
            part if PARTS.contains(&part) => parts.push(argument),
            other => panic!("unknown argument `{other}`; the parts are {PARTS:?}"),
        }
    }
    let cases = corpus::cases();
    if cases.is_empty() {
        return;
    }
    let scratch = tempfile::tempdir().unwrap();
    for part in PARTS
        .into_iter()
        .filter(|part| parts.is_empty() || parts.iter().any(|wanted| wanted == part))
    {
        println!("\n## {part}\n");
        match part {
            "suite" => {
                suite::run(&cases, &peer::Peer::new(peer.clone(), scratch.path()), plot.as_deref())
            }
            "spelling" => suite::spelling(&cases),
            "sources" => sources::run(&cases),
            "growth" => scaling::run(&cases, scratch.path()),
            "chunks" => chunks::run(&cases),
            "budgets" => budgets::run(),
            _ => four_russians::run(),
        }
    }
}
