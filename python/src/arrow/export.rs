//! Gives pairs to another library as a stream of batches, each made when it is asked for.

use std::any::Any;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null;

use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::{Array, CAPSULE_NAME, Schema, Stream};

/// `EIO`, which is 5 everywhere.
const FAILED: c_int = 5;

/// One column of one batch.
pub enum Values {
    Integers(Vec<i64>),
    /// Where each text starts, and then where the last ends; and the bytes of all.
    Texts(Vec<i64>, Vec<u8>),
}

struct Producer {
    is_integer: bool,
    next: Box<dyn FnMut() -> Option<[Values; 2]> + Send>,
}

/// A table with the columns `source` and `target`, whose batches come from `next`.
pub fn capsule(
    py: Python<'_>,
    is_integer: bool,
    next: impl FnMut() -> Option<[Values; 2]> + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    let stream = Stream {
        get_schema: Some(get_schema),
        get_next: Some(get_next),
        get_last_error: Some(get_last_error),
        release: Some(release_stream),
        private_data: Box::into_raw(Box::new(Producer { is_integer, next: Box::new(next) })).cast(),
    };
    PyCapsule::new_with_value(py, stream, CAPSULE_NAME)
}

/// What the pointers of a schema or an array lead to. A child that the consumer has moved away
/// is marked as released, so dropping it does nothing.
struct Owned<T> {
    children: Vec<T>,
    pointers: Vec<*mut T>,
    buffers: Vec<*const c_void>,
    _values: Box<dyn Any>,
}

impl<T> Owned<T> {
    fn leak<'a>(children: Vec<T>, buffers: Vec<*const c_void>, values: impl Any) -> &'a mut Self {
        let owned = Self { children, pointers: Vec::new(), buffers, _values: Box::new(values) };
        let owned = Box::leak(Box::new(owned));
        owned.pointers = owned.children.iter_mut().map(std::ptr::from_mut).collect();
        owned
    }
}

fn schema(name: &'static CStr, format: &'static CStr, children: Vec<Schema>) -> Schema {
    let (owned, mut schema) = (Owned::leak(children, Vec::new(), ()), Schema::released());
    (schema.name, schema.format) = (name.as_ptr(), format.as_ptr());
    (schema.n_children, schema.children) =
        (owned.children.len() as i64, owned.pointers.as_mut_ptr());
    schema.release = Some(release_schema);
    schema.private_data = std::ptr::from_mut(owned).cast();
    schema
}

fn array(length: usize, owned: &mut Owned<Array>) -> Array {
    let mut array = Array::released();
    array.length = length as i64;
    (array.n_buffers, array.buffers) = (owned.buffers.len() as i64, owned.buffers.as_mut_ptr());
    (array.n_children, array.children) = (owned.children.len() as i64, owned.pointers.as_mut_ptr());
    array.release = Some(release_array);
    array.private_data = std::ptr::from_mut(owned).cast();
    array
}

fn column(values: Values) -> Array {
    let (length, buffers) = match &values {
        Values::Integers(numbers) => (numbers.len(), vec![null(), numbers.as_ptr().cast()]),
        Values::Texts(starts, bytes) => {
            (starts.len() - 1, vec![null(), starts.as_ptr().cast(), bytes.as_ptr().cast()])
        }
    };
    array(length, Owned::leak(Vec::new(), buffers, values))
}

unsafe extern "C" fn get_schema(stream: *mut Stream, out: *mut Schema) -> c_int {
    // SAFETY: the consumer passes a live stream that `capsule` made.
    let producer = unsafe { &*(*stream).private_data.cast::<Producer>() };
    let format = if producer.is_integer { c"l" } else { c"U" };
    let columns = [c"source", c"target"].map(|name| schema(name, format, Vec::new()));
    // SAFETY: the consumer passes room for a schema.
    unsafe { out.write(schema(c"", c"+s", columns.into())) };
    0
}

unsafe extern "C" fn get_next(stream: *mut Stream, out: *mut Array) -> c_int {
    // SAFETY: the consumer passes a live stream that `capsule` made, and calls do not overlap.
    let producer = unsafe { &mut *(*stream).private_data.cast::<Producer>() };
    let Ok(values) = catch_unwind(AssertUnwindSafe(&mut producer.next)) else { return FAILED };
    let batch = values.map_or_else(Array::released, |values| {
        let columns = values.map(column);
        array(columns[0].length as usize, Owned::leak(columns.into(), vec![null()], ()))
    });
    // SAFETY: the consumer passes room for an array.
    unsafe { out.write(batch) };
    0
}

extern "C" fn get_last_error(_: *mut Stream) -> *const c_char {
    c"a bug in pathcomb".as_ptr()
}

macro_rules! release {
    ($name:ident, $structure:ty, $private:ty) => {
        unsafe extern "C" fn $name(structure: *mut $structure) {
            // SAFETY: it is called once, on a structure whose private data was boxed here.
            unsafe {
                drop(Box::from_raw((*structure).private_data.cast::<$private>()));
                (*structure).release = None;
            }
        }
    };
}

release!(release_schema, Schema, Owned<Schema>);
release!(release_array, Array, Owned<Array>);
release!(release_stream, Stream, Producer);
