//! Sorts pairs of a group and a key, such as a student and a rank, and finds repeats among them.
//! Groups are numbered from 0 and there are not many more of them than pairs, so sorting by group
//! only takes counting.

use crate::ragged::Ragged;

/// Pairs are first dealt onto this many piles, each of which then fits in the cache.
const PILES: u32 = 256;

/// Visits each group's items in turn, in the order that they come in.
fn each_group<T: Copy + Default>(
    groups: &[u32],
    items: impl Iterator<Item = T>,
    mut visit: impl FnMut(&mut [T]),
) {
    let last = groups.iter().max().unwrap_or(&0);
    let shift = (last / PILES + 1).next_power_of_two().ilog2();
    let piles = || groups.iter().map(|group| group >> shift);
    let dealt = piles().zip(groups.iter().map(|group| group % (1 << shift)).zip(items));
    for pile in Ragged::collect_into(PILES as usize, piles(), dealt).iter() {
        if !pile.is_empty() {
            let mut sorted = Ragged::collect(1 << shift, pile.iter().copied());
            (0..sorted.len()).for_each(|group| visit(&mut sorted[group]));
        }
    }
}

/// The indices that sort the pairs, keeping equal ones in their order. `None` if they are sorted
/// already.
///
/// ```
/// use paretomatch_core::pairs::order;
///
/// assert_eq!(order(&[1, 0, 1, 1], &[7, 9, 2, 7]), Some(vec![1, 2, 0, 3]));
/// assert_eq!(order(&[0, 1, 1], &[9, 2, 2]), None);
/// ```
pub fn order(groups: &[u32], keys: &[u32]) -> Option<Vec<u32>> {
    if groups.iter().zip(keys).is_sorted() {
        return None;
    }
    let mut order = Vec::with_capacity(groups.len());
    each_group(groups, keys.iter().copied().zip(0u32..), |entries| {
        entries.sort_unstable_by_key(|&(key, index)| u64::from(key) << 32 | u64::from(index));
        order.extend(entries.iter().map(|&(_, index)| index));
    });
    Some(order)
}

/// Whether some pair comes twice.
///
/// ```
/// use paretomatch_core::pairs::any_twice;
///
/// assert!(any_twice(&[1, 0, 1], &[7, 7, 7]) && !any_twice(&[0, 1, 1], &[7, 7, 2]));
/// ```
pub fn any_twice(groups: &[u32], keys: &[u32]) -> bool {
    if groups.is_sorted() {
        let mut rest = keys;
        let mut next = |run: &[u32]| rest.split_off(..run.len()).expect("a key for each group");
        return groups.chunk_by(|a, b| a == b).any(|run| has_equals(next(run)));
    }
    let mut found = false;
    each_group(groups, keys.iter().copied(), |keys| found |= has_equals(keys));
    found
}

fn has_equals(keys: &[u32]) -> bool {
    // Each key marks one of 256 bits. Only a key whose bit is marked already can be a repeat, so
    // most short lists are never searched.
    let mut seen = [0u64; 4];
    let mut fresh = |key: u32| {
        let (word, bit) = (&mut seen[key as usize / 64 % 4], 1 << (key % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    };
    if keys.len() <= 64 {
        return (0..keys.len()).any(|at| !fresh(keys[at]) && keys[..at].contains(&keys[at]));
    }
    let mut sorted = keys.to_vec();
    sorted.sort_unstable();
    sorted.windows(2).any(|pair| pair[0] == pair[1])
}
