//! Reads the rows of an xlsx sheet for as long as its XML is written in the usual way.
//!
//! It does not interpret cells: each comes back as it is stored. At the first row with any unusual
//! XML it stops, and leaves that row and the rest to a general XML parser.

use std::borrow::Cow;

use crate::{Batch, Dictionary, Texts};

const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;
const ROW_END: &str = "</row>";

/// One column. Each text has five parts, divided by NUL: the cell's `t` and `s` attributes, `f` if
/// it has a formula, the tag that holds its value (`v`, `t`, or none), and that value.
#[derive(Default)]
pub struct StoredCells {
    pub rows: Vec<u32>,
    pub codes: Vec<u32>,
    pub texts: Texts,
}

#[derive(Default)]
struct Growing {
    cells: StoredCells,
    batch: Batch,
    dictionary: Dictionary,
}

pub struct UsualRows {
    /// For each column of the sheet, its cells so far, or `None` if it is not wanted.
    columns: Vec<Option<Box<Growing>>>,
    first: u32,
    /// The number of the last row read, or 0.
    pub row: u32,
}

impl UsualRows {
    /// Keeps the `wanted` columns from row `first` on.
    pub fn new(wanted: &[usize], first: u32) -> Self {
        let mut columns = Vec::new();
        for &column in wanted.iter().filter(|&&column| column < MAX_COLUMNS) {
            columns.resize_with(columns.len().max(column + 1), || None);
            columns[column] = Some(Box::default());
        }
        Self { columns, first, row: 0 }
    }

    /// Returns how many bytes it has read, and whether it could go on if it were given more.
    pub fn read(&mut self, xml: &[u8]) -> (usize, bool) {
        let text = match std::str::from_utf8(xml) {
            Ok(text) => text,
            Err(error) => std::str::from_utf8(&xml[..error.valid_up_to()]).expect("it is valid"),
        };
        let (mut rest, mut cells, mut stored) = (Xml(text), Vec::new(), String::new());
        while let Some((row, after)) = rest.row(&mut cells).filter(|&(row, _)| row > self.row) {
            (self.row, rest) = (row, after);
            for cell in cells.iter().filter(|_| row >= self.first) {
                if let Some(Some(column)) = self.columns.get_mut(cell.column) {
                    cell.spell(&mut stored);
                    column.batch.push(&stored);
                    column.cells.rows.push(row);
                }
            }
        }
        for Growing { cells, batch, dictionary } in
            self.columns.iter_mut().flatten().map(Box::as_mut)
        {
            dictionary.encode(std::mem::take(batch), &mut cells.codes);
        }
        (text.len() - rest.0.len(), !rest.0.contains(ROW_END))
    }

    /// The columns that have cells, with their indices.
    pub fn finish(self) -> Vec<(usize, StoredCells)> {
        let finished = |(index, column): (usize, Option<Box<Growing>>)| {
            let Growing { cells, dictionary, .. } =
                *column.filter(|it| !it.cells.rows.is_empty())?;
            Some((index, StoredCells { texts: dictionary.into_texts(), ..cells }))
        };
        self.columns.into_iter().enumerate().filter_map(finished).collect()
    }
}

#[derive(Default)]
struct Cell<'a> {
    column: usize,
    data_type: &'a str,
    style: &'a str,
    formula: &'a str,
    tag: &'a str,
    value: Cow<'a, str>,
}

impl Cell<'_> {
    fn spell(&self, out: &mut String) {
        out.clear();
        for part in [self.data_type, self.style, self.formula, self.tag] {
            out.push_str(part);
            out.push('\0');
        }
        out.push_str(&self.value);
    }
}

/// Text with each reference such as `&amp;` or `&#233;` replaced; `None` if one is not allowed.
fn unescaped(text: &str) -> Option<String> {
    let mut parts = text.split('&');
    let mut plain = String::from(parts.next()?);
    for part in parts {
        let (name, rest) = part.split_once(';')?;
        let number = |digits: &str, radix| {
            let code =
                u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?;
            char::from_u32(code).filter(|&found| is_allowed(found))
        };
        plain.push(match name {
            "lt" => '<',
            "gt" => '>',
            "amp" => '&',
            "quot" => '"',
            "apos" => '\'',
            _ if name.starts_with("#x") => number(&name[2..], 16)?,
            _ => number(name.strip_prefix('#')?, 10)?,
        });
        plain.push_str(rest);
    }
    Some(plain)
}

