//! Parses outwards from the sources, on less and less of the graph as that proves expensive.
//!
//! The parser starts on the whole graph. Given targets, it then starts again on the *slice*, the
//! edges that may lie between the ends at all, and then on *corridors*, the edges of the paths up to
//! some length. Finding a corridor can take exponential time where parsing takes cubic time, so the
//! two take turns with allowances that double. All work is counted, so that runs repeat.

use std::sync::Arc;

use super::guide::{Corridor, Corridors, LazyGuide, SHORT_PATIENCE};
use crate::base::error::{ErrorKind, Result};
use crate::base::meter::Meter;
use crate::bind::{Bound, View};
use crate::engine::gll::{Keep, Parser, Progress, Subgraph};

/// The guide's steps for each unit of the parser's work. About four take the same time, and the
/// guide is favoured because the parser keeps all that it finds.
const GUIDE_STEPS: u64 = 32;

/// What a [`Parsing`] reads.
pub(super) struct Setting<'s, 'a> {
    pub(super) bound: &'s Bound,
    pub(super) view: &'s mut dyn View,
    pub(super) guide: &'s mut LazyGuide<'a>,
}

pub(super) struct Ends {
    pub(super) sources: Vec<u32>,
    pub(super) targets: Option<Vec<u32>>,
}

/// Parsing may pause once the chart has `packs` packed nodes or all paths of up to `max_length`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Goal {
    pub(super) packs: usize,
    pub(super) max_length: u64,
}

impl Goal {
    pub(super) const EVERYTHING: Self = Self { packs: usize::MAX, max_length: u64::MAX };
    const NEXT_LEVEL: Self = Self { packs: 0, max_length: u64::MAX };
}

pub(super) struct Parsing {
    pub(super) parser: Parser,
    /// Every path shorter than this is in the chart. None once all are.
    pub(super) horizon: Option<u64>,
    keep: Keep,
    ends: Ends,
    lengths: Option<Arc<[u32]>>,
    /// The work after which the parser lets the guide try.
    allowance: u64,
    /// None while the parser reads the whole graph.
    corridors: Option<Box<Corridors>>,
    /// The parser reads a corridor, and so cannot pass the horizon.
    is_in_corridor: bool,
    meter: Meter,
}

impl Parsing {
    pub(super) fn new(
        bound: &Bound,
        view: &mut dyn View,
        keep: Keep,
        ends: Ends,
        meter: &Meter,
    ) -> Result<Self> {
        let parser = Parser::new(bound, view, keep, ends.targets.as_deref(), meter)?;
        let mut parsing = Self {
            parser,
            horizon: Some(0),
            keep,
            ends,
            lengths: None,
            allowance: u64::MAX,
            corridors: None,
            is_in_corridor: false,
            meter: meter.clone(),
        };
        parsing.add_sources(view).map(|()| parsing)
    }

    pub(super) fn turn_to_guide_after(&mut self, work: u64) {
        if self.ends.targets.is_some() {
            self.allowance = work;
        }
    }

    pub(super) fn measure_by(&mut self, lengths: Arc<[u32]>) {
        self.parser.measure_by(lengths.clone());
        self.lengths = Some(lengths);
    }

    /// The work done since the parser last started, with the guide's as if it were the parser's.
    pub(super) fn work(&self) -> u64 {
        self.parser.work() + self.corridors.as_ref().map_or(0, |corridors| corridors.work / 8)
    }

    /// Whether it is known that matching paths join no more than `pairs` pairs of the ends.
    pub(super) fn has_at_most(&self, pairs: u64, setting: &mut Setting) -> Result<bool> {
        let Ends { sources, targets: Some(targets) } = &self.ends else { return Ok(false) };
        if sources.len() as u64 * targets.len() as u64 <= pairs {
            return Ok(true);
        }
        match setting.guide.built() {
            Some(guide) => Ok(guide.pairs(Some(sources), Some(targets))?.len() <= pairs),
            None => Ok(false),
        }
    }

    /// The root with the shortest path.
    pub(super) fn first_root(&mut self, setting: &mut Setting) -> Result<Option<u32>> {
        while self.parser.chart().roots().is_empty() && self.horizon.is_some() {
            self.grow(setting, Goal::NEXT_LEVEL)?;
        }
        Ok(self.parser.chart().roots().first().copied())
    }

