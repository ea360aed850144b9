//! Looking ahead against the plain tree, on markets that are blocked at several schools at once.
//!
//! Tiny markets seldom are, so brute force alone would not notice a cost that is counted twice.

use super::proof::whole_tree;
use super::*;
use crate::school::improve::proof::{Root, Tree};

/// Schools on a ring, with lists of near ones, so that some blocks are apart and some are not.
fn ring(rng: &mut Rng) -> MarketInput {
    let (schools, kinds, classes) = (6 + rng.below(10), 1 + rng.below(3), 2 + rng.below(3));
    let mut input = MarketInput { offsets: vec![0], ..MarketInput::default() };
    for school in 0..schools as u32 {
        let capacity = 3 + rng.below(6);
        input.capacity.push(capacity as u32);
        for kind in 0..kinds as u32 {
            let floor = rng.below(capacity / kinds + 1) as u32;
            input.floors.push(Quota { school, kind, seats: floor });
            if rng.chance(0.3) {
                input.ceilings.push(Quota { school, kind, seats: floor + rng.below(3) as u32 });
            }
        }
    }
    for _ in 0..input.capacity.iter().sum() {
        let (home, kind) = (rng.below(schools), rng.below(kinds) as u32);
        let mut list: Vec<_> = (home..home + 6).map(|school| (school % schools) as u32).collect();
        rng.shuffle(&mut list);
        for (place, school) in list.into_iter().enumerate() {
            input.school.push(school);
            input.kind.push(kind);
            input.priority.push(rng.below(classes) as u32 + u32::from(place < 2));
        }
        input.offsets.push(input.school.len() as u32);
    }
    input
}

/// Checks one market, and says whether looking ahead lowered its first bound.
fn check(seed: u64) -> bool {
    let (mut rng, control) = (Rng::new(seed), Control::default());
    let input = ring(&mut rng);
    let market = Market::new(input.clone()).unwrap();
    let numbers: Vec<u64> = (0..market.students() as u64).collect();
    let lottery = Lottery::from_numbers(&market, &numbers, false).unwrap();
    let baseline = deferred_acceptance(&market, &lottery);
    let gains = Gains::new(&market, &baseline, OBJECTIVES[rng.below(3)]);
    let reduced = Reduction::new(&market, &baseline, &gains, &control);
    let new = || Tree::new(&reduced, Root::solve(&reduced, &control).unwrap(), 0, &control);
    let (mut plain, mut ahead) = (new(), new());
    ahead.look_ahead();
    let lowered = ahead.bound() < plain.bound();
    plain.grow(u64::MAX);
    assert_eq!(plain.bound(), plain.gain, "seed {seed}");

    // From just below the greatest gain, a bound that is one too low drops the best matching.
    for known in [0, (plain.gain - 1).max(0)] {
        let tree = whole_tree(&reduced, known, true, plain.gain, &control, seed);
        let seats = tree.seats.map_or(baseline.clone(), |seats| reduced.expand(&baseline, &seats));
        assert!(is_stable(&input, &seats) && gains.total(&seats) == plain.gain, "seed {seed}");
    }
    lowered
}

fn check_many(markets: u64) {
    let lowered = (0..markets).into_par_iter().filter(|&seed| check(seed)).count();
    println!("{markets} rings agree with the plain tree; {lowered} had a lower first bound");
    assert!(lowered as u64 * 3 > markets, "only {lowered} had a lower first bound");
}

#[test]
fn looking_ahead_proves_the_same_gain() {
    check_many(2000);
}

#[test]
#[ignore = "takes minutes: cargo test --release -- --ignored --nocapture"]
fn fifty_thousand_rings() {
    check_many(50_000);
}
