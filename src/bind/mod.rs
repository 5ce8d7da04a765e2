//! Joins a grammar to a graph: resolves its names to the graph's labels, and reads the graph
//! through its terminals. Engines see only what this layer makes.

mod explorer;
mod lower;
mod print;
mod resolve;
pub(crate) mod snapshot;
mod warnings;

use std::ops::Range;

pub(crate) use explorer::{Explorer, Step, View};
pub(crate) use warnings::warnings;

use crate::base::error::Result;
use crate::grammar::{Expr, Grammar, PredicateId, Rule, RuleId, TerminalId};
use crate::input::graph::adjacency::Adjacency;
use crate::input::graph::topology::Topology;
use crate::input::{Direction, Input, LabelFilter, Labels};

/// A terminal whose label is resolved and whose direction is known.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Edge {
        filter: LabelFilter,
        direction: Direction,
        predicate: Option<PredicateId>,
    },
    /// It has a label, a predicate or both.
    Vertex {
        label: Option<String>,
        predicate: Option<PredicateId>,
    },
}

impl Test {
    pub(crate) fn is_family(&self) -> bool {
        matches!(self, Self::Edge { filter: LabelFilter::Family(_), .. })
    }

    pub(crate) fn has_predicate(&self) -> bool {
        matches!(
            self,
            Self::Edge { predicate: Some(_), .. } | Self::Vertex { predicate: Some(_), .. }
        )
    }

    /// Whether anything in a graph with these labels could pass.
    pub(crate) fn is_present(&self, labels: &Labels) -> bool {
        match self {
            Self::Edge { filter, .. } => labels.has_edges(filter),
            Self::Vertex { label, .. } => {
                label.as_ref().is_none_or(|label| labels.vertex_position(label).is_some())
            }
        }
    }

    /// Where `topology` keeps the edges, or loops, that pass. The predicate is not applied.
    pub(crate) fn locate<'a>(&self, topology: &'a Topology) -> (&'a Adjacency, Range<u32>) {
        match self {
            Self::Edge { filter, direction, .. } => {
                (topology.adjacency(*direction), topology.edge_labels(filter))
            }
            Self::Vertex { label, .. } => {
                (&topology.marks, label.as_ref().map_or(0..0, |label| topology.vertex_label(label)))
            }
        }
    }
}

/// A grammar bound to a graph's labels. It keeps the user's rules and their shape, but has no
/// `Expr::Reverse`: a rule `S` that is used backwards has a mirrored twin named `^S`. Every
/// family and every call of an indexed rule lies in an `Expr::Scope` or in an indexed rule.
/// The start rule is never indexed, and all rules are reachable from it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Bound {
    pub(crate) rules: Vec<Rule>,
    pub(crate) tests: Vec<Test>,
    pub(crate) start: RuleId,
}

impl Bound {
    /// Binds `grammar` to `input`. Backward, it accepts the same paths walked from their end.
    pub(crate) fn new(grammar: &Grammar, input: &impl Input, direction: Direction) -> Result<Self> {
        let labels = resolve::labels_for(grammar, input)?;
        Self::to_labels(grammar, labels.as_ref(), input.is_directed(), direction)
    }

    pub(crate) fn to_labels(
        grammar: &Grammar,
        labels: Option<&Labels>,
        directed: bool,
        direction: Direction,
    ) -> Result<Self> {
        let meanings = resolve::meanings(grammar, labels)?;
        Ok(lower::lower(grammar, &meanings, directed, direction))
    }

    pub(crate) fn test(&self, id: TerminalId) -> &Test {
        &self.tests[id.index()]
    }

    pub(crate) fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    /// Whether `expr` takes its index from a scope around it.
    pub(crate) fn uses_index(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Terminal(test) => self.test(*test).is_family(),
            Expr::Call(rule) => self.rule(*rule).indexed,
            Expr::Scope(_) => false,
            _ => expr.children().iter().any(|child| self.uses_index(child)),
        }
    }

    pub(crate) fn has_predicates(&self) -> bool {
        self.tests.iter().any(Test::has_predicate)
    }
}
