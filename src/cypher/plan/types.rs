//! Finds relationship types in the graph. They are resolved as a grammar's labels are, so that
//! short names of RDF predicates work in plain relationships too.

use std::ops::Range;

use crate::base::error::{Result, Warning};
use crate::bind::Bound;
use crate::cypher::data::Database;
use crate::cypher::eval::Context;
use crate::cypher::syntax::ast::{Name, Script};
use crate::grammar::{Expr, Grammar, Label, Rule, RuleId, Terminal, Terminals, spelling};
use crate::input::Direction;

/// How many absent types get a warning; each looks through all the graph's labels.
const MOST_WARNINGS: usize = 10;

fn locate(labels: impl Iterator<Item = Label>, database: &Database<'_>) -> Result<Vec<Range<u32>>> {
    let topology = database.topology;
    let mut terminals = Terminals::default();
    let edges = labels.map(|label| terminals.add(Terminal::edge(label), None));
    let rule = Rule { name: String::new(), indexed: false, body: Expr::alt(edges.collect()) };
    let grammar = Grammar::new(vec![rule], terminals, RuleId::new(0))?;
    let bound = Bound::to_labels(&grammar, Some(&topology.labels), true, Direction::Forward)?;
    Ok(bound.tests.iter().map(|test| test.locate(topology).1).collect())
}

/// Disjoint ranges of the label numbers that `types` stand for. With none, all do.
pub(super) fn label_ranges(types: &[Name], context: Context<'_>) -> Result<Vec<Range<u32>>> {
    let Some(first) = types.first() else {
        return locate([Label::Any].into_iter(), context.database);
    };
    locate(types.iter().map(|name| Label::Exact(name.text.clone())), context.database)
        .map_err(|error| context.placed(&first.span, error))
}

/// Warnings for the types that the query names and the graph lacks.
pub(crate) fn absent_types(script: &Script, database: &Database<'_>) -> Vec<Warning> {
    let is_absent = |name: &&str| {
        let found = locate([Label::Exact((*name).to_owned())].into_iter(), database);
        found.is_ok_and(|ranges| ranges.iter().all(Range::is_empty))
    };
    let warning = |name| {
        let hint = spelling::nearest(name, database.topology.labels.edges())
            .map_or_else(String::new, |near| format!("; the nearest is `{near}`"));
        Warning(format!("the graph has no relationship of type `{name}`{hint}"))
    };
    let absent = script.types.iter().map(String::as_str).filter(is_absent);
    absent.take(MOST_WARNINGS).map(warning).collect()
}
