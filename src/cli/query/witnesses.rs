//! Prints pairs, each with a path.

use std::io::Write;
use std::time::{Duration, Instant};

use pathcomb::forest::Answer;

use super::PairFormat;
use crate::cli::failure::Outcome;
use crate::cli::named::Named;
use crate::cli::output::Output;
use crate::cli::paths::write_json;
use crate::cli::problem::Problem;

/// Returns the time that finding the paths took.
pub fn print<I: Named>(
    problem: &Problem<'_, I>,
    answer: &mut Answer<'_, I>,
    limit: Option<u64>,
    format: PairFormat,
) -> Outcome<Duration> {
    let (graph, pairs, mut output) = (problem.graph, answer.pairs().clone(), Output::new());
    let ([opening, middle, closing], is_watched) = (format.punctuation(), output.is_terminal());
    let mut searching = Duration::ZERO;
    for ((from, to), _) in pairs.iter().zip(0..limit.unwrap_or(u64::MAX)) {
        let started = Instant::now();
        let path = answer.witness(&from, &to)?.expect("every pair has a path");
        searching += started.elapsed();
        let [from, to] = [&from, &to].map(|end| graph.name_of(end));
        write!(output, "{opening}{}{middle}{}", format.field(&from), format.field(&to))?;
        if format == PairFormat::Jsonl {
            write!(output, ", \"path\": ")?;
            write_json(&mut output, &path, graph)?;
        } else {
            write!(output, "{middle}{}", format.field(&path.display(graph).to_string()))?;
        }
        write!(output, "{closing}")?;
        if is_watched {
            output.flush()?;
        }
    }
    output.finish().map(|()| searching)
}
