//! Parquet, as the CSV text of its rows, so that its columns are found like any table's.

use std::fmt::Write;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::record::reader::RowIter;

use super::{Sizes, Stream, Swelling, in_memory};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::{Account, Meter};
use crate::read::malformed;

/// How much text is made at a time.
const PIECE_BYTES: usize = 1 << 16;

pub(super) fn rows<'a>(stream: Stream<'_>, sizes: &Rc<Sizes>, meter: &Meter) -> Result<Stream<'a>> {
    let mut account = meter.account(Phase::Loading);
    let bytes = bytes::Bytes::from(in_memory(stream, &mut account)?);
    let file = guarded(|| SerializedFileReader::new(bytes))?;
    let chunks = file.metadata().row_groups().iter().flat_map(|group| group.columns());
    let stated =
        chunks.fold(0u64, |sum, chunk| sum.saturating_add(chunk.uncompressed_size() as u64));
    sizes.check(stated, "Parquet")?;

    // The mark makes it UTF-8, whatever encoding was named for text files.
    let mut header = String::from('\u{feff}');
    for column in file.metadata().file_metadata().schema().get_fields() {
        // pandas stores its row numbers under such a name.
        let is_index = column.name().starts_with("__index_level_");
        push_quoted(&mut header, if is_index { "" } else { column.name() });
        header.push(',');
    }
    end_row(&mut header);
    let rows = Rows {
        rows: RowIter::from_file_into(Box::new(file)),
        piece: Cursor::new(header),
        _file: account,
    };
    Ok(Box::new(Swelling::new(rows, "Parquet", sizes)))
}

/// The library panics on some damaged files.
fn guarded<T>(read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(read)) {
        Ok(read) => {
            read.map_err(|error| malformed(format!("the Parquet file cannot be read: {error}")))
        }
        Err(_) => Err(malformed("the Parquet file is damaged")),
    }
}

struct Rows {
    rows: RowIter<'static>,
    piece: Cursor<String>,
    /// Holds the memory of the file.
    _file: Account,
}

impl Rows {
    fn next_piece(&mut self) -> Result<String, ParquetError> {
        let mut text = String::new();
        while text.len() < PIECE_BYTES
            && let Some(row) = self.rows.next()
        {
            for (_, field) in row?.get_column_iter() {
                match field {
                    Field::Null => {}
                    Field::Str(string) => push_quoted(&mut text, string),
                    Field::Bytes(bytes) if let Ok(string) = bytes.as_utf8() => {
                        push_quoted(&mut text, string)
                    }
                    Field::Int(_) | Field::Long(_) => _ = write!(text, "{field}"),
                    _ => push_quoted(&mut text, &field.to_string()),
                }
                text.push(',');
            }
            end_row(&mut text);
        }
        Ok(text)
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.piece = Cursor::new(guarded(|| self.next_piece()).map_err(io::Error::other)?);
        }
        self.piece.read(buffer)
    }
}

fn push_quoted(text: &mut String, field: &str) {
    text.extend(["\"", &field.replace('"', "\"\""), "\""]);
}

fn end_row(text: &mut String) {
    text.pop();
    text.push('\n');
}
