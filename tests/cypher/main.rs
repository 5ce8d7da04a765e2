//! Cypher through the library and the command line.

#[path = "../common/mod.rs"]
mod common;

mod budgets;
mod clauses;
#[cfg(feature = "cli")]
mod command_line;
mod expression_cases;
mod expressions;
mod path_patterns;
mod plans;
mod random_queries;
mod refusals;
mod subqueries;
mod support;
#[cfg(feature = "xml")]
mod trails;
