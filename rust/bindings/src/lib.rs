//! Thin bindings: convert, release the GIL, translate errors.

mod arrays;
mod convert;
mod ga;
mod groups;
mod hedonic;
mod runner;
mod school;
mod tables;
mod texts;
mod workbook;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<hedonic::Game>()?;
    module.add("MAX_PLAYERS", paretomatch_core::hedonic::MAX_PLAYERS)?;
    arrays::register(module)?;
    groups::register(module)?;
    school::register(module)?;
    tables::register(module)?;
    workbook::register(module)
}
