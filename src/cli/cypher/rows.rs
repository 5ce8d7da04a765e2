//! Prints the rows of a result.

use std::borrow::Cow;
use std::io::{self, Write};

use pathcomb::PropertyGraph;
use pathcomb::cypher::{Database, Value};

use super::cells::{Cells, object};
use crate::cli::escape;
use crate::cli::failure::Outcome;
use crate::cli::output::Output;

/// A table's columns fit this many rows; later ones are printed as they come.
const MEASURED_ROWS: usize = 1000;
/// A wider cell sticks out, rather than pushing all other rows apart.
const WIDEST_COLUMN: usize = 80;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum RowFormat {
    Table,
    Tsv,
    Csv,
    Jsonl,
}

/// The header waits for the first row, so that a query that fails at once prints nothing.
pub struct Printer<'a> {
    format: RowFormat,
    columns: &'a [String],
    cells: Cells<'a>,
    output: Output,
    has_header: bool,
    /// Of a table: the rows that wait for the widths to be known.
    waiting: Vec<Vec<String>>,
    widths: Vec<usize>,
}

impl<'a> Printer<'a> {
    pub fn new(
        format: RowFormat,
        columns: &'a [String],
        graph: &'a PropertyGraph,
        database: &'a Database<'a>,
        output: Output,
    ) -> Self {
        let (cells, has_header) = (Cells { graph, database }, format == RowFormat::Jsonl);
        Self { format, columns, cells, output, has_header, waiting: Vec::new(), widths: Vec::new() }
    }

    pub fn row(&mut self, row: &[Value]) -> io::Result<()> {
        let cells = self.cells;
        if self.format == RowFormat::Jsonl {
            let values = row.iter().map(|value| cells.json(value));
            return writeln!(self.output, "{}", object(self.columns.iter().zip(values)));
        }
        self.header()?;
        self.line(row.iter().map(|value| (*value != Value::Null).then(|| cells.text(value))))
    }

    pub fn finish(mut self) -> Outcome {
        self.header()?;
        self.flush_table()?;
        self.output.finish()
    }

    fn header(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.has_header, true) {
            return Ok(());
        }
        self.line(self.columns.iter().map(|name| Some(name.into())))
    }

    /// A field that is `None` is null.
    fn line<'t>(&mut self, fields: impl Iterator<Item = Option<Cow<'t, str>>>) -> io::Result<()> {
        let (separator, escaped): (_, fn(&str) -> Cow<'_, str>) = match self.format {
            RowFormat::Tsv => ("\t", escape::tsv),
            RowFormat::Csv => (",", escape::csv),
            _ => {
                let shown =
                    |field: Option<Cow<'_, str>>| printable(field.as_deref().unwrap_or("null"));
                self.waiting.push(fields.map(shown).collect());
                let is_measuring = self.widths.is_empty() && self.waiting.len() <= MEASURED_ROWS;
                return if is_measuring { Ok(()) } else { self.flush_table() };
            }
        };
        for (position, field) in fields.enumerate() {
            self.output.write_all(if position == 0 { "" } else { separator }.as_bytes())?;
            self.output.write_all(field.as_deref().map(escaped).unwrap_or_default().as_bytes())?;
        }
        self.output.write_all(b"\n")
    }

    fn flush_table(&mut self) -> io::Result<()> {
        if self.widths.is_empty() && !self.waiting.is_empty() {
            let width = |column: usize| {
                let widths = self.waiting.iter().map(|row| row[column].chars().count());
                widths.max().unwrap_or(0).min(WIDEST_COLUMN)
            };
            self.widths = (0..self.columns.len()).map(width).collect();
            self.waiting.insert(1, self.widths.iter().map(|&width| "-".repeat(width)).collect());
        }
        for row in self.waiting.drain(..) {
            let Some((last, others)) = row.split_last() else { continue };
            for (cell, width) in others.iter().zip(&self.widths) {
                write!(self.output, "{cell:width$}  ")?;
            }
            writeln!(self.output, "{last}")?;
        }
        Ok(())
    }
}

/// Control characters would break the table, or command the terminal.
fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() { shown.extend(c.escape_debug()) } else { shown.push(c) }
    }
    shown
}
