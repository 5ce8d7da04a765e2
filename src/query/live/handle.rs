//! An answer that is kept current.

use std::collections::BTreeMap;
use std::fmt;
use std::hash::Hash;

use super::batch::{Batch, Changes, Subject};
use super::oriented;
use super::store::Store;
use crate::base::budget::{Budget, Phase};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashSet;
use crate::base::meter::Meter;
use crate::bind::Bound;
use crate::engine::dataflow::{Alphabet, Program, Team, useful_threads};
use crate::grammar::{Grammar, Label, Terminal};
use crate::input::Direction;
use crate::input::labels::family_member;
use crate::rewrite::rewrite;

/// For each pair, a number of proofs, or a change in that number. A tree never stops to
/// double, which would keep a spent budget waiting.
type Proofs = BTreeMap<(u32, u32), i64>;

/// What is asked, which no batch changes.
pub(super) struct Plan {
    pub(super) grammar: Grammar,
    pub(super) direction: Direction,
    /// Whether paths start at every vertex.
    pub(super) everywhere: bool,
    /// Where they may end, if not at every vertex.
    pub(super) ends: Option<HashSet<u32>>,
    pub(super) threads: Option<usize>,
    pub(super) rewrite: bool,
}

/// A dataflow that has seen every batch so far.
struct Running {
    team: Team,
    /// Before rewriting.
    bound: Bound,
    alphabet: Alphabet,
}

/// The pairs of a query on a graph that changes. Made by [`Run::live`](crate::Run::live).
///
/// After each batch it holds what a fresh run on the changed graph would find. In that graph a
/// vertex exists while an edge, a label, or the list of sources or targets names it; one that
/// had no edge and no label at the start stays for good. Parallel edges with one label are one.
///
/// It keeps threads of its own, which sleep between batches and end when it is dropped.
pub struct Live<V> {
    plan: Plan,
    /// Whether the grammar has a label such as `load_7`.
    names_members: bool,
    store: Store<V>,
    answer: Proofs,
    /// None after a batch that failed; the next one then solves afresh.
    running: Option<Running>,
    budget: Budget,
}

impl<V: Clone + Eq + Hash> Live<V> {
    pub(super) fn new(plan: Plan, store: Store<V>, budget: Budget, meter: &Meter) -> Result<Self> {
        let names_members = plan.grammar.terminals.iter().any(|(_, terminal)| {
            matches!(terminal, Terminal::Edge {
                label: Label::Exact(name) | Label::Bare(name) | Label::Cnf(name), ..
            } if family_member(name).is_some())
        });
        let mut live =
            Self { plan, names_members, store, answer: Proofs::default(), running: None, budget };
        live.store.commit();
        let mut account = meter.account(Phase::Solving);
        account.hold(live.store.bytes())?;
        let (running, answer) = live.solve(live.bind()?, meter)?;
        (live.running, live.answer) = (Some(running), answer);
        Ok(live)
    }

    /// The number of pairs.
    pub fn len(&self) -> u64 {
        self.answer.len() as u64
    }

    /// Whether there are no pairs.
    pub fn is_empty(&self) -> bool {
        self.answer.is_empty()
    }

    /// Whether a matching path leads from `from` to `to`.
    pub fn contains(&self, from: &V, to: &V) -> bool {
        let pair = self.store.vertices.find(from).zip(self.store.vertices.find(to));
        pair.is_some_and(|pair| self.answer.contains_key(&pair))
    }

