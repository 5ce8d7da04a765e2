//! Turns the tuples of a Datalog database into a graph, whichever way they were saved.
//!
//! A tuple of one value labels a vertex, and one of two is an edge with the relation's name.

use super::edge_list::order_of_triples;
use super::table::{SAMPLE_ROWS, Sampled, is_integer};
use super::{Columns, Reader, malformed, shown};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::meter::{Account, Meter};
use crate::input::graph::PropertyGraph;
use crate::input::graph::edge_set::EdgeSet;
use crate::input::value::Properties;

/// A relation of three values with such a name holds labelled edges.
const EDGE_RELATIONS: [&str; 11] =
    ["edge", "edges", "arc", "arcs", "triple", "triples", "link", "links", "rdf", "graph", "e"];

pub(super) struct Relations<'a> {
    options: &'a Reader,
    edges: EdgeSet,
    /// The labelled edges of the current file, until it is known where their label stands.
    waiting: Vec<Sampled>,
    waiting_bytes: usize,
    order: Option<Columns>,
    left_out: IndexSet<String>,
    account: Account,
}

impl<'a> Relations<'a> {
    pub(super) fn new(options: &'a Reader, meter: &Meter) -> Self {
        Self {
            options,
            edges: EdgeSet::new(meter),
            waiting: Vec::new(),
            waiting_bytes: 0,
            order: None,
            left_out: IndexSet::default(),
            account: meter.account(Phase::Loading),
        }
    }

    pub(super) fn add(&mut self, relation: &str, tuple: &[&str], line: u64) -> Result<()> {
        self.account.spend(2 + tuple.len(), || self.waiting_bytes)?;
        match (tuple, self.options.columns) {
            ([], _) => Ok(()),
            ([vertex], _) => self.edges.describe_vertex(vertex, [relation], Properties::new()),
            (_, Some(columns))
                if tuple.len() >= columns.needed()
                    && (tuple.len() > 2 || columns.needed() == 2) =>
            {
                let label = tuple.get(columns.label).unwrap_or(&relation);
                let index = columns.index.and_then(|index| tuple.get(index));
                self.add_edge([tuple[columns.from], label, tuple[columns.to]], index.copied())
            }
            ([from, to], _) => self.edges.add(from, relation, to),
            ([from, to, index], _) if relation.ends_with("_i") && is_integer(index) => {
                self.add_edge([from, relation, to], Some(index))
            }
            ([_, _, _], None) if holds_edges(relation) => match self.order {
                Some(order) => {
                    self.edges.add(tuple[order.from], tuple[order.label], tuple[order.to])
                }
                None => {
                    let fields: Vec<String> = tuple.iter().map(|&value| value.to_owned()).collect();
                    self.waiting_bytes += 200 + fields.iter().map(String::len).sum::<usize>();
                    self.waiting.push(Sampled { fields, end: 0, line });
                    if self.waiting.len() == SAMPLE_ROWS { self.settle(false) } else { Ok(()) }
                }
            },
            _ => {
                self.left_out.insert(format!("{relation}/{}", tuple.len()));
                Ok(())
            }
        }
    }

    fn add_edge(&mut self, [from, label, to]: [&str; 3], index: Option<&str>) -> Result<()> {
        match label.strip_suffix("_i").zip(index) {
            Some((stem, index)) => self.edges.add(from, &format!("{stem}_{index}"), to),
            None => self.edges.add(from, label, to),
        }
    }

    fn settle(&mut self, is_last: bool) -> Result<()> {
        self.order = order_of_triples(&self.waiting, is_last, self.options)?;
        if let Some(order) = self.order {
            for row in std::mem::take(&mut self.waiting) {
                self.edges.add(row.get(order.from), row.get(order.label), row.get(order.to))?;
            }
            self.waiting_bytes = 0;
        }
        Ok(())
    }

    pub(super) fn end_file(&mut self) -> Result<()> {
        if !self.waiting.is_empty() {
            self.settle(true)?;
        }
        self.order = None;
        Ok(())
    }

    /// `file` stands in the warnings.
    pub(super) fn build(self, file: &str, meter: &Meter) -> Result<PropertyGraph> {
        let doubt = |message: String| self.options.warn(malformed(message).in_file(file));
        if !self.left_out.is_empty() {
            let (count, some) = (self.left_out.len(), self.left_out.iter().take(8));
            let some = some.map(|relation| shown(relation)).collect::<Vec<_>>().join(", ");
            doubt(format!(
                "{count} relations with more than two columns are left out, such as {some}; \
                 name their ends with --columns, such as from,to or _,_,from,to"
            ));
        }
        let graph = self.edges.build(meter)?;
        if graph.edge_count() == 0 && self.left_out.is_empty() {
            doubt("no relation has two columns, so there are no edges".into());
        }
        Ok(graph)
    }
}

fn holds_edges(relation: &str) -> bool {
    let relation = relation.to_ascii_lowercase();
    EDGE_RELATIONS.contains(&&*relation)
        || relation.starts_with("label") && relation.contains("edge")
}
