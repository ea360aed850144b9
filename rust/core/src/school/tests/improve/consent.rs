//! Method `consent` against brute force, with ties, quotas and a district's rules.

use super::*;

/// Checks one market, and says whether a claim was waived and whether a refusal mattered.
fn check(seed: u64) -> (bool, bool) {
    let (mut rng, control) = (Rng::new(seed), Control::default());
    let draw = |rng: &mut Rng| {
        let (market, lottery) = if seed.is_multiple_of(3) {
            let (market, lottery, _) = district(rng);
            (market, lottery)
        } else {
            let mut input = tiny_market(rng);
            let (finer, eligible) = (1 + rng.below(4), input.priority.iter_mut());
            for priority in eligible.filter(|priority| **priority != NONE) {
                *priority = *priority * finer as u32 + rng.below(finer) as u32;
            }
            let market = Market::new(input).unwrap();
            let numbers: Vec<u64> = (0..market.students()).map(|_| rng.bits()).collect();
            let lottery = Lottery::from_numbers(&market, &numbers, false).unwrap();
            (market, lottery)
        };
        let mut start = deferred_acceptance(&market, &lottery);
        if rng.chance(0.7) {
            let all = usize::MAX;
            start =
                passes::cycles(&market, &start, &lottery, Objective::Ranks, all, &control).seats;
        }
        (market, lottery, start)
    };
    let drawn = (0..8).map(|_| draw(&mut rng));
    let helps =
        |(market, _, start): &(Market, Lottery, Vec<u32>)| !is_pareto_efficient(market, start);
    let drawn = drawn.reduce(|kept, new| if helps(&kept) { kept } else { new });
    let (market, lottery, start) = drawn.unwrap();

    let share = [0.5, 0.8, 1.0][rng.below(3)];
    let mut consents: Vec<bool> = start.iter().map(|_| rng.chance(share)).collect();
    let seats = improve_by_consent(&market, &start, &lottery, &consents);
    let permitted = |seats: &[u32]| {
        let audit = stability::audit(&market, seats);
        let waived = audit.blocking.iter().all(|pair| consents[pair.student as usize]);
        waived && audit.misplaced.is_empty() && audit.overfull.is_empty()
    };
    assert!(market.harms_nobody(&start, &seats) && permitted(&seats), "seed {seed}");
    let better = harmless(&market, &seats);
    assert!(better.iter().all(|other| *other == seats || !permitted(other)), "seed {seed}");
    for student in 0..seats.len() {
        consents[student] ^= true;
        let other = improve_by_consent(&market, &start, &lottery, &consents);
        assert_eq!(other[student], seats[student], "seed {seed}");
        consents[student] ^= true;
    }
    (!stability::audit(&market, &seats).stable(), better.len() > 1)
}

fn check_many(markets: u64) {
    let found: Vec<_> = (0..markets).into_par_iter().map(check).collect();
    let waived = found.iter().filter(|(waived, _)| *waived).count() as u64;
    let refused = found.iter().filter(|(_, refused)| *refused).count() as u64;
    println!("{markets} markets: a claim was waived in {waived}, a refusal mattered in {refused}");
    assert!(waived * 5 > markets && refused * 20 > markets, "{waived} and {refused}");
}

#[test]
fn only_consenters_block_nothing_better_is_left_and_no_answer_costs_its_student() {
    check_many(2500);
}

#[test]
#[ignore = "takes a minute: cargo test --release -- --ignored --nocapture"]
fn many_tiny_markets_with_consent() {
    check_many(500_000);
}
