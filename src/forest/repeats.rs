//! What the end of a path has used up, under a mode that forbids repeats.

use std::collections::VecDeque;

use super::options::Mode;
use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet};
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::engine::gll::Chart;
use crate::input::graph::topology::Topology;

/// Checks that find a way to the source were in vain. They may take this many steps for each step
/// of the search, which costs several times as much.
const CHECK_STEPS: i64 = 8;

pub(super) struct Repeats {
    mode: Mode,
    /// Edges for a trail, and otherwise vertices.
    used: HashSet<u32>,
    /// For each vertex, the chart's edges that enter it: where each starts and what it uses up.
    entering: Option<HashMap<u32, Vec<(u32, u32)>>>,
    entering_bytes: usize,
    /// The steps that checks may still take in vain.
    credit: i64,
}

impl Repeats {
    pub(super) fn new(mode: Mode, chart: &Chart) -> Self {
        // The first check has to read the chart.
        let credit = -(chart.pack_count() as i64);
        Self { mode, used: HashSet::default(), entering: None, entering_bytes: 0, credit }
    }

    /// What a path uses up by starting one `edge` earlier, at `from`. The edge is `NONE` for the
    /// vertex where it ends.
    pub(super) fn mark(&self, from: u32, edge: u32, topology: Option<&Topology>) -> u32 {
        match self.mode {
            Mode::Walk => NONE,
            Mode::Trail => {
                topology.and_then(|graph| graph.twin(edge)).map_or(edge, |twin| twin.min(edge))
            }
            Mode::Acyclic | Mode::Simple => from,
        }
    }

    pub(super) fn take(&mut self, mark: u32) {
        self.used.insert(mark);
    }

    pub(super) fn release(&mut self, mark: u32) {
        self.used.remove(&mark);
    }

    /// Whether a suffix of `length` edges that starts at `vertex` may grow at all.
    pub(super) fn may_grow(&self, vertex: u32, length: u32, source: u32) -> bool {
        match self.mode {
            Mode::Walk | Mode::Trail => true,
            Mode::Acyclic => vertex != source,
            Mode::Simple => vertex != source || length == 0,
        }
    }

    /// Whether such a suffix may use up `mark`. Only a simple path can have used its source.
    pub(super) fn allows(&self, mark: u32, source: u32) -> bool {
        self.mode == Mode::Walk
            || self.mode == Mode::Simple && mark == source
            || !self.used.contains(&mark)
    }

    pub(super) fn earn(&mut self, steps: usize) {
        self.credit += CHECK_STEPS * steps as i64;
    }

    /// Whether the suffix is known to block every way from `source` to `vertex`, whatever the
    /// labels. Without this, one dead end could hold exponentially many suffixes.
    pub(super) fn is_cut_off(
        &mut self,
        (source, vertex): (u32, u32),
        (chart, topology): (&Chart, Option<&Topology>),
        account: &mut Account,
    ) -> Result<bool> {
        if self.mode == Mode::Walk || self.credit < 0 || vertex == source {
            return Ok(false);
        }
        let entering = match self.entering.take() {
            Some(entering) => entering,
            None => self.read(chart, topology, account)?,
        };
        let (mut ahead, mut seen) = (VecDeque::from([vertex]), HashSet::default());
        let (mut steps, mut is_cut_off) = (0, true);
        while is_cut_off && let Some(vertex) = ahead.pop_front() {
            let edges = entering.get(&vertex).map_or(&[][..], Vec::as_slice);
            for &(from, _) in edges.iter().filter(|edge| self.allows(edge.1, source)) {
                is_cut_off &= from != source;
                ahead.extend(seen.insert(from).then_some(from));
            }
            steps += 1 + edges.len() as i64;
            account.tick(1 + edges.len())?;
        }
        self.entering = Some(entering);
        self.credit -= if is_cut_off { 0 } else { steps };
        Ok(is_cut_off)
    }

    fn read(
        &mut self,
        chart: &Chart,
        topology: Option<&Topology>,
        account: &mut Account,
    ) -> Result<HashMap<u32, Vec<(u32, u32)>>> {
        let mut entering: HashMap<u32, Vec<(u32, u32)>> = HashMap::default();
        let mut seen = vec![false; chart.steps().len()];
        for node in 0..chart.node_count() as u32 {
            for pack in chart.packs(node) {
                if let Some((at, step)) = chart.step(pack)
                    && step.edge != NONE
                    && !std::mem::replace(&mut seen[at as usize], true)
                {
                    let from = chart.start_of_symbol(node, pack);
                    entering
                        .entry(step.to)
                        .or_default()
                        .push((from, self.mark(from, step.edge, topology)));
                    self.entering_bytes += 32;
                }
                account.tick(1)?;
            }
        }
        Ok(entering)
    }

    pub(super) fn bytes(&self) -> usize {
        5 * self.used.capacity() + self.entering_bytes
    }
}
