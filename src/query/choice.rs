//! The one place that picks an engine.

use std::fmt;

use super::Run;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::{Bound, Explorer};
use crate::engine::matrix::{RulePlan, Solver};
use crate::input::{Direction, Input};

/// Up to this many sources or targets count as few.
const FEW_ENDS: usize = 100;

/// A way to find pairs. All give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Lets the run choose; [`Run::explain`] tells which and why.
    #[default]
    Auto,
    /// Boolean matrices, by one of several [strategies](super::Strategy): the fastest on a graph in memory.
    Matrix,
    /// A generalised parser, which touches only what the sources reach.
    Gll,
    /// Differential dataflow. It needs the Cargo feature `dataflow`.
    Dataflow,
    /// The papers' matrix algorithm, written plainly on sprs, for tests and benchmarks.
    Reference,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Matrix => "matrix",
            Self::Gll => "gll",
            Self::Dataflow => "dataflow",
            Self::Reference => "reference",
        })
    }
}

/// How a run would find its pairs. It displays as grammar text, with the choice in comments.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The engine; never [`Engine::Auto`].
    pub engine: Engine,
    /// Why it is that one.
    pub reason: String,
    /// Whether the search goes forward from the sources or backward from the targets.
    pub direction: Direction,
    /// The rules that the engine evaluates, as grammar text.
    pub rules: String,
    /// The matrix engine's plan, from the start rule down. It is empty for other engines, and for
    /// an input whose edges must be read before a plan can be made.
    pub strategies: Vec<RulePlan>,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# engine: {}", self.engine)?;
        writeln!(f, "# reason: {}", self.reason)?;
        if self.direction == Direction::Backward {
            writeln!(f, "# the search starts at the targets, so the rules are reversed")?;
        }
        for RulePlan { rules, strategy, reason } in &self.strategies {
            writeln!(
                f,
                "# strategy for {}: {strategy}, as {reason}",
                rules.join(", ").escape_debug()
            )?;
        }
        f.write_str(&self.rules)
    }
}

impl<I: Input, T> Run<'_, I, T> {
    /// The engine that [`pairs`](Self::pairs) would use, and why.
    pub(crate) fn choose_engine(&self) -> (Engine, &'static str) {
        let fewest_ends = [&self.sources, &self.targets].into_iter().flatten().map(Vec::len).min();
        match self.engine {
            Engine::Auto
                if self.input.is_remote() && fewest_ends.is_some_and(|ends| ends <= FEW_ENDS) =>
            {
                (
                    Engine::Gll,
                    "the graph is remote, and from a few vertices GLL reads the least of it",
                )
            }
            Engine::Auto => {
                (Engine::Matrix, "only pairs are wanted, and matrices find them fastest")
            }
            engine => (engine, "it was asked for"),
        }
    }

    /// The search starts at the targets if they are the smaller end and a small part of the
    /// graph. Many targets reach most of it anyway, and their answer would have to be turned round.
    pub(super) fn choose_direction(&self) -> Direction {
        let Some(targets) = self.targets.as_ref().map(Vec::len) else {
            return Direction::Forward;
        };
        let vertices = self.input.arrays().map(|arrays| arrays.topology.vertex_count);
        let are_many = targets > FEW_ENDS && vertices.is_some_and(|all| targets > all / 4);
        if are_many || self.sources.as_ref().is_some_and(|sources| sources.len() <= targets) {
            Direction::Forward
        } else {
            Direction::Backward
        }
    }

    /// Says how [`pairs`](Self::pairs) would work, without solving.
    ///
    /// # Errors
    /// If the input fails, or a name fits several RDF predicates.
    pub fn explain(&self) -> Result<Explanation> {
        if self.query.grammar.is_conjunctive() {
            return self.explain_conjunction();
        }
        let (engine, reason) = self.choose_engine();
        let direction = self.choose_direction();
        let bound = self.rules_to_solve(direction)?;
        let strategies =
            if engine == Engine::Matrix { self.plan(&bound, direction)? } else { Vec::new() };
        Ok(Explanation {
            engine,
            reason: reason.into(),
            direction,
            rules: bound.to_string(),
            strategies,
        })
    }

    fn plan(&self, bound: &Bound, direction: Direction) -> Result<Vec<RulePlan>> {
        let Some(arrays) = self.input.arrays().filter(|_| !bound.has_predicates()) else {
            return Ok(Vec::new());
        };
        let mut explorer = Explorer::new(self.input, &bound.tests, self.query.predicates.clone());
        let (sources, targets) = self.number_both_ends(&mut explorer)?;
        let near = if direction == Direction::Forward { sources } else { targets };
        let mut solver = Solver::new(bound, arrays.topology).with_strategy(self.strategy);
        solver.explain(near.as_deref(), &Meter::start(&self.budget))
    }
}
