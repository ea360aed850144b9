//! Reads and writes delimited text, and the usual rows of a workbook. Columns are
//! *dictionary-encoded*: each distinct text is stored once, and a cell is the *code*, or index, of
//! its text.
//!
//! General CSV readers skip blank lines, which shifts row numbers, and let an unclosed quote
//! swallow the rows after it. This one numbers rows as a spreadsheet does and refuses that quote.

mod dictionary;
mod piece;
mod reader;
mod rows;
#[cfg(test)]
mod tests;
mod texts;
mod worksheet;
mod writer;

pub use dictionary::{Batch, Dictionary, Index};
pub use piece::Layout;
pub use reader::{Column, Columns, Fault, Reader};
pub use rows::{Rows, UnclosedQuote};
pub use texts::{ByteSet, Texts};
pub use worksheet::{StoredCells, UsualRows};
pub use writer::{quoted, write_rows, write_sheet_rows};

/// In place of a code: no text.
pub const NONE: u32 = u32::MAX;
