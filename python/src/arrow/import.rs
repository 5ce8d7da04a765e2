//! Reads another library's table in place. As every consumer of the interface must, it trusts
//! the producer to give the buffers that the schema promises.

use std::ffi::{CStr, c_char, c_int};

use pathcomb::Value;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::{Array, CAPSULE_NAME, Schema, Stream};
use crate::error::{Failure, Outcome};

/// The longest text that a view holds itself.
const INLINE_BYTES: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Null,
    Text,
    Integer,
    Float,
    Boolean,
    Other,
}

pub struct Field {
    pub name: String,
    pub kind: Kind,
    /// The interface's letter for the type; `v` stands for views of text.
    format: u8,
    dictionary: Option<Box<Field>>,
}

impl Field {
    /// # Safety
    /// `schema` is valid.
    unsafe fn new(schema: &Schema) -> Self {
        // SAFETY: by the caller's promise, these are C strings and a schema, or null.
        let (name, format, dictionary) = unsafe {
            let dictionary = schema.dictionary.as_ref().map(|values| Box::new(Self::new(values)));
            (text(schema.name), text(schema.format), dictionary)
        };
        let kind = match &*format {
            "n" => Kind::Null,
            "u" | "U" | "vu" => Kind::Text,
            "c" | "C" | "s" | "S" | "i" | "I" | "l" | "L" => Kind::Integer,
            "f" | "g" => Kind::Float,
            "b" => Kind::Boolean,
            _ => Kind::Other,
        };
        let format = if kind == Kind::Other { b'n' } else { format.as_bytes()[0] };
        Self { name, kind: dictionary.as_ref().map_or(kind, |d| d.kind), format, dictionary }
    }
}

/// # Safety
/// `pointer` is null or a C string.
unsafe fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return String::new();
    }
    // SAFETY: by the caller's promise.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned()
}

pub struct Table {
    stream: Stream,
    fields: Vec<Field>,
}

impl Table {
    /// Moves the stream out of its capsule.
    pub fn take(capsule: &Bound<'_, PyCapsule>) -> Outcome<Self> {
        let place = capsule.pointer_checked(Some(CAPSULE_NAME))?.cast::<Stream>();
        // SAFETY: a capsule of this name holds a stream, and a released one marks it as moved.
        let stream = unsafe { place.replace(Stream::released()) };
        let (mut table, mut schema) = (Self { stream, fields: Vec::new() }, Schema::released());
        table.call(table.stream.get_schema, &mut schema)?;
        // SAFETY: the call succeeded, so the schema and its children are valid.
        unsafe {
            if text(schema.format) != "+s" {
                return Err(Failure::graph("the Arrow stream is one column, not a table"));
            }
            let children = (0..schema.n_children as usize).map(|at| &**schema.children.add(at));
            table.fields = children.map(|child| Field::new(child)).collect();
        }
        Ok(table)
    }

    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    pub fn next_batch(&mut self) -> Outcome<Option<Batch>> {
        let mut array = Array::released();
        self.call(self.stream.get_next, &mut array)?;
        Ok(array.release.is_some().then_some(Batch(array)))
    }

    fn call<T>(
        &mut self,
        callback: Option<unsafe extern "C" fn(*mut Stream, *mut T) -> c_int>,
        out: &mut T,
    ) -> Outcome<()> {
        let Some(callback) = callback.filter(|_| self.stream.release.is_some()) else {
            return Err(Failure::graph("the Arrow stream has been read already"));
        };
        // SAFETY: the stream is not released, and both callbacks are its own.
        unsafe {
            if callback(&mut self.stream, out) == 0 {
                return Ok(());
            }
            let cause = self.stream.get_last_error.map(|get| text(get(&mut self.stream)));
            Err(Failure::graph(format!("the Arrow stream failed: {}", cause.unwrap_or_default())))
        }
    }
}

pub struct Batch(Array);

impl Batch {
    pub fn len(&self) -> usize {
        self.0.length as usize
    }

    /// `field` is the one at this position in the batch's table.
    pub fn column<'a>(&'a self, at: usize, field: &'a Field) -> Column<'a> {
        assert!(at < self.0.n_children as usize);
        // SAFETY: the batch has this child.
        Column { array: unsafe { &**self.0.children.add(at) }, field, parent: Some(&self.0) }
    }
}

pub enum Cell<'a> {
    Null,
    Text(&'a str),
    Integer(i64),
    /// An integer past `i64`.
    Large(u64),
    Float(f64),
    Boolean(bool),
    Invalid,
}

