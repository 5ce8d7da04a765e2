//! The command line, run as a user runs it.

#![cfg(feature = "cli")]

mod budgets;
mod failures;
mod output;
mod queries;
mod support;
