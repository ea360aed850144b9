//! Writes dictionary-encoded columns as CSV, or as the rows of a workbook.

use std::borrow::Cow;
use std::hint::black_box;

use crate::{ByteSet, Texts};

/// The texts with the quotes that CSV requires, or `None` if none of them needs any.
pub fn quoted(texts: &Texts) -> Option<Texts> {
    // Other separators are quoted too, for spreadsheets that split on them.
    let special = ByteSet::of(b",;\t\"\n\r");
    let cell = |text| match special.is_in(text) {
        true => Cow::from(format!("\"{}\"", text.replace('"', "\"\""))),
        false => Cow::from(text),
    };
    special.is_in(texts.joined()).then(|| texts.iter().map(cell).collect())
}

/// Writes rows of comma-separated cells, whose texts must be [`quoted`] already. A code without a
/// text gives a blank cell.
///
/// ```
/// use paretomatch_tables::{NONE, Texts, quoted, write_rows};
///
/// let students = Texts::from_iter(["Ana", "Bo"]);
/// let schools = quoted(&Texts::from_iter(["Hill, East"])).unwrap();
/// let rows = write_rows(&[(vec![0, 1], &students), (vec![0, NONE], &schools)]);
/// assert_eq!(rows, b"Ana,\"Hill, East\"\nBo,\n");
/// ```
pub fn write_rows(columns: &[(Vec<u32>, &Texts)]) -> Vec<u8> {
    const ROWS_TOGETHER: usize = 256;
    const SHORT: usize = 16;
    const FEW: usize = 256;
    let length = columns.iter().map(|(codes, _)| codes.len()).min().unwrap_or(0);
    // With room after the last text, the few texts of a column like a grade are all copied quickly.
    let pad = |texts: &Texts| texts.iter().chain([" ".repeat(SHORT).as_str()]).collect::<Texts>();
    let padded: Vec<_> =
        columns.iter().map(|(_, texts)| (texts.len() <= FEW).then(|| pad(texts))).collect();
    let (mut out, mut cells) = (Vec::new(), Vec::new());
    for start in (0..length).step_by(ROWS_TOGETHER) {
        // Finding and touching many texts in one go lets the waits for memory overlap.
        let count = ROWS_TOGETHER.min(length - start);
        cells.clear();
        for ((codes, texts), padded) in columns.iter().zip(&padded) {
            let (known, texts) = (texts.len(), padded.as_ref().unwrap_or(texts));
            let text = |&code: &u32| {
                let found = texts.onwards(code as usize).filter(|_| (code as usize) < known);
                found.unwrap_or((&[0; SHORT], 0))
            };
            cells.extend(codes[start..start + count].iter().map(text));
        }
        black_box(cells.iter().fold(0, |seen, (bytes, _)| seen ^ bytes.first().unwrap_or(&0)));
        let mut at = out.len();
        out.resize(at + cells.iter().map(|(_, size)| size + 1).sum::<usize>() + SHORT, 0);
        for row in 0..count {
            for &(bytes, size) in cells[row..].iter().step_by(count) {
                // A copy of fixed length is much quicker. The next cells cover what is too much.
                match bytes.first_chunk::<SHORT>().filter(|_| size <= SHORT) {
                    Some(chunk) => out[at..at + SHORT].copy_from_slice(chunk),
                    None => out[at..at + size].copy_from_slice(&bytes[..size]),
                }
                out[at + size] = b',';
                at += size + 1;
            }
            out[at - 1] = b'\n';
        }
        out.truncate(at);
    }
    out
}