    /// Moves the horizon on by at least one level, and towards `goal`.
    pub(super) fn grow(&mut self, setting: &mut Setting, goal: Goal) -> Result<()> {
        let Some(known) = self.horizon else { return Ok(()) };
        while self.is_in_corridor || !self.parse(setting.view, known, goal)? {
            match self.narrow(setting, known, goal) {
                Ok(true) => break,
                Ok(false) => {}
                // The solver's rows may need more memory than the paths that are wanted.
                Err(error) if error.kind() == ErrorKind::Memory => {
                    (*setting.guide, self.corridors) = (LazyGuide::none(), None);
                    self.allowance = u64::MAX;
                    self.restart(setting, None)?;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Frees all that only further parsing would need.
    pub(super) fn retire(&mut self, view: &dyn View) -> Result<()> {
        (self.horizon, self.corridors) = (None, None);
        self.parser.retire(view)
    }

    /// Parses within the allowance, and says whether that was enough to pass the `known` horizon.
    fn parse(&mut self, view: &mut dyn View, known: u64, goal: Goal) -> Result<bool> {
        loop {
            match self.parser.finish_level(view, self.allowance)? {
                Progress::Finished => return self.retire(view).map(|()| true),
                Progress::OutOfWork => {
                    return Ok(goal != Goal::EVERYTHING && self.horizon > Some(known));
                }
                Progress::Level(level) if level > known => {
                    self.horizon = Some(level);
                    if level > goal.max_length || self.parser.chart().pack_count() >= goal.packs {
                        return Ok(true);
                    }
                }
                Progress::Level(_) => {}
            }
        }
    }

    /// The guide's turn. It says whether that passed the `known` horizon.
    fn narrow(&mut self, setting: &mut Setting, known: u64, goal: Goal) -> Result<bool> {
        let guide = setting.guide.get(setting.bound, setting.view, &self.meter)?;
        let (Some(guide), Some(targets)) = (guide, &self.ends.targets) else {
            self.allowance = u64::MAX;
            return Ok(false);
        };
        let Some(corridors) = &mut self.corridors else {
            let corridors =
                self.corridors.insert(Box::new(guide.slice(&self.ends.sources, targets)?));
            let slice = corridors.slice.clone();
            // Corridors go by the number of edges, and end somewhere.
            let is_last = goal == Goal::EVERYTHING || self.lengths.is_some();
            self.allowance = if is_last { u64::MAX } else { self.allowance.min(SHORT_PATIENCE) };
            return self.restart(setting, Some(slice)).map(|()| false);
        };
        let turn = self.allowance.max(SHORT_PATIENCE).saturating_mul(GUIDE_STEPS);
        match guide.corridor(corridors, known..=goal.max_length, turn.saturating_mul(2))? {
            Corridor::UpTo(length, edges) => {
                self.restart(setting, Some(edges))?;
                self.is_in_corridor = true;
                while let Progress::Level(level) =
                    self.parser.finish_level(setting.view, u64::MAX)?
                    && level <= length
                    && (self.keep == Keep::All || self.parser.chart().roots().is_empty())
                {
                }
                self.horizon = Some(length + 1);
                return Ok(true);
            }
            Corridor::Whole(edges) => {
                self.allowance = u64::MAX;
                self.restart(setting, Some(edges))?;
            }
            Corridor::OutOfWork => {
                self.allowance = self.allowance.saturating_mul(2).max(SHORT_PATIENCE);
                if self.is_in_corridor {
                    let slice = corridors.slice.clone();
                    self.restart(setting, Some(slice))?;
                }
            }
        }
        Ok(false)
    }

    fn restart(&mut self, setting: &mut Setting, subgraph: Option<Subgraph>) -> Result<()> {
        let targets = self.ends.targets.as_deref();
        self.parser = Parser::new(setting.bound, setting.view, self.keep, targets, &self.meter)?;
        self.is_in_corridor = false;
        if let Some(subgraph) = subgraph {
            self.parser.keep_to(subgraph);
        }
        if let Some(lengths) = &self.lengths {
            self.parser.measure_by(lengths.clone());
        }
        self.add_sources(setting.view)
    }

    fn add_sources(&mut self, view: &mut dyn View) -> Result<()> {
        // The agenda is a stack, and the first source should come first.
        self.ends.sources.iter().rev().try_for_each(|&source| self.parser.add_source(view, source))
    }
}
