//! What the genetic algorithm of `hybrid` adds to `cycles`.

use super::*;
use crate::school::hybrid::{Effort, Found, hybrid};

const EVOLUTION: Effort = Effort { proof: 0.0, evolution: 1.0 };

/// Tiny markets on which `cycles` falls short of the greatest gain; about one in 250 does.
const HARD_SEEDS: [u64; 24] = [
    53, 426, 537, 720, 1308, 1364, 1419, 1507, 2334, 2760, 3415, 3549, 3879, 4049, 4389, 4531,
    4583, 4616, 5019, 5938, 6006, 6053, 6336, 6421,
];

#[test]
fn reaches_the_greatest_gain_where_cycles_does_not() {
    let (objective, control) = (Objective::Ranks, Control::default());
    for seed in HARD_SEEDS {
        let (input, market, lottery, _) = draw(seed);
        let baseline = deferred_acceptance(&market, &lottery);
        let gain = |seats: &Vec<u32>| places_gained(&baseline, seats);
        let greatest = stable_matchings(&input, &baseline).iter().map(gain).max().unwrap();
        let greedy = passes::cycles(&market, &baseline, &lottery, objective, usize::MAX, &control);
        assert!(gain(&greedy.seats) < greatest, "seed {seed}");
        let Found { improvement: found, history, .. } =
            hybrid(&market, &baseline, &lottery, objective, EVOLUTION, 1, &control).unwrap();
        assert_eq!((gain(&found.seats), found.cut_short), (greatest, false), "seed {seed}");
        assert_eq!(history.last().unwrap().best, greatest as f64, "seed {seed}");
    }
}

#[test]
fn effort_must_be_finite_and_not_negative() {
    let (_, market, lottery, _) = draw(HARD_SEEDS[0]);
    let (baseline, control) = (deferred_acceptance(&market, &lottery), Control::default());
    let run = |effort: f64| {
        hybrid(&market, &baseline, &lottery, Objective::Ranks, effort.into(), 1, &control)
    };
    for effort in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(run(effort).is_err(), "{effort}");
    }
    assert!(run(0.0).unwrap().history.len() <= 1);
}

#[test]
fn the_history_is_in_the_objectives_own_unit() {
    let (_, market, lottery, _) = draw(HARD_SEEDS[0]);
    let (baseline, control) = (deferred_acceptance(&market, &lottery), Control::default());
    let Found { improvement: found, history, .. } =
        hybrid(&market, &baseline, &lottery, Objective::Utility, EVOLUTION, 1, &control).unwrap();
    let utility = |student: usize| {
        f64::from(baseline[student] - found.seats[student]) / market.list(student).len() as f64
    };
    let (expected, last) = ((0..baseline.len()).map(utility).sum::<f64>(), history.last().unwrap());
    assert!((last.best - expected).abs() < 1e-9);
    assert!(last.mean > expected / 2.0 && last.mean < expected + 1e-9);
}
