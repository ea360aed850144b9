//! Thin bindings: convert, release the GIL, translate errors.

mod convert;
mod ga;
mod runner;
mod school;
mod tables;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(convert::natural_order, module)?)?;
    school::register(module)?;
    tables::register(module)
}
