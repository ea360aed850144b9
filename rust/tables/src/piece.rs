//! Splits a run of whole lines into columns, knowing nothing of the lines before it.

use std::borrow::Cow;

use crate::{Batch, Rows};

/// Where a table's cells are.
#[derive(Clone)]
pub struct Layout {
    /// An ASCII character.
    pub separator: u8,
    /// The header's row, from 1.
    pub header: u32,
    /// The header's number of cells.
    pub width: usize,
    /// The columns to read, in rising order.
    pub wanted: Vec<usize>,
}

/// One column's cells in a piece.
#[derive(Clone, Default)]
pub(crate) struct Cells {
    pub batch: Batch,
    /// The index of each cell's row. It is `None` as long as no row has ended before this column.
    pub at: Option<Vec<u32>>,
}

#[derive(Default)]
pub(crate) struct Piece {
    /// The numbers of its rows that are not blank, from 1.
    pub rows: Vec<u32>,
    pub overlong: Vec<u32>,
    /// The wanted columns that any of its rows reach.
    pub columns: Vec<Cells>,
    /// The rows and the bytes that were read: all, or those before a quote that does not close.
    pub row_count: u32,
    pub length: usize,
}

impl Piece {
    pub fn read(text: &str, layout: &Layout) -> Self {
        let filled = |cell: &Cow<str>| match cell.as_bytes() {
            [b'!'..=b'~', ..] => true,
            _ => !cell.trim_start().is_empty(),
        };
        let (mut piece, mut cells) = (Self::default(), Vec::new());
        let mut rows = Rows::new(text, layout.separator);
        while rows.read(&mut cells) == Ok(true) {
            (piece.row_count, piece.length) = (rows.row, text.len() - rows.rest().len());
            if !cells.iter().any(filled) {
                continue;
            }
            let row = piece.rows.len();
            piece.rows.push(rows.row);
            if cells.iter().skip(layout.width).any(filled) {
                piece.overlong.push(rows.row);
            }
            let reached = layout.wanted.iter().map_while(|&index| cells.get(index));
            for (index, cell) in reached.enumerate() {
                if index == piece.columns.len() {
                    // Most rows are like the first, and then a column never needs more room.
                    let expected = if row == 0 { text.len() / piece.length * 9 / 8 } else { 0 };
                    piece.columns.push(Cells { batch: Batch::with_capacity(expected), at: None });
                }
                let Cells { batch, at } = &mut piece.columns[index];
                if batch.len() < row {
                    at.get_or_insert_with(|| (0..batch.len() as u32).collect()).push(row as u32);
                }
                batch.push(cell);
            }
        }
        piece
    }
}
