//! Taking an Arrow stream from Python, by Arrow's PyCapsule interface.

use std::ffi::CStr;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use waterfall_input::Remark;

pub(super) const STREAM: &CStr = c"arrow_array_stream";

/// Takes the stream out of the capsule that an object's `__arrow_c_stream__` has returned.
#[expect(unsafe_code, reason = "a capsule holds a bare pointer")]
pub fn take_stream(capsule: &Bound<'_, PyAny>) -> PyResult<FFI_ArrowArrayStream> {
    let pointer = capsule.cast::<PyCapsule>()?.pointer_checked(Some(STREAM))?;
    // SAFETY: Arrow's interface reserves this name for a capsule that points to an `ArrowArrayStream`.
    // The capsule is alive, and the GIL is held. This leaves a released stream behind, as the
    // interface asks, so the capsule's destructor does nothing more to it.
    Ok(unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) })
}

/// The record batches of a stream. Read them without the GIL, which their producer may need.
pub fn batches(stream: FFI_ArrowArrayStream) -> Result<RecordBatchStreamReader, Remark> {
    RecordBatchStreamReader::try_new(stream).map_err(|_| {
        Remark::new(
            "this is not a table of named columns, or it has a column whose type is not one of \
             Arrow's. Select the columns that the terms name",
        )
    })
}
