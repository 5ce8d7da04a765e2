//! True paths of a conjunction: one for a pair, or all in the order of their length.

use super::arcs::{Arc, Arcs};
use super::dyck::{Balance, Drawn, DyckGraph, PairSet, Shortest, Walks, Work};
use super::refine::{Candidates, balances};
use super::settle::{Settings, Verdicts, settle};
use super::{Conjunction, Ends, rows};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashSet;
use crate::base::meter::{Account, Meter};
use crate::bind::View;
use crate::relation::rows::Rows;

/// The states that the search through all walks may see without finding one, at an effort of 1:
/// about a tenth of a second.
const PATIENCE: f64 = 2e5;
/// So many it gets at any effort, since paths of an exact answer need some too.
const LEAST_PATIENCE: u64 = 1000;

/// A walk's first vertex and its arcs.
pub(crate) type Walk = (u32, Vec<Arc>);

/// Finds a true path for each pair that can be proven. The first questions are answered from
/// their source alone. Later ones, and one that stays doubtful, turn to the whole run.
pub(crate) struct Prover {
    conjunction: Conjunction,
    settings: Settings,
    arcs: Arcs,
    /// The run's sources and targets, and whether they have been solved together.
    ends: [Option<Vec<u32>>; 2],
    is_solved: bool,
    /// Searches, each with the pairs that it will find. Without those, it finds all true pairs
    /// of its sources and targets.
    searches: Vec<(Option<PairSet>, Shortest)>,
    tried: HashSet<u32>,
    doubtful: PairSet,
    account: Account,
}

impl Prover {
    /// After so many sources, solving them together is likely to cost less than one by one.
    const SOURCES_ALONE: usize = 2;

