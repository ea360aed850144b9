//! The lottery, and its say in who moves.

use super::*;

#[test]
fn numbers_come_from_sha_256() {
    // The standard's own example: the digest of "abc" begins with these bytes.
    assert_eq!(draw_number(&["abc"]), 0xba78_16bf_8f01_cfea);
    assert_eq!(draw_number(&["a", "b", "c"]), draw_number(&["a:b:c"]));
}

#[test]
fn ranks_follow_the_numbers_and_must_cover_everyone() {
    let market = one_type(&[1], &[&[(0, 0)], &[(0, 0)], &[(0, 0)]]);
    assert_eq!(Lottery::from_numbers(&market, &[7, 3, 7], false).unwrap().ranks(), [1, 0, 2]);
    assert!(Lottery::from_numbers(&market, &[1, 2], false).is_err());
    assert!(Lottery::from_numbers(&market, &[1, 2, 3, 4], false).is_err());
}

/// Improves on `baseline` by `cycles`, and by finishing `found`.
fn both_ways(market: &Market, baseline: &[u32], found: &[u32], numbers: &[u64]) -> [Vec<u32>; 2] {
    let lottery = Lottery::from_numbers(market, numbers, false).unwrap();
    let (objective, control) = (Objective::Ranks, Control::default());
    [
        passes::cycles(market, baseline, &lottery, objective, usize::MAX, &control).seats,
        passes::finish(market, baseline, found.to_vec(), &lottery, objective, &control).seats,
    ]
}

#[test]
fn the_luckier_of_two_students_makes_a_move_open_to_both() {
    // Students 0 and 1 both want school 0's only seat; their other choices differ.
    let lists: [&[_]; 4] =
        [&[(0, 1), (1, 0)], &[(2, 1), (0, 1), (1, 0)], &[(1, 1), (0, 0)], &[(2, 0)]];
    let market = one_type(&[1, 2, 1], &lists);
    let (baseline, first, second) = ([1, 4, 6, 7], [0, 4, 5, 7], [1, 3, 5, 7]);
    assert_eq!(both_ways(&market, &baseline, &second, &[1, 2, 3, 4]), [first; 2]);
    assert_eq!(both_ways(&market, &baseline, &first, &[2, 1, 3, 4]), [second; 2]);
}

#[test]
fn the_luckier_of_two_identical_students_gets_the_better_seat() {
    let same = [(0, 1), (1, 1), (2, 0)];
    let market = one_type(&[1, 1, 2], &[&same, &same, &[(2, 1), (0, 0)], &[(2, 1), (1, 0)]]);
    let (baseline, first, second) = ([2, 5, 7, 9], [0, 4, 6, 8], [1, 3, 6, 8]);
    assert_eq!(both_ways(&market, &baseline, &second, &[1, 2, 3, 4]), [first; 2]);
    assert_eq!(both_ways(&market, &baseline, &first, &[2, 1, 3, 4]), [second; 2]);
}
