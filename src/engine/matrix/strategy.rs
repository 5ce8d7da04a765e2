//! The ways in which the matrix engine can solve a group of rules.

use std::fmt;

/// How the matrix engine finds and holds rows. All give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Lets the planner choose; [`Run::explain`](crate::Run::explain) tells which and why.
    #[default]
    Auto,
    /// A breadth-first search with a bit for each state at each vertex: for few sources.
    Frontier,
    /// A plain list for each row: for rows that are short and different.
    Sparse,
    /// A bit matrix that stops at full rows: for few vertices with many edges.
    Dense,
    /// Equal rows stored and computed once: for rows that are long and alike.
    Shared,
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Frontier => "frontier",
            Self::Sparse => "sparse",
            Self::Dense => "dense",
            Self::Shared => "shared",
        })
    }
}

/// The strategy that the matrix engine tries first on rules that call each other, or on one rule.
/// It takes another if the rows prove the plan wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RulePlan {
    /// The names of the rules.
    pub rules: Vec<String>,
    /// Never [`Strategy::Auto`].
    pub strategy: Strategy,
    /// Why it is that one.
    pub reason: String,
}
