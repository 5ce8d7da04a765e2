//! An answer that is kept current.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;
use std::sync::OnceLock;

use super::batch::{Batch, Changes, Difference};
use super::compare::compare;
use super::graph::{Edits, LiveGraph};
use super::pair_set::{PairSet, list, without_budget};
use super::solver::LiveSolver;
use super::{direction, oriented};
use crate::base::budget::{Budget, Phase};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::grammar::Grammar;
use crate::input::Direction;
use crate::relation::rows::Rows;
use crate::rewrite::rewrite;

/// What is asked, and how it is solved.
pub(crate) struct Plan {
    pub(crate) grammar: Grammar,
    pub(crate) rewrite: bool,
    pub(crate) solver: LiveSolver,
    pub(crate) budget: Budget,
}

/// The pairs of a query on a graph that changes. Made by [`Run::live`](crate::Run::live).
///
/// After each batch it holds what a fresh run on the changed graph would find. In that graph a
/// vertex exists while an edge, a label, or the list of sources or targets names it; one that
/// had no edge and no label at the start stays for good. Parallel edges with one label are one.
pub struct Live<V> {
    plan: Plan,
    direction: Direction,
    graph: LiveGraph<V>,
    /// The rules of the last solve, unless its batch failed.
    rules: Option<Bound>,
    /// By source, or by target if the search goes backward.
    answer: Rows,
    /// A backward answer by source, made when it is first listed.
    transposed: OnceLock<Rows>,
    /// The edits of a batch that is under way or has failed. The next batch undoes them first,
    /// which also covers a panic in a progress callback.
    unfinished: Option<Edits>,
}

/// What a batch leads to, before it is final.
struct Outcome {
    rules: Bound,
    answer: Rows,
}

impl<V: Clone + Eq + Hash> Live<V> {
    pub(crate) fn new(plan: Plan, graph: LiveGraph<V>, meter: &Meter) -> Result<Self> {
        let mut live = Self {
            plan,
            direction: direction(graph.sources.is_some(), graph.targets.is_some()),
            graph,
            rules: None,
            answer: Rows::default(),
            transposed: OnceLock::new(),
            unfinished: None,
        };
        let mut account = meter.account(Phase::Solving);
        account.hold(live.graph.bytes())?;
        let outcome = live.solve(true, meter)?;
        live.commit(Some(outcome));
        Ok(live)
    }

    /// The number of pairs. It lists none of them.
    pub fn len(&self) -> u64 {
        self.answer.len()
    }

    /// Whether there are no pairs.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether a matching path leads from `from` to `to`.
    pub fn contains(&self, from: &V, to: &V) -> bool {
        let pair = self.graph.vertices.find(from).zip(self.graph.vertices.find(to));
        let pair = pair.map(|pair| oriented(pair, self.direction));
        pair.is_some_and(|(start, end)| self.answer.contains(start, end))
    }

