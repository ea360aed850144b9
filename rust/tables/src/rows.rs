//! Splits delimited text into rows and cells.
//!
//! 1. A cell runs to the next separator or line end, unless it opens with a quotation mark.
//! 2. A quoted cell runs to the closing mark, and two marks in a row within it stand for one.
//! 3. If more text follows the closing mark, the marks are part of a plain cell. If they also
//!    enclose a separator or a line end, or there is no closing mark, the text is refused.

use std::borrow::Cow;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a quotation mark opens in row {row} and does not close")]
pub struct UnclosedQuote {
    pub row: u32,
}

/// Splits text into rows of cells. Rows end at LF, CR or CRLF.
pub struct Rows<'a> {
    rest: &'a str,
    separator: u8,
    /// The number of the last row read, from 1.
    pub row: u32,
}

impl<'a> Rows<'a> {
    /// `separator` must be ASCII.
    pub fn new(text: &'a str, separator: u8) -> Self {
        assert!(separator.is_ascii());
        Self { rest: text, separator, row: 0 }
    }

    /// The text after the last row read.
    pub fn rest(&self) -> &'a str {
        self.rest
    }

    /// Replaces `cells` with the next row; false at the end of the text.
    #[inline]
    pub fn read(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<bool, UnclosedQuote> {
        if self.read_unquoted(cells) { Ok(true) } else { self.read_carefully(cells) }
    }

    /// Reads a row eight bytes at a time. It gives up and returns false at a quotation mark, and
    /// near the end of the text.
    #[inline]
    fn read_unquoted(&mut self, cells: &mut Vec<Cow<'a, str>>) -> bool {
        cells.clear();
        let (text, mut start) = (self.rest, 0);
        for (index, word) in text.as_bytes().chunks_exact(8).enumerate() {
            let word = u64::from_le_bytes(word.try_into().expect("eight bytes"));
            let mut ends = matching(word, self.separator) | below(word, b'"' + 1);
            while ends != 0 {
                let at = 8 * index + ends.trailing_zeros() as usize / 8;
                ends &= ends - 1;
                match text.as_bytes()[at] {
                    b'"' => return false,
                    byte if byte == self.separator => {
                        cells.push(text[start..at].into());
                        start = at + 1;
                    }
                    byte @ (b'\n' | b'\r') => {
                        cells.push(text[start..at].into());
                        let two = byte == b'\r' && text.as_bytes().get(at + 1) == Some(&b'\n');
                        self.rest = &text[at + 1 + usize::from(two)..];
                        self.row += 1;
                        return true;
                    }
                    _ => {}
                }
            }
        }
        false
    }

    pub(crate) fn read_carefully(
        &mut self,
        cells: &mut Vec<Cow<'a, str>>,
    ) -> Result<bool, UnclosedQuote> {
        cells.clear();
        if self.rest.is_empty() {
            return Ok(false);
        }
        self.row += 1;
        loop {
            cells.push(self.cell()?);
            let (length, more) = match self.rest.as_bytes() {
                [] => (0, false),
                [b'\r', b'\n', ..] => (2, false),
                [end, ..] => (1, *end == self.separator),
            };
            self.rest = &self.rest[length..];
            if !more {
                return Ok(true);
            }
        }
    }

    /// Cuts `text` where its first cell would end if it had no quotes.
    #[inline]
    fn split(&self, text: &'a str) -> (&'a str, &'a str) {
        let end = text.bytes().position(|b| b == self.separator || b == b'\n' || b == b'\r');
        text.split_at(end.unwrap_or(text.len()))
    }

    #[inline]
    fn cell(&mut self) -> Result<Cow<'a, str>, UnclosedQuote> {
        let (plain, after_plain) = self.split(self.rest);
        if !matches!(plain.as_bytes(), [b'"' | b' ', ..]) {
            self.rest = after_plain;
            return Ok(plain.into());
        }
        self.quoted_cell()
    }

    fn quoted_cell(&mut self) -> Result<Cow<'a, str>, UnclosedQuote> {
        let (plain, after_plain) = self.split(self.rest);
        let spaces = plain.bytes().take_while(|&b| b == b' ').count();
        let Some(quoted) = self.rest[spaces..].strip_prefix('"') else {
            self.rest = after_plain;
            return Ok(plain.into());
        };
        let unclosed = UnclosedQuote { row: self.row };
        let mut end = quoted.find('"').ok_or(unclosed)?;
        while quoted[end + 1..].starts_with('"') {
            end += 2 + quoted[end + 2..].find('"').ok_or(unclosed)?;
        }
        let inside = &quoted[..end];
        let (tail, after_tail) = self.split(&quoted[end + 1..]);
        if tail.trim().is_empty() {
            self.rest = after_tail;
            Ok(if inside.contains('"') {
                inside.replace("\"\"", "\"").into()
            } else {
                inside.into()
            })
        } else if let (_, "") = self.split(inside) {
            // The quotes belong to the text, as in `"Old" School`.
            self.rest = after_plain;
            Ok(plain.into())
        } else {
            Err(unclosed)
        }
    }
}

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The top bit of each byte of `word` that is below `limit`, which is at most 128.
#[inline]
fn below(word: u64, limit: u8) -> u64 {
    let (low, top) = (0x7f * EACH_BYTE, 0x80 * EACH_BYTE);
    !(((word & low) + u64::from(0x80 - limit) * EACH_BYTE) | word) & top
}

/// The top bit of each byte of `word` that is `byte`.
#[inline]
fn matching(word: u64, byte: u8) -> u64 {
    below(word ^ (u64::from(byte) * EACH_BYTE), 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<String>, UnclosedQuote> {
        let (mut rows, mut cells, mut all) = (Rows::new(text, b','), Vec::new(), Vec::new());
        while rows.read(&mut cells)? {
            all.push(cells.join("|"));
        }
        Ok(all)
    }

    #[test]
    fn reads_quotes_blank_rows_and_every_line_ending() {
        let text = "a, \"b,\"\"é\"\"\" \r\n\n\"x\ny\",\r\"Old\" School,5\"";
        assert_eq!(parse(text).unwrap(), ["a|b,\"é\"", "", "x\ny|", "\"Old\" School|5\""]);
    }

    #[test]
    fn a_stray_quote_never_swallows_rows() {
        assert_eq!(parse("a\n\"b\nc\n"), Err(UnclosedQuote { row: 2 }));
        assert_eq!(parse("a,\"b\nc,\"d\"\n"), Err(UnclosedQuote { row: 1 }));
    }
}
