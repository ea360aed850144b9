//! Arrays and errors across the boundary.

use std::borrow::Cow;

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use paretomatch_core::Error;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

pyo3::import_exception!(paretomatch._support.errors, InputError);

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
pub type Indices<'py> = PyReadonlyArray1<'py, i32>;

pub fn to_python_error(error: Error) -> PyErr {
    InputError::new_err(error.to_string())
}

/// A copy that is safe to use once the GIL is released.
pub fn copied<T: Element + Copy>(array: &PyReadonlyArray1<'_, T>) -> Vec<T> {
    array.as_array().to_vec()
}

/// A copy as the core's indices: Python's -1 for "none" becomes `u32::MAX`.
pub fn from_indices(array: &Indices<'_>) -> Vec<u32> {
    copied(array).into_iter().map(|index| index as u32).collect()
}

/// The same without a copy, if the array is contiguous. Nothing may write to it meanwhile.
pub fn borrowed<'a>(array: &'a Indices<'_>) -> Cow<'a, [u32]> {
    match array.as_slice() {
        // SAFETY: `i32` and `u32` have one size and alignment, and any bits are valid for both.
        Ok(all) => unsafe { std::slice::from_raw_parts(all.as_ptr().cast(), all.len()) }.into(),
        Err(_) => from_indices(array).into(),
    }
}

/// Releases the GIL for one quick pass over `entries`, unless handing it to another thread and
/// waiting to get it back would take longer than the pass.
pub fn unless_brief<T: Send>(py: Python<'_>, entries: usize, pass: impl FnOnce() -> T + Send) -> T {
    const BRIEF: usize = 1 << 16;
    if entries < BRIEF { pass() } else { py.detach(pass) }
}

pub fn to_indices(py: Python<'_>, indices: Vec<u32>) -> Array<'_, i32> {
    indices.into_iter().map(|index| index as i32).collect::<Vec<_>>().into_pyarray(py)
}

pub fn out_of_range() -> PyErr {
    PyIndexError::new_err("index out of range")
}
