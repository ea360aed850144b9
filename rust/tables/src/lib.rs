//! Delimited text to and from dictionary-encoded columns.
//!
//! General CSV readers skip blank lines, which shifts row numbers, and let an unclosed quote
//! swallow the rows after it. This one numbers rows as a spreadsheet does and refuses that quote.

mod columns;
mod rows;

pub use columns::{Column, Columns, read_columns, write_rows};
pub use rows::{Rows, UnclosedQuote};
