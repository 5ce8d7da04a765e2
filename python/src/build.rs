//! Graphs from Python's lists and from Arrow tables.

use std::ops::Range;

use arrayvec::ArrayString;
use pathcomb::{GraphBuilder, Properties};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict, PyList};

use crate::arrow::import::{Cell, Column, Field, Kind, Table};
use crate::error::{Failure, Outcome};
use crate::graph::Graph;
use crate::value::{is_present, properties};
use crate::work::Limits;

type Builder = GraphBuilder<Properties, Properties>;

/// Some milliseconds of work.
const ITEMS_BETWEEN_SIGNALS: usize = 1 << 14;
/// Rows of a table are far quicker. Each such piece starts the builder's second thread anew.
const ROWS_BETWEEN_SIGNALS: usize = 1 << 18;

/// A graph as parallel lists. The lists of properties and of vertex labels may be empty.
#[derive(FromPyObject)]
pub struct Draft<'py> {
    names: Bound<'py, PyList>,
    vertex_labels: Vec<Vec<String>>,
    vertex_properties: Vec<Bound<'py, PyDict>>,
    labels: Vec<String>,
    sources: Vec<u32>,
    label_numbers: Vec<u32>,
    targets: Vec<u32>,
    edge_properties: Vec<Bound<'py, PyDict>>,
    is_directed: bool,
    prefixes: Option<Vec<(String, String)>>,
}

#[pyfunction]
pub fn from_numbers(py: Python<'_>, draft: Draft<'_>) -> Outcome<Graph> {
    let payload = |list: &[Bound<'_, PyDict>], at: usize| {
        if at.is_multiple_of(ITEMS_BETWEEN_SIGNALS) {
            py.check_signals()?;
        }
        list.get(at).map_or(Ok(Properties::new()), properties)
    };
    let (mut builder, mut ids) = (Builder::new(), Vec::new());
    for (at, name) in draft.names.iter().enumerate() {
        let id = builder.add_vertex(name.extract()?, payload(&draft.vertex_properties, at)?)?;
        for label in draft.vertex_labels.get(at).into_iter().flatten() {
            builder.add_label(id, label)?;
        }
        ids.push(id);
    }
    let edges = draft.sources.iter().zip(&draft.label_numbers).zip(&draft.targets);
    for (at, ((&from, &label), &to)) in edges.enumerate() {
        let (Some(&from), Some(label), Some(&to)) =
            (ids.get(from as usize), draft.labels.get(label as usize), ids.get(to as usize))
        else {
            return Err(Failure::graph(format!("edge {at} has an end that is no vertex")));
        };
        let add = if draft.is_directed { Builder::add_edge } else { Builder::add_undirected_edge };
        add(&mut builder, from, label, to, payload(&draft.edge_properties, at)?)?;
    }
    if let Some(prefixes) = draft.prefixes {
        builder.use_iris(prefixes);
    }
    Limits::default().run(py, move |_| Ok(Graph::new(builder.build()?)))
}

/// The graph, and whether its vertices are integers. `ends` names the columns of source, label
/// and target. Without a list of `properties`, every other column of a plain type is one.
#[pyfunction]
pub fn from_arrow(
    py: Python<'_>,
    stream: &Bound<'_, PyCapsule>,
    ends: [String; 3],
    properties: Option<Vec<String>>,
) -> Outcome<(Graph, bool)> {
    let mut table = Table::take(stream)?;
    let layout = Layout::new(table.fields(), &ends, properties)?;
    let mut rows = Rows::default();
    let rows_at_once = ROWS_BETWEEN_SIGNALS.div_ceil(1 + layout.properties.len());
    // The producer may be written in Python, so it is asked with the GIL held.
    while let Some(batch) = table.next_batch()? {
        for start in (0..batch.len()).step_by(rows_at_once) {
            let range = start..batch.len().min(start + rows_at_once);
            let column = |at: usize| batch.column(at, &table.fields()[at]);
            let ends = layout.ends.map(column);
            let others: Vec<_> = layout.properties.iter().map(|&at| column(at)).collect();
            py.detach(|| rows.add(&ends, &others, range))?;
            py.check_signals()?;
        }
    }
    let is_integer = table.fields()[layout.ends[0]].kind == Kind::Integer;
    Limits::default().run(py, move |_| Ok((Graph::new(rows.builder.build()?), is_integer)))
}

