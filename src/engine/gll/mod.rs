//! The GLL engine: a memoised generalised parser over graphs, after Scott and Johnstone, and
//! Grigorev and Ragozina. It finds pairs, and builds the forests that paths are drawn from.

mod agenda;
mod automaton;
mod chart;
mod parser;
mod reader;
mod table;

pub(crate) use chart::Chart;
pub(crate) use parser::{Keep, Parser, Progress};
pub(crate) use reader::Subgraph;

pub(crate) use crate::engine::automaton::draft::{Dot, Mark, Symbol};

use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::{Bound, View};
use crate::relation::rows::Rows;

/// The pairs that start at `sources`, or at any vertex. It may leave out those that end at none of
/// `targets`: knowing where paths end keeps right recursion linear on a sequence.
pub(crate) fn pairs_towards(
    bound: &Bound,
    view: &mut dyn View,
    sources: Option<&[u32]>,
    targets: Option<&[u32]>,
    meter: &Meter,
) -> Result<Rows> {
    let sources = match sources {
        Some(sources) => sources.to_vec(),
        None => (0..view.list_vertices()? as u32).collect(),
    };
    let mut parser = Parser::new(bound, view, Keep::Nothing, targets, meter)?;
    // In memory, one source at a time stays in the cache. A database wants them all at once.
    let batch = if view.is_in_memory() { 1 } else { sources.len().max(1) };
    for batch in sources.chunks(batch) {
        for &source in batch {
            parser.add_source(view, source)?;
        }
        while parser.step(view)? {}
    }
    Rows::from_pairs(parser.into_pairs()?, meter)
}
