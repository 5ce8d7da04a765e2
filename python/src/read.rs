//! Graphs and grammars from files, and graphs from Neo4j.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use pathcomb::neo4j::Config;
use pathcomb::read::Reader;
use pyo3::prelude::*;

use crate::error::Outcome;
use crate::graph::Graph;
use crate::pattern::Query;
use crate::work::{Limits, lock};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadOptions {
    format: Option<String>,
    columns: Option<String>,
    separator: Option<char>,
    header: Option<bool>,
    comments: Option<bool>,
    quotes: Option<bool>,
    label_key: Option<String>,
    encoding: Option<String>,
    strict_rdf: bool,
}

impl ReadOptions {
    fn reader(self) -> Outcome<Reader> {
        let mut reader = Reader::new().strict_rdf(self.strict_rdf);
        if let Some(format) = self.format {
            reader = reader.format(format.parse()?);
        }
        if let Some(columns) = self.columns {
            reader = reader.columns(columns.parse()?);
        }
        reader = self.separator.into_iter().fold(reader, Reader::separator);
        reader = self.header.into_iter().fold(reader, Reader::header);
        reader = self.comments.into_iter().fold(reader, Reader::comments);
        reader = self.quotes.into_iter().fold(reader, Reader::quotes);
        reader = self.label_key.into_iter().fold(reader, Reader::label_key);
        Ok(self.encoding.into_iter().fold(reader, Reader::encoding))
    }
}

/// What `read` gives, and the warnings on the way.
fn with_warnings<T>(
    reader: Reader,
    read: impl FnOnce(Reader) -> pathcomb::Result<T>,
) -> Outcome<(T, Vec<String>)> {
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let list = warnings.clone();
    let result = read(reader.on_warning(move |warning| lock(&list).push(warning.to_string())))?;
    Ok((result, std::mem::take(&mut lock(&warnings))))
}

/// With `content`, `path` is only its name.
#[pyfunction]
pub fn read_graph(
    py: Python<'_>,
    path: PathBuf,
    content: Option<pyo3::pybacked::PyBackedBytes>,
    options: ReadOptions,
    query: Option<&Query>,
    limits: &Limits,
) -> Outcome<(Graph, Vec<String>)> {
    let grammar = query.map(|query| query.0.grammar().clone());
    limits.run(py, move |budget| {
        let reader = grammar.iter().fold(options.reader()?, Reader::labels_from).budget(budget);
        with_warnings(reader, |reader| {
            let graph = match content {
                Some(content) => reader.graph_from(&content[..], &path.to_string_lossy()),
                None => reader.graph(path),
            };
            graph.map(Graph::new)
        })
    })
}

#[pyfunction]
pub fn read_query(py: Python<'_>, path: PathBuf) -> Outcome<(Query, Vec<String>)> {
    Limits::default().run(py, move |budget| {
        with_warnings(Reader::new().budget(budget), |reader| {
            pathcomb::Query::new(reader.grammar(path)?).map(Query)
        })
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Neo4jOptions {
    user: Option<String>,
    password: Option<String>,
    database: Option<String>,
    name_properties: Vec<String>,
    types: Option<Vec<String>>,
    properties: bool,
}

#[pyfunction]
pub fn copy_neo4j(
    py: Python<'_>,
    url: String,
    options: Neo4jOptions,
    limits: &Limits,
) -> Outcome<Graph> {
    limits.run(py, move |budget| {
        let mut config =
            options.name_properties.iter().fold(Config::new(url), Config::name_property);
        config = options.user.into_iter().fold(config, Config::user);
        config = options.password.into_iter().fold(config, Config::password);
        config = options.database.into_iter().fold(config, Config::database);
        let mut loader = config.connect()?.loader().budget(budget);
        if let Some(types) = options.types {
            loader = loader.types(types);
        }
        if !options.properties {
            loader = loader.without_properties();
        }
        Ok(Graph::new(loader.load_property_graph()?))
    })
}
