//! A parser together with the input that it reads.

use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet;

use super::guide::LazyGuide;
use super::names::Names;
use super::parsing::{Ends, Goal, Parsing, Setting};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::{Bound, Explorer, Test};
use crate::engine::gll::{Chart, Keep, Symbol};
use crate::input::{Direction, Input};

/// The packed nodes that an unfinished search makes before its first results are drawn.
const FIRST_ROUND: usize = 1 << 15;

pub(crate) struct Search<'a, I: Input> {
    pub(super) bound: Bound,
    pub(super) explorer: Explorer<'a, I>,
    pub(super) parsing: Parsing,
    pub(super) guide: LazyGuide<'a>,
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
        let ends = Ends { sources: sources.to_vec(), targets: targets.map(<[u32]>::to_vec) };
        let parsing = Parsing::new(&bound, &mut explorer, keep, ends, meter)?;
        Ok(Self { bound, explorer, parsing, guide: LazyGuide::none(), names: OnceLock::new() })
    }

    /// Lets the search turn to the solver once parsing has proved expensive.
    pub(crate) fn guided_by(mut self, guide: LazyGuide<'a>) -> Self {
        self.parsing.turn_to_guide_after(guide.patience());
        Self { guide, ..self }
    }

    pub(super) fn unshared(search: &mut Arc<Self>) -> &mut Self {
        Arc::get_mut(search).expect("only finished searches are shared")
    }

    pub(super) fn chart(&self) -> &Chart {
        self.parsing.parser.chart()
    }

    /// Every path shorter than this is in the chart. None once all are.
    pub(super) fn horizon(&self) -> Option<u64> {
        self.parsing.horizon
    }

    pub(super) fn names(&self) -> &Names {
        self.names.get_or_init(|| Names::new(&self.bound))
    }

    pub(super) fn split(&mut self) -> (&mut Parsing, Setting<'_, 'a>) {
        let Self { bound, explorer, parsing, guide, .. } = self;
        (parsing, Setting { bound, view: explorer, guide })
    }

    /// Gives each edge a length of its own, before anything is parsed.
    pub(super) fn measure_by(&mut self, lengths: Arc<[u32]>) {
        self.parsing.measure_by(lengths);
    }

    /// Moves the horizon on, at most past `max_length`. It returns false instead if the `filled`
    /// pairs, which want no more paths, are all that there are.
    pub(super) fn next_round(&mut self, filled: usize, max_length: u64) -> Result<bool> {
        // A larger chart changes the lists, so they start again. Doubling keeps that cheap.
        let packs = FIRST_ROUND.max(2 * self.chart().pack_count());
        let (parsing, setting) = &mut self.split();
        if filled > 0 && parsing.has_at_most(filled as u64, setting)? {
            return Ok(false);
        }
        parsing.grow(setting, Goal { packs, max_length }).map(|()| true)
    }

    /// Parses to the end.
    pub(super) fn finish(&mut self) -> Result<()> {
        let (parsing, setting) = &mut self.split();
        parsing.grow(setting, Goal::EVERYTHING)?;
        self.guide = LazyGuide::none();
        Ok(())
    }

    /// Ends the search with only its first `roots` roots and these `packs`.
    pub(super) fn finish_with(&mut self, roots: usize, packs: &FixedBitSet) -> Result<()> {
        self.parsing.parser.chart_mut().retain(roots, |pack| packs.contains(pack as usize));
        self.guide = LazyGuide::none();
        self.parsing.retire(&self.explorer)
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