    /// Every pair, grouped by source, in a repeatable order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (V, V)> + '_ {
        list(self.by_source(), &self.graph.vertices)
    }

    /// The pairs, to read by row or to keep as a [`Relation`](crate::Relation).
    pub fn pairs(&self) -> PairSet<'_, V> {
        PairSet { rows: Cow::Borrowed(self.by_source()), vertices: &self.graph.vertices }
    }

    /// Sets the budget of each later batch. Its memory limit counts all that this answer holds.
    pub fn set_budget(&mut self, budget: Budget) {
        self.plan.budget = budget;
    }

    /// Changes the graph, and returns exactly the pairs that appeared and disappeared, as sets
    /// that are counted at once and listed on demand.
    ///
    /// # Errors
    /// If the budget is spent, a name comes to fit several RDF predicates, or the batch has
    /// sources and the run had none. Graph and answer then stay as they were, and the next
    /// batch may take as long as the first answer did.
    pub fn update(&mut self, batch: &Batch<V>) -> Result<Difference<'_, V>> {
        let (outcome, sides) = self.prepare(batch, &Meter::start(&self.plan.budget))?;
        self.commit(outcome);
        let vertices = &self.graph.vertices;
        let [added, removed] = sides.map(|rows| PairSet { rows: Cow::Owned(rows), vertices });
        Ok(Difference { added, removed })
    }

    /// Like [`update`](Self::update), and lists the pairs. One edge can change millions.
    ///
    /// # Errors
    /// As [`update`](Self::update). The lists count towards the budget.
    pub fn apply(&mut self, batch: &Batch<V>) -> Result<Changes<V>> {
        let meter = Meter::start(&self.plan.budget);
        let (outcome, sides) = self.prepare(batch, &meter)?;
        let count = usize::try_from(sides[0].len() + sides[1].len()).unwrap_or(usize::MAX);
        let mut account = meter.account(Phase::Extracting);
        account.hold(count.saturating_mul(size_of::<(V, V)>()).saturating_add(self.bytes()))?;
        let [added, removed] = sides.map(|rows| {
            let (pairs, mut listed) = (list(&rows, &self.graph.vertices), Vec::new());
            listed.try_reserve_exact(pairs.len()).map_err(|_| {
                let message = format!("a list of {} pairs does not fit in memory", rows.len());
                Error::new(ErrorKind::Memory, message)
            })?;
            for pair in pairs {
                account.tick(1)?;
                listed.push(pair);
            }
            Ok::<_, Error>(listed)
        });
        let changes = Changes { added: added?, removed: removed? };
        self.commit(outcome);
        Ok(changes)
    }

    /// Edits the graph and solves. Returns the outcome, unless the batch changes nothing, and
    /// the added and removed pairs by source.
    fn prepare(&mut self, batch: &Batch<V>, meter: &Meter) -> Result<(Option<Outcome>, [Rows; 2])> {
        if let Some(edits) = self.unfinished.take() {
            self.graph.apply(&edits.inverse());
        }
        self.graph.sweep();
        let edits = self.graph.resolve(batch, &mut meter.account(Phase::Solving))?;
        let mut account = meter.account(Phase::Solving);
        account.hold(self.bytes())?;
        if edits.is_empty() {
            return Ok((None, Default::default()));
        }
        let is_relabelled = self.graph.apply(&edits);
        self.unfinished = Some(edits);
        account.hold(self.bytes())?;

        let outcome = self.solve(is_relabelled, meter)?;
        let mut sides = compare(&self.answer, &outcome.answer, meter)?;
        if self.direction == Direction::Backward {
            sides = [sides[0].transpose(meter)?, sides[1].transpose(meter)?];
        }
        Ok((Some(outcome), sides))
    }

    fn solve(&mut self, is_relabelled: bool, meter: &Meter) -> Result<Outcome> {
        let (rules, are_same) = match self.rules.take() {
            Some(rules) if !is_relabelled => (rules, true),
            before => {
                let rules = self.bind()?;
                let are_same = before.as_ref() == Some(&rules);
                (rules, are_same)
            }
        };
        let LiveGraph { topology, vertices, sources, targets, .. } = &self.graph;
        let (starts, ends) = oriented((sources.as_deref(), targets.as_deref()), self.direction);
        let edits = self.unfinished.as_ref().filter(|_| are_same);
        let mut answer = self.plan.solver.pairs(&rules, topology, starts, edits, meter)?;
        if starts.is_none() && vertices.has_gaps() {
            // The empty word pairs even a number that is no vertex with itself.
            answer.retain_sources(|source| vertices.is_used(source));
        }
        if let Some(ends) = ends {
            answer = answer.restrict(ends, meter)?;
        }
        Ok(Outcome { rules, answer })
    }

    /// The rules for the labels that the graph has now, as a fresh run would make them.
    fn bind(&self) -> Result<Bound> {
        let labels = Some(&self.graph.topology.labels);
        let bound =
            Bound::to_labels(&self.plan.grammar, labels, self.graph.is_directed, self.direction)?;
        Ok(if self.plan.rewrite { rewrite(&bound, labels) } else { bound })
    }

    fn commit(&mut self, outcome: Option<Outcome>) {
        self.unfinished = None;
        if let Some(Outcome { rules, answer }) = outcome {
            (self.rules, self.answer, self.transposed) = (Some(rules), answer, OnceLock::new());
        }
    }

    fn by_source(&self) -> &Rows {
        match self.direction {
            Direction::Forward => &self.answer,
            Direction::Backward => {
                self.transposed.get_or_init(|| without_budget(|meter| self.answer.transpose(meter)))
            }
        }
    }

    fn bytes(&self) -> usize {
        self.graph.bytes() + self.answer.bytes()
    }
}

impl<V> fmt::Debug for Live<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Live")
            .field("grammar", &self.plan.grammar.to_string())
            .field("pairs", &self.answer.len())
            .finish_non_exhaustive()
    }
}
