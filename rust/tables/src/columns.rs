use std::borrow::Cow;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::{Rows, UnclosedQuote};

type Texts<'a> = IndexSet<Cow<'a, str>, RandomState>;

/// The rows that are not blank.
#[derive(Default)]
pub struct Columns<'a> {
    pub rows: Vec<u32>,
    /// Per column: each row's index among the distinct texts, and those texts.
    pub columns: Vec<(Vec<u32>, Texts<'a>)>,
    /// Rows with a filled cell past the last header.
    pub overlong: Vec<u32>,
}

/// Reads the `wanted` columns below row `header`, which is `width` cells wide.
pub fn read_columns<'a>(
    mut rows: Rows<'a>,
    header: u32,
    width: usize,
    wanted: &[usize],
) -> Result<Columns<'a>, UnclosedQuote> {
    let mut table =
        Columns { columns: vec![Default::default(); wanted.len()], ..Columns::default() };
    let filled = |cell: &Cow<str>| cell.chars().any(|c| !c.is_whitespace());
    let mut cells = Vec::new();
    while rows.read(&mut cells)? {
        if rows.row <= header || !cells.iter().any(filled) {
            continue;
        }
        table.rows.push(rows.row);
        if cells.iter().skip(width).any(filled) {
            table.overlong.push(rows.row);
        }
        for ((codes, texts), &index) in table.columns.iter_mut().zip(wanted) {
            let cell = cells.get(index).cloned().unwrap_or_default();
            let repeated = codes.last().copied().filter(|&code| texts[code as usize] == cell);
            codes.push(repeated.unwrap_or_else(|| texts.insert_full(cell).0 as u32));
        }
    }
    Ok(table)
}

/// Comma-separated rows. A code that is past its column's texts is a blank cell.
pub fn write_rows<S: AsRef<str>>(columns: &[(Vec<u32>, Vec<S>)]) -> String {
    let mut out = String::new();
    for row in 0..columns.iter().map(|(codes, _)| codes.len()).min().unwrap_or(0) {
        for (codes, texts) in columns {
            let text = texts.get(codes[row] as usize).map_or("", S::as_ref);
            // Other separators are quoted too, for spreadsheets that split on them.
            if text.bytes().any(|b| matches!(b, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r')) {
                out.extend(["\"", &text.replace('"', "\"\""), "\""]);
            } else {
                out.push_str(text);
            }
            out.push(',');
        }
        out.pop();
        out.push('\n');
    }
    out
}