    /// Every pair, in a repeatable order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (V, V)> + '_ {
        self.answer.keys().map(|pair| self.keys(pair))
    }

    /// Sets the budget of each later batch. Its memory limit counts all that this answer holds.
    pub fn set_budget(&mut self, budget: Budget) {
        self.budget = budget;
    }

    /// Changes the graph, and returns exactly the pairs that appeared and disappeared.
    ///
    /// The work follows the size of the change, with one exception. If the batch alters what a
    /// name in the grammar means, as the first stored `x_r` edge does, it is solved afresh.
    ///
    /// # Errors
    /// If the budget is spent, a name comes to fit several RDF predicates, or the batch has
    /// sources and the run had none. Graph and answer then stay as they were, and the next
    /// batch may take as long as the first answer did.
    pub fn apply(&mut self, batch: &Batch<V>) -> Result<Changes<V>> {
        let takes_sources = !self.plan.everywhere && self.plan.direction == Direction::Forward;
        let is_source = |(subject, _): &(Subject<V>, bool)| matches!(subject, Subject::Source(_));
        if !takes_sources && batch.changes.iter().any(is_source) {
            let message = "every vertex is a source of this query; to choose sources in batches, \
                           start it with a list of sources, if only an empty one";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let meter = Meter::start(&self.budget);
        let mut account = meter.account(Phase::Solving);
        self.store.tidy();
        for (subject, is_inserted) in &batch.changes {
            let entry = self.store.entry(subject)?;
            self.store.set(entry, *is_inserted);
            account.spend(8, || self.bytes())?;
        }
        account.hold(self.bytes())?;

        let (running, delta) = self.follow(&meter)?;
        let mut changes = Changes { added: Vec::new(), removed: Vec::new() };
        let held = self.bytes() + bytes(&delta) + delta.len() * size_of::<(V, V)>();
        for (pair, &diff) in &delta {
            account.spend(4, || held)?;
            match self.answer.get(pair) {
                None if diff > 0 => changes.added.push(self.keys(pair)),
                Some(proofs) if proofs + diff == 0 => changes.removed.push(self.keys(pair)),
                _ => {}
            }
        }

        // Nothing fails from here on.
        delta.into_iter().for_each(|(pair, diff)| add(&mut self.answer, pair, diff));
        self.store.commit();
        self.running = Some(running);
        Ok(changes)
    }

    /// Brings a dataflow up to date with the store, and returns how the proofs changed. The
    /// dataflow is not in `self` meanwhile, so an error or a panic leaves no half-done one there.
    fn follow(&mut self, meter: &Meter) -> Result<(Running, Proofs)> {
        let may_rebind = self.running.is_none() || self.store.may_rebind(self.names_members);
        let bound = may_rebind.then(|| self.bind()).transpose()?;
        let fits = |running: &Running| {
            !running.team.is_worn_out() && bound.as_ref().is_none_or(|new| *new == running.bound)
        };
        if let Some(mut running) = self.running.take().filter(fits) {
            let mut feed = running.team.feed(meter);
            self.store.feed_batch(&mut feed, &running.alphabet, self.plan.everywhere)?;
            let mut delta = Proofs::default();
            feed.commit(|pair, diff| self.plan.record(&mut delta, pair, diff))?;
            return Ok((running, delta));
        }
        let (running, mut delta) = self.solve(bound.map_or_else(|| self.bind(), Ok)?, meter)?;
        let mut account = meter.account(Phase::Solving);
        for (&pair, &proofs) in &self.answer {
            add(&mut delta, pair, -proofs);
            account.spend(2, || bytes(&delta))?;
        }
        Ok((running, delta))
    }

    fn bind(&self) -> Result<Bound> {
        self.store.bind(&self.plan.grammar, self.plan.direction)
    }

    fn solve(&self, bound: Bound, meter: &Meter) -> Result<(Running, Proofs)> {
        let Plan { everywhere, threads, .. } = self.plan;
        // Without labels, rewriting keeps the rules that a later batch may bring to life.
        let rules = if self.plan.rewrite { &rewrite(&bound, None) } else { &bound };
        let alphabet = Alphabet::new(rules);
        let program = Program::new(rules, everywhere, meter)?;
        let suitable = || useful_threads(rayon::current_num_threads(), self.store.len());
        let mut team = Team::local(threads.unwrap_or_else(suitable))?;
        let mut feed = team.start(program, meter);
        self.store.feed_all(&mut feed, &alphabet, everywhere)?;
        let mut proofs = Proofs::default();
        feed.commit(|pair, diff| self.plan.record(&mut proofs, pair, diff))?;
        Ok((Running { team, bound, alphabet }, proofs))
    }

    fn keys(&self, &(from, to): &(u32, u32)) -> (V, V) {
        (self.store.vertices.key(from).clone(), self.store.vertices.key(to).clone())
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + bytes(&self.answer)
    }
}

impl Plan {
    /// Adds what the dataflow reported to `proofs`, and returns the bytes that those take.
    fn record(&self, proofs: &mut Proofs, pair: (u32, u32), diff: i64) -> usize {
        if self.ends.as_ref().is_none_or(|ends| ends.contains(&pair.1)) {
            add(proofs, oriented(pair, self.direction), diff);
        }
        bytes(proofs)
    }
}

fn add(proofs: &mut Proofs, pair: (u32, u32), diff: i64) {
    let sum = proofs.entry(pair).or_default();
    *sum += diff;
    if *sum == 0 {
        proofs.remove(&pair);
    }
}

/// A tree's nodes are at least half full.
fn bytes(proofs: &Proofs) -> usize {
    2 * proofs.len() * size_of::<((u32, u32), i64)>()
}

impl<V> fmt::Debug for Live<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Live")
            .field("grammar", &self.plan.grammar.to_string())
            .field("pairs", &self.answer.len())
            .finish_non_exhaustive()
    }
}