fn is_allowed(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// The text still to be read. Every step gives `None` at anything unusual, or at the text's end.
#[derive(Clone, Copy)]
struct Xml<'a>(&'a str);

impl<'a> Xml<'a> {
    #[inline]
    fn skip(&mut self, expected: &str) -> Option<()> {
        self.0 = self.0.strip_prefix(expected)?;
        Some(())
    }

    #[inline]
    fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.bytes().take_while(|&b| test(b)).count());
        taken
    }

    fn spaces(&mut self) -> &'a str {
        self.take_while(|b| matches!(b, b' ' | b'\n' | b'\r' | b'\t'))
    }

    /// Reads a tag from after its name, and says whether its element has content.
    #[inline]
    fn attributes(&mut self, mut each: impl FnMut(&str, &'a str) -> Option<()>) -> Option<bool> {
        loop {
            let spaced = !self.spaces().is_empty();
            let name = self.take_while(|b| b.is_ascii_alphanumeric() || b == b':');
            if name.is_empty() {
                let empty = self.skip("/").is_some();
                return self.skip(">").map(|()| !empty);
            }
            self.skip("=\"").filter(|()| spaced && name.as_bytes()[0].is_ascii_alphabetic())?;
            let value =
                self.take_while(|b| b.is_ascii_graphic() && !matches!(b, b'"' | b'&' | b'<'));
            self.skip("\"").filter(|()| !value.is_empty())?;
            each(name, value)?;
        }
    }

    /// Reads an element that holds text alone, from after its name.
    #[inline]
    fn content(
        &mut self,
        end: &str,
        each: impl FnMut(&str, &'a str) -> Option<()>,
    ) -> Option<Cow<'a, str>> {
        if !self.attributes(each)? {
            return Some("".into());
        }
        let text = self.take_while(|b| b != b'<' && (b >= b' ' || b == b'\n' || b == b'\t'));
        self.skip(end)?;
        if text.bytes().any(|b| matches!(b, b'&' | b']' | 0xef)) {
            let allowed = !text.contains("]]>") && text.chars().all(is_allowed);
            return unescaped(text).filter(|_| allowed).map(Cow::from);
        }
        Some(text.into())
    }

    /// Replaces `cells` with those of the next row. Returns its number and what follows it.
    fn row(mut self, cells: &mut Vec<Cell<'a>>) -> Option<(u32, Self)> {
        cells.clear();
        self.spaces();
        self.skip("<row")?;
        let mut number = "";
        let filled = self.attributes(|name, value| match name {
            "r" => once(&mut number, value),
            _ => Some(()),
        })?;
        let row = number.parse().ok().filter(|&row| row <= MAX_ROWS && !number.starts_with('+'))?;
        while filled && (self.spaces(), self.skip(ROW_END)).1.is_none() {
            let cell = self.cell(number)?;
            if cells.last().is_some_and(|last| last.column >= cell.column) {
                return None;
            }
            cells.push(cell);
        }
        Some((row, self))
    }

    fn cell(&mut self, row: &str) -> Option<Cell<'a>> {
        let (mut cell, mut address) = (Cell::default(), "");
        self.skip("<c")?;
        let filled = self.attributes(|name, value| match name {
            "r" => once(&mut address, value),
            "t" => once(&mut cell.data_type, value),
            "s" => once(&mut cell.style, value),
            _ => None,
        })?;
        let letters = address.strip_suffix(row).filter(|letters| letters.len() <= 3)?;
        let digit = |b: u8| b.is_ascii_uppercase().then(|| usize::from(b - b'A') + 1);
        let number = letters.bytes().try_fold(0, |number, b| Some(26 * number + digit(b)?))?;
        cell.column = number.checked_sub(1).filter(|&column| column < MAX_COLUMNS)?;
        if !filled {
            return Some(cell);
        }
        if self.skip("<f").is_some() {
            // An array formula reaches into other cells.
            self.content("</f>", |name, value| (name != "t" || value == "shared").then_some(()))?;
            cell.formula = "f";
        }
        if self.skip("<v").is_some() {
            (cell.tag, cell.value) = ("v", self.content("</v>", |_, _| None)?);
        } else if self.skip("<is><t").is_some() {
            let spacing = |name: &str, _| (name == "xml:space").then_some(());
            (cell.tag, cell.value) = ("t", self.content("</t>", spacing)?);
            self.skip("</is>")?;
        }
        self.skip("</c>").map(|()| cell)
    }
}

fn once<'a>(slot: &mut &'a str, value: &'a str) -> Option<()> {
    std::mem::replace(slot, value).is_empty().then_some(())
}
