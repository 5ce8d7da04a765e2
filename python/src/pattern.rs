//! Combinators, templates and compiled queries.

use std::panic::resume_unwind;

use pathcomb::{Grammar, Properties, templates};
use pyo3::prelude::*;

use crate::error::{Failure, Outcome};
use crate::value::to_dict;
use crate::work::Limits;

type Inner = pathcomb::Pattern<Properties, Properties>;

#[pyclass(frozen, from_py_object, module = "pathcomb._native")]
#[derive(Clone)]
pub struct Pattern(Inner);

/// A test cannot fail in Rust, so its exception unwinds to the worker, which hands it back.
fn as_test(test: Py<PyAny>) -> impl Fn(&Properties) -> bool + Send + Sync + 'static {
    move |properties| {
        let call = |py: Python<'_>| test.call1(py, (to_dict(py, properties)?,))?.is_truthy(py);
        let verdict = Python::try_attach(call).unwrap_or(Ok(false));
        verdict.unwrap_or_else(|error| resume_unwind(Box::new(error)))
    }
}

#[pymethods]
impl Pattern {
    #[staticmethod]
    fn edge(label: Option<String>, test: Option<Py<PyAny>>) -> Self {
        Self(match (label, test) {
            (Some(label), Some(test)) => pathcomb::edge_where(label, as_test(test)),
            (Some(label), None) => pathcomb::edge(label),
            (None, Some(test)) => pathcomb::edge_if(as_test(test)),
            (None, None) => pathcomb::any_edge(),
        })
    }

    #[staticmethod]
    fn family(stem: String) -> Self {
        Self(pathcomb::family(stem))
    }

    #[staticmethod]
    fn vertex_label(label: String) -> Self {
        Self(pathcomb::vertex_label(label))
    }

    #[staticmethod]
    fn vertex_test(test: Py<PyAny>) -> Self {
        Self(pathcomb::vertex(as_test(test)))
    }

    #[staticmethod]
    fn recursive(body: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut failure = None;
        let pattern = pathcomb::recursive(|rule| {
            let body = body.call1((Self(rule),)).and_then(|body| Ok(body.extract::<Self>()?.0));
            body.unwrap_or_else(|error| {
                failure = Some(error);
                pathcomb::empty()
            })
        });
        failure.map_or(Ok(Self(pattern)), Err)
    }

    /// The combinator or template called `name`, applied to `parts`.
    #[staticmethod]
    fn combine(name: &str, parts: Vec<Self>) -> Outcome<Self> {
        let parts: Vec<Inner> = parts.into_iter().map(|part| part.0).collect();
        let pairs = |parts: &[Inner]| -> Vec<(Inner, Inner)> {
            parts.as_chunks().0.iter().map(|[open, close]| (open.clone(), close.clone())).collect()
        };
        Ok(Self(match (name, &parts[..]) {
            ("empty", []) => pathcomb::empty(),
            ("then", [a, b]) => a >> b,
            ("or", [a, b]) => a | b,
            ("and", [a, b]) => a & b,
            ("sequence", parts) => pathcomb::sequence(parts),
            ("choice", parts) => pathcomb::choice(parts),
            ("opt", [a]) => pathcomb::opt(a),
            ("many", [a]) => pathcomb::many(a),
            ("many1", [a]) => pathcomb::many1(a),
            ("reverse", [a]) => pathcomb::reverse(a),
            ("scoped", [a]) => a.clone().scoped(),
            ("same_generation", parts) => templates::same_generation(pairs(parts)),
            ("adjacent_layers", [a, b]) => templates::adjacent_layers(a, b),
            ("dyck", parts) => templates::dyck(pairs(parts)),
            ("interleaved_dyck", [a, rest @ ..]) => templates::interleaved_dyck(a, pairs(rest)),
            ("memory_alias", [a, b]) => templates::may_alias(a, b).memory,
            ("value_alias", [a, b]) => templates::may_alias(a, b).value,
            ("memory_alias", [a, b, c]) => templates::field_alias(a, b, c).memory,
            ("value_alias", [a, b, c]) => templates::field_alias(a, b, c).value,
            ("java_points_to", [a, b, c, d]) => templates::java_points_to(a, b, c, d),
            ("value_flow", [a, b, c]) => templates::value_flow(a, b, c),
            ("taint_flow", [a, b, c]) => templates::taint_flow(a, b, c),
            ("field_taint_flow", [a, b, c, d, e]) => templates::field_taint_flow(a, b, c, d, e),
            _ => return Err(Failure::usage(format!("no combinator `{name}` takes these parts"))),
        }))
    }

    fn repeat(&self, least: usize, most: Option<usize>) -> Self {
        Self(match most {
            Some(most) => pathcomb::repeat(&self.0, least..=most),
            None => pathcomb::repeat(&self.0, least..),
        })
    }

    fn named(&self, name: String) -> Self {
        Self(self.0.clone().named(name))
    }

    fn compile(&self, py: Python<'_>) -> Outcome<Query> {
        let pattern = self.0.clone();
        Limits::default().run(py, move |_| Ok(Query(pattern.compile()?)))
    }
}

#[pyclass(module = "pathcomb._native")]
pub struct Rules(pathcomb::Rules<Properties, Properties>);

#[pymethods]
impl Rules {
    #[new]
    fn new() -> Self {
        Self(pathcomb::Rules::new())
    }

    fn declare(&self, name: String) -> Pattern {
        Pattern(self.0.declare(name))
    }

    fn define(&mut self, rule: &Pattern, body: &Pattern, is_indexed: bool) {
        if is_indexed {
            self.0.define_indexed(&rule.0, &body.0);
        } else {
            self.0.define(&rule.0, &body.0);
        }
    }

    fn start(&self, rule: &Pattern) -> Pattern {
        Pattern(self.0.start(&rule.0))
    }
}

#[pyclass(frozen, module = "pathcomb._native")]
#[derive(Clone)]
pub struct Query(pub pathcomb::Query<Properties, Properties>);

#[pymethods]
impl Query {
    #[staticmethod]
    fn parse(py: Python<'_>, text: String) -> Outcome<Self> {
        Limits::default().run(py, move |_| Ok(Self(pathcomb::Query::new(Grammar::parse(&text)?)?)))
    }

    fn with_start(&self, name: &str) -> Outcome<Self> {
        Ok(Self(pathcomb::Query::new(self.0.grammar().clone().with_start(name)?)?))
    }

    fn text(&self) -> String {
        self.0.grammar().to_string()
    }
}
