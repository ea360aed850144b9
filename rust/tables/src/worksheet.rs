//! Reads the XML of an xlsx sheet with quick-xml, and hands back each cell as it is stored.
//!
//! calamine would do, but for two things that a result depends on: it drops number formats, which
//! hold the zeros of an id such as 007, and it reads a formula that was never calculated as 0.

use std::collections::BTreeMap;
use std::io::BufRead;

use indexmap::IndexSet;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;

#[derive(Debug, thiserror::Error)]
pub enum SheetError {
    #[error("has a row numbered {0:.20}, but a sheet ends at row 1,048,576")]
    PastLastRow(String),
    /// With the number of the row.
    #[error("has a cell past column XFD, the last of a sheet's 16,384")]
    PastLastColumn(u32),
    #[error("{0}")]
    Damaged(String),
}

fn damaged(cause: impl ToString) -> SheetError {
    SheetError::Damaged(cause.to_string())
}

type Result<T> = std::result::Result<T, SheetError>;

#[derive(Default, Clone, PartialEq, Eq, Hash)]
pub struct StoredCell {
    /// The attributes `t` and `s`.
    pub data_type: Option<String>,
    pub style: Option<String>,
    pub has_formula: bool,
    /// An array formula reaches it, though only the array's first cell stores the formula.
    pub in_array: bool,
    pub value: Option<String>,
    /// The parts of a text that is stored in the cell itself.
    pub runs: Vec<String>,
}

/// The cell in row `rows[i]` is `distinct[codes[i]]`.
#[derive(Default)]
pub struct StoredColumn {
    pub rows: Vec<u32>,
    pub codes: Vec<u32>,
    pub distinct: IndexSet<StoredCell, foldhash::fast::RandomState>,
}

/// Left, top, right and bottom. Columns count from 0 and rows from 1; both ends are included.
pub type Span = (usize, u32, usize, u32);

#[derive(Default)]
pub struct Sheet {
    pub columns: BTreeMap<usize, StoredColumn>,
    pub merged: Vec<Span>,
    pub arrays: Vec<(Span, StoredCell)>,
    pub hidden_rows: Vec<u32>,
}

/// Reads the `wanted` columns, which must be in rising order, from row `first` to row `last`.
pub fn read_sheet(xml: impl BufRead, wanted: &[usize], first: u32, last: u32) -> Result<Sheet> {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(xml), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    let mut pass = Pass { wanted, first, array_bottoms: vec![0; MAX_COLUMNS], ..Pass::default() };
    while pass.row <= last {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => pass.start(&tag)?,
            Event::End(tag) if tag.local_name().as_ref() == "worksheet" => break,
            Event::End(tag) => pass.end(tag.local_name().as_ref()),
            Event::Text(text) => pass.text.push_str(&text.xml10_content()),
            Event::CData(text) => pass.text.push_str(&text.xml10_content()),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", name.into_inner());
                pass.text.push_str(&unescape(&reference).map_err(damaged)?);
            }
            Event::DocType(_) => return Err(damaged("its XML declares a document type")),
            Event::Eof => return Err(damaged("its XML ends early")),
            _ => {}
        }
    }
    Ok(pass.sheet)
}

#[derive(Default)]
struct Pass<'a> {
    wanted: &'a [usize],
    first: u32,
    sheet: Sheet,
    in_data: bool,
    /// Within a guide to pronunciation, whose text the cell does not show.
    in_phonetic: bool,
    row: u32,
    row_is_numbered: bool,
    column: Option<usize>,
    cell: StoredCell,
    array: Option<Span>,
    /// For each column, the last row that an array formula has reached so far.
    array_bottoms: Vec<u32>,
    text: String,
}

