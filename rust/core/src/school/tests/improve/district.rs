//! The searches under reserves, guarantees, offers and students who stay, against brute force.

use super::integer_program::solutions;
use super::*;
use crate::school::program::Program;

/// Every stable matching that harms nobody, in rising order.
fn improvements(market: &Market, baseline: &[u32]) -> Vec<Vec<u32>> {
    let mut found = harmless(market, baseline);
    found.retain(|seats| stability::audit(market, seats).stable());
    found
}

/// Checks one district, and says whether its baseline could be improved.
fn check(seed: u64) -> bool {
    let (mut rng, control) = (Rng::new(seed), Control::default());
    // One draw in three is kept as it comes; the others look for an exchange.
    let tries = if seed.is_multiple_of(3) { 1 } else { 30 };
    let drawn = (1..=tries).find_map(|attempt| {
        let (market, lottery, has_offers) = district(&mut rng);
        let baseline = deferred_acceptance(&market, &lottery);
        let kept = attempt == tries || helpful_exchange(&market, &baseline).is_some();
        kept.then_some((market, lottery, baseline, has_offers))
    });
    let (market, lottery, baseline, has_offers) = drawn.unwrap();
    let (objective, all) = (OBJECTIVES[rng.below(3)], improvements(&market, &baseline));
    assert!(all.contains(&baseline), "seed {seed}: the baseline is unstable");
    let dominated =
        |seats: &Vec<u32>| all.iter().any(|o| o != seats && market.harms_nobody(seats, o));
    for seats in &all {
        let exchange = helpful_exchange(&market, seats);
        assert_eq!(exchange.is_some(), dominated(seats), "seed {seed}");
        let places = compare(&market, &baseline, seats).places_gained;
        // Only a seat held from an earlier round can be in the way of a student who qualifies.
        let only_reserves = places == 0 && *seats != baseline;
        assert!(has_offers || !only_reserves, "seed {seed}: only reserves changed hands");
    }

    let greedy = passes::cycles(&market, &baseline, &lottery, objective, usize::MAX, &control);
    let searched = proof::check_bounds(&market, &baseline, &lottery, objective, &all, seed);
    for seats in searched.iter().chain([&greedy.seats]) {
        assert!(all.contains(seats) && !dominated(seats), "seed {seed}");
    }

    let incumbent = rng.pick(&all).unwrap();
    let program = Program::new(&market, &baseline, incumbent, Objective::Ranks, &control);
    let given = program.model.incumbent.iter().copied().map(Some).collect();
    assert_eq!(solutions(&program.model, given).len(), 1, "seed {seed}");
    let solved = solutions(&program.model, vec![None; program.model.gain.len()]);
    let mut found: Vec<_> = solved.iter().map(|each| program.seats(each).unwrap()).collect();
    found.sort();
    assert_eq!(found, all, "seed {seed}");

    let problem = SchoolGa::new(&market, &baseline, objective, 0.1);
    let mutant = problem.mutate(&problem.baseline(), &mut rng).unwrap_or_default();
    for chromosome in [mutant, problem.random(&mut rng)] {
        let full = problem.decode(&chromosome).map_or(0.0, |seats| problem.full_fitness(&seats));
        assert_eq!(problem.fitness(&chromosome), full, "seed {seed}");
    }
    all.len() > 1
}

fn check_many(districts: u64) {
    let improvable = (0..districts).into_par_iter().filter(|&seed| check(seed)).count();
    println!("{districts} districts agree with brute force; {improvable} could be improved");
    assert!(improvable as u64 * 3 > districts, "only {improvable} could be improved");
}

#[test]
fn every_search_agrees_with_brute_force() {
    check_many(1500);
}

#[test]
#[ignore = "takes minutes: cargo test --release -- --ignored --nocapture"]
fn many_tiny_districts() {
    check_many(100_000);
}
