//! The pairs of an answer, and a cursor that lists them a piece at a time.

use std::hash::Hash;
use std::sync::Arc;

use pathcomb::{Relation, VertexId};
use pyo3::buffer::PyBuffer;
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
            let sources = relation.sources().into_iter();
            Ok(Cursor { relation, sources, source: 0, row: Vec::new(), taken: 0 })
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
    /// The rows that are not begun, with their lengths.
    sources: std::vec::IntoIter<(u32, usize)>,
    source: u32,
    row: Vec<u32>,
    taken: usize,
}

impl Cursor {
    /// Gives the next `count` pairs, or all that are left, as runs that share a source.
    fn advance(&mut self, mut count: usize, mut visit: impl FnMut(u32, &[u32])) {
        while count > 0 {
            if self.taken == self.row.len() {
                let Some((source, _)) = self.sources.next() else { return };
                (self.source, self.taken) = (source, 0);
                self.row.clear();
                self.relation.append_row(source, &mut self.row);
            }
            let run = count.min(self.row.len() - self.taken);
            visit(self.source, &self.row[self.taken..][..run]);
            self.taken += run;
            count -= run;
        }
    }
}

#[pymethods]
impl Cursor {
    /// The sources of the rows that are not begun, and their lengths.
    fn rows(&self) -> (Vec<u32>, Vec<usize>) {
        self.sources.as_slice().iter().copied().unzip()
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
        let mut sources = sources.as_ref().map(Place::new).transpose()?;
        let mut targets = Place::new(&targets)?;
        py.detach(|| {
            self.advance(targets.0.len(), |source, run| {
                targets.next(run.len()).copy_from_slice(run);
                if let Some(sources) = &mut sources {
                    sources.next(run.len()).fill(source);
                }
            });
        });
        Ok(())
    }
}

/// The part of an array that is not written yet.
struct Place<'a>(&'a mut [u32]);

impl<'a> Place<'a> {
    #[allow(unsafe_code)]
    fn new(buffer: &'a PyBuffer<u32>) -> Outcome<Self> {
        let slice = buffer.as_slice_ptr().filter(|_| !buffer.readonly());
        let mut slice = slice.ok_or_else(|| Failure::usage("the array cannot be written"))?;
        // SAFETY: the Python half passes new arrays, which nothing else sees until they are full.
        Ok(Self(unsafe { slice.as_mut() }))
    }

    fn next(&mut self, count: usize) -> &'a mut [u32] {
        self.0.split_off_mut(..count).expect("both arrays are as long as the pairs asked for")
    }
}