impl Pass<'_> {
    fn start(&mut self, tag: &BytesStart) -> Result<()> {
        self.text.clear();
        match (self.in_data, tag.local_name().as_ref()) {
            (false, "sheetData") => self.in_data = true,
            (false, "mergeCell") => self.sheet.merged.extend(span(tag)?),
            (true, "row") => {
                let [number, hidden] = attributes(tag, ["r", "hidden"])?;
                (self.row_is_numbered, self.column) = (number.is_some(), None);
                self.row = row_number(&number.unwrap_or_else(|| (self.row + 1).to_string()))?;
                if matches!(hidden.as_deref(), Some("1" | "true")) {
                    self.sheet.hidden_rows.push(self.row);
                }
            }
            (true, "c") => {
                let [address, data_type, style] = attributes(tag, ["r", "t", "s"])?;
                self.cell = StoredCell { data_type, style, ..StoredCell::default() };
                self.move_to(address.as_deref().unwrap_or(""))?;
            }
            (true, "f") => {
                self.cell.has_formula = true;
                if let [Some("array" | "dataTable")] =
                    attributes(tag, ["t"])?.each_ref().map(Option::as_deref)
                {
                    self.array = span(tag)?;
                }
            }
            (true, "rPh") => self.in_phonetic = true,
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, name: &str) {
        match (self.in_data, name) {
            (true, "v") => self.cell.value = Some(std::mem::take(&mut self.text)),
            (true, "t") if !self.in_phonetic => self.cell.runs.push(std::mem::take(&mut self.text)),
            (true, "rPh") => self.in_phonetic = false,
            (true, "c") => self.end_cell(),
            (true, "sheetData") => self.in_data = false,
            _ => {}
        }
    }

    /// A cell without an address follows the one before it.
    fn move_to(&mut self, address: &str) -> Result<()> {
        let mut column = self.column.map_or(0, |before| before + 1);
        if !address.is_empty() {
            let (letters, digits) = split(address);
            let row = row_number(digits)?;
            column = column_index(letters)?;
            self.row = if self.row_is_numbered { self.row } else { row };
        }
        self.column = Some(column);
        if column < MAX_COLUMNS { Ok(()) } else { Err(SheetError::PastLastColumn(self.row)) }
    }

    fn end_cell(&mut self) {
        let (mut cell, column) = (std::mem::take(&mut self.cell), self.column.unwrap_or(0));
        if let Some(span @ (left, _, right, bottom)) = self.array.take() {
            for reached in self.array_bottoms.iter_mut().take(right + 1).skip(left) {
                *reached = bottom.max(*reached);
            }
            self.sheet.arrays.push((span, cell.clone()));
        }
        if self.row >= self.first && self.wanted.binary_search(&column).is_ok() {
            cell.in_array = self.row <= self.array_bottoms[column];
            let stored = self.sheet.columns.entry(column).or_default();
            stored.rows.push(self.row);
            stored.codes.push(stored.distinct.insert_full(cell).0 as u32);
        }
    }
}

fn attributes<const N: usize>(tag: &BytesStart, names: [&str; N]) -> Result<[Option<String>; N]> {
    let mut values = [const { None }; N];
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(damaged)?;
        if let Some(index) = names.iter().position(|&name| name == attribute.key.0) {
            values[index] = Some(attribute.value.into_owned());
        }
    }
    Ok(values)
}

/// Splits an address such as B7 into its letters and its digits.
fn split(address: &str) -> (&str, &str) {
    address.split_at(address.trim_end_matches(|c: char| c.is_ascii_digit()).len())
}

/// Any column past the last is `MAX_COLUMNS`.
fn column_index(letters: &str) -> Result<usize> {
    if letters.is_empty() || !letters.bytes().all(|letter| letter.is_ascii_alphabetic()) {
        return Err(damaged(format!("{letters:?} is no column")));
    }
    let values = letters.bytes().take(4).map(|letter| letter.to_ascii_uppercase() - b'@');
    Ok((values.fold(0, |number, value| number * 26 + usize::from(value)) - 1).min(MAX_COLUMNS))
}

fn row_number(text: &str) -> Result<u32> {
    match text.parse::<f64>() {
        Ok(number) if number > f64::from(MAX_ROWS) => Err(SheetError::PastLastRow(text.into())),
        Ok(number) if number >= 1.0 && number.fract() == 0.0 => Ok(number as u32),
        _ => Err(damaged(format!("{text:?} is no row number"))),
    }
}

/// The range in a tag's attribute `ref`; `None` for whole rows or columns, as in A:B.
fn span(tag: &BytesStart) -> Result<Option<Span>> {
    let [Some(range)] = attributes(tag, ["ref"])? else { return Ok(None) };
    let range = range.replace('$', "");
    let (from, to) = range.split_once(':').unwrap_or((&range, &range));
    let ((left, top), (right, bottom)) = (split(from), split(to));
    if range.contains(':') && (left.is_empty() || top.is_empty()) {
        return Ok(None);
    }
    let row = |digits: &str| {
        digits.parse::<f64>().map(|row| (row as u32).min(MAX_ROWS + 1)).map_err(damaged)
    };
    let (left, right) = (column_index(left)?, column_index(right)?);
    let (top, bottom) = (row(top)?, row(bottom)?);
    Ok(Some((left.min(right), top.min(bottom), left.max(right), top.max(bottom))))
}
