//! A plan for people to read.

use std::fmt;

use super::operator::{Access, Need, NodeSet, Operator, PathJoin, Select, Wanted};
use super::{Program, Programs};
use crate::base::error::Warning;
use crate::cypher::syntax::Span;
use crate::cypher::syntax::ast::{Shortest, Summary};
use crate::cypher::syntax::expr::{Expr, Slot};

/// The most bytes that one piece of the query takes in a line.
const PIECE_BYTES: usize = 120;

/// How a query would run. It displays as one line for each operator, the last to run first
/// and each input four spaces further in: `Name` or `Name | details`.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) lines: Vec<String>,
    columns: Vec<String>,
    warnings: Vec<Warning>,
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines.iter().try_for_each(|line| writeln!(f, "{line}"))
    }
}

impl Plan {
    /// The names of the columns of the result.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Relationship types that the graph lacks. They do not stop a query.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(in crate::cypher) fn new(
        programs: &Programs,
        text: &str,
        warnings: Vec<Warning>,
        figures: &Figures<'_>,
    ) -> Self {
        let main = &programs.main;
        let columns: Vec<String> = main.columns.iter().map(|column| column.0.clone()).collect();
        let mut lines = vec![line(0, "Results", &list(&columns)) + &figures(main, None)];
        for (summary, program) in &programs.subqueries {
            let name = match summary {
                Summary::Exists => "Exists Subquery",
                Summary::Count => "Count Subquery",
                Summary::Collect => "Collect Subquery",
            };
            lines.push(line(1, name, "") + &figures(program, None));
            Printer { program, text, figures }.write(2, &mut lines);
        }
        Printer { program: main, text, figures }.write(1, &mut lines);
        Self { lines, columns, warnings }
    }
}

/// Text for the end of the line of a program's operator at some position, or of its result.
type Figures<'a> = dyn Fn(&Program, Option<usize>) -> String + 'a;

fn line(depth: usize, name: &str, details: &str) -> String {
    // Clients find the depth by runs of spaces, and split a line at each `|`.
    let details = details.split_whitespace().collect::<Vec<_>>().join(" ").replace('|', "¦");
    let bar = if details.is_empty() { "" } else { " | " };
    format!("{}{name}{bar}{details}", "    ".repeat(depth))
}

fn list(items: impl IntoIterator<Item = impl Into<String>>) -> String {
    let mut items: Vec<String> = items.into_iter().map(Into::into).collect();
    items.dedup();
    items.join(", ")
}

struct Printer<'a> {
    program: &'a Program,
    text: &'a str,
    figures: &'a Figures<'a>,
}

