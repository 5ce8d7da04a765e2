//! The database as an [`Input`], so that the engines can run a path pattern's conditions.

use std::borrow::Borrow;
use std::sync::{Arc, Mutex, PoisonError};

use super::Profile;
use crate::base::error::{Error, Result};
use crate::cypher::data::Datum;
use crate::cypher::eval::{Context, Evaluator};
use crate::cypher::plan::Programs;
use crate::cypher::plan::operator::Pattern;
use crate::cypher::syntax::expr::Expr;
use crate::grammar::Predicates;
use crate::input::{Arrays, Direction, Input, LabelFilter, Labels};
use crate::query::{Engine, Query, Run};

/// The first error of a condition, which has to answer with a plain Boolean.
type Fault = Arc<Mutex<Option<Error>>>;

/// How path patterns are to be solved.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Solving {
    pub(crate) engine: Engine,
    /// 0 for those of the current pool.
    pub(crate) threads: usize,
}

pub(super) struct View<'a> {
    pub(super) context: Context<'a>,
    pub(super) programs: &'a Programs,
    pub(super) solving: Solving,
    pub(super) profile: Option<&'a Profile>,
    fault: Fault,
}

/// What a condition is given: an element, and the means to look at it.
pub(super) struct Probe<'a> {
    context: Context<'a>,
    element: Datum,
}

impl<'a> View<'a> {
    pub(super) fn new(
        context: Context<'a>,
        programs: &'a Programs,
        solving: Solving,
        profile: Option<&'a Profile>,
    ) -> Self {
        Self { context, programs, solving, profile, fault: Fault::default() }
    }

    /// One that can run subqueries.
    pub(super) fn evaluator(&'a self) -> Evaluator<'a> {
        Evaluator::new(Context { subqueries: Some(self), ..self.context })
    }

    /// A run of `pattern` from and to all nodes. Call [`check`](Self::check) on its answer.
    pub(super) fn run(&'a self, pattern: &Pattern) -> Run<'a, Self> {
        let mut predicates = Predicates::<Probe<'a>, Probe<'a>>::default();
        for conditions in &pattern.predicates {
            let (conditions, fault) = (conditions.clone(), self.fault.clone());
            predicates.vertices.push(Arc::new(move |probe| probe.passes(&conditions, &fault)));
        }
        predicates.edges = predicates.vertices.clone();
        let query = Query::with_predicates(pattern.grammar.clone(), predicates);
        query.on(self).engine(self.solving.engine).threads(self.solving.threads)
    }

    /// Fails if a condition has.
    pub(super) fn check(&self) -> Result<()> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }

    fn probe(&self, element: Datum) -> Result<Probe<'a>> {
        self.check().map(|()| Probe { context: self.context, element })
    }
}

impl Probe<'_> {
    fn passes(&self, conditions: &[Expr], fault: &Fault) -> bool {
        let row = std::slice::from_ref(&self.element);
        let mut eval = Evaluator::new(self.context);
        let verdict = eval.passes(conditions, row).and_then(|passes| {
            // This account ends here, so its work would otherwise never be checked.
            eval.account.hold(0).map(|()| passes)
        });
        verdict.unwrap_or_else(|error| {
            fault.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
            false
        })
    }
}

impl<'a> Input for View<'a> {
    type Vertex = u32;
    type Edge = u32;
    type VertexData = Probe<'a>;
    type EdgeData = Probe<'a>;

    fn vertices(&self) -> Result<Vec<u32>> {
        Ok((0..self.context.database.node_count()).collect())
    }

    fn edges(
        &self,
        vertex: &u32,
        direction: Direction,
        filter: &LabelFilter,
        mut visit: impl FnMut(u32, &str, u32),
    ) -> Result<()> {
        let database = self.context.database;
        let adjacency = database.topology.adjacency(direction);
        for at in adjacency.find(*vertex, &database.topology.edge_labels(filter)) {
            let edge = adjacency.edges[at];
            visit(edge, database.relationship_type(edge), adjacency.ends[at]);
        }
        Ok(())
    }

    fn vertex_data(&self, vertex: &u32) -> Result<impl Borrow<Probe<'a>>> {
        self.probe(Datum::Node(*vertex))
    }

    fn edge_data(&self, edge: &u32) -> Result<impl Borrow<Probe<'a>>> {
        self.probe(Datum::Relationship(*edge))
    }

    fn has_label(&self, vertex: &u32, label: &str) -> Result<bool> {
        Ok(self.context.database.labels(*vertex).any(|other| other == label))
    }

    fn lists_incoming(&self) -> bool {
        true
    }

    fn labels(&self) -> Result<Option<Labels>> {
        Ok(Some(self.context.database.topology.labels.clone()))
    }

    fn arrays(&self) -> Option<Arrays<'_, u32, u32>> {
        Some(Arrays::numbered(self.context.database.topology))
    }
}
