//! The reader against a plain one, which takes a cell at a time and keeps its texts in a list.

use std::borrow::Cow;

use crate::*;

struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count
    }
}

fn read_plainly(text: &str, layout: &Layout) -> Result<Columns, Fault> {
    let filled = |cell: &Cow<str>| !cell.trim().is_empty();
    let (mut rows, mut cells, mut kept) = (Rows::new(text, layout.separator), Vec::new(), vec![]);
    while rows.read_carefully(&mut cells)? {
        if rows.row > layout.header && cells.iter().any(filled) {
            kept.push((rows.row, cells.clone()));
        }
    }
    let column = |&index: &usize| {
        let (mut texts, mut codes, mut at) = (Vec::new(), Vec::new(), Vec::new());
        for (row, (_, cells)) in kept.iter().enumerate().filter(|(_, row)| index < row.1.len()) {
            if !texts.contains(&cells[index]) {
                texts.push(cells[index].clone());
            }
            codes.push(texts.iter().position(|text| *text == cells[index]).unwrap() as u32);
            at.push(row as u32);
        }
        Column { texts: Texts::from_iter(texts), codes, at: (at.len() < kept.len()).then_some(at) }
    };
    let overlong = kept.iter().filter(|(_, cells)| cells.iter().skip(layout.width).any(filled));
    Ok(Columns {
        rows: kept.iter().map(|row| row.0).collect(),
        columns: layout.wanted.iter().map(column).collect(),
        overlong: overlong.map(|row| row.0).collect(),
    })
}

fn read(text: &str, layout: &Layout, block: usize, piece: Option<usize>) -> Result<Columns, Fault> {
    let mut reader = Reader::new(layout.clone());
    text.as_bytes().chunks(block).try_for_each(|block| reader.read(block, piece))?;
    reader.finish()
}

#[test]
fn no_cut_into_blocks_and_pieces_changes_a_messy_table() {
    let parts = [",", ",", ",", "\n", "\n", "\r\n", "\r", " ", "\u{a0}", "a", "b", "é", "\u{a2c}"];
    let rare = ["\"", "\"\"", ",\"x\ny\",", ",\"\r\n\n,\"\n", "0123456789", ";", "-", "\u{b}"];
    let (mut random, mut refused) = (Random(1), 0);
    for _ in 0..4000 {
        let part = |_| match random.below(9) {
            0 => rare[random.below(rare.len())],
            _ => parts[random.below(parts.len())],
        };
        let text: String = (0..80).map(part).collect();
        let wanted = (0..4).filter(|_| random.below(4) > 0).collect();
        let layout = Layout { separator: b',', header: random.below(3) as u32, width: 3, wanted };
        let expected = read_plainly(&text, &layout);
        refused += usize::from(expected.is_err());
        for piece in [None, Some(random.below(30))] {
            assert_eq!(read(&text, &layout, 1 + random.below(150), piece), expected, "{text:?}");
        }
    }
    assert!((200..3000).contains(&refused), "{refused}");
}

#[test]
fn written_cells_come_back_with_each_text_stored_once() {
    let mut texts =
        ["a,b", "a;b", "a\tb", "\"", "a\nb", "a\rb", "é", "\0x", "x\0"].map(String::from).to_vec();
    // Texts that differ in one place, on both sides of the longest that is packed.
    for length in 1..20 {
        texts.extend((0..length).map(|at| "x".repeat(at) + "y" + &"x".repeat(length - at - 1)));
    }
    // Enough to outgrow the cache.
    texts.extend((0..40_000).map(|number| format!("{number:00$}", 5 + number % 10)));
    let texts = Texts::from_iter(texts);
    let once = 0..texts.len() as u32;
    let codes: Vec<u32> = once.clone().flat_map(|code| [code; 2]).chain(once.clone()).collect();
    let text = write_rows(&[(codes.clone(), &quoted(&texts).unwrap())]);
    let layout = Layout { separator: b',', header: 0, width: 1, wanted: vec![0] };
    let table = read(std::str::from_utf8(&text).unwrap(), &layout, 1 << 16, Some(1 << 12)).unwrap();
    assert_eq!(table.columns, [Column { codes, texts: texts.clone(), at: None }]);

    let twice: Texts = texts.iter().chain(texts.iter()).collect();
    let wanted: Texts = texts.iter().chain(["", "absent", "absent and long"]).collect();
    let places: Vec<u32> = once.chain([NONE; 3]).collect();
    assert_eq!(Index::new(&twice).find(&twice, &wanted), places);
}

#[test]
fn bytes_that_are_no_text_are_refused() {
    let mut reader = Reader::new(Layout { separator: b',', header: 0, width: 1, wanted: vec![0] });
    assert_eq!(reader.read(b"a\n\xff\nb\n", None), Err(Fault::Encoding));
    assert_eq!(Texts::from_lengths("é".into(), [1, 1]), None);
    assert_eq!(Texts::from_lengths("ab".into(), [1]), None);
}

#[test]
fn written_rows_are_their_cells_joined() {
    let mut random = Random(3);
    for _ in 0..60 {
        let rows = random.below(700);
        let mut column = |_| {
            let count = [0, 3, 256, 300][random.below(4)];
            let texts: Texts =
                (0..count).map(|at| format!("{at}é").repeat(random.below(8))).collect();
            let codes: Vec<u32> = (0..rows).map(|_| random.below(count + 2) as u32).collect();
            (codes, texts)
        };
        let owned: Vec<_> = (0..3).map(&mut column).collect();
        let columns: Vec<_> = owned.iter().map(|(codes, texts)| (codes.clone(), texts)).collect();
        let line = |row: usize| {
            let cells = owned.iter().map(|(codes, texts)| texts.get(codes[row] as usize));
            cells.map(Option::unwrap_or_default).collect::<Vec<_>>().join(",") + "\n"
        };
        assert_eq!(write_rows(&columns), (0..rows).map(line).collect::<String>().into_bytes());
    }
}

#[test]
fn runs_of_a_text_get_its_code_in_a_large_dictionary() {
    let (mut random, mut batch, mut expected) = (Random(4), Batch::default(), Vec::new());
    let mut known = std::collections::HashMap::new();
    for at in 0..60_000 {
        let id = if at % 3 == 0 { random.below(at + 1) } else { at };
        let text = if id % 500 == 0 { format!("a long id, {id}") } else { format!("S{id}") };
        let next = known.len() as u32;
        let code = *known.entry(id).or_insert(next);
        for _ in 0..=random.below(9) {
            batch.push(&text);
            expected.push(code);
        }
    }
    let (mut dictionary, mut codes) = (Dictionary::default(), Vec::new());
    dictionary.encode(batch, &mut codes);
    assert_eq!(codes, expected);
    assert_eq!(dictionary.into_texts().len(), known.len());
}
