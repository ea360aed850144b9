//! Thin bindings: convert, release the GIL, translate errors.

mod convert;
mod ga;
mod hedonic;
mod runner;
mod school;
mod tables;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(convert::natural_order, module)?)?;
    module.add_class::<hedonic::Game>()?;
    module.add("MAX_PLAYERS", paretomatch_core::hedonic::MAX_PLAYERS)?;
    school::register(module)?;
    tables::register(module)
}
