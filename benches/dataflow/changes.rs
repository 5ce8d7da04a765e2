//! What a change of one edge costs, in time and over time in memory.

use std::time::Duration;

use fastrand::Rng;
use pathcomb::dataflow::{Batch, Live};
use pathcomb::{Engine, PropertyGraph, VertexId};

use crate::{Case, Outcome, heading, resident_mebibytes, row_in_new_process, timed, verdict};

const TIMED_CHANGES: usize = 400;
const CHEAPER_BY: f64 = 100.0;
const STEADY_CHANGES: usize = 10_000;
/// Memory is flat if the second half of the changes peaks at most this much above the first.
const FLAT_WITHIN: f64 = 1.1;

/// Removes a random edge and puts it back, and returns the time of each of the two batches.
fn flicker(
    live: &mut Live<VertexId>,
    graph: &PropertyGraph,
    random: &mut Rng,
) -> Outcome<[Duration; 2]> {
    let edge = random.choice(graph.edge_ids()).ok_or("the graph has no edges")?;
    let ((from, to), label) = (graph.edge_ends(edge), graph.edge_label(edge));
    let (gone, removal) = timed(|| live.apply(Batch::new().remove_edge(from, label, to)));
    let (back, insertion) = timed(|| live.apply(Batch::new().insert_edge(from, label, to)));
    assert_eq!(gone?.removed.len(), back?.added.len());
    Ok([removal, insertion])
}

pub fn cost_table(cases: &[Case]) -> Outcome {
    heading(
        &format!(
            "{TIMED_CHANGES} changes of one edge. Target: the median is {CHEAPER_BY} times cheaper than the first solve."
        ),
        &[
            "graph",
            "threads",
            "first solve",
            "median",
            "mean",
            "slowest",
            "matrix solve",
            "ratio",
            "target",
        ],
    );
    for case in cases {
        let (graph, query) = case.load()?;
        for threads in [1, 2] {
            let run = query.on(&graph).threads(threads);
            let (fresh, matrix) = timed(|| run.clone().engine(Engine::Matrix).pairs());
            let (live, first) = timed(|| run.live());
            let (mut live, mut random) = (live?, Rng::with_seed(7));
            let mut times = Vec::new();
            while times.len() < TIMED_CHANGES {
                times.extend(flicker(&mut live, &graph, &mut random)?);
            }
            assert_eq!([live.len(), fresh?.len()], [case.pairs; 2]);
            times.sort_unstable();
            let (median, slowest) = (times[TIMED_CHANGES / 2], times[TIMED_CHANGES - 1]);
            let mean = times.iter().sum::<Duration>() / TIMED_CHANGES as u32;
            let ratio = first.div_duration_f64(median);
            println!(
                "| {} | {threads} | {first:.2?} | {median:.2?} | {mean:.2?} | {slowest:.2?} | {matrix:.2?} | {ratio:.0} | {} |",
                case.name,
                verdict(ratio >= CHEAPER_BY),
            );
        }
    }
    Ok(())
}

pub fn steady_table(cases: &[Case]) -> Outcome {
    heading(
        &format!(
            "Resident MiB over {STEADY_CHANGES} changes that cancel out. Target: the second half peaks within {FLAT_WITHIN} times the first."
        ),
        &["graph", "first solve", "peak, 1st quarter", "2nd", "3rd", "4th", "at the end", "target"],
    );
    cases.iter().try_for_each(|case| row_in_new_process(&[case.name]))
}

pub fn steady_row(case: &Case) -> Outcome {
    let (graph, query) = case.load()?;
    let mut live = query.on(&graph).threads(1).live()?;
    let at_first = resident_mebibytes();
    let mut random = Rng::with_seed(7);
    let mut peaks = [0f64; 4];
    for peak in &mut peaks {
        for _ in 0..STEADY_CHANGES / 8 {
            flicker(&mut live, &graph, &mut random)?;
            *peak = peak.max(resident_mebibytes());
        }
    }
    assert_eq!(live.len(), case.pairs);
    let [first, second, third, fourth] = peaks;
    println!(
        "| {} | {at_first:.0} | {first:.0} | {second:.0} | {third:.0} | {fourth:.0} | {:.0} | {} |",
        case.name,
        resident_mebibytes(),
        verdict(third.max(fourth) <= FLAT_WITHIN * first.max(second)),
    );
    Ok(())
}
