//! Splits students' moves into exchanges, for the table that lists them.

use crate::NONE;
use crate::ragged::Ragged;

/// The moves in the order of their exchanges, and the length of each exchange. Move `i` goes from
/// school `origin[i]` to `target[i]`. `None` unless as many enter each school as leave it.
///
/// ```
/// use paretomatch_core::school::exchanges;
///
/// let (origin, target) = ([0, 1, 2, 1], [1, 2, 1, 0]);
/// assert_eq!(exchanges(&origin, &target), Some((vec![1, 2, 0, 3], vec![2, 2])));
/// assert_eq!(exchanges(&origin[..1], &target[..1]), None);
/// ```
pub fn exchanges(origin: &[u32], target: &[u32]) -> Option<(Vec<u32>, Vec<u32>)> {
    let schools = origin.iter().chain(target).max().map_or(0, |&last| last as usize + 1);
    let leaving = Ragged::collect(schools, origin.iter().copied().zip(0..origin.len() as u32));
    let mut unused: Vec<_> = leaving.iter().map(<[u32]>::iter).collect();
    let mut leave = |school: usize| unused[school].next().copied();
    let (mut moves, mut lengths, mut path) = (Vec::new(), Vec::new(), Vec::new());
    // Per school, where the present walk left it.
    let mut left_at = vec![NONE; schools];
    for mut school in 0..schools {
        while let Some(next) = leave(school) {
            left_at[school] = path.len() as u32;
            path.push(next);
            school = *target.get(next as usize)? as usize;
            if let Some(closed) = path.get(left_at[school] as usize..) {
                closed.iter().for_each(|&each| left_at[origin[each as usize] as usize] = NONE);
                lengths.push(closed.len() as u32);
                moves.extend(path.drain(path.len() - closed.len()..));
            }
        }
        // If every school keeps its size, a walk can only get stuck where it began.
        if !path.is_empty() {
            return None;
        }
    }
    Some((moves, lengths))
}
