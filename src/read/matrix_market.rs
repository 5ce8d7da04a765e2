//! MatrixMarket, one file a label. A vertex is named by its number as the file writes it.

use std::ops::RangeInclusive;

use crate::base::error::{Error, Result};
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;
use crate::input::graph::edge_set::EdgeSet;
use crate::read::files::File;
use crate::read::format::stem_and_extension;
use crate::read::text::Text;
use crate::read::{Reader, malformed, shown};

/// Vertices without edges are added while the declared size is at most this, plus
/// [`VERTICES_PER_ENTRY`] for each entry; a huge size must cost no memory.
const FREE_VERTICES: u64 = 1 << 20;
const VERTICES_PER_ENTRY: u64 = 16;

pub(super) fn read_all(files: &[&File], options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let mut matrices = Matrices::new(meter);
    for file in files {
        file.read_with(options, meter, |text| matrices.add(text))?;
    }
    matrices.build(options, meter)
}

pub(super) fn read(text: &mut Text<'_>, options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let mut matrices = Matrices::new(meter);
    matrices.add(text)?;
    matrices.build(options, meter)
}

struct Matrices {
    edges: EdgeSet,
    size: u64,
    entries: u64,
    /// The first number, 0 or 1, once an entry has shown it.
    first: Option<u64>,
    /// CFPQ_Data's files have this comment, and count from 0.
    mentions_graphblas: bool,
}

/// What the lines above a file's entries say.
#[derive(Default)]
struct Shape {
    is_symmetric: bool,
    /// Rows, columns and entries.
    size: Option<[u64; 3]>,
}

impl Matrices {
    fn new(meter: &Meter) -> Self {
        Self {
            edges: EdgeSet::new(meter),
            size: 0,
            entries: 0,
            first: None,
            mentions_graphblas: false,
        }
    }

    fn add(&mut self, text: &mut Text<'_>) -> Result<()> {
        let label = stem_and_extension(text.name()).0.to_owned();
        let (mut shape, mut found, mut last_line) = (Shape::default(), 0, 1);
        text.for_each_line(|number, line| {
            let mut words = line
                .split(|c: char| c.is_whitespace() || c == ',' || c == ';')
                .filter(|word| !word.is_empty());
            let Some(first) = words.next() else { return Ok(()) };
            last_line = number;
            if first.starts_with(['%', '#']) {
                self.mentions_graphblas |= first.eq_ignore_ascii_case("%%GraphBLAS");
                return shape.take_comment(line);
            }
            let Some([rows, columns, _]) = shape.size else {
                let expected = "the numbers of rows, columns and entries";
                let size = [Some(first), words.next(), words.next()].map(|word| word?.parse().ok());
                let [Some(rows), Some(columns), Some(entries)] = size else {
                    return Err(unexpected(line, expected));
                };
                shape.size = Some([rows, columns, entries]);
                return Ok(());
            };
            let (Ok(row), Some(Ok(column))) = (first.parse(), words.next().map(str::parse)) else {
                return Err(unexpected(line, "a row and a column"));
            };
            self.check(row, rows)?;
            self.check(column, columns)?;
            found += 1;
            let is_zero =
                |value: &str| value.parse() == Ok(0.0) || value.eq_ignore_ascii_case("false");
            let mut values = words.peekable();
            if values.peek().is_some() && values.all(is_zero) {
                return Ok(());
            }
            let (mut from, mut to) = (itoa::Buffer::new(), itoa::Buffer::new());
            let (from, to) = (from.format::<u64>(row), to.format::<u64>(column));
            match shape.is_symmetric {
                true => self.edges.add_undirected(from, &label, to).map(drop),
                false => self.edges.add(from, &label, to),
            }
        })?;
        let [rows, columns, promised] = shape
            .size
            .ok_or_else(|| malformed("the line with the size of the matrix is missing"))?;
        if found != promised {
            let message =
                format!("the file has {found} entries, but its size line says {promised}");
            return Err(malformed(message).on_line(last_line));
        }
        self.size = self.size.max(rows).max(columns);
        self.entries += found;
        Ok(())
    }

    /// A 0 shows that counting starts at 0, and the size itself that it starts at 1.
    fn check(&mut self, number: u64, size: u64) -> Result<()> {
        let first = self.first.or((number == 0).then_some(0)).or((number == size).then_some(1));
        self.first = first;
        let first = first.unwrap_or(0);
        if number >= first && number - first < size {
            return Ok(());
        }
        Err(malformed(format!(
            "{number} lies outside a matrix of size {size} that counts from {first}"
        )))
    }

    fn declared_vertices(&self) -> RangeInclusive<u64> {
        match self.first.unwrap_or(u64::from(!self.mentions_graphblas)) {
            0 if self.size > 0 => 0..=self.size - 1,
            _ => 1..=self.size,
        }
    }

    fn build(mut self, options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
        if self.size <= FREE_VERTICES + VERTICES_PER_ENTRY * self.entries {
            for vertex in self.declared_vertices() {
                self.edges.add_vertex(itoa::Buffer::new().format(vertex))?;
            }
        } else {
            let size = self.size;
            options.warn(malformed(format!(
                "of the {size} rows of the matrices, only those with an edge become vertices"
            )));
        }
        self.edges.build(meter)
    }
}

impl Shape {
    fn take_comment(&mut self, line: &str) -> Result<()> {
        let line = line.trim().to_ascii_lowercase();
        if is_banner(&line) {
            if !line.contains("coordinate") {
                return Err(malformed("only MatrixMarket's `coordinate` form is read"));
            }
            self.is_symmetric = line.contains("symmetric") || line.contains("hermitian");
        }
        Ok(())
    }
}

/// Whether `text` starts with the banner. Network Repository writes it with one `%`.
pub(super) fn is_banner(text: &str) -> bool {
    let mut words = text
        .trim_start_matches('%')
        .split(|c: char| c.is_whitespace() || c == ',' || c == ';')
        .filter(|word| !word.is_empty());
    let mut is_next =
        |expected: &str| words.next().is_some_and(|word| word.eq_ignore_ascii_case(expected));
    text.starts_with('%')
        && is_next("matrixmarket")
        && (text.starts_with("%%") || is_next("matrix"))
}

fn unexpected(line: &str, expected: &str) -> Error {
    malformed(format!("expected {expected}, not {}", shown(line.trim())))
}