    pub(crate) fn new(
        conjunction: Conjunction,
        ends: Ends<'_>,
        settings: Settings,
        meter: &Meter,
    ) -> Self {
        Self {
            arcs: Arcs::new(&conjunction.operands, meter),
            conjunction,
            settings,
            ends: [ends.sources, ends.targets].map(|ends| ends.map(<[u32]>::to_vec)),
            is_solved: false,
            searches: Vec::new(),
            tried: HashSet::default(),
            doubtful: PairSet::default(),
            account: meter.account(Phase::Solving),
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.conjunction.is_exact()
    }

    /// Solves the whole run. Unless it [is exact](Self::is_exact), that gives its proven pairs,
    /// and whether there are no other true ones.
    pub(crate) fn solve(&mut self, view: &mut dyn View, meter: &Meter) -> Result<(Rows, bool)> {
        let [sources, targets] = self.ends.clone();
        let verdicts = self.add(
            view,
            Ends { sources: sources.as_deref(), targets: targets.as_deref() },
            meter,
        )?;
        self.is_solved = true;
        Ok((rows::by_source(&verdicts.proven, meter)?, verdicts.doubtful.is_empty()))
    }

    /// With one stack it decides nothing ahead, since the search itself is exact.
    fn add(&mut self, view: &mut dyn View, ends: Ends<'_>, meter: &Meter) -> Result<Verdicts> {
        let mut verdicts = Verdicts::default();
        if self.conjunction.is_exact() {
            let graph = self.conjunction.product(
                view,
                &mut self.arcs,
                Ends { targets: None, ..ends },
                meter,
            )?;
            self.searches.push((None, Shortest::new(graph, Balance::Nested)));
        } else {
            let candidates = self.conjunction.refine(view, &mut self.arcs, ends, meter)?;
            verdicts = settle(candidates, self.settings, true, meter)?;
            self.doubtful.add(&verdicts.doubtful);
            let proofs = verdicts.proofs.drain(..);
            self.searches.extend(
                proofs
                    .map(|proof| (Some(proof.pairs), Shortest::new(proof.graph, Balance::Nested))),
            );
        }
        let bytes = |(pairs, search): &(Option<PairSet>, Shortest)| {
            pairs.as_ref().map_or(0, PairSet::bytes) + search.bytes()
        };
        self.account.hold(self.searches.iter().map(bytes).sum())?;
        Ok(verdicts)
    }

    pub(crate) fn between(
        &mut self,
        view: &mut dyn View,
        from: u32,
        to: u32,
        meter: &Meter,
    ) -> Result<Option<Walk>> {
        let holds = |ends: &Option<Vec<u32>>, end| {
            ends.as_ref().is_none_or(|ends| ends.binary_search(&end).is_ok())
        };
        let is_in_run = holds(&self.ends[0], from) && holds(&self.ends[1], to);
        loop {
            let knows = |(pairs, search): &&mut (Option<PairSet>, Shortest)| {
                pairs
                    .as_ref()
                    .map_or_else(|| search.start(from).is_some(), |pairs| pairs.contains(from, to))
            };
            if let Some((_, search)) = self.searches.iter_mut().find(knows) {
                let arcs = search.between(from, to, &mut meter.account(Phase::Extracting))?;
                return Ok(
                    arcs.map(|arcs| (from, arcs.iter().map(|&arc| self.arcs.get(arc)).collect()))
                );
            }
            let is_new = !self.tried.contains(&from);
            let wants_all = if is_new {
                self.tried.len() >= Self::SOURCES_ALONE
            } else {
                self.doubtful.contains(from, to)
            };
            if is_in_run && wants_all && !self.is_solved {
                self.solve(view, meter)?;
            } else if is_new && !(is_in_run && self.is_solved) {
                self.tried.insert(from);
                self.add(view, Ends { sources: Some(&[from]), targets: None }, meter)?;
            } else {
                return Ok(None);
            }
        }
    }
}

/// The true paths, each once, shortest first.
///
/// It searches through all walks for as long as that keeps finding some. No search can always
/// tell whether there is another, so when it gives up, the rest come from the proofs of pairs.
pub(crate) struct TrueWalks {
    arcs: Arcs,
    walks: Walks,
    /// Until the search is given up, if it has several stacks.
    candidates: Option<Candidates>,
    settings: Settings,
    /// The walks so far of the greatest length so far.
    latest: (usize, HashSet<(u32, Vec<u32>)>),
    is_complete: bool,
    account: Account,
}

impl TrueWalks {
    pub(crate) fn new(
        conjunction: &Conjunction,
        view: &mut dyn View,
        ends: Ends<'_>,
        settings: Settings,
        meter: &Meter,
    ) -> Result<Self> {
        let (mut arcs, mut account) =
            (Arcs::new(&conjunction.operands, meter), meter.account(Phase::Extracting));
        let candidates = if conjunction.is_exact() {
            let graph = conjunction.product(view, &mut arcs, ends, meter)?;
            Candidates {
                graph: super::refine::used_part(graph, &mut Work::new(meter))?,
                ..Candidates::default()
            }
        } else {
            conjunction.refine(view, &mut arcs, ends, meter)?
        };
        let stacks = balances(&candidates.graph);
        let walks = Walks::new(candidates.graph.clone(), &stacks, &mut account)?;
        let candidates = (stacks.len() > 1).then_some(candidates);
        Ok(Self {
            arcs,
            walks,
            candidates,
            settings,
            latest: Default::default(),
            is_complete: true,
            account,
        })
    }

    /// False once paths may be left out.
    pub(crate) fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub(crate) fn next(&mut self, longest: u64, meter: &Meter) -> Result<Option<Walk>> {
        loop {
            let patience = LEAST_PATIENCE.max((PATIENCE * self.settings.effort) as u64);
            match self.walks.next(longest, patience, &mut self.account)? {
                Drawn::End => return Ok(None),
                Drawn::Walk(source, arcs) => {
                    if arcs.len() > self.latest.0 {
                        self.latest = (arcs.len(), HashSet::default());
                    }
                    let walk = (source, arcs.iter().map(|&arc| self.arcs.get(arc)).collect());
                    if arcs.len() == self.latest.0 && self.latest.1.insert((source, arcs)) {
                        return Ok(Some(walk));
                    }
                }
                Drawn::Undecided => {
                    let Some(candidates) = self.candidates.take() else {
                        let message = "the search for the next path of this conjunction gave up, since an operand is very ambiguous; a larger effort may find it";
                        return Err(Error::new(ErrorKind::Limit, message));
                    };
                    let verdicts = settle(candidates, self.settings, true, meter)?;
                    let mut graph = DyckGraph::default();
                    verdicts.proofs.iter().for_each(|proof| graph.append(&proof.graph));
                    self.is_complete = verdicts.proven.is_empty() && verdicts.doubtful.is_empty();
                    self.walks = Walks::new(graph, &[Balance::Nested], &mut self.account)?;
                }
            }
        }
    }
}
