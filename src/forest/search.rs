//! A parser together with the input that it reads.

use std::sync::OnceLock;

use super::names::Names;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::{Bound, Explorer, Test};
use crate::engine::gll::{Chart, Keep, Parser, Symbol};
use crate::input::{Direction, Input};

pub(crate) struct Search<'a, I: Input> {
    pub(super) bound: Bound,
    pub(super) explorer: Explorer<'a, I>,
    pub(super) parser: Parser,
    /// Every path shorter than this is in the chart. None once all are.
    pub(super) horizon: Option<u64>,
    names: OnceLock<Names>,
}

impl<'a, I: Input> Search<'a, I> {
    /// A search that has parsed nothing yet. The ends are numbers of `explorer`.
    pub(crate) fn new(
        bound: Bound,
        mut explorer: Explorer<'a, I>,
        keep: Keep,
        sources: &[u32],
        targets: Option<&[u32]>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut parser = Parser::new(&bound, &explorer, keep, targets, meter)?;
        // The agenda is a stack, and the first source should come first.
        for &source in sources.iter().rev() {
            parser.add_source(&mut explorer, source)?;
        }
        Ok(Self { bound, explorer, parser, horizon: Some(0), names: OnceLock::new() })
    }

    pub(super) fn chart(&self) -> &Chart {
        self.parser.chart()
    }

    pub(super) fn names(&self) -> &Names {
        self.names.get_or_init(|| Names::new(&self.bound))
    }

    /// Parses at least one more level, and on until the chart has `packs` packed nodes or all
    /// the paths of up to `max_length` edges.
    pub(super) fn grow(&mut self, packs: usize, max_length: u64) -> Result<()> {
        loop {
            self.horizon = self.parser.finish_level(&mut self.explorer)?;
            match self.horizon {
                None => return self.parser.retire(&self.explorer),
                Some(level) if level > max_length || self.chart().pack_count() >= packs => {
                    return Ok(());
                }
                Some(_) => {}
            }
        }
    }

    pub(super) fn vertex(&self, number: u32) -> I::Vertex {
        self.explorer.vertices.vertex(number)
    }

    pub(super) fn vertex_name(&self, number: u32) -> String {
        self.explorer.input.vertex_name(&self.vertex(number))
    }
}

/// Which way the edge on the right of `pack` is walked.
pub(super) fn direction(bound: &Bound, chart: &Chart, pack: u32) -> Direction {
    match chart.symbol(pack) {
        Symbol::Test(test) => match bound.test(test) {
            Test::Edge { direction, .. } => *direction,
            Test::Vertex { .. } => Direction::Forward,
        },
        Symbol::Empty | Symbol::Call(_) => Direction::Forward,
    }
}
