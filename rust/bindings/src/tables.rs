//! Tables to and from columns. A separator must be one ASCII character. A reader's `ValueError` has
//! the row of an unclosed quote as its argument, or `None` for bytes that are not UTF-8.

use paretomatch_tables::{self as tables, Batch, Dictionary, Fault, Layout, Rows};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{Array, Indices, from_indices, to_indices};
use crate::runner::new_pool;
use crate::texts::Texts;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Texts>()?;
    module.add_class::<Reader>()?;
    module.add_class::<Encoder>()?;
    module.add_function(wrap_pyfunction!(first_rows, module)?)?;
    module.add_function(wrap_pyfunction!(write_rows, module)?)
}

/// Up to `count` rows, ending early at an unclosed quote.
#[pyfunction]
fn first_rows(text: &str, separator: char, count: usize) -> Vec<Vec<String>> {
    let (mut rows, mut cells, mut found) =
        (Rows::new(text, separator as u8), Vec::new(), Vec::new());
    while found.len() < count && rows.read(&mut cells) == Ok(true) {
        found.push(cells.iter().map(|cell| cell.to_string()).collect());
    }
    found
}

/// A column's codes, its texts, and its cells' row indices unless it has a cell in every row.
type Column<'py> = (Array<'py, i32>, Texts, Option<Array<'py, i32>>);

/// Row numbers, the columns, and the overlong rows.
type Table<'py> = (Array<'py, i32>, Vec<Column<'py>>, Array<'py, i32>);

fn refusal(fault: Fault) -> PyErr {
    PyValueError::new_err((match fault {
        Fault::Quote(quote) => Some(quote.row),
        Fault::Encoding => None,
    },))
}

fn finished() -> PyErr {
    PyRuntimeError::new_err("the reader has finished")
}

#[pyclass(module = "paretomatch._native")]
struct Reader {
    reader: Option<tables::Reader>,
    pool: Option<rayon::ThreadPool>,
}

#[pymethods]
impl Reader {
    #[new]
    fn new(separator: char, header: u32, width: usize, wanted: Vec<usize>) -> Self {
        let layout = Layout { separator: separator as u8, header, width, wanted };
        Self { reader: Some(tables::Reader::new(layout)), pool: None }
    }

    /// Reads the next block. Threads are only started once a block is longer than `piece` bytes.
    fn read(&mut self, py: Python<'_>, block: &[u8], piece: usize, threads: usize) -> PyResult<()> {
        let reader = self.reader.as_mut().ok_or_else(finished)?;
        if self.pool.is_none() && block.len() > piece {
            self.pool = Some(new_pool(threads)?);
        }
        let read = || match &self.pool {
            Some(pool) => pool.install(|| reader.read(block, Some(piece))),
            None => reader.read(block, None),
        };
        py.detach(read).map_err(refusal)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Table<'py>> {
        self.pool = None;
        let reader = self.reader.take().ok_or_else(finished)?;
        let table = py.detach(|| reader.finish()).map_err(refusal)?;
        let converted = |tables::Column { codes, texts, at }| {
            (to_indices(py, codes), Texts::distinct(texts), at.map(|at| to_indices(py, at)))
        };
        let columns = table.columns.into_iter().map(converted).collect();
        Ok((to_indices(py, table.rows), columns, to_indices(py, table.overlong)))
    }
}

/// A column's index, and its cells' rows, codes and texts.
/// Builds a dictionary-encoded column from cells that Python has read, some at a time.
#[pyclass(module = "paretomatch._native")]
#[derive(Default)]
struct Encoder {
    dictionary: Dictionary,
    codes: Vec<u32>,
}

#[pymethods]
impl Encoder {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn add(&mut self, py: Python<'_>, cells: &Texts) {
        py.detach(|| {
            let mut batch = Batch::with_capacity(cells.texts.len());
            cells.texts.iter().for_each(|text| batch.push(text));
            self.dictionary.encode(batch, &mut self.codes);
        });
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> (Array<'py, i32>, Texts) {
        let Self { dictionary, codes } = std::mem::take(self);
        (to_indices(py, codes), Texts::distinct(dictionary.into_texts()))
    }
}

type Coded<'py> = (Indices<'py>, Bound<'py, Texts>);

fn borrowed<'a>(columns: &'a [Coded<'_>]) -> Vec<(Vec<u32>, &'a tables::Texts)> {
    columns.iter().map(|(codes, cells)| (from_indices(codes), &cells.get().texts)).collect()
}

#[pyfunction]
fn write_rows<'py>(py: Python<'py>, columns: Vec<Coded<'py>>) -> Bound<'py, PyBytes> {
    let columns = borrowed(&columns);
    PyBytes::new(py, &py.detach(|| tables::write_rows(&columns)))
}
