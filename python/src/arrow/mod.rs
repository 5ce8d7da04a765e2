//! The Arrow C stream interface, as far as tables of edges and of pairs need it:
//! <https://arrow.apache.org/docs/format/CStreamInterface.html>.
#![allow(unsafe_code)]

pub mod export;
pub mod import;

use std::ffi::{CStr, c_char, c_int, c_void};

const CAPSULE_NAME: &CStr = c"arrow_array_stream";

#[repr(C)]
struct Schema {
    format: *const c_char,
    name: *const c_char,
    metadata: *const c_char,
    flags: i64,
    n_children: i64,
    children: *mut *mut Schema,
    dictionary: *mut Schema,
    release: Option<unsafe extern "C" fn(*mut Schema)>,
    private_data: *mut c_void,
}

#[repr(C)]
struct Array {
    length: i64,
    null_count: i64,
    offset: i64,
    n_buffers: i64,
    n_children: i64,
    buffers: *mut *const c_void,
    children: *mut *mut Array,
    dictionary: *mut Array,
    release: Option<unsafe extern "C" fn(*mut Array)>,
    private_data: *mut c_void,
}

#[repr(C)]
struct Stream {
    get_schema: Option<unsafe extern "C" fn(*mut Stream, *mut Schema) -> c_int>,
    get_next: Option<unsafe extern "C" fn(*mut Stream, *mut Array) -> c_int>,
    get_last_error: Option<unsafe extern "C" fn(*mut Stream) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Stream)>,
    private_data: *mut c_void,
}

// SAFETY: the interface lets a stream move to another thread, as long as calls do not overlap.
unsafe impl Send for Stream {}

macro_rules! released_on_drop {
    ($($name:ident),*) => {$(
        impl $name {
            /// One that is released already, which marks an empty place and the end of a stream.
            fn released() -> Self {
                // SAFETY: every field is an integer, a pointer or an optional function.
                unsafe { std::mem::zeroed() }
            }
        }

        impl Drop for $name {
            fn drop(&mut self) {
                if let Some(release) = self.release {
                    // SAFETY: a structure that has its callback has not been released or moved.
                    unsafe { release(self) }
                }
            }
        }
    )*};
}

released_on_drop!(Schema, Array, Stream);