impl Printer<'_> {
    fn write(&self, depth: usize, lines: &mut Vec<String>) {
        for (depth, (position, operator)) in
            (depth..).zip(self.program.operators.iter().enumerate().rev())
        {
            let (name, details) = self.operator(operator);
            lines.push(line(depth, name, &details) + &(self.figures)(self.program, Some(position)));
            if let Operator::Apply(apply) = operator {
                for program in &apply.branches {
                    lines.push(line(depth + 1, "Branch", "") + &(self.figures)(program, None));
                    Printer { program, ..*self }.write(depth + 2, lines);
                }
            }
        }
    }

    fn written(&self, span: &Span) -> String {
        let piece = &self.text[span.clone()];
        let shown = &piece[..piece.floor_char_boundary(PIECE_BYTES)];
        format!("{shown}{}", if shown.len() < piece.len() { "..." } else { "" })
    }

    fn name(&self, slot: Slot) -> String {
        self.written(&self.program.slots[slot].span)
    }

    fn exprs<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> String {
        list(exprs.into_iter().map(|expr| self.written(&expr.span)))
    }

    fn columns(&self, columns: &[(Slot, Expr)]) -> String {
        list(columns.iter().map(|column| self.name(column.0)))
    }

    fn operator(&self, operator: &Operator) -> (&'static str, String) {
        match operator {
            Operator::Scan(set) if set.join.is_some() => ("Hash Join", self.node_set(set)),
            Operator::Scan(set) => (access_name(&set.access), self.node_set(set)),
            Operator::Require { value, .. } => ("Check Type", self.exprs([value])),
            Operator::Filter(conditions) => ("Filter", self.exprs(conditions)),
            Operator::Expand(expand) => {
                let name = match expand.select {
                    Select::Every if expand.length.is_some() => "Variable Length Expand",
                    Select::Every if expand.far_is_bound => "Expand Into",
                    Select::Every => "Expand",
                    Select::Ends | Select::NewEnds | Select::FirstEnd => "Distinct Ends",
                    Select::ClosedTrail => "Check Closed Trail",
                    Select::Shortest { which: Shortest::One, .. } => "Shortest Path",
                    Select::Shortest { which: Shortest::All, .. } => "All Shortest Paths",
                };
                let tests = self.exprs(&expand.far_tests);
                let link = self.link(&expand.span, expand.near, expand.far);
                (name, if tests.is_empty() { link } else { format!("{link} where {tests}") })
            }
            Operator::PathJoin(join) => self.join(join),
            Operator::Witness(it) => {
                let name = if it.is_all { "All Shortest Witnesses" } else { "Shortest Witness" };
                (name, self.link(&it.pattern.span, it.near, it.far))
            }
            Operator::Build(build) => {
                let name = match (build.need, build.start) {
                    (Need::Length, _) => "Measure",
                    (Need::Whole, Some(_)) => "Build Path",
                    (Need::Whole, None) => "Build List",
                };
                (name, self.name(build.slot))
            }
            Operator::Apply(apply) => {
                let name = match apply.branches.len() {
                    1 if apply.is_optional => "Optional",
                    1 => "Call Subquery",
                    _ => "Union",
                };
                (name, list(apply.outputs.iter().map(|slot| self.name(*slot))))
            }
            Operator::Unwind { slot, list } => {
                ("Unwind", format!("{} AS {}", self.exprs([list]), self.name(*slot)))
            }
            Operator::Call { procedure, .. } => ("Procedure Call", procedure.name.to_owned()),
            Operator::Project(columns) => ("Project", self.columns(columns)),
            Operator::Aggregate { keys, aggregates, .. } => {
                let by = if keys.is_empty() { "" } else { " by " };
                ("Aggregate", format!("{}{by}{}", self.columns(aggregates), self.columns(keys)))
            }
            Operator::Distinct(slots) => ("Distinct", list(slots.iter().map(|s| self.name(*s)))),
            Operator::Sort(sort) => {
                let key = |&(slot, down): &_| self.name(slot) + if down { " DESC" } else { "" };
                let top = sort.top.map_or_else(String::new, |top| format!("; the first {top}"));
                ("Sort", list(sort.keys.iter().map(key)) + &top)
            }
            Operator::Slice { skip, limit: None } => ("Skip", skip.to_string()),
            Operator::Slice { skip: 0, limit: Some(limit) } => ("Limit", limit.to_string()),
            Operator::Slice { skip, limit: Some(limit) } => {
                ("Limit", format!("{limit} after skipping {skip}"))
            }
        }
    }

    fn link(&self, span: &Span, near: Slot, far: Slot) -> String {
        format!("{} from {} to {}", self.written(span), self.name(near), self.name(far))
    }

    fn conditions(&self, set: &NodeSet) -> String {
        let filters = set.filters.iter().map(|filter| &filter.span);
        list(set.answered.iter().chain(filters).map(|span| self.written(span)))
    }

    fn node_set(&self, set: &NodeSet) -> String {
        match self.conditions(set) {
            conditions if conditions.is_empty() => self.name(set.slot),
            conditions => format!("{} where {conditions}", self.name(set.slot)),
        }
    }

    fn join(&self, join: &PathJoin) -> (&'static str, String) {
        let end = |set: &Option<NodeSet>, otherwise: &str| match set {
            None => otherwise.to_owned(),
            Some(set) if set.is_everything() => "all nodes".to_owned(),
            Some(set) => format!("{} ({})", access_name(&set.access), self.conditions(set)),
        };
        let name = match join.wanted {
            Wanted::Pairs => "Path Pattern",
            Wanted::CountBySource => "Path Pattern Count By Source",
            Wanted::Count => "Path Pattern Count",
        };
        let batches = match join.starts_small {
            _ if self.program.is_repeated => "each row",
            true => "rows in growing batches",
            false => "rows in batches",
        };
        let link = self.link(&join.pattern.span, join.near, join.far);
        let (sources, targets) = (end(&join.sources, batches), end(&join.targets, "bound"));
        (name, format!("{link}; sources: {sources}; targets: {targets}"))
    }
}

fn access_name(access: &Access) -> &'static str {
    match access {
        Access::All => "All Node Scan",
        Access::Relationships => "All Relationship Scan",
        Access::Label(_) => "Node By Label Scan",
        Access::Equal(..) | Access::In(..) => "Node By Id Seek",
        Access::Range(..) => "Node By Id Range",
        Access::EndsOf(_) => "Relationship Ends",
    }
}
