//! Runs a query whose start rule joins operands with `&`.

use std::fmt::{self, Write};
use std::hash::Hash;
use std::str::FromStr;
use std::sync::Arc;

use super::{Engine, Explanation, Run};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::bind::{Bound, Explorer};
use crate::conjunction::{Conjunction, Ends, Prover, Settings, TrueWalks};
use crate::forest::conjunctive::{Speller, TruePaths, TrueWitnesses};
use crate::forest::{Answer, Path, Paths, Witnesses};
use crate::input::{Direction, Input};
use crate::relation::{Certainty, Relation};
use crate::rewrite::rewrite;

/// Which answer a conjunction gives if two or more of its operands are not regular, which makes
/// the exact one undecidable. Any other query is exact at every precision.
///
/// Proven pairs are true, true pairs are among the best, those among the refined and those among
/// the quick. [`Relation::certainty`] says whether an answer is known to be exact.
///
/// ```
/// use pathcomb::{Certainty, Graph, Precision, Query};
///
/// let program = Graph::from_edges([
///     ("secret", "store_1", "box"), ("box", "call_1", "argument"),
///     ("argument", "load_1", "result"), ("result", "ret_1", "log"),
/// ])?;
/// let flow = Query::parse(
///     "S -> Calls & Fields
///      Calls -> (call_i Calls ret_i | store_i | load_i)*
///      Fields -> (store_i Fields load_i | call_i | ret_i)*",
/// )?;
/// let run = flow.on(&program).from([program.vertex("secret")?]);
/// assert_eq!(run.pairs()?.certainty(), Certainty::UpperBound);
///
/// let proven = run.precision(Precision::Proven).pairs()?;
/// assert!(proven.contains(&program.vertex("secret")?, &program.vertex("log")?));
/// assert_eq!(proven.certainty(), Certainty::Exact);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// The pairs that every operand joins, perhaps by different paths. It loses no true pair.
    #[default]
    Quick,
    /// What is left once each operand may use only the edges that the others need. It loses no
    /// true pair.
    Refined,
    /// The pairs that could not be refuted with the run's [effort](Run::effort). It loses no true
    /// pair.
    Best,
    /// The pairs for which a path was found that every operand accepts. Every one is true.
    Proven,
}

impl Precision {
    const NAMES: [(Self, &str); 4] = [
        (Self::Quick, "quick"),
        (Self::Refined, "refined"),
        (Self::Best, "best"),
        (Self::Proven, "proven"),
    ];
}

/// `quick`, `refined`, `best` or `proven`, which is also what it parses from.
impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].1)
    }
}

impl FromStr for Precision {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::NAMES.iter().find(|known| known.1 == name).map(|known| known.0).ok_or_else(|| {
            let message =
                format!("`{name}` is no precision; they are quick, refined, best and proven");
            Error::new(ErrorKind::Usage, message)
        })
    }
}

/// The closest that a run gets to the truth from both sides. Made by [`Run::bounds`].
#[derive(Clone)]
#[non_exhaustive]
pub struct Bounds<V> {
    /// The answer at [`Precision::Proven`].
    pub proven: Relation<V>,
    /// The answer at [`Precision::Best`].
    pub best: Relation<V>,
}

impl<V: Clone + Eq + Hash + fmt::Debug> fmt::Debug for Bounds<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bounds").field("proven", &self.proven).field("best", &self.best).finish()
    }
}

/// The options of a run that matter only to a conjunction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Accuracy {
    pub(super) precision: Precision,
    effort: f64,
}

impl Default for Accuracy {
    fn default() -> Self {
        Self { precision: Precision::default(), effort: 1.0 }
    }
}

/// A run's operands and ends, bound to its input and turned to the direction of the search.
pub(super) struct Posed<'a, I: Input> {
    pub(super) conjunction: Conjunction,
    pub(super) explorer: Explorer<'a, I>,
    pub(super) ends: NumberedEnds,
}

