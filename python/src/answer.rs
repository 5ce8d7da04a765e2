//! The pairs of an answer, and a cursor that lists them a piece at a time.

use std::hash::Hash;
use std::sync::Arc;
use std::thread::{Builder, available_parallelism, scope};

use pathcomb::{Relation, VertexId};
use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arrow::export::{self, Values};
use crate::error::{Failure, Outcome};
use crate::graph::Graph;
use crate::work::Limits;

/// The pairs in one batch of an Arrow stream: some megabytes.
const BATCH_PAIRS: usize = 1 << 17;

/// A relation, by the numbers of its vertices.
trait Numbered: Send + Sync {
    fn len(&self) -> u64;
    fn contains(&self, from: u32, to: u32) -> bool;
    fn sources(&self) -> Vec<(u32, usize)>;
    fn append_row(&self, from: u32, row: &mut Vec<u32>);
}

/// A relation, with the ways from a number to a vertex and back.
struct Mapped<V, F, G>(Relation<V>, F, G);

impl<V, F, G> Numbered for Mapped<V, F, G>
where
    V: Clone + Eq + Hash + Send + Sync,
    F: Fn(u32) -> Option<V> + Send + Sync,
    G: Fn(V) -> u32 + Send + Sync,
{
    fn len(&self) -> u64 {
        self.0.len()
    }

    fn contains(&self, from: u32, to: u32) -> bool {
        self.1(from).zip(self.1(to)).is_some_and(|(from, to)| self.0.contains(&from, &to))
    }

    fn sources(&self) -> Vec<(u32, usize)> {
        self.0.rows().map(|(from, row)| (self.2(from), row.len())).collect()
    }

    fn append_row(&self, from: u32, row: &mut Vec<u32>) {
        if let Some(from) = self.1(from) {
            row.extend(self.0.row(&from).map(&self.2));
        }
    }
}

#[pyclass(frozen, module = "pathcomb._native")]
pub struct Pairs {
    relation: Arc<dyn Numbered>,
    #[pyo3(get)]
    certainty: String,
}

impl Pairs {
    pub fn of_graph(relation: Relation<VertexId>, graph: Graph) -> Self {
        let certainty = relation.certainty().to_string();
        let vertex = move |number: u32| graph.vertex_ids().get(number as usize).copied();
        let number = |vertex: VertexId| vertex.index() as u32;
        Self { relation: Arc::new(Mapped(relation, vertex, number)), certainty }
    }

    pub fn of_numbers(relation: Relation<u32>) -> Self {
        let certainty = relation.certainty().to_string();
        Self { relation: Arc::new(Mapped(relation, Some, |number: u32| number)), certainty }
    }
}

#[pymethods]
impl Pairs {
    fn count(&self) -> u64 {
        self.relation.len()
    }

    fn contains(&self, source: u32, target: u32) -> bool {
        self.relation.contains(source, target)
    }

    fn cursor(&self, py: Python<'_>) -> Outcome<Cursor> {
        let relation = self.relation.clone();
        // An answer that was solved backwards is turned round here, which may take long.
        Limits::default().run(py, move |_| {
            let sources = relation.sources().into();
            Ok(Cursor { relation, sources, at: 0, taken: 0, row: Vec::new() })
        })
    }

    /// An Arrow stream. `more` names the vertices whose numbers are past those of `graph`.
    fn arrow<'py>(
        &self,
        py: Python<'py>,
        graph: &Graph,
        more: Vec<String>,
        is_integer: bool,
    ) -> Outcome<Bound<'py, PyCapsule>> {
        let (mut cursor, graph) = (self.cursor(py)?, graph.clone());
        let next = move || {
            let name = |number: u32| match graph.vertex_ids().get(number as usize) {
                Some(&vertex) => graph.get().name(vertex),
                None => &more[number as usize - graph.get().vertex_count()],
            };
            let column = |numbers: Vec<u32>| {
                let names = numbers.into_iter().map(name);
                if is_integer {
                    let parse = |name: &str| name.parse::<i64>().expect("the names are integers");
                    return Values::Integers(names.map(parse).collect());
                }
                let (mut starts, mut bytes) = (vec![0], Vec::new());
                starts.extend(names.map(|name| {
                    bytes.extend_from_slice(name.as_bytes());
                    bytes.len() as i64
                }));
                Values::Texts(starts, bytes)
            };
            let (sources, targets) = cursor.take(BATCH_PAIRS);
            (!sources.is_empty()).then(|| [column(sources), column(targets)])
        };
        Ok(export::capsule(py, is_integer, next)?)
    }
}

#[pyclass(module = "pathcomb._native")]
pub struct Cursor {
    relation: Arc<dyn Numbered>,
    /// Each row's source and length.
    sources: Arc<[(u32, usize)]>,
    /// The row of the next pair, and how many of its pairs are taken.
    at: usize,
    taken: usize,
    /// That row's targets, or nothing until they are needed.
    row: Vec<u32>,
}

