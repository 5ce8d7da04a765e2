//! Cypher, with its rows as Python's values.

use pathcomb::cypher::{Statement, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::error::{Failure, Outcome};
use crate::graph::Graph;
use crate::value::from_python;
use crate::work::Limits;

/// The functions that make a node, an edge and a path from their numbers.
#[derive(FromPyObject)]
pub struct Makers<'py>(Bound<'py, PyAny>, Bound<'py, PyAny>, Bound<'py, PyAny>);

impl<'py> Makers<'py> {
    fn convert(&self, value: Value) -> PyResult<Bound<'py, PyAny>> {
        let py = self.0.py();
        match value {
            Value::Bool(value) => value.into_bound_py_any(py),
            Value::Int(value) => value.into_bound_py_any(py),
            Value::Float(value) => value.into_bound_py_any(py),
            Value::String(value) => value.into_bound_py_any(py),
            Value::List(items) => self.convert_all(items)?.into_bound_py_any(py),
            Value::Map(map) => {
                let dict = PyDict::new(py);
                map.into_iter().try_for_each(|(key, v)| dict.set_item(key, self.convert(v)?))?;
                Ok(dict.into_any())
            }
            Value::Node(vertex) => self.0.call1((vertex.index(),)),
            Value::Relationship(edge) => self.1.call1((edge.index(),)),
            Value::Path { nodes, relationships, .. } => {
                let nodes: Vec<_> = nodes.iter().map(|vertex| vertex.index()).collect();
                let edges: Vec<_> = relationships.iter().map(|edge| edge.index()).collect();
                self.2.call1((nodes, edges))
            }
            Value::Null => Ok(py.None().into_bound(py)),
            other => Err(Failure::Panic(format!("{other:?} has no Python value")).into()),
        }
    }

    fn convert_all(&self, values: Vec<Value>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        values.into_iter().map(|value| self.convert(value)).collect()
    }
}

/// The names of the columns, and the rows.
#[pyfunction]
pub fn cypher<'py>(
    py: Python<'py>,
    graph: &Graph,
    text: String,
    parameters: Vec<(String, Bound<'py, PyAny>)>,
    makers: Makers<'py>,
    limits: &Limits,
) -> Outcome<(Vec<String>, Vec<Bound<'py, PyTuple>>)> {
    let convert = |(name, object): (String, Bound<'_, PyAny>)| match from_python(&object) {
        Some(value) => Ok((name, value)),
        None => Err(Failure::usage(format!("the parameter `{name}` is no value of Cypher"))),
    };
    let parameters = parameters.into_iter().map(convert).collect::<Outcome<Vec<_>>>()?;
    let graph = graph.clone();
    let table = limits.run(py, move |budget| {
        let statement = Statement::parse(&text)?;
        let mut execution = statement.on(graph.database()).budget(budget);
        for (name, value) in parameters {
            execution = execution.parameter(&name, value);
        }
        Ok(execution.table()?)
    })?;
    let row = |row| {
        py.check_signals()?;
        PyTuple::new(py, makers.convert_all(row)?)
    };
    Ok((table.columns, table.rows.into_iter().map(row).collect::<PyResult<_>>()?))
}
