//! The searches against brute force.

mod consent;
mod district;
mod genetic;
mod hybrid_gain;
mod integer_program;
mod lookahead;
mod objective;
mod proof;
mod tied_lists;
mod ties;

use rayon::prelude::*;

use super::*;
use crate::ga::Problem;
use crate::school::genetic::{Permutation, SchoolGa};
use crate::school::improve::objective::Gains;
use crate::school::improve::reduction::Reduction;

/// For an improvement, which seats the same students as the baseline.
fn places_gained(baseline: &[u32], seats: &[u32]) -> i64 {
    baseline.iter().zip(seats).map(|(old, new)| i64::from(old - new)).sum()
}

/// Checks one market, and says whether its baseline could be improved.
fn check_searches(seed: u64) -> bool {
    let (input, market, lottery, mut rng) = draw(seed);
    let (objective, control) = (OBJECTIVES[rng.below(3)], Control::default());
    let baseline = deferred_acceptance(&market, &lottery);
    let improvements = stable_matchings(&input, &baseline);
    assert!(improvements.contains(&baseline), "seed {seed}: the baseline is unstable");
    let dominated = |seats: &Vec<u32>| {
        let dominates =
            |other: &Vec<u32>| other != seats && other.iter().zip(seats).all(|(a, b)| a <= b);
        improvements.iter().any(dominates)
    };
    let gains = Gains::new(&market, &baseline, objective);
    let reduced = Reduction::new(&market, &baseline, &gains, &control);
    for seats in &improvements {
        assert_eq!(helpful_exchange(&market, seats).is_some(), dominated(seats), "seed {seed}");
        let restricted = reduced.restrict(seats);
        assert_eq!(&reduced.expand(&baseline, &restricted), seats, "seed {seed}");
    }
    let greedy = passes::cycles(&market, &baseline, &lottery, objective, usize::MAX, &control);
    let searched =
        proof::check_bounds(&market, &baseline, &lottery, objective, &improvements, seed);
    for seats in searched.iter().chain([&greedy.seats]) {
        assert!(improvements.contains(seats) && !dominated(seats), "seed {seed}");
        assert!(gains.total(seats) >= gains.total(&greedy.seats), "seed {seed}");
    }
    improvements.len() > 1
}

fn check_many(markets: u64) {
    let improvable = (0..markets).into_par_iter().filter(|&seed| check_searches(seed)).count();
    println!("{markets} markets agree with brute force; {improvable} could be improved");
    assert!(improvable as u64 * 5 > markets, "only {improvable} markets could be improved");
}

#[test]
fn no_stable_matching_dominates_what_cycles_and_hybrid_return() {
    check_many(5000);
}

#[test]
#[ignore = "takes a minute: cargo test --release -- --ignored --nocapture"]
fn a_million_tiny_markets() {
    check_many(1_000_000);
}
