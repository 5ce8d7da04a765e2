//! Starts a live answer from a run.

use std::hash::Hash;

use super::Run;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::input::Input;
use crate::live::{Live, LiveGraph, LiveSolver, Plan, refuse_closures};

impl<I: Input, T> Run<'_, I, T> {
    /// Finds the pairs, and keeps them current while the graph changes.
    ///
    /// The answer holds its own copy of the graph, which only its batches change. The budget
    /// applies to this call and afresh to each batch. It runs on the matrix engine, whichever
    /// engine was chosen.
    ///
    /// # Errors
    /// As [`pairs`](Self::pairs), and if the query has closures.
    pub fn live(&self) -> Result<Live<I::Vertex>> {
        self.live_by(I::Vertex::clone)
    }

    /// Like [`live`](Self::live), with each vertex known by its `key`, such as its name. Use it
    /// when batches bring new vertices, for which the input has no id. Vertices with the same
    /// key become one vertex.
    ///
    /// # Errors
    /// As [`live`](Self::live).
    pub fn live_by<K: Clone + Eq + Hash>(
        &self,
        key: impl FnMut(&I::Vertex) -> K,
    ) -> Result<Live<K>> {
        let grammar = self.query.grammar.clone();
        refuse_closures(&grammar)?;
        let meter = Meter::start(&self.budget);
        let ends = [self.sources.as_deref(), self.targets.as_deref()];
        let graph = meter.lend(|| LiveGraph::copy(self.input, key, ends, &grammar, &meter))?;
        let solver = LiveSolver::new(self.threads.unwrap_or(usize::MAX), self.strategy);
        let plan = Plan { grammar, rewrite: self.rewrite, solver, budget: self.budget.clone() };
        Live::new(plan, graph, &meter)
    }
}
