//! Reads a table, a block of bytes at a time, into columns that store each distinct text once.
//!
//! 1. Cut the block into pieces at line ends, and split those into cells in parallel (`piece.rs`).
//! 2. A cut may fall within a quoted cell. The piece before it then ends with an open quote, so the
//!    later pieces are dropped and the rest of the block is read as one.
//! 3. Give the cells their codes, working on the columns in parallel.
//! 4. Keep an unfinished row for the next block.

use rayon::prelude::*;

use crate::piece::{Cells, Piece};
use crate::{Dictionary, Layout, Rows, Texts, UnclosedQuote};

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error(transparent)]
    Quote(#[from] UnclosedQuote),
    #[error("the text is not UTF-8")]
    Encoding,
}

/// Cell `i` holds the text with index `codes[i]`.
#[derive(Debug, PartialEq)]
pub struct Column {
    pub codes: Vec<u32>,
    pub texts: Texts,
    /// The row index of each cell, if some rows end before this column. Those take no room, so
    /// that many columns over many short rows cost no more than the text does.
    pub at: Option<Vec<u32>>,
}

/// The rows that are not blank.
#[derive(Debug, PartialEq)]
pub struct Columns {
    /// Their numbers, from 1.
    pub rows: Vec<u32>,
    pub columns: Vec<Column>,
    /// Rows with a filled cell past the last header.
    pub overlong: Vec<u32>,
}

#[derive(Clone, Default)]
struct Growing {
    codes: Vec<u32>,
    dictionary: Dictionary,
    at: Option<Vec<u32>>,
}

impl Growing {
    /// Adds a piece's cells, whose rows have the indices from `first` on.
    fn add(&mut self, first: u32, Cells { batch, at }: Cells) {
        let known = self.codes.len() as u32;
        if at.is_some() || known < first {
            let own = at.unwrap_or_else(|| (0..batch.len() as u32).collect());
            let all = self.at.get_or_insert_with(|| (0..known).collect());
            all.extend(own.iter().map(|row| first + row));
        }
        self.dictionary.encode(batch, &mut self.codes);
    }

    fn finish(self, rows: usize) -> Column {
        let count = self.codes.len();
        let at = self.at.or_else(|| (count < rows).then(|| (0..count as u32).collect()));
        Column { codes: self.codes, texts: self.dictionary.into_texts(), at }
    }
}

/// ```
/// use paretomatch_tables::{Layout, Reader, Texts};
///
/// let mut reader = Reader::new(Layout { separator: b',', header: 1, width: 2, wanted: vec![1] });
/// reader.read(b"student,school\nAna,North\n\nBo,\"Hill", None)?;
/// reader.read(b", East\"\nCy,North\n", None)?;
/// let table = reader.finish()?;
/// assert_eq!(table.rows, [2, 4, 5]);
/// assert_eq!(table.columns[0].texts, Texts::from_iter(["North", "Hill, East"]));
/// assert_eq!(table.columns[0].codes, [0, 1, 0]);
/// # Ok::<(), paretomatch_tables::Fault>(())
/// ```
pub struct Reader {
    layout: Layout,
    unread: Vec<u8>,
    /// The length that `unread` must reach before it is tried again. Doubling it each time keeps
    /// the time for a very long row linear.
    retry_at: usize,
    row_count: u32,
    rows: Vec<u32>,
    overlong: Vec<u32>,
    columns: Vec<Growing>,
}

impl Reader {
    pub fn new(layout: Layout) -> Self {
        assert!(layout.wanted.is_sorted());
        let columns = vec![Growing::default(); layout.wanted.len()];
        let (unread, rows, overlong) = Default::default();
        Self { layout, unread, retry_at: 0, row_count: 0, rows, overlong, columns }
    }

