//! Why two vertices are related: the parse forest, and the paths, trees and values in it.
//!
//! ```
//! use pathcomb::{Graph, Query};
//!
//! let graph = Graph::from_edges([("0", "a", "0"), ("0", "b", "1"), ("1", "b", "1")])?;
//! let forest = Query::parse("S -> a S? b")?.on(&graph).forest()?;
//! assert!(forest.is_infinite()?);
//!
//! let second = forest.paths().nth(1).transpose()?.expect("there is no last path");
//! assert_eq!(second.display(&graph).to_string(), "0 -a-> 0 -a-> 0 -b-> 1 -b-> 1");
//! # Ok::<(), pathcomb::Error>(())
//! ```

mod answer;
mod closure;
mod components;
pub(crate) mod conjunctive;
mod costs;
mod derivation;
mod dot;
mod drawing;
mod evaluate;
mod fingerprint;
pub(crate) mod guide;
mod iterators;
mod listing;
mod names;
mod node;
mod options;
mod parsing;
mod path;
mod paths;
mod ranking;
mod repeats;
pub(crate) mod search;
mod shape;
mod suffixes;
mod tree;
mod weights;
mod witness;

use std::fmt;
use std::io::Write;
use std::sync::Arc;

pub use answer::Answer;
pub use iterators::{Trees, Values};
pub use node::{Node, NodeKind};
pub use options::{Mode, Selector};
pub use path::{Path, Step};
pub use paths::Paths;
pub use tree::{Tree, TreeNode};
pub(crate) use witness::ParsedWitnesses;
pub use witness::Witnesses;

use crate::base::budget::{Budget, Phase};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::front::pattern::action::Actions;
use crate::input::Input;
use drawing::Drawing;
use ranking::Kind;
use search::Search;

/// Edges in one path, and nodes in one derivation. A short grammar can ask for far more.
const DRAWN_SIZE: u32 = 100_000_000;

/// Every derivation of every matching path: a binarised shared packed parse forest, which is
/// finite even when the paths are not. Made by [`Run::forest`](crate::Run::forest).
///
/// The run's budget also covers all that is drawn from the forest, and its clock keeps running;
/// [`with_budget`](Self::with_budget) replaces it. Clones share the forest.
///
/// ```
/// use pathcomb::{Query, Text};
///
/// let text = Text::new("aaa");
/// let forest = Query::parse("S -> S S | a")?.on(&text).from([0]).to([text.end()]).forest()?;
/// assert!(forest.is_ambiguous()?);
/// assert_eq!((forest.paths().try_count()?, forest.trees().try_count()?), (1, 2));
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub struct Forest<'a, I: Input, T = ()> {
    search: Arc<Search<'a, I>>,
    actions: Arc<Actions<I::VertexData, I::EdgeData, T>>,
    meter: Meter,
}

impl<'a, I: Input, T> Forest<'a, I, T> {
    pub(crate) fn new(
        mut search: Search<'a, I>,
        actions: Arc<Actions<I::VertexData, I::EdgeData, T>>,
        meter: Meter,
    ) -> Result<Self> {
        meter.lend(|| search.finish())?;
        Ok(Self { search: Arc::new(search), actions, meter })
    }

    /// The part of the forest that its first `count` derivations are made of.
    pub(crate) fn of_first(
        count: usize,
        search: Search<'a, I>,
        actions: Arc<Actions<I::VertexData, I::EdgeData, T>>,
        meter: Meter,
    ) -> Result<Self> {
        let search = Drawing::new(Arc::new(search), Kind::Derivations, &meter).into_first(count)?;
        Ok(Self { search: Arc::new(search), actions, meter })
    }

    /// The same forest with a new budget, whose clock starts now.
    #[must_use]
    pub fn with_budget(&self, budget: Budget) -> Self {
        Self { meter: Meter::start(&budget), ..self.clone() }
    }

    /// Each matching walk once, however many derivations it has, shortest first.
    pub fn paths(&self) -> Paths<'a, I> {
        Paths::new(self.search.clone(), &self.meter)
    }

    /// Each derivation as a tree.
    pub fn trees(&self) -> Trees<'a, I> {
        Trees::new(self.search.clone(), &self.meter)
    }

    /// The value of each derivation, in the order of [`trees`](Self::trees).
    pub fn values(&self) -> Values<'a, I, T> {
        Values::new(self.search.clone(), self.actions.clone(), &self.meter)
    }

    /// The nodes of the start rule, one for each pair, those with the shortest paths first.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = Node<'_, 'a, I>> {
        self.search.chart().roots().iter().map(|&root| Node::of(&self.search, root))
    }

    /// Whether no path matches.
    pub fn is_empty(&self) -> bool {
        self.search.chart().roots().is_empty()
    }

    /// Whether some pair has more than one derivation, of one path or of several.
    ///
    /// # Errors
    /// If the budget is spent.
    pub fn is_ambiguous(&self) -> Result<bool> {
        shape::is_ambiguous(self.search.chart(), &mut self.meter.account(Phase::Extracting))
    }

    /// Whether there are infinitely many paths. Under a rule such as `S -> S`, finitely many
    /// paths still have infinitely many trees.
    ///
    /// # Errors
    /// If the budget is spent.
    pub fn is_infinite(&self) -> Result<bool> {
        shape::is_infinite(self.search.chart(), &mut self.meter.account(Phase::Extracting))
    }

    /// Draws the forest in Graphviz's DOT language. Nonterminals are rounded, the roots grey;
    /// below each are its productions, as rectangles. It writes in small pieces, so buffer `out`.
    ///
    /// # Errors
    /// If writing fails or the budget is spent.
    pub fn write_dot(&self, mut out: impl Write) -> Result<()> {
        let account = &mut self.meter.account(Phase::Extracting);
        self.meter.lend(|| dot::write(&self.search, &mut out, account))
    }
}

impl<I: Input, T> Clone for Forest<'_, I, T> {
    fn clone(&self) -> Self {
        Self {
            search: self.search.clone(),
            actions: self.actions.clone(),
            meter: self.meter.clone(),
        }
    }
}

impl<I: Input, T> fmt::Debug for Forest<'_, I, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chart = self.search.chart();
        f.debug_struct("Forest")
            .field("roots", &chart.roots().len())
            .field("nodes", &chart.node_count())
            .field("packed_nodes", &chart.pack_count())
            .finish_non_exhaustive()
    }
}
