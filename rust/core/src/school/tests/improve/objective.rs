//! Gains and fitness against values worked out from their definitions.

use super::*;

/// Student 0 lists three schools and student 1 two. They can swap to gain two places and one.
fn swap() -> (Market, [u32; 2], [u32; 2]) {
    (one_type(&[1, 1, 0], &[&[(0, 0), (2, 0), (1, 0)], &[(1, 0), (0, 0)]]), [2, 4], [0, 3])
}

#[test]
fn each_objective_values_a_swap() {
    let (market, baseline, swapped) = swap();
    // Utility counts in sixths. A student counts one more than the three places on offer.
    for (objective, expected) in OBJECTIVES.into_iter().zip([(1, [2, 1]), (6, [4, 3]), (4, [6, 5])])
    {
        let gains = Gains::new(&market, &baseline, objective);
        let each = [0, 1].map(|student| gains.of(student, swapped[student] as usize));
        assert_eq!((gains.unit, each), expected);
        assert_eq!(gains.of(0, baseline[0] as usize), 0);
    }
}

#[test]
fn having_no_seat_counts_as_the_place_after_the_list() {
    let (market, baseline, _) = swap();
    let expected = Comparison { better_off: vec![0], worse_off: vec![1], places_gained: 1 };
    assert_eq!(compare(&market, &baseline, &[0, NONE]), expected);
}

#[test]
fn fitness_is_mean_utility_with_a_penalty_for_harm() {
    let (market, low, high) = swap();
    let (by_rank, by_list) = ((1.0 / 3.0 + 2.0 / 3.0) / 2.0, (1.0 / 3.0 + 1.0 / 2.0) / 2.0);
    for (objective, at_low) in OBJECTIVES.into_iter().zip([by_rank, by_list, (2.0 + by_rank) / 5.0])
    {
        let fitness = |baseline: &[u32], seats: &[u32]| {
            SchoolGa::new(&market, baseline, objective, 0.1).full_fitness(seats)
        };
        assert!((fitness(&low, &low) - at_low).abs() < 1e-12, "{objective:?}");
        assert!((fitness(&high, &low) - 0.1 * at_low).abs() < 1e-12, "{objective:?}");
        assert_eq!(fitness(&low, &high), 1.0);
        assert_eq!(fitness(&low, &[NONE, NONE]), 0.0);
    }
}
