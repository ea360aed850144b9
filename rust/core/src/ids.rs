//! Sorts ids, so that no result depends on the order of rows.
//!
//! 1. Compare two ids from the left: runs of digits by their value, anything else byte by byte.
//! 2. If that finds no difference, as with `7` and `007`, compare them as plain text.

use std::cmp::Ordering;

/// Indices that sort `ids` as people would: `S2` before `S10`.
pub fn natural_order<S: AsRef<str>>(ids: &[S]) -> Vec<u32> {
    let bytes = |index: u32| ids[index as usize].as_ref().as_bytes();
    let mut keyed: Vec<_> = (0..ids.len() as u32).map(|at| (beginning(bytes(at)), at)).collect();
    keyed.sort_unstable_by(|&(left, a), &(right, b)| {
        let in_full =
            || compare(bytes(a), bytes(b)).then_with(|| (bytes(a), a).cmp(&(bytes(b), b)));
        left.cmp(&right).then_with(in_full)
    });
    keyed.into_iter().map(|(_, index)| index).collect()
}

/// Packs an id's beginning into 16 bytes, which are quick to compare. Where two of them differ,
/// they are in the order of step 1. For that, a run of digits is stored as `0`, its length, and its
/// digits in pairs.
fn beginning(mut id: &[u8]) -> (u64, u64) {
    let (mut key, mut used) = ([0; 16], 0);
    let mut push = |byte: u8| {
        if let Some(slot) = key.get_mut(used) {
            *slot = byte;
        }
        used += 1;
    };
    while let Some(&byte) = id.first() {
        if !byte.is_ascii_digit() {
            push(byte);
            id = &id[1..];
            continue;
        }
        let digits = take_number(&mut id);
        push(b'0');
        push(digits.len().min(255) as u8);
        if digits.len() >= 255 {
            break;
        }
        digits
            .chunks(2)
            .for_each(|two| push(two.iter().fold(0, |n, digit| 10 * n + (digit - b'0'))));
    }
    let key = u128::from_be_bytes(key);
    ((key >> 64) as u64, key as u64)
}

fn compare(mut a: &[u8], mut b: &[u8]) -> Ordering {
    while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
        let order = if x.is_ascii_digit() && y.is_ascii_digit() {
            let (x, y) = (take_number(&mut a), take_number(&mut b));
            x.len().cmp(&y.len()).then_with(|| x.cmp(y))
        } else {
            (a, b) = (&a[1..], &b[1..]);
            x.cmp(&y)
        };
        if order.is_ne() {
            return order;
        }
    }
    a.len().cmp(&b.len())
}

/// Cuts the leading digits off `text` and returns them without leading zeros.
fn take_number<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let (digits, rest) = text.split_at(text.iter().take_while(|c| c.is_ascii_digit()).count());
    *text = rest;
    &digits[digits.iter().take_while(|&&c| c == b'0').count()..]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Rng;

    #[test]
    fn the_beginnings_give_the_order_of_whole_ids() {
        let long = ["1".repeat(254), "2".repeat(255)];
        let words = ["0", "1", "9", "-", "a", "\0", "student", &long[0], &long[1]];
        for seed in 0..256 {
            let mut rng = Rng::new(seed);
            let id = |rng: &mut Rng| (0..rng.below(8)).map(|_| words[rng.below(9)]).collect();
            let ids: Vec<String> = (0..rng.below(60)).map(|_| id(&mut rng)).collect();
            let mut expected: Vec<u32> = (0..ids.len() as u32).collect();
            expected.sort_by(|&a, &b| {
                let (a, b) = (&ids[a as usize], &ids[b as usize]);
                compare(a.as_bytes(), b.as_bytes()).then(a.cmp(b))
            });
            assert_eq!(natural_order(&ids), expected, "seed {seed}");
        }
    }

    #[test]
    fn numbers_sort_by_value_and_equal_values_by_text() {
        let ids = ["S10", "7", "S2", "007", "ana", "10", "S2b", ""];
        let sorted: Vec<_> = natural_order(&ids).iter().map(|&i| ids[i as usize]).collect();
        assert_eq!(sorted, ["", "007", "7", "10", "S2", "S2b", "S10", "ana"]);
    }
}