impl Cursor {
    /// Passes the next `count` pairs, or all that are left. `visit` is called for each run of them
    /// that share a source, with its length.
    fn pass(&mut self, mut count: usize, mut visit: impl FnMut(&mut Self, usize)) {
        while let Some(&(_, length)) = self.sources.get(self.at).filter(|_| count > 0) {
            let run = count.min(length - self.taken);
            visit(self, run);
            (self.taken, count) = (self.taken + run, count - run);
            if self.taken == length {
                (self.at, self.taken) = (self.at + 1, 0);
                self.row.clear();
            }
        }
    }

    /// Gives the next `count` pairs, or all that are left, as runs that share a source.
    fn advance(&mut self, count: usize, mut visit: impl FnMut(u32, &[u32])) {
        self.pass(count, |cursor, run| {
            let (source, _) = cursor.sources[cursor.at];
            if cursor.row.is_empty() {
                cursor.relation.append_row(source, &mut cursor.row);
            }
            visit(source, &cursor.row[cursor.taken..][..run]);
        });
    }

    /// Passes the next `count` pairs, and returns a cursor that is still before them.
    fn split_off(&mut self, count: usize) -> Self {
        let (relation, sources) = (self.relation.clone(), self.sources.clone());
        let before = Self { relation, sources, row: Vec::new(), ..*self };
        self.pass(count, |_, _| {});
        before
    }

    /// Writes the `value` of each end of the next pairs, on all cores.
    fn write<T: Element + Send>(
        &mut self,
        py: Python<'_>,
        sources: Option<&PyBuffer<T>>,
        targets: &PyBuffer<T>,
        value: impl Fn(u32) -> T + Sync,
    ) -> Outcome<()> {
        let mut sources = sources.map(Place::new).transpose()?;
        let mut targets = Place::new(targets)?;
        let cores = available_parallelism().map_or(1, usize::from);
        let (share, value) = (targets.0.len().div_ceil(cores).max(BATCH_PAIRS), &value);
        py.detach(|| {
            scope(|scope| {
                while !targets.0.is_empty() {
                    let count = share.min(targets.0.len());
                    let (mut cursor, mut part) =
                        (self.split_off(count), Place(targets.next(count)));
                    let mut sources = sources.as_mut().map(|sources| Place(sources.next(count)));
                    let mut write = move || {
                        cursor.advance(count, |source, run| {
                            let places = part.next(run.len()).iter_mut();
                            places.zip(run).for_each(|(place, &target)| *place = value(target));
                            if let Some(sources) = &mut sources {
                                sources.next(run.len()).fill(value(source));
                            }
                        });
                    };
                    if targets.0.is_empty() {
                        write();
                    } else {
                        Builder::new().spawn_scoped(scope, write).map_err(pathcomb::Error::from)?;
                    }
                }
                Ok(())
            })
        })
    }
}

#[pymethods]
impl Cursor {
    /// The sources of all rows, and their lengths.
    fn rows(&self) -> (Vec<u32>, Vec<usize>) {
        self.sources.iter().copied().unzip()
    }

    /// The sources and the targets of the next `count` pairs.
    fn take(&mut self, count: usize) -> (Vec<u32>, Vec<u32>) {
        let (mut sources, mut targets) = (Vec::new(), Vec::new());
        self.advance(count, |source, run| {
            targets.extend_from_slice(run);
            sources.resize(targets.len(), source);
        });
        (sources, targets)
    }

    /// Fills an array with the next targets, and perhaps one as long with their sources.
    fn fill(
        &mut self,
        py: Python<'_>,
        sources: Option<PyBuffer<u32>>,
        targets: PyBuffer<u32>,
    ) -> Outcome<()> {
        self.write(py, sources.as_ref(), &targets, |number| number)
    }

    /// Like `fill`, with the one of `values` that each vertex's number picks.
    #[allow(unsafe_code)]
    fn fill_with(
        &mut self,
        py: Python<'_>,
        values: PyBuffer<i64>,
        sources: PyBuffer<i64>,
        targets: PyBuffer<i64>,
    ) -> Outcome<()> {
        let values = values.as_slice_ptr().ok_or_else(|| Failure::usage("the array has gaps"))?;
        // SAFETY: the Python half keeps this array to itself, and never changes it.
        let values = unsafe { values.as_ref() };
        self.write(py, Some(&sources), &targets, |number| values[number as usize])
    }
}

/// The part of an array that is not written yet.
struct Place<'a, T>(&'a mut [T]);

impl<'a, T: Element> Place<'a, T> {
    #[allow(unsafe_code)]
    fn new(buffer: &'a PyBuffer<T>) -> Outcome<Self> {
        let slice = buffer.as_slice_ptr().filter(|_| !buffer.readonly());
        let mut slice = slice.ok_or_else(|| Failure::usage("the array cannot be written"))?;
        // SAFETY: the Python half passes new arrays, which nothing else sees until they are full.
        Ok(Self(unsafe { slice.as_mut() }))
    }

    fn next(&mut self, count: usize) -> &'a mut [T] {
        self.0.split_off_mut(..count).expect("both arrays are as long as the pairs asked for")
    }
}
