//! Reads and writes delimited text, and reads the sheets of a workbook. Columns are
//! *dictionary-encoded*: each distinct text is stored once, and a cell is the *code*, or index, of
//! its text.
//!
//! Text has a reader of our own because every message names a row as a spreadsheet numbers it. This
//! one keeps those numbers while it reads a million rows on several threads, straight into codes.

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
pub use worksheet::{SheetError, Span, StoredCell, read_sheet};
pub use writer::{quoted, write_rows};

/// In place of a code: no text.
pub const NONE: u32 = u32::MAX;