pub(super) struct NumberedEnds([Option<Vec<u32>>; 2]);

impl NumberedEnds {
    pub(super) fn get(&self) -> Ends<'_> {
        Ends { sources: self.0[0].as_deref(), targets: self.0[1].as_deref() }
    }
}

impl<'a, I: Input, T> Run<'a, I, T> {
    /// Chooses the answer that a conjunction gives where the exact one is undecidable.
    pub fn precision(mut self, precision: Precision) -> Self {
        self.accuracy.precision = precision;
        self
    }

    /// Multiplies the work that [`Precision::Best`] and [`Precision::Proven`] may spend on
    /// doubtful pairs. The default, 1, is up to about ten seconds of one core. Work is counted
    /// in steps, so the answer depends on neither the machine nor the threads.
    pub fn effort(mut self, factor: f64) -> Self {
        self.accuracy.effort = factor;
        self
    }

    /// The answers at [`Precision::Proven`] and [`Precision::Best`], for the cost of one.
    ///
    /// # Errors
    /// As [`pairs`](Self::pairs).
    pub fn bounds(&self) -> Result<Bounds<I::Vertex>> {
        let (meter, direction) = (&Meter::start(&self.budget), self.choose_direction());
        if self.query.grammar.is_conjunctive() {
            return meter.lend(|| self.conjunctive_bounds(Precision::Best, direction, meter));
        }
        self.pairs_within(meter).map(|pairs| Bounds { proven: pairs.clone(), best: pairs })
    }

    pub(super) fn conjunctive_pairs(
        &self,
        direction: Direction,
        meter: &Meter,
    ) -> Result<Relation<I::Vertex>> {
        let precision = self.accuracy.precision;
        let Bounds { proven, best } = self.conjunctive_bounds(precision, direction, meter)?;
        Ok(if precision == Precision::Proven { proven } else { best })
    }

    /// Below the best precision, a lower bound is known only if the answer is exact.
    fn conjunctive_bounds(
        &self,
        precision: Precision,
        direction: Direction,
        meter: &Meter,
    ) -> Result<Bounds<I::Vertex>> {
        let Posed { conjunction, mut explorer, ends } = self.pose(direction, meter)?;
        let (ends, settings) = (ends.get(), self.settings()?);
        let (proven, best, is_exact) = if precision == Precision::Quick || conjunction.is_exact() {
            let arrays = self.input.arrays().map(|arrays| arrays.topology);
            let rows = conjunction.quick(&mut explorer, arrays, ends, settings.threads, meter)?;
            let is_exact = conjunction.is_exact() || rows.len() == 0;
            (None, rows, is_exact)
        } else if precision == Precision::Refined {
            let (rows, is_exact) = conjunction.refined(&mut explorer, ends, meter)?;
            (None, rows, is_exact)
        } else {
            let [proven, best] = conjunction.bounds(&mut explorer, ends, settings, meter)?;
            let is_exact = proven.len() == best.len();
            (Some(proven), best, is_exact)
        };
        let proven = proven.or_else(|| is_exact.then(|| best.clone())).unwrap_or_default();
        let vertices = Arc::new(explorer.vertices);
        let relation = |rows, bound: Certainty| {
            Relation::new(rows, direction, vertices.clone()).with_certainty(bound.unless(is_exact))
        };
        Ok(Bounds {
            proven: relation(proven, Certainty::LowerBound),
            best: relation(best, Certainty::UpperBound),
        })
    }