    /// Takes the next block. Given `piece_bytes`, it cuts the block into pieces of about that size
    /// and reads them on the current thread pool.
    pub fn read(&mut self, block: &[u8], piece_bytes: Option<usize>) -> Result<(), Fault> {
        self.unread.extend_from_slice(block);
        if self.unread.len() >= self.retry_at {
            // The last byte may be the first half of a CRLF.
            let ended = |&at: &usize| ends_a_line(&self.unread, at);
            self.read_to((1..self.unread.len()).rfind(ended).unwrap_or(0), piece_bytes)?;
            self.retry_at = 2 * self.unread.len();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Columns, Fault> {
        self.read_to(self.unread.len(), None)?;
        if !self.unread.is_empty() {
            return Err(UnclosedQuote { row: self.row_count + 1 }.into());
        }
        let columns = self.columns.into_iter().map(|each| each.finish(self.rows.len())).collect();
        Ok(Columns { rows: self.rows, columns, overlong: self.overlong })
    }

    fn read_to(&mut self, end: usize, piece_bytes: Option<usize>) -> Result<(), Fault> {
        let mut unread = std::mem::take(&mut self.unread);
        let text = std::str::from_utf8(&unread[..end]).map_err(|_| Fault::Encoding)?;
        let mut rest = self.past_header(text);
        if self.row_count >= self.layout.header {
            let pieces = split(rest, &self.layout, piece_bytes);
            rest = &rest[pieces.iter().map(|piece| piece.length).sum()..];
            self.add(pieces, piece_bytes.is_some());
        }
        unread.drain(..end - rest.len());
        self.unread = unread;
        Ok(())
    }

    fn past_header<'a>(&mut self, mut text: &'a str) -> &'a str {
        let (mut rows, mut cells) = (Rows::new(text, self.layout.separator), Vec::new());
        while self.row_count < self.layout.header && rows.read(&mut cells) == Ok(true) {
            self.row_count += 1;
            text = rows.rest();
        }
        text
    }

    fn add(&mut self, pieces: Vec<Piece>, side_by_side: bool) {
        let reached = pieces.iter().map(|piece| piece.columns.len()).max().unwrap_or(0);
        let mut by_column = vec![Vec::new(); reached];
        for piece in pieces {
            let (first, before) = (self.rows.len() as u32, self.row_count);
            by_column.iter_mut().zip(piece.columns).for_each(|(all, new)| all.push((first, new)));
            self.rows.extend(piece.rows.iter().map(|row| before + row));
            self.overlong.extend(piece.overlong.iter().map(|row| before + row));
            self.row_count += piece.row_count;
        }
        let add = |(column, all): (&mut Growing, Vec<(u32, Cells)>)| {
            all.into_iter().for_each(|(first, cells)| column.add(first, cells));
        };
        if side_by_side {
            self.columns.par_iter_mut().zip(by_column).with_max_len(1).for_each(add);
        } else {
            self.columns.iter_mut().zip(by_column).for_each(add);
        }
    }
}

/// Whether a line ends just before the byte at `at`.
fn ends_a_line(bytes: &[u8], at: usize) -> bool {
    bytes[at - 1] == b'\n' || (bytes[at - 1] == b'\r' && bytes[at] != b'\n')
}

/// Steps 1 and 2.
fn split(text: &str, layout: &Layout, piece_bytes: Option<usize>) -> Vec<Piece> {
    let Some(size) = piece_bytes else { return vec![Piece::read(text, layout)] };
    let (mut parts, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let cut = (size.max(1)..rest.len()).find(|&at| ends_a_line(rest.as_bytes(), at));
        let (part, after) = rest.split_at(cut.unwrap_or(rest.len()));
        parts.push(part);
        rest = after;
    }
    let mut pieces: Vec<_> = parts.par_iter().map(|part| Piece::read(part, layout)).collect();
    if let Some(open) = pieces.iter().zip(parts).position(|(read, part)| read.length < part.len()) {
        pieces.truncate(open + 1);
        let done = pieces.iter().map(|piece| piece.length).sum();
        pieces.push(Piece::read(&text[done..], layout));
    }
    pieces
}
