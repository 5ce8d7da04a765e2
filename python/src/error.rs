//! Failures, which become the exceptions of `pathcomb.errors`.

use std::any::Any;

use pathcomb::ErrorKind;
use pyo3::prelude::*;

pub type Outcome<T> = Result<T, Failure>;

/// It can be made on any thread, since Python is needed only to raise it.
pub enum Failure {
    Library(pathcomb::Error),
    Own(ErrorKind, String),
    Python(PyErr),
    Panic(String),
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Own(ErrorKind::Usage, message.into())
    }

    pub fn graph(message: impl Into<String>) -> Self {
        Self::Own(ErrorKind::Graph, message.into())
    }

    /// What a caught unwinding carries: the exception of a user's test, or a panic's message.
    pub fn unwound(payload: Box<dyn Any + Send>) -> Self {
        payload.downcast::<PyErr>().map(|error| Self::Python(*error)).unwrap_or_else(|payload| {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            Self::Panic(text.or(payload.downcast_ref().copied()).unwrap_or("a panic").into())
        })
    }

    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        let errors = py.import("pathcomb.errors")?;
        let exception = match self {
            Self::Python(error) => return Ok(error),
            Self::Library(error) => {
                let report = error.report();
                let message = report.strip_prefix("error: ").unwrap_or(&report);
                let exception = errors.call_method1(class(error.kind()), (message,))?;
                exception.setattr("file", error.file())?;
                exception.setattr("line", error.line())?;
                exception.setattr("column", error.column())?;
                exception
            }
            Self::Own(kind, message) => errors.call_method1(class(kind), (message,))?,
            Self::Panic(message) => {
                errors.call_method1("InternalError", (format!("a bug in pathcomb: {message}"),))?
            }
        };
        Ok(PyErr::from_value(exception))
    }
}

fn class(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Query => "QueryError",
        ErrorKind::Graph => "GraphError",
        ErrorKind::UnknownVertex => "UnknownVertexError",
        ErrorKind::Usage => "UsageError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::Timeout => "TimeBudgetError",
        ErrorKind::Memory => "MemoryBudgetError",
        ErrorKind::Cancelled => "BudgetError",
        ErrorKind::Io | ErrorKind::Input => "InputError",
        _ => "Error",
    }
}

impl From<pathcomb::Error> for Failure {
    fn from(error: pathcomb::Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        Python::attach(|py| failure.exception(py).unwrap_or_else(|error| error))
    }
}