/// Positions among a table's columns.
struct Layout {
    ends: [usize; 3],
    properties: Vec<usize>,
}

impl Layout {
    fn new(fields: &[Field], ends: &[String; 3], properties: Option<Vec<String>>) -> Outcome<Self> {
        let find = |name: &String| {
            let mut named = (0..fields.len()).filter(|&at| fields[at].name == *name);
            match (named.next(), named.next()) {
                (Some(at), None) => Ok(at),
                (Some(_), _) => Err(Failure::graph(format!("the table has two columns `{name}`"))),
                (None, _) => {
                    let names: Vec<_> = fields.iter().map(|field| &*field.name).collect();
                    let names = names.join(", ");
                    Err(Failure::graph(format!("the table has no column `{name}`; it has {names}")))
                }
            }
        };
        let wrong_type = |at: usize, wanted: &str| {
            Err(Failure::graph(format!("the column `{}` must hold {wanted}", fields[at].name)))
        };
        let ends = [find(&ends[0])?, find(&ends[1])?, find(&ends[2])?];
        let is_name =
            |at: usize| matches!(fields[at].kind, Kind::Text | Kind::Integer | Kind::Null);
        if let Some(at) = ends.into_iter().find(|&at| !is_name(at)) {
            return wrong_type(at, "text or integers");
        }
        let kinds = [fields[ends[0]].kind, fields[ends[2]].kind];
        if kinds[0] != kinds[1] && !kinds.contains(&Kind::Null) {
            return wrong_type(ends[2], &format!("the same type as `{}`", fields[ends[0]].name));
        }
        let is_plain = |at: &usize| fields[*at].kind != Kind::Other;
        let properties: Vec<usize> = match properties {
            Some(names) => names.iter().map(find).collect::<Outcome<_>>()?,
            None => (0..fields.len()).filter(|at| !ends.contains(at) && is_plain(at)).collect(),
        };
        match properties.iter().find(|at| !is_plain(at)) {
            Some(&at) => wrong_type(at, "text, numbers or Booleans"),
            None => Ok(Self { ends, properties }),
        }
    }
}

#[derive(Default)]
struct Rows {
    builder: Builder,
    count: usize,
}

impl Rows {
    fn add(
        &mut self,
        ends: &[Column<'_>; 3],
        others: &[Column<'_>],
        rows: Range<usize>,
    ) -> Outcome<()> {
        let ([sources, labels, targets], mut failure) = (ends, None);
        let edges = rows.map(|row| {
            let mut name = |column| {
                Name::at(column, row).unwrap_or_else(|| {
                    failure.get_or_insert_with(|| no_name(self.count, column, &column.cell(row)));
                    Name::Text("")
                })
            };
            let (from, to, label) = (name(sources), name(targets), name(labels));
            let mut properties = Properties::new();
            for column in others {
                if let Some(value) = column.cell(row).into_value().filter(is_present) {
                    properties.insert(column.name(), value);
                }
            }
            self.count += 1;
            (from, label, to, properties)
        });
        self.builder.add_edges(edges)?;
        failure.map_or(Ok(()), Err)
    }
}

/// A cell as text, made without allocating.
enum Name<'a> {
    Text(&'a str),
    Integer(ArrayString<INTEGER_BYTES>),
}

/// As in `i64::MIN` and `u64::MAX`.
const INTEGER_BYTES: usize = 20;

impl<'a> Name<'a> {
    #[inline(always)]
    fn at(column: &Column<'a>, row: usize) -> Option<Self> {
        let mut digits = itoa::Buffer::new();
        let digits = match column.cell(row) {
            Cell::Text(text) => return Some(Self::Text(text)),
            Cell::Integer(number) => digits.format(number),
            Cell::Large(number) => digits.format(number),
            _ => return None,
        };
        ArrayString::from(digits).ok().map(Self::Integer)
    }
}

impl AsRef<str> for Name<'_> {
    #[inline(always)]
    fn as_ref(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Integer(digits) => digits,
        }
    }
}

fn no_name(edge: usize, column: &Column<'_>, cell: &Cell<'_>) -> Failure {
    let fault = if matches!(cell, Cell::Null) { "no" } else { "an unreadable" };
    Failure::graph(format!("edge {edge} has {fault} `{}`", column.name()))
}