    pub(super) fn true_paths(&self, meter: &Meter) -> Result<Paths<'a, I>> {
        meter.lend(|| {
            let direction = self.choose_direction();
            // Left recursion slows this search down, and no path depends on the spelling.
            let run = self.clone().rewrite(true);
            let Posed { conjunction, mut explorer, ends } = run.pose(direction, meter)?;
            let walks =
                TrueWalks::new(&conjunction, &mut explorer, ends.get(), self.settings()?, meter)?;
            Ok(Paths::of_conjunction(TruePaths::new(
                walks,
                Speller::new(explorer, direction, meter),
            )))
        })
    }

    pub(super) fn first_true_path(&self) -> Result<Option<Path<I::Vertex, I::Edge>>> {
        let mut paths = self.true_paths(&Meter::start(&self.budget))?;
        let first = paths.next().transpose()?;
        if first.is_none() && !paths.is_complete() {
            let message =
                "no path of this conjunction was found, but with this effort none is ruled out";
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(first)
    }

    pub(super) fn true_witnesses(&self, meter: &Meter) -> Result<TrueWitnesses<'a, I>> {
        let direction = self.choose_direction();
        let Posed { conjunction, explorer, ends } = meter.lend(|| self.pose(direction, meter))?;
        let prover = Prover::new(conjunction, ends.get(), self.settings()?, meter);
        Ok(TrueWitnesses::new(prover, Speller::new(explorer, direction, meter)))
    }

    pub(super) fn proven_answer(&self) -> Result<Answer<'a, I>> {
        let meter = &Meter::start(&self.budget);
        let mut witnesses = self.true_witnesses(meter)?;
        let pairs = witnesses.solve()?.map_or_else(|| self.pairs_within(meter), Ok)?;
        Ok(Answer::new(pairs, Witnesses::of_conjunction(witnesses)))
    }

    pub(super) fn settings(&self) -> Result<Settings> {
        let effort = self.accuracy.effort;
        if !(effort.is_finite() && effort >= 0.0) {
            return Err(Error::new(
                ErrorKind::Usage,
                format!("the effort must be a number of at least 0, not {effort}"),
            ));
        }
        Ok(Settings { effort, threads: self.thread_count() })
    }

    /// Any query is a conjunction, if only of one operand.
    fn conjunction(&self, direction: Direction, meter: &Meter) -> Result<Conjunction> {
        meter.check(Phase::Solving)?;
        let labels = self.input.labels()?;
        let bind = |operand| {
            let bound = Bound::new(&operand, self.input, direction)?;
            Ok(if self.rewrite { rewrite(&bound, labels.as_ref()) } else { bound })
        };
        Conjunction::new(self.query.grammar.operands().map(bind).collect::<Result<_>>()?, meter)
    }

    pub(super) fn pose(&self, direction: Direction, meter: &Meter) -> Result<Posed<'a, I>> {
        let conjunction = self.conjunction(direction, meter)?;
        let mut explorer =
            Explorer::new(self.input, conjunction.tests(), self.query.predicates.clone());
        let (sources, targets) = self.number_both_ends(&mut explorer)?;
        let ends =
            if direction == Direction::Forward { [sources, targets] } else { [targets, sources] };
        Ok(Posed { conjunction, explorer, ends: NumberedEnds(ends) })
    }

    pub(super) fn explain_conjunction(&self) -> Result<Explanation> {
        let (meter, direction) = (Meter::start(&self.budget), self.choose_direction());
        let conjunction = meter.lend(|| self.conjunction(direction, &meter))?;
        let reason = match self.accuracy.precision {
            _ if conjunction.is_exact() => {
                "at most one operand is not regular, so a product with the others is exact"
            }
            Precision::Quick => {
                "several operands are not regular, and solving each alone gives an upper bound"
            }
            Precision::Refined => {
                "several operands are not regular; in its place, mutual refinement gives an upper bound"
            }
            _ => {
                "several operands are not regular; in its place, refinement and unfolding bound the answer"
            }
        };
        let mut rules = String::new();
        for (number, (bound, is_regular)) in (1..).zip(conjunction.operands()) {
            let kind = if is_regular { "regular" } else { "context-free" };
            write!(rules, "# operand {number}, {kind}\n{bound}").expect("a string takes all");
        }
        Ok(Explanation {
            strategies: Vec::new(),
            engine: Engine::Matrix,
            reason: reason.into(),
            direction,
            rules,
        })
    }
}
