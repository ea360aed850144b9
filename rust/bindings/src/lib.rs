//! Thin bindings: convert, release the GIL, translate errors.

mod convert;
mod ga;
mod runner;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(convert::natural_order, module)?)?;
    Ok(())
}