impl Cell<'_> {
    pub fn into_value(self) -> Option<Value> {
        match self {
            Self::Text(text) => Some(Value::String(text.into())),
            Self::Integer(number) => Some(Value::Int(number)),
            Self::Float(number) => Some(Value::Float(number)),
            Self::Boolean(flag) => Some(Value::Bool(flag)),
            Self::Null | Self::Large(_) | Self::Invalid => None,
        }
    }
}

pub struct Column<'a> {
    array: &'a Array,
    field: &'a Field,
    parent: Option<&'a Array>,
}

// SAFETY: it only reads buffers, which do not change while their batch is alive.
unsafe impl Sync for Column<'_> {}

impl<'a> Column<'a> {
    pub fn name(&self) -> &'a str {
        &self.field.name
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'a> {
        let row = row + self.parent.map_or(0, |parent| parent.offset as usize);
        if row >= self.array.length as usize {
            return Cell::Invalid;
        }
        let at = row + self.array.offset as usize;
        // SAFETY: the position is within the array and its parent, and `field` describes it.
        unsafe {
            if self.field.format == b'n'
                || self.array.is_null(at)
                || self.parent.is_some_and(|parent| parent.is_null(row))
            {
                return Cell::Null;
            }
            match (self.array.value(self.field.format, at), &self.field.dictionary) {
                (Cell::Integer(code), Some(field)) => {
                    Column { array: &*self.array.dictionary, field, parent: None }
                        .cell(code as usize)
                }
                (cell, _) => cell,
            }
        }
    }
}

/// Each method needs a valid array that has the buffers and the position which it is asked for.
impl Array {
    unsafe fn start(&self, buffer: usize) -> *const u8 {
        // SAFETY: by the caller's promise.
        unsafe { self.buffers.add(buffer).read().cast() }
    }

    unsafe fn read<T>(&self, buffer: usize, at: usize) -> T {
        // SAFETY: by the caller's promise.
        unsafe { self.start(buffer).cast::<T>().add(at).read_unaligned() }
    }

    unsafe fn bit(&self, buffer: usize, at: usize) -> bool {
        // SAFETY: by the caller's promise.
        unsafe { self.read::<u8>(buffer, at / 8) >> (at % 8) & 1 == 1 }
    }

    unsafe fn is_null(&self, at: usize) -> bool {
        // SAFETY: by the caller's promise.
        self.null_count != 0 && unsafe { !self.start(0).is_null() && !self.bit(0, at) }
    }

    unsafe fn text(&self, buffer: usize, start: usize, end: usize) -> Cell<'_> {
        if start >= end {
            return Cell::Text("");
        }
        // SAFETY: by the caller's promise.
        let bytes =
            unsafe { std::slice::from_raw_parts(self.start(buffer).add(start), end - start) };
        if bytes.is_ascii() {
            // SAFETY: ASCII is UTF-8. For short names this test is much the quicker one.
            return Cell::Text(unsafe { str::from_utf8_unchecked(bytes) });
        }
        str::from_utf8(bytes).map_or(Cell::Invalid, Cell::Text)
    }

    #[inline]
    unsafe fn value(&self, format: u8, at: usize) -> Cell<'_> {
        // SAFETY: by the caller's promise; each arm reads the layout of its format.
        unsafe {
            match format {
                b'c' => Cell::Integer(self.read::<i8>(1, at).into()),
                b'C' => Cell::Integer(self.read::<u8>(1, at).into()),
                b's' => Cell::Integer(self.read::<i16>(1, at).into()),
                b'S' => Cell::Integer(self.read::<u16>(1, at).into()),
                b'i' => Cell::Integer(self.read::<i32>(1, at).into()),
                b'I' => Cell::Integer(self.read::<u32>(1, at).into()),
                b'l' => Cell::Integer(self.read(1, at)),
                b'L' => {
                    let number: u64 = self.read(1, at);
                    number.try_into().map_or(Cell::Large(number), Cell::Integer)
                }
                b'f' => Cell::Float(self.read::<f32>(1, at).into()),
                b'g' => Cell::Float(self.read(1, at)),
                b'b' => Cell::Boolean(self.bit(1, at)),
                b'u' => {
                    let [start, end] = [at, at + 1].map(|at| self.read::<i32>(1, at) as usize);
                    self.text(2, start, end)
                }
                b'U' => {
                    let [start, end] = [at, at + 1].map(|at| self.read::<i64>(1, at) as usize);
                    self.text(2, start, end)
                }
                b'v' => {
                    let [length, _, buffer, start] =
                        self.read::<[u32; 4]>(1, at).map(|word| word as usize);
                    let (buffer, start) =
                        if length <= INLINE_BYTES { (1, at * 16 + 4) } else { (2 + buffer, start) };
                    self.text(buffer, start, start + length)
                }
                _ => Cell::Invalid,
            }
        }
    }
}
