//! Reads and writes xlsx. Writing is done in memory, so that no record passes through the system's
//! temporary folder.

use std::io::{self, BufReader, Read};

use paretomatch_tables::{self as tables, SheetError, Span, StoredCell};
use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::convert::{Array, to_indices};

const BLOCK_BYTES: usize = 1 << 16;
/// A spreadsheet shows a longer number with an exponent, unless its format says otherwise.
const LONGEST_PLAIN_NUMBER: f64 = 1e10;

const MOST_UPRIGHT_COLUMNS: u16 = 4;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(read_sheet, module)?)?;
    module.add_function(wrap_pyfunction!(workbook_bytes, module)?)
}

/// Bytes from a Python file's `read`. Whatever that raises, such as Ctrl-C, is kept in `raised`.
struct PythonFile<'py> {
    read: Bound<'py, PyAny>,
    raised: Option<PyErr>,
}

impl Read for PythonFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let block = self.read.call1((buffer.len(),)).and_then(|block| block.extract::<Vec<u8>>());
        let block = block.map_err(|error| self.raised = Some(error));
        block.map_err(|()| io::ErrorKind::Other)?.as_slice().read(buffer)
    }
}

type Cell = (Option<String>, Option<String>, bool, bool, Option<String>, Vec<String>);
type StoredColumn<'py> = (usize, Array<'py, i32>, Array<'py, i32>, Vec<Cell>);
type Sheet<'py> = (Vec<StoredColumn<'py>>, Vec<Span>, Vec<(Span, Cell)>, Vec<u32>);

fn as_tuple(cell: StoredCell) -> Cell {
    (cell.data_type, cell.style, cell.has_formula, cell.in_array, cell.value, cell.runs)
}

/// Returns a sheet's columns, merged ranges, array formulas and hidden rows. A sheet that is larger
/// than the format allows raises `OverflowError`, with the cause and any row.
#[pyfunction]
fn read_sheet<'py>(
    read: Bound<'py, PyAny>,
    wanted: Vec<usize>,
    first: u32,
    last: u32,
) -> PyResult<Sheet<'py>> {
    let (py, mut file) = (read.py(), PythonFile { read, raised: None });
    let xml = BufReader::with_capacity(BLOCK_BYTES, &mut file);
    let sheet = tables::read_sheet(xml, &wanted, first, last).map_err(|error| match error {
        SheetError::PastLastRow(_) => PyOverflowError::new_err((error.to_string(), None::<u32>)),
        SheetError::PastLastColumn(row) => PyOverflowError::new_err((error.to_string(), row)),
        SheetError::Damaged(cause) => file.raised.unwrap_or(PyValueError::new_err(cause)),
    })?;
    let columns = sheet.columns.into_iter().map(|(index, column)| {
        let cells = column.distinct.into_iter().map(as_tuple).collect();
        (index, to_indices(py, column.rows), to_indices(py, column.codes), cells)
    });
    let arrays = sheet.arrays.into_iter().map(|(span, cell)| (span, as_tuple(cell)));
    Ok((columns.collect(), sheet.merged, arrays.collect(), sheet.hidden_rows))
}

#[derive(FromPyObject)]
enum Value {
    Truth(bool),
    Text(String),
    Number(f64),
}

/// Row i holds `labels[codes[i]]`, or nothing if its code is negative.
#[derive(FromPyObject)]
struct Column {
    header: String,
    codes: Vec<i32>,
    labels: Vec<Option<Value>>,
    /// Whatever is typed into the column stays text.
    as_text: bool,
    width: u16,
}

/// A sheet's name and columns. One that is made for print has a heading, and says how many of its
/// columns are printed.
type Page = (String, Vec<Column>, Option<(String, u16)>);

/// Returns the bytes of a workbook. Each sheet has a bold header that stays in view.
#[pyfunction]
fn workbook_bytes(py: Python<'_>, sheets: Vec<Page>) -> PyResult<Bound<'_, PyBytes>> {
    let bytes = py.detach(|| write(sheets));
    Ok(PyBytes::new(py, &bytes.map_err(|error| PyValueError::new_err(error.to_string()))?))
}

fn write(sheets: Vec<Page>) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    // With a fixed date, the same run gives the same file.
    let date = ExcelDateTime::from_ymd(2000, 1, 1)?;
    book.set_properties(&DocProperties::new().set_creation_datetime(&date));
    for (title, columns, for_print) in sheets {
        let sheet = book.add_worksheet().set_name(title)?.set_freeze_panes(1, 0)?;
        if let Some((heading, printed)) = for_print {
            let rows = columns.first().map_or(0, |column| column.codes.len() as u32);
            // In a heading, & begins a code.
            sheet.set_header(format!("&L&B&14 {}", heading.replace('&', "&&")));
            sheet.set_print_area(0, 0, rows, printed.max(1) - 1)?.set_repeat_rows(0, 0)?;
            sheet.set_print_fit_to_pages(1, 0).set_print_gridlines(true);
            if printed > MOST_UPRIGHT_COLUMNS {
                sheet.set_landscape();
            }
        }
        for (index, column) in (0..).zip(columns) {
            write_column(sheet, index, &column)?;
        }
    }
    book.save_to_buffer()
}

fn write_column(sheet: &mut Worksheet, index: u16, column: &Column) -> Result<(), XlsxError> {
    let text = if column.as_text { Format::new().set_num_format("@") } else { Format::new() };
    let all_digits = Format::new().set_num_format("0");
    sheet.set_column_width(index, column.width)?.set_column_format(index, &text)?;
    sheet.write_with_format(0, index, &column.header, &Format::new().set_bold())?;
    for (row, &code) in (1..).zip(&column.codes) {
        match usize::try_from(code).ok().and_then(|code| column.labels.get(code)?.as_ref()) {
            None => continue,
            Some(Value::Truth(truth)) => sheet.write(row, index, *truth)?,
            Some(Value::Text(label)) => sheet.write_string(row, index, label)?,
            Some(Value::Number(number)) if number.abs() >= LONGEST_PLAIN_NUMBER => {
                sheet.write_with_format(row, index, *number, &all_digits)?
            }
            Some(Value::Number(number)) => sheet.write(row, index, *number)?,
        };
    }
    Ok(())
}
